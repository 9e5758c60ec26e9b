#pragma once

#include <vulkan/vulkan_core.h>

#include <memory>
#include <vector>

namespace baton::client {

// An instance with VK_EXT_debug_utils, and its first physical device.
class Instance {
public:
    explicit Instance(std::vector<const char*> extensions = {});

    VkInstance handle() const { return handle_.get(); }
    VkPhysicalDevice physicalDevice() const { return physicalDevice_; }
    const std::vector<VkQueueFamilyProperties>& families() const { return families_; }
    bool runsShaders() const;
    bool draws() const;

    // Leaves the instance to the end of the process, for a device that cannot be destroyed.
    void abandon();

private:
    std::unique_ptr<VkInstance_T, void (*)(VkInstance)> handle_;
    VkPhysicalDevice physicalDevice_ = VK_NULL_HANDLE;
    std::vector<VkQueueFamilyProperties> families_;
};

// "compute" or "transfer"
const char* describeFamily(const VkQueueFamilyProperties& family);

}  // namespace baton::client
