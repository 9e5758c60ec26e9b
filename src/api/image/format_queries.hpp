#pragma once

#include <vulkan/vulkan_core.h>

namespace baton::api {

// The limits that hold for every format, with one sample.
VkImageFormatProperties limitsOfImageType(VkImageType type);

}  // namespace baton::api
