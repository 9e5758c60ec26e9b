#pragma once

// The entry points of <baton/baton.h> that act on headless surfaces.

#include <vulkan/vulkan_core.h>

namespace baton::icd {

VKAPI_ATTR VkResult VKAPI_CALL resizeSurface(VkDevice device, uint32_t index, VkExtent2D extent);
VKAPI_ATTR VkResult VKAPI_CALL readSurface(VkDevice device, uint32_t index, VkExtent2D* extent,
                                           size_t* size, void* pixels);

}  // namespace baton::icd
