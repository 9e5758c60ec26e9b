// One pass of dynamic rendering.
#pragma once

#include <optional>
#include <vector>

#include "drawing/target.hpp"

namespace baton::test {

inline constexpr VkAttachmentLoadOp kLoad = VK_ATTACHMENT_LOAD_OP_LOAD;

// Without a target it is unused.
struct Attachment {
    const Target* target = nullptr;
    VkAttachmentLoadOp load = VK_ATTACHMENT_LOAD_OP_CLEAR;
    VkClearValue clear{};
    VkAttachmentStoreOp store = VK_ATTACHMENT_STORE_OP_STORE;
    const Target* resolveTo = nullptr;
    VkResolveModeFlagBits resolveMode = VK_RESOLVE_MODE_AVERAGE_BIT;

    // In place of the target's own.
    VkImageView view = VK_NULL_HANDLE;

    VkFormat format() const {
        return target != nullptr ? target->info().format : VK_FORMAT_UNDEFINED;
    }
};

// {.colors = {{&picture}}, .depth = clearedDepth(depth)}
struct Pass {
    std::vector<Attachment> colors;
    Attachment depth;
    Attachment stencil;

    // By default the whole of the first target.
    std::optional<VkRect2D> area;
    uint32_t viewMask = 0;
    VkRenderingFlags flags = 0;

    // The first target's, or the area's if there is none.
    TargetInfo shape() const;
    std::vector<VkFormat> colorFormats() const;
};

inline Attachment clearedDepth(const Target& target, float depth = 1, uint32_t stencil = 0) {
    return {.target = &target, .clear = {.depthStencil = {depth, stencil}}};
}

void beginPass(VkCommandBuffer commands, const Pass& pass);

// Sets the first viewport and scissor.
void setViewport(VkCommandBuffer commands, uint32_t width, uint32_t height);

}  // namespace baton::test
