#pragma once

#include <vulkan/vulkan_core.h>

namespace baton::api {

// The same for buffers and for images. The features are zero for a type that is not supported.
VkExternalMemoryProperties externalMemoryProperties(VkExternalMemoryHandleTypeFlagBits type);

// Fills the structure and its chain for a resource of this size.
void describeRequirements(VkDeviceSize bytes, VkDeviceSize alignment,
                          VkMemoryRequirements2& requirements);

}  // namespace baton::api
