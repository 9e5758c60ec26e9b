#pragma once

#include <vulkan/vulkan_core.h>

#include <iosfwd>
#include <source_location>
#include <stdexcept>
#include <string>

// Makes GoogleTest print a result by name.
std::ostream& operator<<(std::ostream& out, VkResult result);

namespace baton::test {

std::string nameOf(VkResult result);

// Thrown by the helpers when a call fails. GoogleTest turns it into a failure of the test.
class VulkanError : public std::runtime_error {
public:
    VulkanError(VkResult result, const std::source_location& where);

    VkResult result() const { return result_; }

private:
    VkResult result_;
};

// Throws VulkanError unless `result` is VK_SUCCESS.
void require(VkResult result, const std::source_location& where = std::source_location::current());

// Runs `action`, and gives the result of the helper that failed in it, or VK_SUCCESS.
template <typename Action>
VkResult resultOf(const Action& action) {
    try {
        action();
    } catch (const VulkanError& error) {
        return error.result();
    }
    return VK_SUCCESS;
}

}  // namespace baton::test
