#pragma once

#include "api/commands/bindings.hpp"
#include "api/device/device.hpp"
#include "exec/command_stream.hpp"

namespace baton::api {

class GraphicsRecording;

// Recording resolves handles and appends to the stream. Nothing here changes when the buffer is
// submitted or runs, so any number of queues may run it at once.
class CommandBuffer : public ObjectOf<CommandBuffer, VkCommandBuffer>,
                      public ListLink<CommandBuffer> {
public:
    CommandBuffer(Device& device, const Allocator& allocator, uint32_t family,
                  VkCommandBufferLevel level)
        : ObjectOf("VkCommandBuffer"),
          device_(device),
          stream_(allocator, *this),
          family_(family),
          level_(level) {}

    Device& device() { return device_; }
    uint32_t family() const { return family_; }
    exec::CommandStream& stream() { return stream_; }
    Bindings& computeBindings() { return computeBindings_; }
    GraphicsRecording& graphics() { return graphics_ != nullptr ? *graphics_ : startGraphics(); }

    // Commands go to the list at `first` until the pass ends.
    void beginPass(const exec::Command*& first, uint32_t viewMask);
    // For a secondary buffer.
    void continuePass(uint32_t viewMask);
    void endPass();

    bool isInPass() const { return isInPass_; }
    // Zero outside a pass with multiview.
    uint32_t viewMask() const { return viewMask_; }

    bool isSecondary() const { return level_ == VK_COMMAND_BUFFER_LEVEL_SECONDARY; }

    void reset(bool releasesMemory);

    // The first error of a recording is what vkEndCommandBuffer returns.
    void fail(VkResult error) { result_ = result_ == VK_SUCCESS ? error : result_; }
    VkResult result() const { return result_; }

    // Fails the recording, and says why.
    [[noreturn]] void refuse(const char* call, const std::string& reason);

private:
    GraphicsRecording& startGraphics();

    Device& device_;
    exec::CommandStream stream_;
    const uint32_t family_;
    const VkCommandBufferLevel level_;
    VkResult result_ = VK_SUCCESS;
    bool isInPass_ = false;
    uint32_t viewMask_ = 0;
    GraphicsRecording* graphics_ = nullptr;
    Bindings computeBindings_;
};

inline exec::CommandStream& streamOf(VkCommandBuffer commandBuffer) {
    return CommandBuffer::from(commandBuffer).stream();
}

}  // namespace baton::api
