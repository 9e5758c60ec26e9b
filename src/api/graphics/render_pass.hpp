#pragma once

#include "api/device/device.hpp"
#include "raster/state.hpp"

namespace baton::api {

struct PassAttachment {
    VkFormat format;
    VkAttachmentLoadOp load;
    VkAttachmentStoreOp store;
    VkAttachmentLoadOp stencilLoad;
    VkAttachmentStoreOp stencilStore;
    VkImageLayout initialLayout;
    VkImageLayout finalLayout;
};

// How one subpass uses one attachment, in however many roles.
struct AttachmentUse {
    uint32_t attachment;
    VkImageLayout layout;
    // The views that no earlier subpass has used. Without multiview there is one view.
    uint32_t newViews;
    // No later subpass uses it.
    bool isLast = true;
    bool isRendered = false;
    bool isInput = false;
    bool isColorResolve = false;
};

// Attachments are indices into the pass's, or VK_ATTACHMENT_UNUSED.
struct Subpass {
    explicit Subpass(const Allocator& allocator) : uses(allocator) {}

    bool hasColor() const;
    uint32_t views() const { return viewMask != 0 ? viewMask : 1; }
    const AttachmentUse& useOf(uint32_t attachment) const;

    uint32_t viewMask = 0;
    uint32_t colorCount = 0;
    raster::PerColor<uint32_t> colors{};
    raster::PerColor<uint32_t> colorResolves{};
    uint32_t depthStencil = VK_ATTACHMENT_UNUSED;
    uint32_t depthStencilResolve = VK_ATTACHMENT_UNUSED;
    VkResolveModeFlagBits depthResolveMode = VK_RESOLVE_MODE_NONE;
    VkResolveModeFlagBits stencilResolveMode = VK_RESOLVE_MODE_NONE;
    Vector<AttachmentUse> uses;
};

struct SubpassDependency {
    uint32_t source;
    uint32_t destination;
    VkMemoryBarrier2 barrier;
};

// What both forms of the create info say, arranged for beginning one subpass at a time.
class RenderPass : public ObjectOf<RenderPass, VkRenderPass> {
public:
    template <typename CreateInfo>
    RenderPass(Device& device, const Allocator& allocator, const CreateInfo& info);

    std::span<const PassAttachment> attachments() const { return attachments_; }
    std::span<const Subpass> subpasses() const { return subpasses_; }
    std::span<const SubpassDependency> dependencies() const { return dependencies_; }

private:
    template <typename Description>
    void addSubpass(Device& device, const Description& description, Subpass& subpass);

    template <typename Reference>
    uint32_t use(Device& device, Subpass& subpass, const Reference* reference,
                 bool AttachmentUse::*role);

    void findFirstAndLastUses(const Allocator& allocator);

    Vector<PassAttachment> attachments_;
    Vector<Subpass> subpasses_;
    Vector<SubpassDependency> dependencies_;
};

}  // namespace baton::api
