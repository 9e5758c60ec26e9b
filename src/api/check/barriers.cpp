// Barriers, events and queries.
#include "api/check/recorder.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

using check::Marker;
using check::Scope;

struct StageMasks {
    VkPipelineStageFlags2 source;
    VkPipelineStageFlags2 destination;
};

// Gathers the barriers of one command, in either form.
class DependencyReader {
public:
    explicit DependencyReader(Recorder& recorder) : recorder_(recorder) {}

    void waitFor(std::span<const VkEvent> events) {
        events_.clear();
        for (const VkEvent event : events) {
            events_.push_back(recorder_.use<Marker>(event));
        }
        recorder_.recording().waitsForEvents = true;
    }

    // The stage masks order the commands even with no barrier.
    void read(StageMasks masks, std::span<const VkMemoryBarrier> memory,
              std::span<const VkBufferMemoryBarrier> buffers,
              std::span<const VkImageMemoryBarrier> images) {
        masks_ = masks;
        readAll(memory, buffers, images);
        if (found_.entries.empty()) {
            add(VkMemoryBarrier{}, check::Ranges());
        }
    }

    void read(const VkDependencyInfo& info) {
        readAll(std::span(info.pMemoryBarriers, info.memoryBarrierCount),
                std::span(info.pBufferMemoryBarriers, info.bufferMemoryBarrierCount),
                std::span(info.pImageMemoryBarriers, info.imageMemoryBarrierCount));
    }

    check::Dependencies& found() { return found_; }

    void finish() {
        recorder_.step([place = recorder_.place(), found = std::move(found_)](
                           check::Replay& replay) { replay.depend(place, found); });
    }

private:
    template <typename Barrier>
    void add(const Barrier& barrier, check::Ranges ranges) {
        StageMasks masks = masks_;
        if constexpr (requires { barrier.srcStageMask; }) {
            masks = {barrier.srcStageMask, barrier.dstStageMask};
        }
        found_.entries.push_back({{Scope::first(masks.source, barrier.srcAccessMask),
                                   Scope::second(masks.destination, barrier.dstAccessMask),
                                   std::move(ranges), recorder_.place()},
                                  events_});
    }

    template <typename Barrier>
    void add(const Barrier& barrier, check::Transition transition) {
        transition.sourceFamily = barrier.srcQueueFamilyIndex;
        transition.destinationFamily = barrier.dstQueueFamilyIndex;
        transition.barriers = {found_.entries.size()};
        add(barrier, transition.ranges);
        found_.entries.back().resource = transition.resource;
        if (transition.oldLayout != transition.newLayout ||
            transition.sourceFamily != transition.destinationFamily) {
            found_.transitions.push_back(std::move(transition));
        }
    }

    template <typename Memory, typename Buffers, typename Images>
    void readAll(Memory memory, Buffers buffers, Images images) {
        for (const auto& barrier : memory) {
            add(barrier, check::Ranges());
        }
        for (const auto& barrier : buffers) {
            const auto buffer = recorder_.resource(barrier.buffer);
            add(barrier,
                check::Transition{buffer, rangesOf(buffer->part(barrier.offset, barrier.size))});
        }
        for (const auto& barrier : images) {
            const auto image = recorder_.resource(barrier.image);
            add(barrier, check::Transition{image, image->transitioned(barrier.subresourceRange),
                                           barrier.oldLayout, barrier.newLayout});
        }
    }

    Recorder& recorder_;
    StageMasks masks_{};
    std::vector<std::shared_ptr<Marker>> events_;
    check::Dependencies found_;
};

// Before the real command, after which the host may see the change.
void recordChange(Recorder& recorder, const std::shared_ptr<Marker>& marker, check::Stages first,
                  bool sets) {
    recorder.step([=](check::Replay& replay) { replay.change(*marker, first, sets); });
    recorder.flush();
}

void checkEventChange(VkCommandBuffer commandBuffer, const char* name, VkEvent event,
                      VkPipelineStageFlags2 stages, bool sets) {
    Recorder recorder(commandBuffer, name);
    recordChange(recorder, recorder.use<Marker>(event), Scope::first(stages).ordered, sets);
}

// A result that the host sees is taken to tell it of all that came before.
void checkQueryWrite(VkCommandBuffer commandBuffer, const char* name, VkQueryPool pool) {
    Recorder recorder(commandBuffer, name);
    recordChange(recorder, recorder.use<Marker>(pool), check::kEveryStage, false);
}

}  // namespace

namespace checked {

void CmdPipelineBarrier(VkCommandBuffer commandBuffer, VkPipelineStageFlags source,
                        VkPipelineStageFlags destination, VkDependencyFlags flags,
                        uint32_t memoryCount, const VkMemoryBarrier* pMemory, uint32_t bufferCount,
                        const VkBufferMemoryBarrier* pBuffers, uint32_t imageCount,
                        const VkImageMemoryBarrier* pImages) {
    api::CmdPipelineBarrier(commandBuffer, source, destination, flags, memoryCount, pMemory,
                            bufferCount, pBuffers, imageCount, pImages);
    Recorder recorder(commandBuffer, __func__);
    DependencyReader reader(recorder);
    reader.read({source, destination}, {pMemory, memoryCount}, {pBuffers, bufferCount},
                {pImages, imageCount});
    reader.finish();
}

void CmdPipelineBarrier2(VkCommandBuffer commandBuffer, const VkDependencyInfo* pInfo) {
    api::CmdPipelineBarrier2(commandBuffer, pInfo);
    Recorder recorder(commandBuffer, __func__);
    DependencyReader reader(recorder);
    reader.read(*pInfo);
    reader.finish();
}

void CmdWaitEvents(VkCommandBuffer commandBuffer, uint32_t count, const VkEvent* pEvents,
                   VkPipelineStageFlags source, VkPipelineStageFlags destination,
                   uint32_t memoryCount, const VkMemoryBarrier* pMemory, uint32_t bufferCount,
                   const VkBufferMemoryBarrier* pBuffers, uint32_t imageCount,
                   const VkImageMemoryBarrier* pImages) {
    Recorder(commandBuffer, nullptr).flush();
    api::CmdWaitEvents(commandBuffer, count, pEvents, source, destination, memoryCount, pMemory,
                       bufferCount, pBuffers, imageCount, pImages);
    Recorder recorder(commandBuffer, __func__);
    DependencyReader reader(recorder);
    reader.waitFor({pEvents, count});
    reader.read({source, destination}, {pMemory, memoryCount}, {pBuffers, bufferCount},
                {pImages, imageCount});
    reader.finish();
}

void CmdWaitEvents2(VkCommandBuffer commandBuffer, uint32_t count, const VkEvent* pEvents,
                    const VkDependencyInfo* pInfos) {
    Recorder(commandBuffer, nullptr).flush();
    api::CmdWaitEvents2(commandBuffer, count, pEvents, pInfos);
    Recorder recorder(commandBuffer, __func__);
    DependencyReader reader(recorder);
    for (uint32_t i = 0; i < count; ++i) {
        reader.waitFor({&pEvents[i], 1});
        reader.read(pInfos[i]);
    }
    reader.finish();
}

void CmdSetEvent(VkCommandBuffer commandBuffer, VkEvent event, VkPipelineStageFlags stages) {
    checkEventChange(commandBuffer, __func__, event, stages, true);
    api::CmdSetEvent(commandBuffer, event, stages);
}

// A host that polls the event makes no vkCmdWaitEvents2, so its barriers take effect here.
void CmdSetEvent2(VkCommandBuffer commandBuffer, VkEvent event, const VkDependencyInfo* pInfo) {
    {
        Recorder recorder(commandBuffer, __func__);
        DependencyReader reader(recorder);
        reader.read(*pInfo);

        check::Stages first = 0;
        for (const check::Dependencies::Entry& entry : reader.found().entries) {
            first |= entry.barrier.first.ordered;
        }
        reader.found().transitions.clear();
        std::erase_if(reader.found().entries, [](const auto& entry) {
            return entry.barrier.second.ordered != check::kHostStage;
        });
        reader.finish();
        recordChange(recorder, recorder.use<Marker>(event), first, true);
    }
    api::CmdSetEvent2(commandBuffer, event, pInfo);
}

void CmdResetEvent(VkCommandBuffer commandBuffer, VkEvent event, VkPipelineStageFlags stages) {
    checkEventChange(commandBuffer, __func__, event, stages, false);
    api::CmdResetEvent(commandBuffer, event, stages);
}

void CmdResetEvent2(VkCommandBuffer commandBuffer, VkEvent event, VkPipelineStageFlags2 stages) {
    checkEventChange(commandBuffer, __func__, event, stages, false);
    api::CmdResetEvent2(commandBuffer, event, stages);
}

VkResult SetEvent(VkDevice device, VkEvent event) {
    {
        CheckedCall call(device, __func__);
        const auto marker = call.track<Marker>(event);
        call->releaseHost(call.place());
        marker->seen.join(call->hostClock());
        if (!std::exchange(marker->isSet, true)) {
            marker->queue.reset();
        }
    }
    return api::SetEvent(device, event);
}

VkResult ResetEvent(VkDevice device, VkEvent event) {
    CheckedCall(device).track<Marker>(event)->isSet = false;
    return api::ResetEvent(device, event);
}

// The model changes first, so a state that differs from the model's is not yet the news.
VkResult GetEventStatus(VkDevice device, VkEvent event) {
    const VkResult result = api::GetEventStatus(device, event);
    CheckedCall call(device);
    const auto marker = call.track<Marker>(event);
    if (result == VK_EVENT_SET || !marker->isSet) {
        call->learn(marker->seen);
    }
    return result;
}

VkResult CreateQueryPool(VkDevice device, const VkQueryPoolCreateInfo* pInfo,
                         const VkAllocationCallbacks* pAllocator, VkQueryPool* pPool) {
    const VkResult result = api::CreateQueryPool(device, pInfo, pAllocator, pPool);
    if (result == VK_SUCCESS && pInfo->queryType == VK_QUERY_TYPE_PIPELINE_STATISTICS) {
        CheckedCall(device).track<Marker>(*pPool)->numbersPerQuery =
            std::popcount(pInfo->pipelineStatistics);
    }
    return result;
}

// A query of a render pass is there before the pass is replayed.
VkResult GetQueryPoolResults(VkDevice device, VkQueryPool pool, uint32_t first, uint32_t count,
                             size_t size, void* pData, VkDeviceSize stride,
                             VkQueryResultFlags flags) {
    const VkResult result =
        api::GetQueryPoolResults(device, pool, first, count, size, pData, stride, flags);
    CheckedCall call(device);
    if (result == VK_SUCCESS) {
        const auto marker = call.track<Marker>(pool);
        check::Clock known = marker->seen;
        for (const check::Uses::Use& use : marker->uses.all()) {
            known.column(use.batch->queue).batch = use.batch->number;
        }
        call->learn(known);
    }
    return result;
}

void CmdResetQueryPool(VkCommandBuffer commandBuffer, VkQueryPool pool, uint32_t first,
                       uint32_t count) {
    Recorder(commandBuffer, __func__).use<Marker>(pool);
    api::CmdResetQueryPool(commandBuffer, pool, first, count);
}

void CmdEndQuery(VkCommandBuffer commandBuffer, VkQueryPool pool, uint32_t query) {
    checkQueryWrite(commandBuffer, __func__, pool);
    api::CmdEndQuery(commandBuffer, pool, query);
}

void CmdEndQueryIndexedEXT(VkCommandBuffer commandBuffer, VkQueryPool pool, uint32_t query,
                           uint32_t index) {
    checkQueryWrite(commandBuffer, __func__, pool);
    api::CmdEndQueryIndexedEXT(commandBuffer, pool, query, index);
}

void CmdWriteTimestamp(VkCommandBuffer commandBuffer, VkPipelineStageFlagBits stage,
                       VkQueryPool pool, uint32_t query) {
    checkQueryWrite(commandBuffer, __func__, pool);
    api::CmdWriteTimestamp(commandBuffer, stage, pool, query);
}

void CmdWriteTimestamp2(VkCommandBuffer commandBuffer, VkPipelineStageFlags2 stage,
                        VkQueryPool pool, uint32_t query) {
    checkQueryWrite(commandBuffer, __func__, pool);
    api::CmdWriteTimestamp2(commandBuffer, stage, pool, query);
}

void CmdCopyQueryPoolResults(VkCommandBuffer commandBuffer, VkQueryPool pool, uint32_t first,
                             uint32_t count, VkBuffer handle, VkDeviceSize offset,
                             VkDeviceSize stride, VkQueryResultFlags flags) {
    api::CmdCopyQueryPoolResults(commandBuffer, pool, first, count, handle, offset, stride, flags);
    Recorder recorder(commandBuffer, __func__);
    const auto buffer = recorder.resource(handle);
    const uint64_t numbers = recorder.use<Marker>(pool)->numbersPerQuery +
                             ((flags & VK_QUERY_RESULT_WITH_AVAILABILITY_BIT) != 0 ? 1 : 0);

    check::Ranges results;
    for (uint64_t i = 0; i < count; ++i) {
        append(results, buffer->part(offset + i * stride,
                                     numbers * ((flags & VK_QUERY_RESULT_64_BIT) != 0 ? 8 : 4)));
    }
    recorder.command([touch = recorder.write(buffer, std::move(results), exec::stage::kCopy,
                                             VK_ACCESS_2_TRANSFER_WRITE_BIT)](
                         check::Replay& replay) { replay.touch(touch); });
}

}  // namespace checked
}  // namespace baton::api
