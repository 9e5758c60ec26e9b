#include "api/commands/command_buffer.hpp"
#include "api/memory/buffer.hpp"
#include "api/memory/read_only_import.hpp"
#include "api/poison/ownership.hpp"
#include "exec/transfer_commands.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

std::byte* addressToWrite(VkCommandBuffer commandBuffer, const char* call, VkBuffer handle,
                          VkDeviceSize offset, VkDeviceSize bytes) {
    const Buffer& buffer = Buffer::from(handle);

    requireWritable(CommandBuffer::from(commandBuffer), call, buffer,
                    {buffer.address(offset), bytes});
    noteUse(CommandBuffer::from(commandBuffer), buffer, offset, bytes);
    return buffer.address(offset);
}

template <typename Region>
void recordBufferCopy(VkCommandBuffer commandBuffer, VkBuffer source, VkBuffer destination,
                      std::span<const Region> regions) {
    exec::CommandStream& stream = streamOf(commandBuffer);
    const std::span<exec::CopyRegion> resolved = stream.allocate<exec::CopyRegion>(regions.size());

    for (size_t i = 0; i < regions.size(); ++i) {
        noteUse(CommandBuffer::from(commandBuffer), Buffer::from(source), regions[i].srcOffset,
                regions[i].size);
        resolved[i] = {addressToWrite(commandBuffer, exec::CopyBuffer::kName, destination,
                                      regions[i].dstOffset, regions[i].size),
                       Buffer::from(source).address(regions[i].srcOffset), regions[i].size};
    }
    stream.append(exec::CopyBuffer{resolved});
}

}  // namespace

void CmdCopyBuffer(VkCommandBuffer commandBuffer, VkBuffer srcBuffer, VkBuffer dstBuffer,
                   uint32_t regionCount, const VkBufferCopy* pRegions) {
    recordBufferCopy(commandBuffer, srcBuffer, dstBuffer, std::span(pRegions, regionCount));
}

void CmdCopyBuffer2(VkCommandBuffer commandBuffer, const VkCopyBufferInfo2* pInfo) {
    recordBufferCopy(commandBuffer, pInfo->srcBuffer, pInfo->dstBuffer,
                     std::span(pInfo->pRegions, pInfo->regionCount));
}

void CmdUpdateBuffer(VkCommandBuffer commandBuffer, VkBuffer dstBuffer, VkDeviceSize dstOffset,
                     VkDeviceSize dataSize, const void* pData) {
    exec::CommandStream& stream = streamOf(commandBuffer);
    const auto data = stream.copy<std::byte>({static_cast<const std::byte*>(pData), dataSize});
    std::byte* destination =
        addressToWrite(commandBuffer, exec::UpdateBuffer::kName, dstBuffer, dstOffset, dataSize);

    stream.append(exec::UpdateBuffer{{destination, data.data(), dataSize}});
}

void CmdFillBuffer(VkCommandBuffer commandBuffer, VkBuffer dstBuffer, VkDeviceSize dstOffset,
                   VkDeviceSize size, uint32_t data) {
    const size_t words = Buffer::from(dstBuffer).rangeBytes(dstOffset, size) / sizeof(uint32_t);
    auto* destination = reinterpret_cast<uint32_t*>(addressToWrite(
        commandBuffer, exec::FillBuffer::kName, dstBuffer, dstOffset, words * sizeof(uint32_t)));

    streamOf(commandBuffer).append(exec::FillBuffer{destination, words, data});
}

}  // namespace baton::api
