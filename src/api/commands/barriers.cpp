// All queues share one coherent memory, so access masks, layouts and ownership transfers need no
// work. The stage masks are kept for the random schedule.

#include "api/commands/command_buffer.hpp"
#include "exec/control_commands.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

namespace stage = exec::stage;

exec::Stages namedStages(VkPipelineStageFlags2 mask) {
    constexpr std::pair<VkPipelineStageFlags2, exec::Stages> kMeanings[] = {
        {VK_PIPELINE_STAGE_2_COPY_BIT, stage::kCopy},
        {VK_PIPELINE_STAGE_2_CLEAR_BIT, stage::kClear},
        {VK_PIPELINE_STAGE_2_ALL_TRANSFER_BIT, stage::kCopy | stage::kClear | stage::kOther},
        {VK_PIPELINE_STAGE_2_COMPUTE_SHADER_BIT, stage::kCompute},
        {VK_PIPELINE_STAGE_2_DRAW_INDIRECT_BIT, stage::kIndirect},
        {VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT, stage::kAll},
    };
    exec::Stages stages = 0;

    for (const auto& [bit, meaning] : kMeanings) {
        stages |= (mask & bit) != 0 ? meaning : 0;
        mask &= ~bit;
    }
    return stages | (mask != 0 ? stage::kOther : 0);
}

// A source mask takes in the logically earlier stages, and a destination mask the later ones.
exec::Stages stagesBefore(VkPipelineStageFlags2 mask) {
    if ((mask & VK_PIPELINE_STAGE_2_BOTTOM_OF_PIPE_BIT) != 0) {
        return stage::kAll;
    }

    const exec::Stages stages = namedStages(mask);
    return stages | ((stages & stage::kCompute) != 0 ? stage::kIndirect : 0);
}

exec::Stages stagesAfter(VkPipelineStageFlags2 mask) {
    if ((mask & VK_PIPELINE_STAGE_2_TOP_OF_PIPE_BIT) != 0) {
        return stage::kAll;
    }

    const exec::Stages stages = namedStages(mask);
    return stages | ((stages & stage::kIndirect) != 0 ? stage::kCompute : 0);
}

void recordBarrier(VkCommandBuffer handle, VkPipelineStageFlags2 source,
                   VkPipelineStageFlags2 destination) {
    CommandBuffer& commandBuffer = CommandBuffer::from(handle);
    const queue::Scheduler* scheduler = commandBuffer.device().engine().scheduler();

    if (scheduler != nullptr && scheduler->shuffles()) {
        commandBuffer.stream().append(
            exec::Barrier{stagesBefore(source), stagesAfter(destination)});
    }
}

template <typename Barrier>
void recordBarriers(VkCommandBuffer commandBuffer, const Barrier* barriers, uint32_t count) {
    for (const Barrier& barrier : std::span(barriers, count)) {
        recordBarrier(commandBuffer, barrier.srcStageMask, barrier.dstStageMask);
    }
}

}  // namespace

void CmdPipelineBarrier(VkCommandBuffer commandBuffer, VkPipelineStageFlags srcStageMask,
                        VkPipelineStageFlags dstStageMask, VkDependencyFlags /*dependencyFlags*/,
                        uint32_t /*memoryCount*/, const VkMemoryBarrier* /*pMemoryBarriers*/,
                        uint32_t /*bufferCount*/, const VkBufferMemoryBarrier* /*pBufferBarriers*/,
                        uint32_t /*imageCount*/, const VkImageMemoryBarrier* /*pImageBarriers*/) {
    recordBarrier(commandBuffer, srcStageMask, dstStageMask);
}

void CmdPipelineBarrier2(VkCommandBuffer commandBuffer, const VkDependencyInfo* pInfo) {
    recordBarriers(commandBuffer, pInfo->pMemoryBarriers, pInfo->memoryBarrierCount);
    recordBarriers(commandBuffer, pInfo->pBufferMemoryBarriers, pInfo->bufferMemoryBarrierCount);
    recordBarriers(commandBuffer, pInfo->pImageMemoryBarriers, pInfo->imageMemoryBarrierCount);
}

}  // namespace baton::api
