#include "api/present/surface_queries.hpp"

#include "api/device/device.hpp"
#include "api/present/surface.hpp"
#include "api/structures.hpp"
#include "format/image_layout.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

// Every X server and compositor takes the first two.
constexpr VkFormat kSurfaceFormats[] = {VK_FORMAT_B8G8R8A8_UNORM, VK_FORMAT_B8G8R8A8_SRGB,
                                        VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_R8G8B8A8_SRGB};

// A swapchain can change between any of them.
constexpr VkPresentModeKHR kPresentModes[] = {VK_PRESENT_MODE_IMMEDIATE_KHR,
                                              VK_PRESENT_MODE_MAILBOX_KHR, VK_PRESENT_MODE_FIFO_KHR,
                                              VK_PRESENT_MODE_FIFO_RELAXED_KHR};

constexpr VkImageUsageFlags kSwapchainUsage =
    VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT | VK_IMAGE_USAGE_SAMPLED_BIT |
    VK_IMAGE_USAGE_STORAGE_BIT | VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT |
    VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT;

Presentation& presentationOf(VkPhysicalDevice physicalDevice) {
    return PhysicalDevice::from(physicalDevice).instance().presentation();
}

// It asks the window system, so that every query notices a loss.
present::Surface& livingSurface(VkPhysicalDevice physicalDevice, VkSurfaceKHR handle) {
    present::Surface& surface = presentationOf(physicalDevice).require(handle).core();

    if (!surface.extent()) {
        throw Error{VK_ERROR_SURFACE_LOST_KHR};
    }
    return surface;
}

// The mode that was asked about comes first, so that a short list has it.
void listCompatibleModes(const VkSurfacePresentModeEXT* asked,
                         VkSurfacePresentModeCompatibilityEXT& compatible) {
    std::array modes = std::to_array(kPresentModes);

    if (asked != nullptr) {
        std::ranges::partition(modes, [&](auto mode) { return mode == asked->presentMode; });
    }
    enumerate(modes.size(), &compatible.presentModeCount, compatible.pPresentModes,
              [&](VkPresentModeKHR& item, uint32_t index) { item = modes[index]; });
}

}  // namespace

std::span<const VkFormat> formatsOf(const present::Surface& surface) {
    const present::SurfaceTraits& traits = surface.traits();

    return std::span(kSurfaceFormats)
        .first((traits.hasBlueFirstFormats ? 2 : 0) + (traits.hasRedFirstFormats ? 2 : 0));
}

VkResult GetPhysicalDeviceSurfaceSupportKHR(VkPhysicalDevice physicalDevice,
                                            uint32_t /*queueFamilyIndex*/, VkSurfaceKHR surface,
                                            VkBool32* pSupported) {
    const bool isOurs = presentationOf(physicalDevice).find(surface) != nullptr;

    *pSupported =
        isOurs && !formatsOf(livingSurface(physicalDevice, surface)).empty() ? VK_TRUE : VK_FALSE;
    return VK_SUCCESS;
}

VkResult GetPhysicalDeviceSurfaceCapabilitiesKHR(VkPhysicalDevice physicalDevice,
                                                 VkSurfaceKHR handle,
                                                 VkSurfaceCapabilitiesKHR* pCapabilities) {
    constexpr VkExtent2D kLargest{format::kMaxImageExtent, format::kMaxImageExtent};
    present::Surface& surface = presentationOf(physicalDevice).require(handle).core();

    const std::optional<VkExtent2D> extent = surface.extent();
    if (!extent) {
        return VK_ERROR_SURFACE_LOST_KHR;
    }

    const bool isFree = present::isSameExtent(*extent, present::kAnyExtent);
    *pCapabilities = {
        .minImageCount = kFewestSwapchainImages,
        .maxImageCount = kMostSwapchainImages,
        .currentExtent = *extent,
        .minImageExtent = isFree ? VkExtent2D{1, 1} : *extent,
        .maxImageExtent = isFree ? kLargest : *extent,
        .maxImageArrayLayers = 1,
        .supportedTransforms = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
        .currentTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
        .supportedCompositeAlpha = surface.traits().compositeAlpha,
        .supportedUsageFlags = kSwapchainUsage,
    };
    return VK_SUCCESS;
}

VkResult GetPhysicalDeviceSurfaceCapabilities2KHR(VkPhysicalDevice physicalDevice,
                                                  const VkPhysicalDeviceSurfaceInfo2KHR* pInfo,
                                                  VkSurfaceCapabilities2KHR* pCapabilities) {
    VkSurfaceCapabilitiesKHR& core = pCapabilities->surfaceCapabilities;
    const VkResult result =
        GetPhysicalDeviceSurfaceCapabilitiesKHR(physicalDevice, pInfo->surface, &core);

    if (auto* scaling = findInChain<VkSurfacePresentScalingCapabilitiesEXT>(
            pCapabilities->pNext, VK_STRUCTURE_TYPE_SURFACE_PRESENT_SCALING_CAPABILITIES_EXT)) {
        *scaling = {.sType = scaling->sType,
                    .pNext = scaling->pNext,
                    .minScaledImageExtent = core.minImageExtent,
                    .maxScaledImageExtent = core.maxImageExtent};
    }
    if (auto* compatible = findInChain<VkSurfacePresentModeCompatibilityEXT>(
            pCapabilities->pNext, VK_STRUCTURE_TYPE_SURFACE_PRESENT_MODE_COMPATIBILITY_EXT)) {
        listCompatibleModes(findInChain<VkSurfacePresentModeEXT>(
                                pInfo->pNext, VK_STRUCTURE_TYPE_SURFACE_PRESENT_MODE_EXT),
                            *compatible);
    }
    return result;
}

VkResult GetPhysicalDeviceSurfaceFormatsKHR(VkPhysicalDevice physicalDevice, VkSurfaceKHR surface,
                                            uint32_t* pCount, VkSurfaceFormatKHR* pFormats) {
    const std::span formats = formatsOf(livingSurface(physicalDevice, surface));

    return enumerate(formats.size(), pCount, pFormats, [&](VkSurfaceFormatKHR& item, uint32_t i) {
        item = {formats[i], VK_COLOR_SPACE_SRGB_NONLINEAR_KHR};
    });
}

VkResult GetPhysicalDeviceSurfaceFormats2KHR(VkPhysicalDevice physicalDevice,
                                             const VkPhysicalDeviceSurfaceInfo2KHR* pInfo,
                                             uint32_t* pCount, VkSurfaceFormat2KHR* pFormats) {
    const std::span formats = formatsOf(livingSurface(physicalDevice, pInfo->surface));

    return enumerate(formats.size(), pCount, pFormats, [&](VkSurfaceFormat2KHR& item, uint32_t i) {
        item.surfaceFormat = {formats[i], VK_COLOR_SPACE_SRGB_NONLINEAR_KHR};
    });
}

VkResult GetPhysicalDeviceSurfacePresentModesKHR(VkPhysicalDevice physicalDevice,
                                                 VkSurfaceKHR surface, uint32_t* pCount,
                                                 VkPresentModeKHR* pModes) {
    livingSurface(physicalDevice, surface);

    return enumerate(std::size(kPresentModes), pCount, pModes,
                     [](VkPresentModeKHR& item, uint32_t index) { item = kPresentModes[index]; });
}

// It has no result for a lost surface, which has no rectangle.
VkResult GetPhysicalDevicePresentRectanglesKHR(VkPhysicalDevice physicalDevice, VkSurfaceKHR handle,
                                               uint32_t* pCount, VkRect2D* pRectangles) {
    Surface* surface = presentationOf(physicalDevice).find(handle);
    const auto extent = surface != nullptr ? surface->core().extent() : std::nullopt;

    return enumerate(extent ? 1 : 0, pCount, pRectangles, [&](VkRect2D& item, auto) {
        item = {{0, 0}, extent.value_or(VkExtent2D{})};
    });
}

VkResult GetDeviceGroupPresentCapabilitiesKHR(VkDevice /*device*/,
                                              VkDeviceGroupPresentCapabilitiesKHR* pCapabilities) {
    *pCapabilities = {pCapabilities->sType,
                      pCapabilities->pNext,
                      {1},
                      VK_DEVICE_GROUP_PRESENT_MODE_LOCAL_BIT_KHR};
    return VK_SUCCESS;
}

VkResult GetDeviceGroupSurfacePresentModesKHR(VkDevice device, VkSurfaceKHR surface,
                                              VkDeviceGroupPresentModeFlagsKHR* pModes) {
    livingSurface(Device::from(device).physicalDevice().handle(), surface);

    *pModes = VK_DEVICE_GROUP_PRESENT_MODE_LOCAL_BIT_KHR;
    return VK_SUCCESS;
}

}  // namespace baton::api
