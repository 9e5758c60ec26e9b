#include "api/commands/command_buffer.hpp"
#include "api/memory/sparse_binds.hpp"
#include "api/structures.hpp"
#include "api/sync/fence.hpp"
#include "api/sync/queue.hpp"
#include "api/sync/semaphore.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

queue::BatchShape shapeOf(const VkSubmitInfo& info) {
    return {info.waitSemaphoreCount, info.commandBufferCount, info.signalSemaphoreCount};
}

queue::BatchShape shapeOf(const VkSubmitInfo2& info) {
    return {info.waitSemaphoreInfoCount, info.commandBufferInfoCount,
            info.signalSemaphoreInfoCount};
}

queue::BatchShape shapeOf(const VkBindSparseInfo& info) {
    return {.waitCount = info.waitSemaphoreCount,
            .workCount = countSparseBinds(info),
            .signalCount = info.signalSemaphoreCount,
            .binds = true};
}

VkPipelineStageFlags2 waitMaskOf(const VkBindSparseInfo& /*info*/) {
    return VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT;
}

VkPipelineStageFlags2 waitMaskOf(const VkSubmitInfo& info) {
    VkPipelineStageFlags2 mask = 0;

    for (const VkPipelineStageFlags stages :
         std::span(info.pWaitDstStageMask, info.waitSemaphoreCount)) {
        mask |= stages;
    }
    return mask;
}

VkPipelineStageFlags2 waitMaskOf(const VkSubmitInfo2& info) {
    VkPipelineStageFlags2 mask = 0;

    for (const auto& wait : std::span(info.pWaitSemaphoreInfos, info.waitSemaphoreInfoCount)) {
        mask |= wait.stageMask;
    }
    return mask;
}

// A batch's waits come before its signals, for the binary semaphore that it both waits for and
// signals.
template <typename Info>
void fillSemaphores(queue::Batch& batch, const Info& info) {
    const auto* values = findInChain<VkTimelineSemaphoreSubmitInfo>(
        info.pNext, VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO);

    // The arrays of values may be short or absent where the semaphores are binary.
    for (uint32_t i = 0; i < info.waitSemaphoreCount; ++i) {
        Semaphore& semaphore = Semaphore::from(info.pWaitSemaphores[i]);
        const uint64_t value = semaphore.isTimeline() ? values->pWaitSemaphoreValues[i] : 0;
        batch.setWait(i, semaphore.takeWait(value));
    }

    for (uint32_t i = 0; i < info.signalSemaphoreCount; ++i) {
        Semaphore& semaphore = Semaphore::from(info.pSignalSemaphores[i]);
        const uint64_t value = semaphore.isTimeline() ? values->pSignalSemaphoreValues[i] : 0;
        batch.setSignal(i, semaphore.takeSignal(value));
    }
}

void fillBatch(queue::Batch& batch, const VkSubmitInfo& info) {
    fillSemaphores(batch, info);

    for (uint32_t i = 0; i < info.commandBufferCount; ++i) {
        batch.streams()[i] = &CommandBuffer::from(info.pCommandBuffers[i]).stream();
    }
}

void fillBatch(queue::Batch& batch, const VkBindSparseInfo& info) {
    fillSemaphores(batch, info);
    writeSparseBinds(info, batch.remaps());
}

void fillBatch(queue::Batch& batch, const VkSubmitInfo2& info) {
    for (uint32_t i = 0; i < info.waitSemaphoreInfoCount; ++i) {
        const VkSemaphoreSubmitInfo& wait = info.pWaitSemaphoreInfos[i];
        batch.setWait(i, Semaphore::from(wait.semaphore).takeWait(wait.value));
    }

    for (uint32_t i = 0; i < info.commandBufferInfoCount; ++i) {
        batch.streams()[i] =
            &CommandBuffer::from(info.pCommandBufferInfos[i].commandBuffer).stream();
    }

    for (uint32_t i = 0; i < info.signalSemaphoreInfoCount; ++i) {
        const VkSemaphoreSubmitInfo& signal = info.pSignalSemaphoreInfos[i];
        batch.setSignal(i, Semaphore::from(signal.semaphore).takeSignal(signal.value));
    }
}

// The fence is the last signal of the last batch.
template <typename Info>
void enqueueBatches(Queue& queue, std::span<const Info> infos, Fence* fence) {
    const std::string_view label = queue.innermostLabel();
    const bool isBooked = queue.device().engine().scheduler() != nullptr;

    const auto hasFence = [&](const Info& info) {
        return fence != nullptr && &info == &infos.back();
    };
    const auto fullShapeOf = [&](const Info& info) {
        queue::BatchShape shape = shapeOf(info);
        shape.signalCount += hasFence(info) ? 1 : 0;
        shape.labelBytes = static_cast<uint8_t>(label.size());
        shape.isBooked = isBooked;
        return shape;
    };

    size_t bytes = 0;
    for (const Info& info : infos) {
        if constexpr (std::is_same_v<Info, VkBindSparseInfo>) {
            prepareSparseBinds(queue.device(), info);
        }
        bytes += queue::Batch::bytesFor(fullShapeOf(info));
    }
    queue.core().reserve(bytes);

    for (const Info& info : infos) {
        queue::Batch& batch = queue.core().append(fullShapeOf(info));
        fillBatch(batch, info);

        if (!label.empty()) {
            label.copy(batch.labelStorage(), label.size());
        }
        if (isBooked) {
            batch.booking().waitStages = exec::stagesAfter(waitMaskOf(info));
        }

        if (hasFence(info)) {
            batch.setSignal(batch.shape.signalCount - 1, fence->takeSignal());
        }
    }
    queue.core().commit();
}

// A lost device still takes the batches, since it owes other processes their signals. The result
// is decided first: work that was accepted may itself lose the device at any moment.
template <typename Info>
VkResult submitTo(Queue& queue, std::span<const Info> infos, VkFence fence) {
    static constexpr Info kEmptyBatch{};
    const bool isLost = queue.device().engine().isLostOrAboutToBe();

    try {
        if (!infos.empty() || fence != VK_NULL_HANDLE) {
            enqueueBatches(queue, infos.empty() ? std::span(&kEmptyBatch, 1) : infos,
                           Fence::fromOptional(fence));
        }
    } catch (const Error& error) {
        return isLost ? VK_ERROR_DEVICE_LOST : error.result;
    }

    if (isLost) [[unlikely]] {
        queue.device().engine().externalPayloads().makeOwedSignals();
        return VK_ERROR_DEVICE_LOST;
    }
    return VK_SUCCESS;
}

// Not an optional slice, whose hundreds of bytes GCC would clear in every call.
template <typename Info>
VkResult submit(const char* call, VkQueue handle, std::span<const Info> infos, VkFence fence) {
    Queue& queue = Queue::from(handle);
    queue::Tracer* tracer = queue.device().engine().tracer();

    if (tracer == nullptr) [[likely]] {
        return submitTo(queue, infos, fence);
    }

    TraceWriter& writer = tracer->writer();
    const TraceSlice slice(writer, writer.trackOfThisThread(), "submit", call,
                           queue.core().worker().describe().view());
    return submitTo(queue, infos, fence);
}

}  // namespace

VkResult QueueSubmit(VkQueue queue, uint32_t submitCount, const VkSubmitInfo* pSubmits,
                     VkFence fence) {
    return submit("vkQueueSubmit", queue, std::span(pSubmits, submitCount), fence);
}

VkResult QueueSubmit2(VkQueue queue, uint32_t submitCount, const VkSubmitInfo2* pSubmits,
                      VkFence fence) {
    return submit("vkQueueSubmit2", queue, std::span(pSubmits, submitCount), fence);
}

VkResult QueueBindSparse(VkQueue queue, uint32_t bindInfoCount, const VkBindSparseInfo* pBindInfo,
                         VkFence fence) {
    return submit("vkQueueBindSparse", queue, std::span(pBindInfo, bindInfoCount), fence);
}

}  // namespace baton::api
