// What a barrier on a buffer or an image does to its contents under BATON_POISON.
#pragma once

#include <span>

#include "api/commands/command_buffer.hpp"

namespace baton::api {

// Whether they belong to a pipeline barrier, or to the event waits that were just recorded.
enum class BarrierSite { Barrier, EventWait };

// After the barrier's own order has been recorded.
void recordResourceBarriers(CommandBuffer& commandBuffer, BarrierSite site,
                            const VkDependencyInfo& info);
void recordResourceBarriers(CommandBuffer& commandBuffer, BarrierSite site,
                            VkPipelineStageFlags source, VkPipelineStageFlags destination,
                            std::span<const VkBufferMemoryBarrier> buffers,
                            std::span<const VkImageMemoryBarrier> images);

}  // namespace baton::api
