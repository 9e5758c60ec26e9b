#pragma once

#include <vulkan/vulkan_core.h>

#include <stdexcept>
#include <string_view>

namespace baton::client {

class VulkanError : public std::runtime_error {
public:
    // `call` is the text of the call. The message keeps what comes before its arguments.
    VulkanError(VkResult result, std::string_view call);

    VkResult result() const { return result_; }

private:
    VkResult result_;
};

inline void requireSuccess(VkResult result, std::string_view call) {
    if (result != VK_SUCCESS) {
        throw VulkanError(result, call);
    }
}

}  // namespace baton::client

#define CHECK_VK(call) ::baton::client::requireSuccess(call, #call)
