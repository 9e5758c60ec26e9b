#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "client/error.hpp"
#include "client/instance.hpp"

namespace baton::client {

struct Queue {
    VkQueue handle = VK_NULL_HANDLE;
    uint32_t family = 0;
    uint32_t index = 0;
};

// Coherent, mapped, zeroed unless imported, and usable on every queue without a change of owner.
struct Buffer {
    VkBuffer handle = VK_NULL_HANDLE;
    VkDeviceMemory memory = VK_NULL_HANDLE;
    std::span<uint32_t> words;
};

// The pNext chains that make a buffer's memory exportable, or import it.
struct ExternalMemory {
    const void* bufferChain = nullptr;
    const void* allocationChain = nullptr;
    bool isImported = false;
};

// A device with all its queues. It owns what is made through it, and gives each a debug name.
// It does no synchronisation, except to wait for the device before destroying everything.
class Device {
public:
    explicit Device(const std::vector<const char*>& extensions = {},
                    std::shared_ptr<Instance> instance = std::make_shared<Instance>());
    Device(const Device&) = delete;
    Device& operator=(const Device&) = delete;
    ~Device();

    VkDevice handle() const { return handle_; }
    const Instance& instance() const { return *instance_; }

    // The least used queue that can do the work, and among those the most specialised.
    Queue takeQueue(VkQueueFlagBits work, const char* name);

    Buffer createBuffer(const char* name, size_t wordCount, const ExternalMemory& external = {});
    // The first of the allowed types that has all these properties.
    uint32_t findMemoryType(uint32_t allowedTypes, VkMemoryPropertyFlags properties) const;
    VkFence createFence(const char* name, VkFenceCreateFlags flags = 0);
    VkSemaphore createSemaphore(const char* name, const void* chain = nullptr);
    VkSemaphore createTimeline(const char* name, const void* chain = nullptr);

    // A command buffer for `queue` that holds what `write` records.
    VkCommandBuffer record(const Queue& queue, const std::string& name,
                           const std::function<void(VkCommandBuffer)>& write);

    // Creates an object with the usual pair of functions, and destroys it with the device.
    template <typename Handle, typename Info>
    Handle create(VkResult (*make)(VkDevice, const Info*, const VkAllocationCallbacks*, Handle*),
                  void (*destroy)(VkDevice, Handle, const VkAllocationCallbacks*), const Info& info,
                  const char* call) {
        Handle object = VK_NULL_HANDLE;
        requireSuccess(make(handle_, &info, nullptr, &object), call);
        own([=, this] { destroy(handle_, object, nullptr); });
        return object;
    }

    void own(std::function<void()> destroy) { destructors_.push_back(std::move(destroy)); }
    void setName(VkObjectType type, uint64_t object, const char* name);

private:
    struct QueueUse {
        Queue queue;
        unsigned userCount = 0;
        std::string name;
    };

    std::shared_ptr<Instance> instance_;
    VkDevice handle_ = VK_NULL_HANDLE;
    std::vector<QueueUse> queues_;
    std::vector<VkCommandPool> pools_;  // By family.
    std::vector<std::function<void()>> destructors_;
};

}  // namespace baton::client

// A function that the loader does not export, such as one of an extension.
#define DEVICE_FUNCTION(device, name) \
    reinterpret_cast<PFN_##name>(vkGetDeviceProcAddr((device).handle(), #name))
