#pragma once

#include <vulkan/vulkan_core.h>

namespace baton {

// Thrown on the caller's thread to fail the current API call. The generated entry points catch it
// and return `result`; for a vkCmd call they keep it for vkEndCommandBuffer.
struct Error {
    VkResult result;
};

}  // namespace baton
