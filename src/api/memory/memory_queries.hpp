#pragma once

#include <vulkan/vulkan_core.h>

#include "api/memory/memory_model.hpp"

namespace baton::api {

// The same for buffers and for images. The features are zero for a type that is not supported.
VkExternalMemoryProperties externalMemoryProperties(VkExternalMemoryHandleTypeFlagBits type);

// Fills the structure and its chain for a resource of this size.
void describeRequirements(VkDevice device, MemoryModel::Resource resource, VkDeviceSize bytes,
                          VkDeviceSize alignment, bool isSparse,
                          VkMemoryRequirements2& requirements);

}  // namespace baton::api
