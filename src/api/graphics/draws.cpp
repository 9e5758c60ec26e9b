#include "api/commands/command_buffer.hpp"
#include "api/commands/placement.hpp"
#include "api/graphics/recording.hpp"
#include "api/memory/buffer.hpp"
#include "exec/graphics/pass_commands.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

enum class Indexing { None, Indexed };

const raster::DrawInputs* inputsOf(VkCommandBuffer handle, const char* call, Indexing indexing) {
    CommandBuffer& commandBuffer = CommandBuffer::from(handle);
    return &commandBuffer.graphics().inputsOfDraw(commandBuffer, call,
                                                  indexing == Indexing::Indexed);
}

void recordDraw(VkCommandBuffer commandBuffer, const char* call, Indexing indexing,
                const raster::DrawRange& range) {
    streamOf(commandBuffer).append(exec::Draw{{}, inputsOf(commandBuffer, call, indexing), range});
}

void recordIndirectDraw(VkCommandBuffer commandBuffer, const char* call, Indexing indexing,
                        VkBuffer buffer, VkDeviceSize offset, uint32_t mostDraws, uint32_t stride,
                        const std::byte* drawCount = nullptr) {
    const Buffer& arguments = Buffer::from(buffer);
    const exec::DrawIndirect draw{{},
                                  inputsOf(commandBuffer, call, indexing),
                                  arguments.address(offset),
                                  stride,
                                  mostDraws,
                                  drawCount};

    if (drawCount != nullptr) {
        fetchIndirectArguments(CommandBuffer::from(commandBuffer), {drawCount, sizeof(uint32_t)});
    }
    if (mostDraws != 0 && offset < arguments.size()) {
        const uint64_t lastBytes = indexing == Indexing::Indexed
                                       ? sizeof(VkDrawIndexedIndirectCommand)
                                       : sizeof(VkDrawIndirectCommand);
        const uint64_t bytes = uint64_t{mostDraws - 1} * stride + lastBytes;

        fetchIndirectArguments(CommandBuffer::from(commandBuffer),
                               {draw.parameters, std::min(bytes, arguments.size() - offset)});
    }
    streamOf(commandBuffer).append(draw);
}

template <typename Info>
const Info& infoAt(const Info* first, uint32_t index, uint32_t strideBytes) {
    return *reinterpret_cast<const Info*>(reinterpret_cast<const std::byte*>(first) +
                                          size_t{index} * strideBytes);
}

}  // namespace

void CmdBindIndexBuffer(VkCommandBuffer commandBuffer, VkBuffer buffer, VkDeviceSize offset,
                        VkIndexType indexType) {
    CommandBuffer::from(commandBuffer)
        .graphics()
        .bindIndexBuffer(buffer, offset, VK_WHOLE_SIZE, indexType);
}

void CmdBindVertexBuffers2(VkCommandBuffer handle, uint32_t firstBinding, uint32_t bindingCount,
                           const VkBuffer* pBuffers, const VkDeviceSize* pOffsets,
                           const VkDeviceSize* pSizes, const VkDeviceSize* pStrides) {
    CommandBuffer& commandBuffer = CommandBuffer::from(handle);
    GraphicsRecording& graphics = commandBuffer.graphics();

    if (uint64_t{firstBinding} + bindingCount > kMaxVertexBindings) {
        commandBuffer.refuse("vkCmdBindVertexBuffers",
                             "the bindings end past maxVertexInputBindings");
    }

    for (uint32_t i = 0; i < bindingCount; ++i) {
        graphics.bindVertexBuffer(
            firstBinding + i,
            boundBytes(pBuffers[i], pOffsets[i], pSizes != nullptr ? pSizes[i] : VK_WHOLE_SIZE));

        if (pStrides != nullptr) {
            graphics.changeVertexInput().vertexStrides[firstBinding + i] =
                static_cast<uint32_t>(pStrides[i]);
        }
    }
}

void CmdBindVertexBuffers(VkCommandBuffer commandBuffer, uint32_t firstBinding,
                          uint32_t bindingCount, const VkBuffer* pBuffers,
                          const VkDeviceSize* pOffsets) {
    CmdBindVertexBuffers2(commandBuffer, firstBinding, bindingCount, pBuffers, pOffsets, nullptr,
                          nullptr);
}

void CmdDraw(VkCommandBuffer commandBuffer, uint32_t vertexCount, uint32_t instanceCount,
             uint32_t firstVertex, uint32_t firstInstance) {
    recordDraw(
        commandBuffer, "vkCmdDraw", Indexing::None,
        {vertexCount, instanceCount, 0, static_cast<int32_t>(firstVertex), firstInstance, 0});
}

void CmdDrawIndexed(VkCommandBuffer commandBuffer, uint32_t indexCount, uint32_t instanceCount,
                    uint32_t firstIndex, int32_t vertexOffset, uint32_t firstInstance) {
    recordDraw(commandBuffer, "vkCmdDrawIndexed", Indexing::Indexed,
               {indexCount, instanceCount, firstIndex, vertexOffset, firstInstance, 0});
}

void CmdDrawMultiEXT(VkCommandBuffer commandBuffer, uint32_t drawCount,
                     const VkMultiDrawInfoEXT* pVertexInfo, uint32_t instanceCount,
                     uint32_t firstInstance, uint32_t stride) {
    for (uint32_t index = 0; index < drawCount; ++index) {
        const VkMultiDrawInfoEXT& draw = infoAt(pVertexInfo, index, stride);

        recordDraw(commandBuffer, "vkCmdDrawMultiEXT", Indexing::None,
                   {draw.vertexCount, instanceCount, 0, static_cast<int32_t>(draw.firstVertex),
                    firstInstance, index});
    }
}

void CmdDrawMultiIndexedEXT(VkCommandBuffer commandBuffer, uint32_t drawCount,
                            const VkMultiDrawIndexedInfoEXT* pIndexInfo, uint32_t instanceCount,
                            uint32_t firstInstance, uint32_t stride, const int32_t* pVertexOffset) {
    for (uint32_t index = 0; index < drawCount; ++index) {
        const VkMultiDrawIndexedInfoEXT& draw = infoAt(pIndexInfo, index, stride);

        recordDraw(
            commandBuffer, "vkCmdDrawMultiIndexedEXT", Indexing::Indexed,
            {draw.indexCount, instanceCount, draw.firstIndex,
             pVertexOffset != nullptr ? *pVertexOffset : draw.vertexOffset, firstInstance, index});
    }
}

void CmdDrawIndirect(VkCommandBuffer commandBuffer, VkBuffer buffer, VkDeviceSize offset,
                     uint32_t drawCount, uint32_t stride) {
    recordIndirectDraw(commandBuffer, "vkCmdDrawIndirect", Indexing::None, buffer, offset,
                       drawCount, stride);
}

void CmdDrawIndexedIndirect(VkCommandBuffer commandBuffer, VkBuffer buffer, VkDeviceSize offset,
                            uint32_t drawCount, uint32_t stride) {
    recordIndirectDraw(commandBuffer, "vkCmdDrawIndexedIndirect", Indexing::Indexed, buffer, offset,
                       drawCount, stride);
}

void CmdDrawIndirectCount(VkCommandBuffer commandBuffer, VkBuffer buffer, VkDeviceSize offset,
                          VkBuffer countBuffer, VkDeviceSize countBufferOffset,
                          uint32_t maxDrawCount, uint32_t stride) {
    recordIndirectDraw(commandBuffer, "vkCmdDrawIndirectCount", Indexing::None, buffer, offset,
                       maxDrawCount, stride, Buffer::from(countBuffer).address(countBufferOffset));
}

void CmdDrawIndexedIndirectCount(VkCommandBuffer commandBuffer, VkBuffer buffer,
                                 VkDeviceSize offset, VkBuffer countBuffer,
                                 VkDeviceSize countBufferOffset, uint32_t maxDrawCount,
                                 uint32_t stride) {
    recordIndirectDraw(commandBuffer, "vkCmdDrawIndexedIndirectCount", Indexing::Indexed, buffer,
                       offset, maxDrawCount, stride,
                       Buffer::from(countBuffer).address(countBufferOffset));
}

}  // namespace baton::api
