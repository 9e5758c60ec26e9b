// Records each subpass of a render pass as dynamic rendering.

#include "api/commands/barriers.hpp"
#include "api/graphics/framebuffer.hpp"
#include "api/graphics/recording.hpp"
#include "api/graphics/render_pass.hpp"
#include "api/graphics/rendering.hpp"
#include "api/structures.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

constexpr const char* kBeginRenderPass = "vkCmdBeginRenderPass";

// A subpass's load operation serves only if it covers the same views, and if no shader reads the
// attachment: shaders see memory, which such a clear reaches only at the end.
bool loadsWithSubpass(const Subpass& subpass, const AttachmentUse& use) {
    return use.newViews == subpass.views() && use.isRendered && !use.isInput;
}

class SubpassRecorder {
public:
    explicit SubpassRecorder(CommandBuffer& commandBuffer)
        : commandBuffer_(commandBuffer),
          instance_(commandBuffer.graphics().renderPass()),
          subpass_(currentSubpass()) {}

    void begin() {
        recordDependencies(true);

        for (const AttachmentUse& use : subpass_.uses) {
            if (use.newViews != 0 && !use.isColorResolve && !loadsWithSubpass(subpass_, use)) {
                clearBeforehand(use);
            }
        }
        beginSubpass();
    }

    void end() {
        commandBuffer_.endPass();
        recordDependencies(false);
    }

private:
    const Subpass& currentSubpass() const {
        if (instance_.pass == nullptr || instance_.subpass >= instance_.pass->subpasses().size()) {
            commandBuffer_.refuse("vkCmdNextSubpass or vkCmdEndRenderPass",
                                  "there is no such subpass");
        }
        return instance_.pass->subpasses()[instance_.subpass];
    }

    // A subpass's dependency on itself only allows barriers within it.
    void recordDependencies(bool isAtStart) {
        for (const SubpassDependency& dependency : instance_.pass->dependencies()) {
            const bool leadsHere = dependency.destination == instance_.subpass &&
                                   dependency.source != instance_.subpass;
            const bool leadsOut = dependency.source == instance_.subpass &&
                                  dependency.destination == VK_SUBPASS_EXTERNAL;

            if (isAtStart ? leadsHere : leadsOut) {
                recordBarrier(commandBuffer_, dependency.barrier.srcStageMask,
                              dependency.barrier.dstStageMask);
            }
        }
    }

    VkRenderingInfo renderingOf(uint32_t viewMask) const {
        return {
            .renderArea = instance_.area, .layerCount = instance_.layerCount, .viewMask = viewMask};
    }

    // With the attachment's own operations.
    VkRenderingAttachmentInfo describe(const AttachmentUse& use, VkImageAspectFlags aspect) const {
        const PassAttachment& attachment = instance_.pass->attachments()[use.attachment];
        const bool isStencil = aspect == VK_IMAGE_ASPECT_STENCIL_BIT;
        const bool hasClearValue = use.attachment < instance_.clearValues.size();

        return {
            .imageView = instance_.views[use.attachment],
            .imageLayout = use.layout,
            .loadOp = isStencil ? attachment.stencilLoad : attachment.load,
            .storeOp = isStencil ? attachment.stencilStore : attachment.store,
            .clearValue = hasClearValue ? instance_.clearValues[use.attachment] : VkClearValue{},
        };
    }

    // The view counts in each of the three places only if it has that aspect.
    void clearBeforehand(const AttachmentUse& use) {
        VkRenderingAttachmentInfo main = describe(use, VK_IMAGE_ASPECT_COLOR_BIT);
        VkRenderingAttachmentInfo stencil = describe(use, VK_IMAGE_ASPECT_STENCIL_BIT);

        if (main.loadOp != VK_ATTACHMENT_LOAD_OP_CLEAR &&
            stencil.loadOp != VK_ATTACHMENT_LOAD_OP_CLEAR) {
            return;
        }

        VkRenderingInfo info = renderingOf(subpass_.viewMask != 0 ? use.newViews : 0);
        main.storeOp = stencil.storeOp = VK_ATTACHMENT_STORE_OP_STORE;
        info.colorAttachmentCount = 1;
        info.pColorAttachments = &main;
        info.pDepthAttachment = &main;
        info.pStencilAttachment = &stencil;

        beginRendering(commandBuffer_, info, kBeginRenderPass, instance_.pass);
        commandBuffer_.endPass();
        orderPasses(commandBuffer_);
    }

    VkRenderingAttachmentInfo inSubpass(uint32_t attachment, VkImageAspectFlags aspect,
                                        uint32_t resolve, VkResolveModeFlagBits resolveMode) const {
        if (attachment == VK_ATTACHMENT_UNUSED) {
            return {};
        }

        const AttachmentUse& use = subpass_.useOf(attachment);
        VkRenderingAttachmentInfo info = describe(use, aspect);

        if (!loadsWithSubpass(subpass_, use)) {
            info.loadOp = VK_ATTACHMENT_LOAD_OP_LOAD;
        }
        if (!use.isLast) {
            info.storeOp = VK_ATTACHMENT_STORE_OP_STORE;
        }
        if (resolve != VK_ATTACHMENT_UNUSED) {
            info.resolveMode = resolveMode;
            info.resolveImageView = instance_.views[resolve];
            info.resolveImageLayout = subpass_.useOf(resolve).layout;
        }
        return info;
    }

    VkResolveModeFlagBits colorResolveMode(uint32_t attachment) const {
        const format::FormatInfo* format =
            attachment != VK_ATTACHMENT_UNUSED
                ? format::findFormat(instance_.pass->attachments()[attachment].format)
                : nullptr;

        return format != nullptr && format->isInteger() ? VK_RESOLVE_MODE_SAMPLE_ZERO_BIT
                                                        : VK_RESOLVE_MODE_AVERAGE_BIT;
    }

    void beginSubpass() {
        raster::PerColor<VkRenderingAttachmentInfo> colors{};
        for (uint32_t index = 0; index < subpass_.colorCount; ++index) {
            colors[index] =
                inSubpass(subpass_.colors[index], VK_IMAGE_ASPECT_COLOR_BIT,
                          subpass_.colorResolves[index], colorResolveMode(subpass_.colors[index]));
        }

        const VkRenderingAttachmentInfo depth =
            inSubpass(subpass_.depthStencil, VK_IMAGE_ASPECT_DEPTH_BIT,
                      subpass_.depthStencilResolve, subpass_.depthResolveMode);
        const VkRenderingAttachmentInfo stencil =
            inSubpass(subpass_.depthStencil, VK_IMAGE_ASPECT_STENCIL_BIT,
                      subpass_.depthStencilResolve, subpass_.stencilResolveMode);

        VkRenderingInfo info = renderingOf(subpass_.viewMask);
        info.colorAttachmentCount = subpass_.colorCount;
        info.pColorAttachments = colors.data();
        info.pDepthAttachment = &depth;
        info.pStencilAttachment = &stencil;
        beginRendering(commandBuffer_, info, kBeginRenderPass, instance_.pass);
    }

    CommandBuffer& commandBuffer_;
    const RenderPassInstance& instance_;
    const Subpass& subpass_;
};

std::span<const VkImageView> viewsOf(const VkRenderPassBeginInfo& info) {
    const auto* imageless = findInChain<VkRenderPassAttachmentBeginInfo>(
        info.pNext, VK_STRUCTURE_TYPE_RENDER_PASS_ATTACHMENT_BEGIN_INFO);

    if (imageless != nullptr && imageless->attachmentCount != 0) {
        return {imageless->pAttachments, imageless->attachmentCount};
    }
    return Framebuffer::from(info.framebuffer).views();
}

// The pointer is ignored if no attachment is cleared.
std::span<const VkClearValue> clearValuesOf(const VkRenderPassBeginInfo& info) {
    const auto attachments = RenderPass::from(info.renderPass).attachments();
    const bool clears = std::ranges::any_of(attachments, [](const PassAttachment& attachment) {
        return attachment.load == VK_ATTACHMENT_LOAD_OP_CLEAR ||
               attachment.stencilLoad == VK_ATTACHMENT_LOAD_OP_CLEAR;
    });

    return {info.pClearValues,
            clears ? std::min<size_t>(info.clearValueCount, attachments.size()) : 0};
}

}  // namespace

void CmdBeginRenderPass(VkCommandBuffer handle, const VkRenderPassBeginInfo* pRenderPassBegin,
                        VkSubpassContents /*contents*/) {
    CommandBuffer& commandBuffer = CommandBuffer::from(handle);
    const VkRenderPassBeginInfo& info = *pRenderPassBegin;
    const RenderPass& pass = RenderPass::from(info.renderPass);

    if (viewsOf(info).size() < pass.attachments().size()) {
        commandBuffer.refuse(kBeginRenderPass,
                             "the framebuffer has fewer attachments than the pass");
    }

    commandBuffer.graphics().renderPass() = {
        .pass = &pass,
        .area = info.renderArea,
        .layerCount = Framebuffer::from(info.framebuffer).layerCount(),
        .views = commandBuffer.stream().copy(viewsOf(info)),
        .clearValues = commandBuffer.stream().copy(clearValuesOf(info)),
    };
    SubpassRecorder(commandBuffer).begin();
}

void CmdNextSubpass(VkCommandBuffer handle, VkSubpassContents /*contents*/) {
    CommandBuffer& commandBuffer = CommandBuffer::from(handle);

    SubpassRecorder(commandBuffer).end();
    ++commandBuffer.graphics().renderPass().subpass;
    SubpassRecorder(commandBuffer).begin();
}

void CmdEndRenderPass(VkCommandBuffer handle) {
    CommandBuffer& commandBuffer = CommandBuffer::from(handle);

    SubpassRecorder(commandBuffer).end();
    commandBuffer.graphics().renderPass() = {};
}

void CmdBeginRenderPass2(VkCommandBuffer commandBuffer,
                         const VkRenderPassBeginInfo* pRenderPassBegin,
                         const VkSubpassBeginInfo* pSubpassBeginInfo) {
    CmdBeginRenderPass(commandBuffer, pRenderPassBegin, pSubpassBeginInfo->contents);
}

void CmdNextSubpass2(VkCommandBuffer commandBuffer, const VkSubpassBeginInfo* pSubpassBeginInfo,
                     const VkSubpassEndInfo* /*pSubpassEndInfo*/) {
    CmdNextSubpass(commandBuffer, pSubpassBeginInfo->contents);
}

void CmdEndRenderPass2(VkCommandBuffer commandBuffer, const VkSubpassEndInfo* /*pSubpassEndInfo*/) {
    CmdEndRenderPass(commandBuffer);
}

}  // namespace baton::api
