// The remaps that a batch of vkQueueBindSparse comes down to.
#pragma once

#include <vulkan/vulkan_core.h>

#include <span>

#include "base/os/page_remap.hpp"

namespace baton::api {

class Device;

// Does all that can fail, with no effect that the program can see, and so comes first.
void prepareSparseBinds(Device& device, const VkBindSparseInfo& info);

uint32_t countSparseBinds(const VkBindSparseInfo& info);
void writeSparseBinds(const VkBindSparseInfo& info, std::span<PageRemap> remaps);

}  // namespace baton::api
