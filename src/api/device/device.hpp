#pragma once

#include <mutex>

#include "api/device/instance.hpp"
#include "api/memory/host_copy.hpp"
#include "api/pipeline/background_compiler.hpp"
#include "base/block_cache.hpp"
#include "inspect/watchdog.hpp"
#include "queue/engine.hpp"
#include "queue/host_waiter.hpp"

namespace baton::present {
class Presenter;
}

namespace baton::api {

class DeviceChecks;
class Queue;

class Device final : public ObjectOf<Device, VkDevice> {
public:
    Device(PhysicalDevice& physicalDevice, const Allocator& allocator,
           const VkDeviceCreateInfo& info);
    ~Device();

    PhysicalDevice& physicalDevice() { return physicalDevice_; }
    const Settings& settings() const { return physicalDevice_.settings(); }
    NonCoherentCopies& nonCoherentCopies() { return nonCoherentCopies_; }
    inspect::FaultPlan& faults() { return faults_; }

    // For memory that lasts as long as the device may, and for one object's.
    const Allocator& allocator() const { return allocator_; }

    Allocator objectAllocator(const VkAllocationCallbacks* callbacks) const {
        return allocator_.overriddenBy(callbacks, VK_SYSTEM_ALLOCATION_SCOPE_OBJECT);
    }

    // What the program enabled, with its instance's extensions.
    const ExtensionSet& extensions() const { return extensions_; }
    const FeatureSet& features() const { return features_; }

    queue::Engine& engine() { return engine_; }
    queue::HostWaiter& waiter() { return waiter_; }
    BackgroundCompiler& backgroundCompiler() { return backgroundCompiler_; }
    inspect::Watchdog& watchdog() { return watchdog_; }
    std::span<const Owned<Queue>> queues() const { return queues_; }

    // Null unless VK_KHR_swapchain is enabled.
    present::Presenter* presenter() { return presenter_.get(); }

    // Fails the current call, and says why on standard error and to the program's messengers.
    [[noreturn]] void refuse(const std::string& message, VkResult result = VK_ERROR_UNKNOWN);

    // Returns when all work has stopped.
    void loseNow(std::string_view cause);

    // Null unless BATON_CHECK is on. The checked entry points own them.
    DeviceChecks* checks() const { return checks_; }
    void setChecks(DeviceChecks* checks) { checks_ = checks; }

    // From its first sparse resource on, a device's new memory is ready to be remapped.
    bool hasSparseResources() const { return hasSparseResources_.load(std::memory_order_relaxed); }
    void noteSparseResource() { hasSparseResources_.store(true, std::memory_order_relaxed); }

    BlockCache& fenceCache() { return fenceCache_; }
    BlockCache& semaphoreCache() { return semaphoreCache_; }

    // Guards every object's attachments, and the serials of the private data slots by index.
    std::mutex& attachmentMutex() { return attachmentMutex_; }
    Vector<uint64_t>& privateSlotSerials() { return privateSlotSerials_; }

private:
    class ReportForwarder final : public inspect::ReportListener {
    public:
        explicit ReportForwarder(Messengers& messengers) : messengers_(messengers) {}

        void onHangReport(const std::string& text) override {
            messengers_.sendError("Baton-hang", text.c_str());
        }

    private:
        Messengers& messengers_;
    };

    void createQueues(const VkDeviceQueueCreateInfo& info);
    void createPresenter();

    PhysicalDevice& physicalDevice_;
    inspect::FaultPlan& faults_;
    const Allocator allocator_;
    const ExtensionSet extensions_;
    const FeatureSet features_;
    ReportForwarder reportForwarder_;
    NonCoherentCopies nonCoherentCopies_;

    queue::Engine engine_;
    inspect::Watchdog watchdog_;
    queue::HostWaiter waiter_;
    BackgroundCompiler backgroundCompiler_{engine_.threads()};
    Vector<Owned<Queue>> queues_;
    DeviceChecks* checks_ = nullptr;
    std::atomic<bool> hasSparseResources_ = false;
    Owned<present::Presenter> presenter_;

    alignas(kCacheLineBytes) BlockCache fenceCache_;
    BlockCache semaphoreCache_;
    std::mutex attachmentMutex_;
    Vector<uint64_t> privateSlotSerials_;
};

// Makes T(device, allocator, arguments...). Whatever the object keeps comes from that allocator.
template <typename T, typename... Args>
VkResult createObject(VkDevice deviceHandle, const VkAllocationCallbacks* callbacks,
                      typename T::Handle* handle, Args&&... arguments) {
    Device& device = Device::from(deviceHandle);
    const Allocator allocator = device.objectAllocator(callbacks);

    *handle = allocator.create<T>(device, allocator, std::forward<Args>(arguments)...)->handle();
    return VK_SUCCESS;
}

template <typename T>
void destroyObject(VkDevice device, typename T::Handle handle,
                   const VkAllocationCallbacks* callbacks) {
    Device::from(device).objectAllocator(callbacks).destroy(T::fromOptional(handle));
}

// The same two, for objects that programs make by the thousand.
template <typename T, typename Info>
VkResult createCachedObject(Device& device, BlockCache& cache,
                            const VkAllocationCallbacks* callbacks, typename T::Handle* handle,
                            const Info& info) {
    const Allocator allocator = device.objectAllocator(callbacks);
    void* memory = allocator.hasCallbacks() ? nullptr : cache.take();

    if (memory == nullptr) {
        memory = allocator.allocate(sizeof(T), alignof(T));
    }
    *handle = allocator.construct<T>(memory, device, info)->handle();
    return VK_SUCCESS;
}

template <typename T>
void destroyCachedObject(Device& device, BlockCache& cache, T* object,
                         const VkAllocationCallbacks* callbacks) {
    const Allocator allocator = device.objectAllocator(callbacks);

    if (object == nullptr || allocator.hasCallbacks()) {
        allocator.destroy(object);
        return;
    }

    object->~T();
    cache.give(object);
}

}  // namespace baton::api
