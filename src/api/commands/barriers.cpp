// All queues share one coherent memory, so access masks need no work, and layouts and ownership
// transfers need it only for poison. The stage masks are kept for the random schedule. Within a
// render pass, a barrier also makes the renderer finish its draws.

#include "api/commands/barriers.hpp"

#include "api/commands/placement.hpp"
#include "api/poison/resource_barriers.hpp"
#include "exec/control_commands.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

template <typename Barrier>
void recordBarriers(VkCommandBuffer commandBuffer, const Barrier* barriers, uint32_t count) {
    for (const Barrier& barrier : std::span(barriers, count)) {
        recordBarrier(CommandBuffer::from(commandBuffer), barrier.srcStageMask,
                      barrier.dstStageMask);
    }
}

}  // namespace

void recordBarrier(CommandBuffer& commandBuffer, VkPipelineStageFlags2 source,
                   VkPipelineStageFlags2 destination) {
    if (commandBuffer.isInPass() || isShuffled(commandBuffer)) {
        commandBuffer.stream().append(
            exec::Barrier{exec::stagesBefore(source), exec::stagesAfter(destination)});
    }
}

void CmdPipelineBarrier(VkCommandBuffer commandBuffer, VkPipelineStageFlags srcStageMask,
                        VkPipelineStageFlags dstStageMask, VkDependencyFlags /*dependencyFlags*/,
                        uint32_t /*memoryCount*/, const VkMemoryBarrier* /*pMemoryBarriers*/,
                        uint32_t bufferCount, const VkBufferMemoryBarrier* pBufferBarriers,
                        uint32_t imageCount, const VkImageMemoryBarrier* pImageBarriers) {
    recordBarrier(CommandBuffer::from(commandBuffer), srcStageMask, dstStageMask);
    recordResourceBarriers(CommandBuffer::from(commandBuffer), BarrierSite::Barrier, srcStageMask,
                           dstStageMask, {pBufferBarriers, bufferCount},
                           {pImageBarriers, imageCount});
}

void CmdPipelineBarrier2(VkCommandBuffer commandBuffer, const VkDependencyInfo* pInfo) {
    recordBarriers(commandBuffer, pInfo->pMemoryBarriers, pInfo->memoryBarrierCount);
    recordBarriers(commandBuffer, pInfo->pBufferMemoryBarriers, pInfo->bufferMemoryBarrierCount);
    recordBarriers(commandBuffer, pInfo->pImageMemoryBarriers, pInfo->imageMemoryBarrierCount);
    recordResourceBarriers(CommandBuffer::from(commandBuffer), BarrierSite::Barrier, *pInfo);
}

}  // namespace baton::api
