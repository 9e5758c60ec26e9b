#pragma once

#include <mutex>

#include "support/vulkan/device.hpp"

namespace baton::test {

// Collects the warnings and errors that debug-utils messengers get, until the end of the scope.
class Messages {
public:
    explicit Messages(const Instance& instance) : instance_(instance) {
        const VkDebugUtilsMessengerCreateInfoEXT info{
            .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT,
            .messageSeverity = VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT |
                               VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
            .messageType = VK_DEBUG_UTILS_MESSAGE_TYPE_GENERAL_BIT_EXT,
            .pfnUserCallback = collect,
            .pUserData = this,
        };
        require(INSTANCE_PROC(instance_, vkCreateDebugUtilsMessengerEXT)(instance_, &info, nullptr,
                                                                         &messenger_));
    }

    ~Messages() {
        INSTANCE_PROC(instance_, vkDestroyDebugUtilsMessengerEXT)(instance_, messenger_, nullptr);
    }

    std::vector<std::string> all() const {
        const std::lock_guard lock(mutex_);
        return texts_;
    }

private:
    static VkBool32 collect(VkDebugUtilsMessageSeverityFlagBitsEXT, VkDebugUtilsMessageTypeFlagsEXT,
                            const VkDebugUtilsMessengerCallbackDataEXT* data, void* user) {
        auto* self = static_cast<Messages*>(user);
        const std::lock_guard lock(self->mutex_);
        self->texts_.emplace_back(data->pMessage);
        return VK_FALSE;
    }

    VkInstance instance_;
    VkDebugUtilsMessengerEXT messenger_ = VK_NULL_HANDLE;
    mutable std::mutex mutex_;
    std::vector<std::string> texts_;
};

}  // namespace baton::test
