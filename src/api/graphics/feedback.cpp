// VK_EXT_transform_feedback, but for its queries.

#include "api/commands/command_buffer.hpp"
#include "api/graphics/recording.hpp"
#include "api/memory/buffer.hpp"
#include "exec/graphics/feedback_commands.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

void checkFeedbackRange(CommandBuffer& commandBuffer, const char* call, uint64_t first,
                        uint64_t count) {
    if (first + count > shader::kMaxFeedbackBuffers) {
        commandBuffer.refuse(call, "the range ends past maxTransformFeedbackBuffers");
    }
}

exec::FeedbackCounters countersOf(CommandBuffer& commandBuffer, const char* call, uint32_t first,
                                  uint32_t count, const VkBuffer* buffers,
                                  const VkDeviceSize* offsets) {
    exec::FeedbackCounters counters{};

    checkFeedbackRange(commandBuffer, call, first, count);
    for (uint32_t i = 0; buffers != nullptr && i < count; ++i) {
        if (const Buffer* buffer = Buffer::fromOptional(buffers[i])) {
            counters[first + i] = buffer->address(offsets != nullptr ? offsets[i] : 0);
        }
    }
    return counters;
}

}  // namespace

void CmdBindTransformFeedbackBuffersEXT(VkCommandBuffer handle, uint32_t firstBinding,
                                        uint32_t bindingCount, const VkBuffer* pBuffers,
                                        const VkDeviceSize* pOffsets, const VkDeviceSize* pSizes) {
    CommandBuffer& commandBuffer = CommandBuffer::from(handle);

    checkFeedbackRange(commandBuffer, "vkCmdBindTransformFeedbackBuffersEXT", firstBinding,
                       bindingCount);
    for (uint32_t i = 0; i < bindingCount; ++i) {
        const std::span<std::byte> bytes =
            boundBytes(pBuffers[i], pOffsets[i], pSizes != nullptr ? pSizes[i] : VK_WHOLE_SIZE);
        commandBuffer.graphics().feedbackBuffers()[firstBinding + i] = {bytes.data(), bytes.size()};
    }
}

void CmdBeginTransformFeedbackEXT(VkCommandBuffer handle, uint32_t firstCounterBuffer,
                                  uint32_t counterBufferCount, const VkBuffer* pCounterBuffers,
                                  const VkDeviceSize* pCounterBufferOffsets) {
    CommandBuffer& commandBuffer = CommandBuffer::from(handle);

    commandBuffer.graphics().setFeedbackActive(true);
    commandBuffer.stream().append(exec::BeginFeedback{
        {},
        commandBuffer.graphics().feedbackBuffers(),
        countersOf(commandBuffer, exec::BeginFeedback::kName, firstCounterBuffer,
                   counterBufferCount, pCounterBuffers, pCounterBufferOffsets)});
}

void CmdEndTransformFeedbackEXT(VkCommandBuffer handle, uint32_t firstCounterBuffer,
                                uint32_t counterBufferCount, const VkBuffer* pCounterBuffers,
                                const VkDeviceSize* pCounterBufferOffsets) {
    CommandBuffer& commandBuffer = CommandBuffer::from(handle);

    commandBuffer.graphics().setFeedbackActive(false);
    commandBuffer.stream().append(
        exec::EndFeedback{{},
                          countersOf(commandBuffer, exec::EndFeedback::kName, firstCounterBuffer,
                                     counterBufferCount, pCounterBuffers, pCounterBufferOffsets)});
}

void CmdDrawIndirectByteCountEXT(VkCommandBuffer handle, uint32_t instanceCount,
                                 uint32_t firstInstance, VkBuffer counterBuffer,
                                 VkDeviceSize counterBufferOffset, uint32_t counterOffset,
                                 uint32_t vertexStride) {
    CommandBuffer& commandBuffer = CommandBuffer::from(handle);
    const raster::DrawInputs& inputs =
        commandBuffer.graphics().inputsOfDraw(commandBuffer, exec::DrawCaptured::kName, false);

    commandBuffer.stream().append(
        exec::DrawCaptured{{},
                           &inputs,
                           instanceCount,
                           firstInstance,
                           Buffer::from(counterBuffer).address(counterBufferOffset),
                           counterOffset,
                           vertexStride});
}

}  // namespace baton::api
