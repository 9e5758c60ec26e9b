#pragma once

#include <vulkan/vulkan_core.h>

#include <functional>
#include <span>
#include <vector>

#include "bench/harness/check.hpp"

namespace baton::bench {

// The constructor of Gpu throws Unsupported unless the driver has all of this.
struct Needs {
    uint32_t queueCount = 1;
    const char* extension = nullptr;
    // Of the instance, with VK_KHR_surface.
    const char* surfaceExtension = nullptr;
    bool compute = false;
    bool robustBufferAccess = false;
    bool float16 = false;
    bool int8 = false;
};

struct Buffer {
    VkBuffer handle = VK_NULL_HANDLE;
    VkDeviceSize sizeBytes = 0;
    void* mapped = nullptr;

    template <class T>
    std::span<T> as() const {
        return {static_cast<T*>(mapped), sizeBytes / sizeof(T)};
    }
};

// A semaphore with, for a timeline, its value.
struct Point {
    VkSemaphore semaphore = VK_NULL_HANDLE;
    uint64_t value = 0;
};

struct Batch {
    VkCommandBuffer commands = VK_NULL_HANDLE;
    Point wait;
    Point signal;
    VkFence fence = VK_NULL_HANDLE;
    uint32_t queueIndex = 0;
};

// An instance and a device, which own every object made through them.
class Gpu {
public:
    explicit Gpu(const Needs& needs = {});
    ~Gpu();
    Gpu(const Gpu&) = delete;
    Gpu& operator=(const Gpu&) = delete;

    VkInstance instance() const { return instance_; }
    VkPhysicalDevice physicalDevice() const { return physicalDevice_; }
    VkDevice device() const { return device_; }
    VkQueue queue() const { return queues_.front(); }
    VkCommandPool commandPool() const { return commandPool_; }

    VkFence makeFence(VkFenceCreateFlags flags = 0);
    VkSemaphore makeSemaphore(VkSemaphoreType type, const void* next = nullptr);
    VkSemaphore makeTimeline() { return makeSemaphore(VK_SEMAPHORE_TYPE_TIMELINE); }
    Buffer makeBuffer(VkDeviceSize sizeBytes);
    VkDeviceMemory allocate(const VkMemoryRequirements& requirements, VkMemoryPropertyFlags flags);

    // Records into `reused`, or else into a new command buffer.
    VkCommandBuffer record(const std::function<void(VkCommandBuffer)>& body,
                           VkCommandBuffer reused = VK_NULL_HANDLE);

    // Calls a vkCreate function of the usual form, and its vkDestroy function at the end.
    template <class Info, class Handle>
    Handle make(VkResult (*create)(VkDevice, const Info*, const VkAllocationCallbacks*, Handle*),
                void (*destroy)(VkDevice, Handle, const VkAllocationCallbacks*), const Info& info) {
        Handle handle = VK_NULL_HANDLE;
        check(create(device_, &info, nullptr, &handle));
        own(handle, destroy);
        return handle;
    }

    template <class Handle>
    void own(Handle handle, void (*destroy)(VkDevice, Handle, const VkAllocationCallbacks*)) {
        cleanups_.emplace_back([this, destroy, handle] { destroy(device_, handle, nullptr); });
    }

    void submit(const Batch& batch) const;
    void signal(Point point) const;
    void wait(Point point) const;
    void waitAndReset(VkFence fence) const;
    uint64_t valueOf(VkSemaphore timeline) const;

    // Submits, then waits on a fence.
    void run(VkCommandBuffer commands) const;

private:
    void createInstance(const Needs& needs);
    void createDevice(const Needs& needs);

    VkInstance instance_ = VK_NULL_HANDLE;
    VkPhysicalDevice physicalDevice_ = VK_NULL_HANDLE;
    VkDevice device_ = VK_NULL_HANDLE;
    uint32_t family_ = 0;
    std::vector<VkQueue> queues_;
    VkCommandPool commandPool_ = VK_NULL_HANDLE;
    VkFence runFence_ = VK_NULL_HANDLE;
    std::vector<std::function<void()>> cleanups_;
};

std::vector<char> pipelineCacheData(VkDevice device, VkPipelineCache cache);

}  // namespace baton::bench
