#include "api/sync/fence.hpp"

#include <array>

#include "api/structures.hpp"
#include "base/os/mapping.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

constexpr size_t kMostPointsOnStack = 256;

// How many fences there are up to the last that is shared.
size_t countThroughLastShared(std::span<const VkFence> fences) {
    size_t count = fences.size();

    while (count != 0 && !Fence::from(fences[count - 1]).point().counter->isShared()) {
        --count;
    }
    return count;
}

// A peer may reset a shared fence before this thread has seen it signalled, which moves its point.
// So those points are fixed as the wait starts. A long list is mapped, as no wait calls an
// allocator.
[[gnu::noinline]] VkResult waitForFixedPoints(Device& device, std::span<const VkFence> fences,
                                              queue::WaitMode mode, uint64_t timeout) {
    const size_t fixedCount = countThroughLastShared(fences);
    std::array<sync::Point, kMostPointsOnStack> onStack;
    sync::Point* points = onStack.data();
    Mapping pages;

    if (fixedCount > onStack.size()) {
        pages = Mapping::anonymous(fixedCount * sizeof(sync::Point));
        if (pages.isEmpty()) {
            return VK_ERROR_OUT_OF_HOST_MEMORY;
        }
        points = reinterpret_cast<sync::Point*>(pages.data());
    }

    for (size_t i = 0; i < fixedCount; ++i) {
        points[i] = Fence::from(fences[i]).point();
    }

    const auto pointAt = [&](size_t index) {
        return index < fixedCount ? points[index] : Fence::from(fences[index]).point();
    };
    return device.waiter().wait("vkWaitForFences", fences.size(), pointAt, mode, timeout);
}

}  // namespace

Fence::Fence(Device& device, const VkFenceCreateInfo& info)
    : ObjectOf("VkFence"),
      payloads_(device, *this, sync::CounterKind::Fence,
                info.flags & VK_FENCE_CREATE_SIGNALED_BIT) {
    const auto* exportInfo = findInChain<VkExportFenceCreateInfo>(
        info.pNext, VK_STRUCTURE_TYPE_EXPORT_FENCE_CREATE_INFO);

    if (exportInfo != nullptr && exportInfo->handleTypes != 0) {
        payloads_.makeExportable(info.flags & VK_FENCE_CREATE_SIGNALED_BIT);
    }
}

void Fence::reset() {
    if (payloads_.hasTemporary()) {
        payloads_.dropTemporary();
    }
    payloads_.active().resetFence();
}

VkResult CreateFence(VkDevice handle, const VkFenceCreateInfo* pCreateInfo,
                     const VkAllocationCallbacks* pAllocator, VkFence* pFence) {
    Device& device = Device::from(handle);
    return createCachedObject<Fence>(device, device.fenceCache(), pAllocator, pFence, *pCreateInfo);
}

void DestroyFence(VkDevice handle, VkFence fence, const VkAllocationCallbacks* pAllocator) {
    Device& device = Device::from(handle);
    destroyCachedObject(device, device.fenceCache(), Fence::fromOptional(fence), pAllocator);
}

VkResult ResetFences(VkDevice /*device*/, uint32_t fenceCount, const VkFence* pFences) {
    for (const VkFence fence : std::span(pFences, fenceCount)) {
        Fence::from(fence).reset();
    }
    return VK_SUCCESS;
}

VkResult GetFenceStatus(VkDevice device, VkFence fence) {
    queue::HostWaiter& waiter = Device::from(device).waiter();
    const sync::Point point = Fence::from(fence).point();
    const VkResult result = waiter.wait("vkGetFenceStatus", point, 0);

    if (result != VK_TIMEOUT) {
        return result;
    }
    waiter.makeWay(point);
    return VK_NOT_READY;
}

VkResult WaitForFences(VkDevice handle, uint32_t fenceCount, const VkFence* pFences,
                       VkBool32 waitAll, uint64_t timeout) {
    Device& device = Device::from(handle);
    const auto pointAt = [pFences](size_t index) { return Fence::from(pFences[index]).point(); };
    const auto mode = waitAll != VK_FALSE ? queue::WaitMode::All : queue::WaitMode::Any;

    if (fenceCount > 1 && device.engine().externalPayloads().hasShared()) {
        return waitForFixedPoints(device, {pFences, fenceCount}, mode, timeout);
    }
    return device.waiter().wait("vkWaitForFences", fenceCount, pointAt, mode, timeout);
}

VkResult GetFenceFdKHR(VkDevice /*device*/, const VkFenceGetFdInfoKHR* pInfo, int* pFd) {
    const bool isOpaque = pInfo->handleType == VK_EXTERNAL_FENCE_HANDLE_TYPE_OPAQUE_FD_BIT;

    *pFd = Fence::from(pInfo->fence)
               .payloads()
               .exportDescriptor(isOpaque ? DescriptorKind::Opaque : DescriptorKind::SyncFile);
    return VK_SUCCESS;
}

VkResult ImportFenceFdKHR(VkDevice /*device*/, const VkImportFenceFdInfoKHR* pInfo) {
    const bool isOpaque = pInfo->handleType == VK_EXTERNAL_FENCE_HANDLE_TYPE_OPAQUE_FD_BIT;
    const bool isTemporary = (pInfo->flags & VK_FENCE_IMPORT_TEMPORARY_BIT) != 0;

    Fence::from(pInfo->fence)
        .payloads()
        .import(isOpaque ? DescriptorKind::Opaque : DescriptorKind::SyncFile, pInfo->fd,
                isTemporary);
    return VK_SUCCESS;
}

void GetPhysicalDeviceExternalFenceProperties(VkPhysicalDevice /*physicalDevice*/,
                                              const VkPhysicalDeviceExternalFenceInfo* pInfo,
                                              VkExternalFenceProperties* pProperties) {
    const bool exports = pInfo->handleType == VK_EXTERNAL_FENCE_HANDLE_TYPE_OPAQUE_FD_BIT;
    const bool imports = exports || pInfo->handleType == VK_EXTERNAL_FENCE_HANDLE_TYPE_SYNC_FD_BIT;

    pProperties->exportFromImportedHandleTypes = exports ? pInfo->handleType : 0;
    pProperties->compatibleHandleTypes = imports ? pInfo->handleType : 0;
    pProperties->externalFenceFeatures = (exports ? VK_EXTERNAL_FENCE_FEATURE_EXPORTABLE_BIT : 0) |
                                         (imports ? VK_EXTERNAL_FENCE_FEATURE_IMPORTABLE_BIT : 0);
}

}  // namespace baton::api
