#include "drawing/pass.hpp"

#include <algorithm>

namespace baton::test {
namespace {

VkRenderingAttachmentInfo renderingInfoOf(const Attachment& attachment) {
    VkRenderingAttachmentInfo info{.sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
                                   .imageView = attachment.view,
                                   .imageLayout = kGeneral,
                                   .loadOp = attachment.load,
                                   .storeOp = attachment.store,
                                   .clearValue = attachment.clear};

    if (attachment.target != nullptr && attachment.view == VK_NULL_HANDLE) {
        info.imageView = attachment.target->view();
    }
    if (attachment.resolveTo != nullptr) {
        info.resolveMode = attachment.resolveMode;
        info.resolveImageView = attachment.resolveTo->view();
        info.resolveImageLayout = kGeneral;
    }
    return info;
}

}  // namespace

TargetInfo Pass::shape() const {
    std::vector<Attachment> all = colors;
    all.insert(all.end(), {depth, stencil});

    for (const Attachment& attachment : all) {
        if (attachment.target != nullptr) {
            return attachment.target->info();
        }
    }

    const VkExtent2D extent = area.value_or(VkRect2D{}).extent;
    return {.width = extent.width, .height = extent.height};
}

std::vector<VkFormat> Pass::colorFormats() const {
    std::vector<VkFormat> formats(colors.size());
    std::ranges::transform(colors, formats.begin(), &Attachment::format);
    return formats;
}

void beginPass(VkCommandBuffer commands, const Pass& pass) {
    std::vector<VkRenderingAttachmentInfo> colors(pass.colors.size());
    std::ranges::transform(pass.colors, colors.begin(), renderingInfoOf);

    const VkRenderingAttachmentInfo depth = renderingInfoOf(pass.depth);
    const VkRenderingAttachmentInfo stencil = renderingInfoOf(pass.stencil);
    const TargetInfo shape = pass.shape();
    const VkRenderingInfo info{
        .sType = VK_STRUCTURE_TYPE_RENDERING_INFO,
        .flags = pass.flags,
        .renderArea = pass.area.value_or(VkRect2D{.extent = {shape.width, shape.height}}),
        .layerCount = shape.layers,
        .viewMask = pass.viewMask,
        .colorAttachmentCount = static_cast<uint32_t>(colors.size()),
        .pColorAttachments = colors.data(),
        .pDepthAttachment = pass.depth.target != nullptr ? &depth : nullptr,
        .pStencilAttachment = pass.stencil.target != nullptr ? &stencil : nullptr,
    };
    vkCmdBeginRendering(commands, &info);
}

void setViewport(VkCommandBuffer commands, uint32_t width, uint32_t height) {
    const VkViewport viewport{0, 0, static_cast<float>(width), static_cast<float>(height), 0, 1};
    const VkRect2D scissor{.extent = {width, height}};

    vkCmdSetViewport(commands, 0, 1, &viewport);
    vkCmdSetScissor(commands, 0, 1, &scissor);
}

}  // namespace baton::test
