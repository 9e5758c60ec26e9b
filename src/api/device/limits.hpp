#pragma once

#include <vulkan/vulkan_core.h>

namespace baton::api {

inline constexpr uint32_t kVulkan13 = VK_MAKE_API_VERSION(0, 1, 3, VK_HEADER_VERSION);

// Device memory starts on a multiple of this, so no resource may ask for more.
inline constexpr VkDeviceSize kMemoryAlignment = 256;

// A cache line, and the widest vector.
inline constexpr VkDeviceSize kBufferAlignment = 64;

// A 128th of what a process has on x86-64.
inline constexpr VkDeviceSize kSparseAddressSpaceBytes = VkDeviceSize{1} << 40;

VkPhysicalDeviceLimits deviceLimits();

}  // namespace baton::api
