#include "api/commands/command_buffer.hpp"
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

void recordEventChange(VkCommandBuffer commandBuffer, VkEvent event, bool sets) {
    streamOf(commandBuffer).append(exec::ChangeEvent{&Event::from(event).latch(), sets});
}

void recordEventWaits(VkCommandBuffer commandBuffer, std::span<const VkEvent> events) {
    for (const VkEvent event : events) {
        streamOf(commandBuffer).append(exec::WaitEvent{&Event::from(event).latch()});
    }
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

void CmdSetEvent(VkCommandBuffer commandBuffer, VkEvent event, VkPipelineStageFlags /*stageMask*/) {
    recordEventChange(commandBuffer, event, true);
}

void CmdSetEvent2(VkCommandBuffer commandBuffer, VkEvent event, const VkDependencyInfo* /*pInfo*/) {
    recordEventChange(commandBuffer, event, true);
}

void CmdResetEvent(VkCommandBuffer commandBuffer, VkEvent event,
                   VkPipelineStageFlags /*stageMask*/) {
    recordEventChange(commandBuffer, event, false);
}

void CmdResetEvent2(VkCommandBuffer commandBuffer, VkEvent event,
                    VkPipelineStageFlags2 /*stageMask*/) {
    recordEventChange(commandBuffer, event, false);
}

void CmdWaitEvents(VkCommandBuffer commandBuffer, uint32_t eventCount, const VkEvent* pEvents,
                   VkPipelineStageFlags /*srcStageMask*/, VkPipelineStageFlags /*dstStageMask*/,
                   uint32_t /*memoryCount*/, const VkMemoryBarrier* /*pMemoryBarriers*/,
                   uint32_t /*bufferCount*/, const VkBufferMemoryBarrier* /*pBufferBarriers*/,
                   uint32_t /*imageCount*/, const VkImageMemoryBarrier* /*pImageBarriers*/) {
    recordEventWaits(commandBuffer, {pEvents, eventCount});
}

void CmdWaitEvents2(VkCommandBuffer commandBuffer, uint32_t eventCount, const VkEvent* pEvents,
                    const VkDependencyInfo* /*pDependencyInfos*/) {
    recordEventWaits(commandBuffer, {pEvents, eventCount});
}

}  // namespace baton::api
