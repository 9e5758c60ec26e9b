#include "api/graphics/rendering.hpp"

#include "api/commands/barriers.hpp"
#include "api/commands/placement.hpp"
#include "api/image/image.hpp"
#include "api/image/image_view.hpp"
#include "api/memory/read_only_import.hpp"
#include "api/newer/structures.hpp"
#include "api/poison/attachments.hpp"
#include "base/poison.hpp"
#include "exec/control_commands.hpp"
#include "exec/graphics/pass_commands.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

// None if the view's format lacks the aspect. The view's own aspect mask does not count.
raster::Surface surfaceOf(CommandBuffer& commandBuffer, const char* call, VkImageView handle,
                          VkImageAspectFlags aspect) {
    constexpr VkFormatFeatureFlags2 kRenderable =
        VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT | VK_FORMAT_FEATURE_2_DEPTH_STENCIL_ATTACHMENT_BIT;
    const ImageView* view = ImageView::fromOptional(handle);

    if (view == nullptr || (view->format().aspects & aspect) == 0) {
        return {};
    }
    if ((format::imageFeatures(view->format(), VK_IMAGE_TILING_OPTIMAL) & kRenderable) == 0) {
        commandBuffer.refuse(call, std::string(view->describe().view()) + " has the format " +
                                       view->format().name + ", which cannot be rendered to");
    }
    requireWritable(commandBuffer, call, view->image());

    const format::ImageDescriptor described = view->describeAspect(aspect);
    const format::LevelDescriptor& level = described.levels[0];
    return {
        .format = described.info,
        .memory = described.memory + level.offsetBytes,
        .width = level.width,
        .height = level.height,
        .layerCount = level.slices,
        .samples = described.samples,
        .rowPitchBytes = level.rowPitchBytes,
        .samplePitchBytes = level.slicePitchBytes,
    };
}

// Each part of a suspended pass is a pass of its own, which hands its contents on through memory.
raster::Attachment attachmentOf(CommandBuffer& commandBuffer, const char* call,
                                const VkRenderingAttachmentInfo& info, VkImageAspectFlags aspect,
                                VkRenderingFlags flags) {
    const bool starts = (flags & VK_RENDERING_RESUMING_BIT) == 0;
    const bool ends = (flags & VK_RENDERING_SUSPENDING_BIT) == 0;
    raster::Attachment attachment{surfaceOf(commandBuffer, call, info.imageView, aspect)};

    if (!attachment.surface.exists()) {
        return attachment;
    }

    if (starts && info.loadOp == VK_ATTACHMENT_LOAD_OP_CLEAR) {
        attachment.load = raster::LoadOp::Clear;
        attachment.clearValue =
            raster::storedClearValue(*attachment.surface.format, info.clearValue);
    }
    if (ends && info.storeOp == VK_ATTACHMENT_STORE_OP_DONT_CARE) {
        attachment.store = raster::StoreOp::Discard;
    }
    if (commandBuffer.device().settings().poisons(Poison::Attachment)) {
        poisonDontCares(attachment, aspect,
                        starts && info.loadOp == VK_ATTACHMENT_LOAD_OP_DONT_CARE);
    }
    if (ends && info.resolveMode != VK_RESOLVE_MODE_NONE) {
        attachment.resolveSurface = surfaceOf(commandBuffer, call, info.resolveImageView, aspect);
        attachment.resolveMode = info.resolveMode;
    }
    return attachment;
}

// Shaders see memory, which a load operation's clear would reach only at the first barrier.
bool isClearedAndMayBeRead(Device& device, const VkRenderingAttachmentInfo& info) {
    return info.loadOp == VK_ATTACHMENT_LOAD_OP_CLEAR &&
           (info.imageLayout == VK_IMAGE_LAYOUT_ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT ||
            allowsLocalRead(device.features(), info.imageLayout));
}

void recordClear(VkCommandBuffer commandBuffer, uint32_t attachment, const VkClearValue& value,
                 std::span<const VkClearRect> rects) {
    for (const VkClearRect& rect : rects) {
        streamOf(commandBuffer).append(exec::ClearAttachment{{}, {attachment, value, rect}});
    }
}

}  // namespace

void beginRendering(CommandBuffer& commandBuffer, const VkRenderingInfo& info, const char* call,
                    const Named* subject) {
    exec::RenderPass pass{
        call, subject, {raster::Rect::of(info.renderArea), info.layerCount, info.viewMask}};
    pass.target.poisonWord = kPoisonWord;
    pass.instructions = instructionSetOf(commandBuffer.device());

    bool clearsAtOnce = false;
    const auto attach = [&](uint32_t index, const VkRenderingAttachmentInfo* attachment,
                            VkImageAspectFlags aspect) {
        if (attachment != nullptr) {
            clearsAtOnce |= isClearedAndMayBeRead(commandBuffer.device(), *attachment);
            pass.target.attachments[index] =
                attachmentOf(commandBuffer, call, *attachment, aspect, info.flags);
            pass.subject = pass.subject != nullptr ? pass.subject
                                                   : ImageView::fromOptional(attachment->imageView);
        }
    };

    if (info.colorAttachmentCount > raster::kMaxColorAttachments) {
        commandBuffer.refuse(call, "there are more than maxColorAttachments");
    }
    for (uint32_t index = 0; index < info.colorAttachmentCount; ++index) {
        attach(index, &info.pColorAttachments[index], VK_IMAGE_ASPECT_COLOR_BIT);
    }
    attach(raster::kDepthAttachment, info.pDepthAttachment, VK_IMAGE_ASPECT_DEPTH_BIT);
    attach(raster::kStencilAttachment, info.pStencilAttachment, VK_IMAGE_ASPECT_STENCIL_BIT);

    if (commandBuffer.isInPass()) {
        commandBuffer.refuse(call, "the last render pass has not ended");
    }
    if ((info.flags & VK_RENDERING_RESUMING_BIT) != 0) {
        orderPasses(commandBuffer);
    }
    commandBuffer.beginPass(appendPass(commandBuffer, pass), info.viewMask);

    if (clearsAtOnce) {
        commandBuffer.stream().append(exec::Barrier{});
    }
}

void orderPasses(CommandBuffer& commandBuffer) {
    recordBarrier(commandBuffer, VK_PIPELINE_STAGE_2_ALL_GRAPHICS_BIT,
                  VK_PIPELINE_STAGE_2_ALL_GRAPHICS_BIT);
}

void CmdBeginRendering(VkCommandBuffer commandBuffer, const VkRenderingInfo* pRenderingInfo) {
    beginRendering(CommandBuffer::from(commandBuffer), *pRenderingInfo, "vkCmdBeginRendering",
                   nullptr);
}

void CmdEndRendering(VkCommandBuffer commandBuffer) {
    CommandBuffer::from(commandBuffer).endPass();
}

void CmdClearAttachments(VkCommandBuffer commandBuffer, uint32_t attachmentCount,
                         const VkClearAttachment* pAttachments, uint32_t rectCount,
                         const VkClearRect* pRects) {
    const std::span rects(pRects, rectCount);

    if (!CommandBuffer::from(commandBuffer).isInPass()) {
        CommandBuffer::from(commandBuffer)
            .refuse(exec::ClearAttachment::kName, "no render pass has begun");
    }

    for (const VkClearAttachment& clear : std::span(pAttachments, attachmentCount)) {
        if ((clear.aspectMask & VK_IMAGE_ASPECT_COLOR_BIT) != 0 &&
            clear.colorAttachment < raster::kMaxColorAttachments) {
            recordClear(commandBuffer, clear.colorAttachment, clear.clearValue, rects);
        }
        if ((clear.aspectMask & VK_IMAGE_ASPECT_DEPTH_BIT) != 0) {
            recordClear(commandBuffer, raster::kDepthAttachment, clear.clearValue, rects);
        }
        if ((clear.aspectMask & VK_IMAGE_ASPECT_STENCIL_BIT) != 0) {
            recordClear(commandBuffer, raster::kStencilAttachment, clear.clearValue, rects);
        }
    }
}

}  // namespace baton::api
