#include "api/commands/command_buffer.hpp"

#include "api/graphics/recording.hpp"
#include "api/graphics/render_pass.hpp"
#include "api/poison/ownership.hpp"
#include "api/structures.hpp"
#include "exec/control_commands.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

void recordLabel(VkCommandBuffer commandBuffer, exec::Label::Action action, std::string_view text) {
    exec::CommandStream& stream = streamOf(commandBuffer);
    const std::span<const char> stored = stream.copy<char>(text);

    stream.append(exec::Label{action, {stored.data(), stored.size()}});
}

uint32_t inheritedViewMask(const VkCommandBufferInheritanceInfo& info) {
    if (const RenderPass* pass = RenderPass::fromOptional(info.renderPass)) {
        return pass->subpasses()[info.subpass].viewMask;
    }

    const auto* rendering = findInChain<VkCommandBufferInheritanceRenderingInfo>(
        info.pNext, VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_RENDERING_INFO);
    return rendering != nullptr ? rendering->viewMask : 0;
}

}  // namespace

void CommandBuffer::reset(bool releasesMemory) {
    result_ = VK_SUCCESS;
    computeBindings_ = {};
    graphics_ = nullptr;
    endPass();
    stream_.clear();

    if (releasesMemory) {
        stream_.trim();
    }
}

GraphicsRecording& CommandBuffer::startGraphics() {
    graphics_ = new (stream_.allocate<GraphicsRecording>(1).data()) GraphicsRecording;
    return *graphics_;
}

void CommandBuffer::beginPass(const exec::Command*& first, uint32_t viewMask) {
    stream_.openList(first);
    continuePass(viewMask);
}

void CommandBuffer::continuePass(uint32_t viewMask) {
    isInPass_ = true;
    viewMask_ = viewMask;
}

void CommandBuffer::endPass() {
    stream_.closeList();
    isInPass_ = false;
    viewMask_ = 0;
}

void CommandBuffer::refuse(const char* call, const std::string& reason) {
    // What seems to be missing may have been lost with the command that ran out of memory.
    if (result_ == VK_ERROR_OUT_OF_HOST_MEMORY) {
        throw Error{VK_ERROR_OUT_OF_HOST_MEMORY};
    }
    device_.refuse(std::string(call) + " in " + std::string(describe().view()) + ": " + reason);
}

VkResult BeginCommandBuffer(VkCommandBuffer handle, const VkCommandBufferBeginInfo* pBeginInfo) {
    CommandBuffer& commandBuffer = CommandBuffer::from(handle);

    commandBuffer.reset(false);
    if (commandBuffer.isSecondary() &&
        (pBeginInfo->flags & VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT) != 0) {
        commandBuffer.continuePass(inheritedViewMask(*pBeginInfo->pInheritanceInfo));
    }
    return VK_SUCCESS;
}

VkResult EndCommandBuffer(VkCommandBuffer commandBuffer) {
    endUses(CommandBuffer::from(commandBuffer));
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
