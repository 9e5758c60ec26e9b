#include "api/commands/command_buffer.hpp"

#include "exec/control_commands.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

void recordLabel(VkCommandBuffer commandBuffer, exec::Label::Action action, std::string_view text) {
    exec::CommandStream& stream = streamOf(commandBuffer);
    const std::span<const char> stored = stream.copy<char>(text);

    stream.append(exec::Label{action, {stored.data(), stored.size()}});
}

}  // namespace

void CommandBuffer::reset(bool releasesMemory) {
    result_ = VK_SUCCESS;
    computeState_ = {};
    stream_.clear();

    if (releasesMemory) {
        stream_.trim();
    }
}

VkResult BeginCommandBuffer(VkCommandBuffer commandBuffer,
                            const VkCommandBufferBeginInfo* /*pBeginInfo*/) {
    CommandBuffer::from(commandBuffer).reset(false);
    return VK_SUCCESS;
}

VkResult EndCommandBuffer(VkCommandBuffer commandBuffer) {
    return CommandBuffer::from(commandBuffer).result();
}

VkResult ResetCommandBuffer(VkCommandBuffer commandBuffer, VkCommandBufferResetFlags flags) {
    CommandBuffer::from(commandBuffer)
        .reset((flags & VK_COMMAND_BUFFER_RESET_RELEASE_RESOURCES_BIT) != 0);
    return VK_SUCCESS;
}

void CmdExecuteCommands(VkCommandBuffer commandBuffer, uint32_t commandBufferCount,
                        const VkCommandBuffer* pCommandBuffers) {
    for (const VkCommandBuffer secondary : std::span(pCommandBuffers, commandBufferCount)) {
        streamOf(commandBuffer).append(exec::CallSecondary{streamOf(secondary).first()});
    }
}

// There is one device in the group, so there is one valid mask.
void CmdSetDeviceMask(VkCommandBuffer /*commandBuffer*/, uint32_t /*deviceMask*/) {}

void CmdBeginDebugUtilsLabelEXT(VkCommandBuffer commandBuffer, const VkDebugUtilsLabelEXT* pLabel) {
    recordLabel(commandBuffer, exec::Label::Action::Begin, pLabel->pLabelName);
}

void CmdEndDebugUtilsLabelEXT(VkCommandBuffer commandBuffer) {
    recordLabel(commandBuffer, exec::Label::Action::End, "");
}

void CmdInsertDebugUtilsLabelEXT(VkCommandBuffer commandBuffer,
                                 const VkDebugUtilsLabelEXT* pLabel) {
    recordLabel(commandBuffer, exec::Label::Action::Insert, pLabel->pLabelName);
}

}  // namespace baton::api
