#pragma once

#include "api/commands/command_buffer.hpp"

namespace baton::api {

// Records the execution dependency, if it could make a difference.
void recordBarrier(CommandBuffer& commandBuffer, VkPipelineStageFlags2 source,
                   VkPipelineStageFlags2 destination);

}  // namespace baton::api
