#include "support/vulkan/queue.hpp"

#include "support/result.hpp"

namespace baton::test {
namespace {

template <typename Item>
uint32_t countOf(const std::vector<Item>& items) {
    return static_cast<uint32_t>(items.size());
}

// The arrays that a VkSubmitInfo2 points into.
class Submit2Arrays {
public:
    VkSubmitInfo2 describe(const Batch& batch) {
        waits_ = infosOf(batch.waits);
        signals_ = infosOf(batch.signals);
        for (VkCommandBuffer commands : batch.commands) {
            commands_.push_back(
                {.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_SUBMIT_INFO, .commandBuffer = commands});
        }

        return {.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO_2,
                .waitSemaphoreInfoCount = countOf(waits_),
                .pWaitSemaphoreInfos = waits_.data(),
                .commandBufferInfoCount = countOf(commands_),
                .pCommandBufferInfos = commands_.data(),
                .signalSemaphoreInfoCount = countOf(signals_),
                .pSignalSemaphoreInfos = signals_.data()};
    }

private:
    static std::vector<VkSemaphoreSubmitInfo> infosOf(const std::vector<Point>& points) {
        std::vector<VkSemaphoreSubmitInfo> infos;
        infos.reserve(points.size());
        for (const Point& point : points) {
            infos.push_back({.sType = VK_STRUCTURE_TYPE_SEMAPHORE_SUBMIT_INFO,
                             .semaphore = point.semaphore,
                             .value = point.value,
                             .stageMask = point.stages});
        }
        return infos;
    }

    std::vector<VkSemaphoreSubmitInfo> waits_;
    std::vector<VkCommandBufferSubmitInfo> commands_;
    std::vector<VkSemaphoreSubmitInfo> signals_;
};

// The arrays that a VkSubmitInfo points into.
class Submit1Arrays {
public:
    VkSubmitInfo describe(const Batch& batch) {
        for (const Point& wait : batch.waits) {
            waits_.push_back(wait.semaphore);
            waitValues_.push_back(wait.value);
            waitStages_.push_back(static_cast<VkPipelineStageFlags>(wait.stages));
        }
        for (const Point& signal : batch.signals) {
            signals_.push_back(signal.semaphore);
            signalValues_.push_back(signal.value);
        }

        values_ = {.sType = VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO,
                   .waitSemaphoreValueCount = countOf(waits_),
                   .pWaitSemaphoreValues = waitValues_.data(),
                   .signalSemaphoreValueCount = countOf(signals_),
                   .pSignalSemaphoreValues = signalValues_.data()};
        return {.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                .pNext = &values_,
                .waitSemaphoreCount = countOf(waits_),
                .pWaitSemaphores = waits_.data(),
                .pWaitDstStageMask = waitStages_.data(),
                .commandBufferCount = countOf(batch.commands),
                .pCommandBuffers = batch.commands.data(),
                .signalSemaphoreCount = countOf(signals_),
                .pSignalSemaphores = signals_.data()};
    }

private:
    std::vector<VkSemaphore> waits_;
    std::vector<uint64_t> waitValues_;
    std::vector<VkPipelineStageFlags> waitStages_;
    std::vector<VkSemaphore> signals_;
    std::vector<uint64_t> signalValues_;
    VkTimelineSemaphoreSubmitInfo values_{};
};

template <typename Arrays, typename Info>
VkResult submitThrough(VkResult (*submit)(VkQueue, uint32_t, const Info*, VkFence), VkQueue queue,
                       const std::vector<Batch>& batches, VkFence fence) {
    std::vector<Arrays> arrays(batches.size());
    std::vector<Info> infos(batches.size());
    for (size_t i = 0; i < batches.size(); ++i) {
        infos[i] = arrays[i].describe(batches[i]);
    }
    return submit(queue, countOf(infos), infos.data(), fence);
}

}  // namespace

void Queue::submit(const Batch& batch, VkFence fence) const {
    Submit2Arrays arrays;
    const VkSubmitInfo2 info = arrays.describe(batch);
    require(vkQueueSubmit2(handle_, 1, &info, fence));
}

VkResult Queue::trySubmit2(const std::vector<Batch>& batches, VkFence fence) const {
    return submitThrough<Submit2Arrays>(vkQueueSubmit2, handle_, batches, fence);
}

VkResult Queue::trySubmit1(const std::vector<Batch>& batches, VkFence fence) const {
    return submitThrough<Submit1Arrays>(vkQueueSubmit, handle_, batches, fence);
}

void Queue::waitIdle() const {
    require(vkQueueWaitIdle(handle_));
}

}  // namespace baton::test
