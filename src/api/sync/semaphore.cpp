#include "api/sync/semaphore.hpp"

#include "api/structures.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

// Null for a binary semaphore.
const VkSemaphoreTypeCreateInfo* findTimelineInfo(const void* chain) {
    const auto* info =
        findInChain<VkSemaphoreTypeCreateInfo>(chain, VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO);

    return info != nullptr && info->semaphoreType == VK_SEMAPHORE_TYPE_TIMELINE ? info : nullptr;
}

uint64_t initialValueOf(const VkSemaphoreCreateInfo& info) {
    const VkSemaphoreTypeCreateInfo* timeline = findTimelineInfo(info.pNext);
    return timeline != nullptr ? timeline->initialValue : 0;
}

DescriptorKind descriptorKindOf(VkExternalSemaphoreHandleTypeFlagBits type) {
    return type == VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT ? DescriptorKind::Opaque
                                                                   : DescriptorKind::SyncFile;
}

// Peers may count on signals from a device that shares a payload for good, or has signalled it.
void noteSignaller(sync::Counter& counter) {
    if (counter.isShared()) {
        sync::releaseWaitersOnLoss(counter);
    }
}

}  // namespace

Semaphore::Semaphore(Device& device, const VkSemaphoreCreateInfo& info)
    : ObjectOf("VkSemaphore"),
      isTimeline_(findTimelineInfo(info.pNext) != nullptr),
      payloads_(device, *this,
                isTimeline_ ? sync::CounterKind::Timeline : sync::CounterKind::Binary,
                initialValueOf(info)) {
    const auto* exportInfo = findInChain<VkExportSemaphoreCreateInfo>(
        info.pNext, VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_CREATE_INFO);

    if (exportInfo != nullptr && exportInfo->handleTypes != 0) {
        payloads_.makeExportable(initialValueOf(info));
        noteSignaller(payloads_.active().counter());
    }
}

queue::SyncOperation Semaphore::takeWait(uint64_t value) {
    if (isTimeline_) {
        return payloads_.enqueue(timelinePoint(value));
    }

    const queue::SyncOperation wait = payloads_.enqueue(payloads_.active().takeBinaryWait());

    // The permanent payload comes back when the wait is submitted, not when it runs.
    if (payloads_.hasTemporary()) {
        payloads_.dropTemporary();
    }
    return wait;
}

queue::SyncOperation Semaphore::takeSignal(uint64_t value) {
    noteSignaller(payloads_.active().counter());
    return payloads_.enqueue(isTimeline_ ? timelinePoint(value) : payloads_.active().takeSignal());
}

VkResult CreateSemaphore(VkDevice handle, const VkSemaphoreCreateInfo* pCreateInfo,
                         const VkAllocationCallbacks* pAllocator, VkSemaphore* pSemaphore) {
    Device& device = Device::from(handle);
    return createCachedObject<Semaphore>(device, device.semaphoreCache(), pAllocator, pSemaphore,
                                         *pCreateInfo);
}

void DestroySemaphore(VkDevice handle, VkSemaphore semaphore,
                      const VkAllocationCallbacks* pAllocator) {
    Device& device = Device::from(handle);
    destroyCachedObject(device, device.semaphoreCache(), Semaphore::fromOptional(semaphore),
                        pAllocator);
}

VkResult GetSemaphoreCounterValue(VkDevice device, VkSemaphore semaphore, uint64_t* pValue) {
    queue::Engine& engine = Device::from(device).engine();
    sync::Counter& counter = Semaphore::from(semaphore).payloads().active().counter();

    *pValue = counter.value();
    if (queue::Scheduler* scheduler = engine.scheduler()) {
        scheduler->need({&counter, *pValue + 1});
    }
    return engine.isLostOrAboutToBe() ? VK_ERROR_DEVICE_LOST : VK_SUCCESS;
}

VkResult SignalSemaphore(VkDevice device, const VkSemaphoreSignalInfo* pSignalInfo) {
    const sync::Point point =
        Semaphore::from(pSignalInfo->semaphore).timelinePoint(pSignalInfo->value);

    noteSignaller(*point.counter);
    Device::from(device).engine().signalFromHost(point, "vkSignalSemaphore");
    return VK_SUCCESS;
}

VkResult WaitSemaphores(VkDevice device, const VkSemaphoreWaitInfo* pWaitInfo, uint64_t timeout) {
    const auto pointAt = [pWaitInfo](size_t index) {
        return Semaphore::from(pWaitInfo->pSemaphores[index])
            .timelinePoint(pWaitInfo->pValues[index]);
    };
    const bool isAny = (pWaitInfo->flags & VK_SEMAPHORE_WAIT_ANY_BIT) != 0;
    const auto mode = isAny ? queue::WaitMode::Any : queue::WaitMode::All;

    return Device::from(device).waiter().wait("vkWaitSemaphores", pWaitInfo->semaphoreCount,
                                              pointAt, mode, timeout);
}

VkResult GetSemaphoreFdKHR(VkDevice /*device*/, const VkSemaphoreGetFdInfoKHR* pInfo, int* pFd) {
    PayloadHolder& payloads = Semaphore::from(pInfo->semaphore).payloads();

    *pFd = payloads.exportDescriptor(descriptorKindOf(pInfo->handleType));
    return VK_SUCCESS;
}

VkResult ImportSemaphoreFdKHR(VkDevice /*device*/, const VkImportSemaphoreFdInfoKHR* pInfo) {
    PayloadHolder& payloads = Semaphore::from(pInfo->semaphore).payloads();
    const bool isTemporary = (pInfo->flags & VK_SEMAPHORE_IMPORT_TEMPORARY_BIT) != 0;

    payloads.import(descriptorKindOf(pInfo->handleType), pInfo->fd, isTemporary);
    if (!isTemporary) {
        noteSignaller(payloads.active().counter());
    }
    return VK_SUCCESS;
}

void GetPhysicalDeviceExternalSemaphoreProperties(
    VkPhysicalDevice /*physicalDevice*/, const VkPhysicalDeviceExternalSemaphoreInfo* pInfo,
    VkExternalSemaphoreProperties* pProperties) {
    const bool isBinary = findTimelineInfo(pInfo->pNext) == nullptr;
    const bool exports = pInfo->handleType == VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT;
    const bool imports =
        exports || (isBinary && pInfo->handleType == VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT);

    pProperties->exportFromImportedHandleTypes = exports ? pInfo->handleType : 0;
    pProperties->compatibleHandleTypes = imports ? pInfo->handleType : 0;
    pProperties->externalSemaphoreFeatures =
        (exports ? VK_EXTERNAL_SEMAPHORE_FEATURE_EXPORTABLE_BIT : 0) |
        (imports ? VK_EXTERNAL_SEMAPHORE_FEATURE_IMPORTABLE_BIT : 0);
}

}  // namespace baton::api
