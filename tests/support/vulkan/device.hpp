// An instance and a device, through the real loader.
#pragma once

#include <vulkan/vulkan_core.h>

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "support/result.hpp"
#include "support/system/environment.hpp"
#include "support/vulkan/queue.hpp"

// A command that the loader does not export: DEVICE_PROC(device, vkLoseDeviceBATON)(device).
#define DEVICE_PROC(device, name) reinterpret_cast<PFN_##name>(vkGetDeviceProcAddr(device, #name))
#define INSTANCE_PROC(instance, name) \
    reinterpret_cast<PFN_##name>(vkGetInstanceProcAddr(instance, #name))

namespace baton::test {

#ifdef VK_KHR_maintenance8
inline constexpr bool kHasCurrentHeaders = true;
#else
inline constexpr bool kHasCurrentHeaders = false;
#endif

struct Features {
    VkPhysicalDeviceFeatures2 core{.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2};
    VkPhysicalDeviceVulkan11Features vulkan11{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_1_FEATURES};
    VkPhysicalDeviceVulkan12Features vulkan12{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_FEATURES};
    VkPhysicalDeviceVulkan13Features vulkan13{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES};
};

struct Options {
    // In the environment while the instance is created, such as {{"BATON_QUEUES", "compute:1"}}.
    std::vector<Variable> settings;

    // Given to vkCreateInstance, vkCreateDevice and every object that the helpers make.
    const VkAllocationCallbacks* allocator = nullptr;

    // A chain of extensions' feature structures. They are filled with what is supported.
    void* moreFeatures = nullptr;

    // Sees every supported feature turned on, and may turn some off.
    void (*editFeatures)(Features& features) = nullptr;

    // Keeps the validation layer out, since 1.3.239 leaks when vkCreateInstance fails.
    bool instanceMayFail = false;

    // Enables the extensions for surfaces and swapchains.
    bool presents = false;

    // Asks for Vulkan 1.4, and enables its features and maintenance8. The old layer prevents it.
    bool isVulkan14 = false;
};

// Runs one of Vulkan's count-then-fill queries: enumerate<VkLayerProperties>(vkEnumerate..., ...).
template <typename Item, typename Query, typename... Arguments>
std::vector<Item> enumerate(Query query, Arguments... arguments) {
    uint32_t count = 0;
    query(arguments..., &count, nullptr);

    std::vector<Item> items(count);
    query(arguments..., &count, items.data());
    return items;
}

// A Vulkan 1.3 instance with VK_EXT_debug_utils. Under --validation, any message from the layer
// fails the running test.
class Instance {
public:
    explicit Instance(const Options& options = {});
    ~Instance();

    Instance(const Instance&) = delete;
    Instance& operator=(const Instance&) = delete;

    operator VkInstance() const { return handle_; }

    VkPhysicalDevice physicalDevice() const;
    std::vector<VkQueueFamilyProperties> queueFamilies() const;
    std::vector<VkExtensionProperties> deviceExtensions() const;

private:
    const VkAllocationCallbacks* allocator_;
    VkInstance handle_ = VK_NULL_HANDLE;
    VkDebugUtilsMessengerEXT messenger_ = VK_NULL_HANDLE;
};

// Whether the driver refuses to create an instance with this setting.
bool isRefused(const Variable& setting);

// Destroys a child of a device at the end of the scope.
template <typename Handle>
class Owned {
public:
    using Destroy = void (*)(VkDevice, Handle, const VkAllocationCallbacks*);

    Owned() = default;
    Owned(VkDevice device, Handle handle, Destroy destroyer, const VkAllocationCallbacks* allocator)
        : device_(device), handle_(handle), destroy_(destroyer), allocator_(allocator) {}
    Owned(Owned&& other) noexcept { *this = std::move(other); }
    ~Owned() { destroy(); }

    Owned& operator=(Owned&& other) noexcept {
        destroy();
        device_ = other.device_;
        handle_ = std::exchange(other.handle_, VK_NULL_HANDLE);
        destroy_ = other.destroy_;
        allocator_ = other.allocator_;
        return *this;
    }

    operator Handle() const { return handle_; }
    Handle handle() const { return handle_; }
    const Handle* pointer() const { return &handle_; }
    VkDevice device() const { return device_; }

    void destroy() {
        if (handle_ != VK_NULL_HANDLE) {
            destroy_(device_, std::exchange(handle_, VK_NULL_HANDLE), allocator_);
        }
    }

private:
    VkDevice device_ = VK_NULL_HANDLE;
    Handle handle_ = VK_NULL_HANDLE;
    Destroy destroy_ = nullptr;
    const VkAllocationCallbacks* allocator_ = nullptr;
};

// A device with every queue, every extension and every core feature that the driver offers.
// Its destructor does not wait for work.
class Device {
public:
    // Makes an instance of its own.
    explicit Device(const Options& options = {});
    explicit Device(const Instance& instance, const Options& options = {});
    ~Device();

    Device(const Device&) = delete;
    Device& operator=(const Device&) = delete;

    operator VkDevice() const { return handle_; }

    const Instance& instance() const { return instance_; }
    VkPhysicalDevice physicalDevice() const { return physicalDevice_; }
    const VkAllocationCallbacks* allocator() const { return allocator_; }

    // Family by family. By default 0 to 3 draw, 4 and 5 only transfer, and 6 to 9 compute.
    const std::vector<Queue>& queues() const { return queues_; }
    const Queue& queue(size_t index = 0) const { return queues_.at(index); }

    // auto sampler = device.create(vkCreateSampler, vkDestroySampler, {.sType = ...});
    template <typename Info, typename Handle>
    Owned<Handle> create(
        VkResult (*make)(VkDevice, const Info*, const VkAllocationCallbacks*, Handle*),
        typename Owned<Handle>::Destroy destroy, const Info& info,
        const std::source_location& where = std::source_location::current()) const {
        Handle handle = VK_NULL_HANDLE;
        require(make(handle_, &info, allocator_, &handle), where);
        return Owned<Handle>(handle_, handle, destroy, allocator_);
    }

    // Takes over an object that was created with allocator().
    template <typename Handle>
    Owned<Handle> own(Handle handle, typename Owned<Handle>::Destroy destroy) const {
        return Owned<Handle>(handle_, handle, destroy, allocator_);
    }

    // Host-visible, coherent memory. `next` extends VkMemoryAllocateInfo.
    Owned<VkDeviceMemory> allocate(const VkMemoryRequirements& requirements,
                                   const void* next = nullptr) const;

    // Gives an object a VK_EXT_debug_utils name.
    void name(VkObjectType type, const void* handle, const std::string& text) const;

    void waitIdle() const;

private:
    void createDevice(const Options& options);

    std::unique_ptr<Instance> ownInstance_;
    const Instance& instance_;
    const VkAllocationCallbacks* allocator_;
    VkPhysicalDevice physicalDevice_ = VK_NULL_HANDLE;
    VkDevice handle_ = VK_NULL_HANDLE;
    std::vector<Queue> queues_;
};

}  // namespace baton::test
