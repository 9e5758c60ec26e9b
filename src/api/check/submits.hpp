#pragma once

#include "api/check/device_checks.hpp"

namespace baton::api {

// One submission. The checker hears of its batches before they run, and only if the queue takes
// them.
class CheckedSubmit : public CheckedCall {
public:
    CheckedSubmit(VkQueue queue, const char* name);

    // The record of its next batch.
    check::Batch describeBatch();

    // `queueBatches` is how many the queue is given for it.
    check::Work& addBatch(uint32_t queueBatches = 1);

    // Each adds to the latest batch. Without `waitStages`, the waits are for all.
    template <typename Info>
    void addSemaphores(const Info& info, const VkPipelineStageFlags* waitStages);
    void addWait(VkSemaphore semaphore, uint64_t value, VkPipelineStageFlags2 stages);
    void addSignal(VkSemaphore semaphore, uint64_t value, VkPipelineStageFlags2 stages);
    void addFence(VkFence fence);

    // The command buffers to submit in their place: the checker's own around those that can run.
    std::vector<VkCommandBuffer> addCommandBuffers(std::span<const VkCommandBuffer> commandBuffers);

    uint64_t earlierBatchCount() const { return own_.batchCount; }

    VkResult run(FunctionRef<VkResult()> ordinary);

private:
    void commit();

    Queue& queue_;
    DeviceChecks::QueueChecks& own_;
    std::vector<check::Work> works_;
    uint64_t queueBatchCount_ = 0;
};

}  // namespace baton::api
