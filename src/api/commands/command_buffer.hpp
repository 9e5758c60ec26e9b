#pragma once

#include "api/commands/compute_state.hpp"
#include "api/device/device.hpp"
#include "exec/command_stream.hpp"

namespace baton::api {

// Recording resolves handles and appends to the stream. Nothing here changes when the buffer is
// submitted or runs, so any number of queues may run it at once.
class CommandBuffer : public ObjectOf<CommandBuffer, VkCommandBuffer>,
                      public ListLink<CommandBuffer> {
public:
    CommandBuffer(Device& device, const Allocator& allocator)
        : ObjectOf("VkCommandBuffer"), device_(device), stream_(allocator, *this) {}

    Device& device() { return device_; }
    exec::CommandStream& stream() { return stream_; }
    ComputeState& computeState() { return computeState_; }

    void reset(bool releasesMemory);

    // The first error of a recording is what vkEndCommandBuffer returns.
    void fail(VkResult error) { result_ = result_ == VK_SUCCESS ? error : result_; }
    VkResult result() const { return result_; }

private:
    Device& device_;
    exec::CommandStream stream_;
    VkResult result_ = VK_SUCCESS;
    ComputeState computeState_;
};

inline exec::CommandStream& streamOf(VkCommandBuffer commandBuffer) {
    return CommandBuffer::from(commandBuffer).stream();
}

}  // namespace baton::api
