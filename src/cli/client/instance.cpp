#include "client/instance.hpp"

#include <algorithm>
#include <utility>

#include "client/error.hpp"

namespace baton::client {
namespace {

VkInstance createInstance(std::vector<const char*> extensions) {
    extensions.push_back(VK_EXT_DEBUG_UTILS_EXTENSION_NAME);

    const VkApplicationInfo application{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                        .apiVersion = VK_API_VERSION_1_3};
    const VkInstanceCreateInfo info{
        .sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
        .pApplicationInfo = &application,
        .enabledExtensionCount = static_cast<uint32_t>(extensions.size()),
        .ppEnabledExtensionNames = extensions.data()};
    VkInstance instance = VK_NULL_HANDLE;
    CHECK_VK(vkCreateInstance(&info, nullptr, &instance));
    return instance;
}

bool hasGraphics(const VkQueueFamilyProperties& family) {
    return (family.queueFlags & VK_QUEUE_GRAPHICS_BIT) != 0;
}

bool hasCompute(const VkQueueFamilyProperties& family) {
    return (family.queueFlags & VK_QUEUE_COMPUTE_BIT) != 0;
}

}  // namespace

Instance::Instance(std::vector<const char*> extensions)
    : handle_(createInstance(std::move(extensions)),
              [](VkInstance instance) { vkDestroyInstance(instance, nullptr); }) {
    uint32_t count = 1;
    const VkResult result = vkEnumeratePhysicalDevices(handle(), &count, &physicalDevice_);
    if (result < VK_SUCCESS) {
        throw VulkanError(result, "vkEnumeratePhysicalDevices");
    }
    if (count == 0) {
        throw std::runtime_error("there is no Vulkan device");
    }

    vkGetPhysicalDeviceQueueFamilyProperties(physicalDevice_, &count, nullptr);
    families_.resize(count);
    vkGetPhysicalDeviceQueueFamilyProperties(physicalDevice_, &count, families_.data());
}

bool Instance::runsShaders() const {
    return std::ranges::any_of(families_, hasCompute);
}

bool Instance::draws() const {
    return std::ranges::any_of(families_, hasGraphics);
}

void Instance::abandon() {
    handle_.get_deleter() = [](VkInstance) {};
}

const char* describeFamily(const VkQueueFamilyProperties& family) {
    if (hasGraphics(family)) {
        return "graphics";
    }
    return hasCompute(family) ? "compute" : "transfer";
}

}  // namespace baton::client
