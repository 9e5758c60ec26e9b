#include "api/present/faults.hpp"

#include <algorithm>

#include "api/present/swapchain.hpp"

namespace baton::api {
namespace {

bool isLastingFault(VkResult fault) {
    return fault == VK_SUBOPTIMAL_KHR || fault == VK_ERROR_OUT_OF_DATE_KHR ||
           fault == VK_ERROR_SURFACE_LOST_KHR;
}

}  // namespace

bool applyFault(VkResult fault, VkPhysicalDevice physicalDevice, VkSurfaceKHR surface) {
    Surface* found = PhysicalDevice::from(physicalDevice).instance().presentation().find(surface);

    if (fault != VK_ERROR_SURFACE_LOST_KHR || found == nullptr) {
        return false;
    }
    found->core().lose();
    return true;
}

bool applyFault(VkResult fault, VkDevice device, VkSurfaceKHR surface) {
    return applyFault(fault, Device::from(device).physicalDevice().handle(), surface);
}

bool applyFault(VkResult fault, VkDevice /*device*/, VkSwapchainKHR swapchain) {
    if (isLastingFault(fault)) {
        Swapchain::from(swapchain).core().degrade(fault);
    }
    return isLastingFault(fault);
}

// The old swapchain is retired even by a call that fails.
bool applyFault(VkResult fault, VkDevice device, const VkSwapchainCreateInfoKHR* info) {
    if (Swapchain* old = Swapchain::fromOptional(info->oldSwapchain)) {
        old->retire();
    }
    return applyFault(fault, device, info->surface);
}

// A lost device owes other processes the signals of its present fences.
bool applyFault(VkResult fault, VkQueue /*queue*/, const VkPresentInfoKHR* info) {
    for (const VkSwapchainKHR swapchain : std::span(info->pSwapchains, info->swapchainCount)) {
        applyFault(fault, VK_NULL_HANDLE, swapchain);
    }
    if (info->pResults != nullptr) {
        std::fill_n(info->pResults, info->swapchainCount, fault);
    }
    return isLastingFault(fault) || fault == VK_ERROR_DEVICE_LOST;
}

}  // namespace baton::api
