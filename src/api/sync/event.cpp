#include "api/commands/command_buffer.hpp"
#include "api/commands/placement.hpp"
#include "api/poison/resource_barriers.hpp"
#include "exec/sync/event_commands.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

class Event : public ObjectOf<Event, VkEvent> {
public:
    Event(Device& device, const Allocator& /*allocator*/) : ObjectOf("VkEvent"), device_(device) {
        latch_.describeAs(sync::CounterKind::Event, *this);
    }

    ~Event() { device_.engine().forget(latch_.counter()); }

    exec::Latch& latch() { return latch_; }

private:
    Device& device_;
    exec::Latch latch_;
};

// The stages of all the barriers together, which is the most that any of them asks for.
struct StageMasks {
    VkPipelineStageFlags2 source = 0;
    VkPipelineStageFlags2 destination = 0;

    template <typename Barrier>
    void add(const Barrier* barriers, uint32_t count) {
        for (const Barrier& barrier : std::span(barriers, count)) {
            source |= barrier.srcStageMask;
            destination |= barrier.dstStageMask;
        }
    }
};

StageMasks stageMasksOf(const VkDependencyInfo& info) {
    StageMasks masks;

    masks.add(info.pMemoryBarriers, info.memoryBarrierCount);
    masks.add(info.pBufferMemoryBarriers, info.bufferMemoryBarrierCount);
    masks.add(info.pImageMemoryBarriers, info.imageMemoryBarrierCount);
    return masks;
}

void recordEventChange(VkCommandBuffer commandBuffer, VkEvent event, VkPipelineStageFlags2 source,
                       bool sets) {
    using Role = exec::Placement::Role;
    exec::Latch* latch = &Event::from(event).latch();

    appendPlaced(CommandBuffer::from(commandBuffer),
                 {.worksIn = exec::stage::kOther,
                  .follows = exec::stagesBefore(source),
                  .subject = latch,
                  .role = sets ? Role::Signal : Role::Plain},
                 exec::ChangeEvent{latch, sets});
}

void recordEventWait(VkCommandBuffer commandBuffer, VkEvent event,
                     VkPipelineStageFlags2 destination) {
    exec::Latch* latch = &Event::from(event).latch();

    appendPlaced(CommandBuffer::from(commandBuffer),
                 {.worksIn = exec::stage::kOther,
                  .precedes = exec::stagesAfter(destination),
                  .subject = latch,
                  .role = exec::Placement::Role::Wait},
                 exec::WaitEvent{latch});
}

}  // namespace

VkResult CreateEvent(VkDevice device, const VkEventCreateInfo* /*pCreateInfo*/,
                     const VkAllocationCallbacks* pAllocator, VkEvent* pEvent) {
    return createObject<Event>(device, pAllocator, pEvent);
}

void DestroyEvent(VkDevice device, VkEvent event, const VkAllocationCallbacks* pAllocator) {
    destroyObject<Event>(device, event, pAllocator);
}

VkResult GetEventStatus(VkDevice handle, VkEvent event) {
    Device& device = Device::from(handle);
    exec::Latch& latch = Event::from(event).latch();

    // The program may be waiting for either state.
    device.engine().needEverything();

    const VkResult result = device.waiter().wait("vkGetEventStatus", latch.whenSet(), 0);
    if (result == VK_ERROR_DEVICE_LOST) {
        return result;
    }
    return latch.isSet() ? VK_EVENT_SET : VK_EVENT_RESET;
}

VkResult SetEvent(VkDevice device, VkEvent event) {
    Device::from(device).engine().signalFromHost(Event::from(event).latch().whenSet(),
                                                 "vkSetEvent");
    return VK_SUCCESS;
}

VkResult ResetEvent(VkDevice /*device*/, VkEvent event) {
    Event::from(event).latch().clear();
    return VK_SUCCESS;
}

void CmdSetEvent(VkCommandBuffer commandBuffer, VkEvent event, VkPipelineStageFlags stageMask) {
    recordEventChange(commandBuffer, event, stageMask, true);
}

void CmdSetEvent2(VkCommandBuffer commandBuffer, VkEvent event, const VkDependencyInfo* pInfo) {
    recordEventChange(commandBuffer, event, stageMasksOf(*pInfo).source, true);
}

void CmdResetEvent(VkCommandBuffer commandBuffer, VkEvent event, VkPipelineStageFlags stageMask) {
    recordEventChange(commandBuffer, event, stageMask, false);
}

void CmdResetEvent2(VkCommandBuffer commandBuffer, VkEvent event, VkPipelineStageFlags2 stageMask) {
    recordEventChange(commandBuffer, event, stageMask, false);
}

void CmdWaitEvents(VkCommandBuffer commandBuffer, uint32_t eventCount, const VkEvent* pEvents,
                   VkPipelineStageFlags srcStageMask, VkPipelineStageFlags dstStageMask,
                   uint32_t /*memoryCount*/, const VkMemoryBarrier* /*pMemoryBarriers*/,
                   uint32_t bufferCount, const VkBufferMemoryBarrier* pBufferBarriers,
                   uint32_t imageCount, const VkImageMemoryBarrier* pImageBarriers) {
    for (const VkEvent event : std::span(pEvents, eventCount)) {
        recordEventWait(commandBuffer, event, dstStageMask);
    }
    recordResourceBarriers(CommandBuffer::from(commandBuffer), BarrierSite::EventWait, srcStageMask,
                           dstStageMask, {pBufferBarriers, bufferCount},
                           {pImageBarriers, imageCount});
}

void CmdWaitEvents2(VkCommandBuffer commandBuffer, uint32_t eventCount, const VkEvent* pEvents,
                    const VkDependencyInfo* pDependencyInfos) {
    for (uint32_t i = 0; i < eventCount; ++i) {
        recordEventWait(commandBuffer, pEvents[i], stageMasksOf(pDependencyInfos[i]).destination);
        recordResourceBarriers(CommandBuffer::from(commandBuffer), BarrierSite::EventWait,
                               pDependencyInfos[i]);
    }
}

}  // namespace baton::api
