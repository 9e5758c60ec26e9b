#include "api/sync/queue.hpp"

#include "generated/prototypes.hpp"
#include "present/presenter.hpp"

namespace baton::api {

Queue::Queue(Device& device, const queue::QueueIdentity& identity)
    : ObjectOf("VkQueue"),
      device_(device),
      labels_(device.allocator()),
      core_(device.engine(), device.allocator(), *this, identity) {}

void Queue::endLabel() {
    // Its beginning may have run out of memory.
    if (!labels_.empty()) {
        labels_.pop_back();
    }
}

void GetDeviceQueue(VkDevice device, uint32_t queueFamilyIndex, uint32_t queueIndex,
                    VkQueue* pQueue) {
    *pQueue = VK_NULL_HANDLE;

    for (const Owned<Queue>& queue : Device::from(device).queues()) {
        const queue::QueueIdentity& identity = queue->core().worker().identity();

        if (identity.family == queueFamilyIndex && identity.index == queueIndex) {
            *pQueue = queue->handle();
        }
    }
}

void GetDeviceQueue2(VkDevice device, const VkDeviceQueueInfo2* pQueueInfo, VkQueue* pQueue) {
    // No queue can be created with flags.
    if (pQueueInfo->flags != 0) {
        *pQueue = VK_NULL_HANDLE;
        return;
    }
    GetDeviceQueue(device, pQueueInfo->queueFamilyIndex, pQueueInfo->queueIndex, pQueue);
}

VkResult QueueWaitIdle(VkQueue handle) {
    Queue& queue = Queue::from(handle);
    Device& device = queue.device();
    const VkResult result =
        device.waiter().wait("vkQueueWaitIdle", queue.core().idlePoint(), kNever);

    if (result != VK_SUCCESS || device.presenter() == nullptr) {
        return result;
    }
    return device.presenter()->waitIdle("vkQueueWaitIdle", &queue.core());
}

void QueueBeginDebugUtilsLabelEXT(VkQueue queue, const VkDebugUtilsLabelEXT* pLabelInfo) {
    Queue::from(queue).beginLabel(pLabelInfo->pLabelName);
}

void QueueEndDebugUtilsLabelEXT(VkQueue queue) {
    Queue::from(queue).endLabel();
}

void QueueInsertDebugUtilsLabelEXT(VkQueue queue, const VkDebugUtilsLabelEXT* pLabelInfo) {
    Queue::from(queue).core().worker().activity().insertLabel(pLabelInfo->pLabelName);
}

}  // namespace baton::api
