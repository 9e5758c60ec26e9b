#include "icd/surface_controls.hpp"

#include <algorithm>

#include "api/device/device.hpp"
#include "api/present/surface.hpp"
#include "base/text/log.hpp"
#include "format/image_layout.hpp"
#include "icd/fork_guards.hpp"

namespace baton::icd {
namespace {

api::Presentation& surfacesOf(VkDevice device) {
    return api::Device::from(device).physicalDevice().instance().presentation();
}

bool isWindowExtent(VkExtent2D extent) {
    const auto [shortest, longest] = std::minmax(extent.width, extent.height);

    return longest == 0 || shortest == UINT32_MAX ||
           (shortest != 0 && longest <= format::kMaxImageExtent);
}

}  // namespace

VKAPI_ATTR VkResult VKAPI_CALL resizeSurface(VkDevice device, uint32_t index, VkExtent2D extent) {
    if (refusesAsInherited(device, "vkResizeSurfaceBATON")) {
        return VK_ERROR_DEVICE_LOST;
    }
    if (!isWindowExtent(extent)) {
        ShortText message("vkResizeSurfaceBATON: ");
        message << extent.width << "x" << extent.height << " is not valid: expected both from 1 to "
                << format::kMaxImageExtent << ", both 0, or both 0xFFFFFFFF";
        logLine(message.view());
        return VK_ERROR_INITIALIZATION_FAILED;
    }

    return surfacesOf(device).withHeadless(index, [&](present::HeadlessSurface& surface) {
        surface.resize(extent);
        return VK_SUCCESS;
    });
}

VKAPI_ATTR VkResult VKAPI_CALL readSurface(VkDevice device, uint32_t index, VkExtent2D* extent,
                                           size_t* size, void* pixels) {
    if (refusesAsInherited(device, "vkReadSurfaceBATON")) {
        return VK_ERROR_DEVICE_LOST;
    }

    return surfacesOf(device).withHeadless(index, [&](present::HeadlessSurface& surface) {
        return surface.read(*extent, *size, static_cast<std::byte*>(pixels));
    });
}

}  // namespace baton::icd
