#pragma once

#include "api/check/device_checks.hpp"

namespace baton::api {

// One submission. The checker hears of its batches before they run, and only if the queue takes
// them.
class CheckedSubmit : public CheckedCall {
public:
    CheckedSubmit(VkQueue queue, const char* name);

    // Each adds to the latest batch.
    check::Work& addBatch();
    void addWait(VkSemaphore semaphore, uint64_t value, VkPipelineStageFlags2 stages);
    void addSignal(VkSemaphore semaphore, uint64_t value, VkPipelineStageFlags2 stages);
    void addFence(VkFence fence);

    // The command buffers to submit in their place: the checker's own around those that can run.
    std::vector<VkCommandBuffer> addCommandBuffers(std::span<const VkCommandBuffer> commandBuffers);

    VkResult run(FunctionRef<VkResult()> ordinary);

private:
    void commit();

    Queue& queue_;
    DeviceChecks::QueueChecks& own_;
    std::vector<check::Work> works_;
};

}  // namespace baton::api
