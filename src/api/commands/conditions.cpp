// VK_EXT_conditional_rendering.

#include "api/commands/command_buffer.hpp"
#include "api/memory/buffer.hpp"
#include "exec/condition_commands.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {

void CmdBeginConditionalRenderingEXT(VkCommandBuffer commandBuffer,
                                     const VkConditionalRenderingBeginInfoEXT* pBegin) {
    streamOf(commandBuffer)
        .append(
            exec::SetCondition{Buffer::from(pBegin->buffer).address(pBegin->offset),
                               (pBegin->flags & VK_CONDITIONAL_RENDERING_INVERTED_BIT_EXT) != 0});
}

void CmdEndConditionalRenderingEXT(VkCommandBuffer commandBuffer) {
    streamOf(commandBuffer).append(exec::SetCondition{});
}

}  // namespace baton::api
