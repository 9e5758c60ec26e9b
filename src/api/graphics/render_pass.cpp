#include "api/graphics/render_pass.hpp"

#include "api/structures.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

uint32_t viewMaskOf(const VkRenderPassCreateInfo& info, uint32_t subpass) {
    const auto* multiview = findInChain<VkRenderPassMultiviewCreateInfo>(
        info.pNext, VK_STRUCTURE_TYPE_RENDER_PASS_MULTIVIEW_CREATE_INFO);

    return multiview != nullptr && subpass < multiview->subpassCount
               ? multiview->pViewMasks[subpass]
               : 0;
}

uint32_t viewMaskOf(const VkRenderPassCreateInfo2& info, uint32_t subpass) {
    return info.pSubpasses[subpass].viewMask;
}

// The first form's structures have no chain.
template <typename Structure>
const void* chainOf(const Structure& structure) {
    if constexpr (requires { structure.pNext; }) {
        return structure.pNext;
    }
    return nullptr;
}

template <typename Dependency>
SubpassDependency dependencyOf(const Dependency& dependency) {
    const auto* barrier =
        findInChain<VkMemoryBarrier2>(chainOf(dependency), VK_STRUCTURE_TYPE_MEMORY_BARRIER_2);
    SubpassDependency result{
        dependency.srcSubpass,
        dependency.dstSubpass,
        {VK_STRUCTURE_TYPE_MEMORY_BARRIER_2, nullptr, dependency.srcStageMask,
         dependency.srcAccessMask, dependency.dstStageMask, dependency.dstAccessMask}};

    if (barrier != nullptr) {
        result.barrier = *barrier;
        result.barrier.pNext = nullptr;
    }
    return result;
}

}  // namespace

bool Subpass::hasColor() const {
    return std::any_of(colors.begin(), colors.begin() + colorCount,
                       [](uint32_t attachment) { return attachment != VK_ATTACHMENT_UNUSED; });
}

const AttachmentUse& Subpass::useOf(uint32_t attachment) const {
    return *std::ranges::find(uses, attachment, &AttachmentUse::attachment);
}

template <typename CreateInfo>
RenderPass::RenderPass(Device& device, const Allocator& allocator, const CreateInfo& info)
    : ObjectOf("VkRenderPass"),
      attachments_(allocator),
      subpasses_(allocator),
      dependencies_(allocator) {
    attachments_.reserve(info.attachmentCount);
    for (const auto& attachment : std::span(info.pAttachments, info.attachmentCount)) {
        attachments_.push_back({attachment.format, attachment.loadOp, attachment.storeOp,
                                attachment.stencilLoadOp, attachment.stencilStoreOp,
                                attachment.initialLayout, attachment.finalLayout});
    }

    subpasses_.reserve(info.subpassCount);
    for (uint32_t index = 0; index < info.subpassCount; ++index) {
        Subpass& subpass = subpasses_.emplace_back(allocator);
        subpass.viewMask = viewMaskOf(info, index);
        addSubpass(device, info.pSubpasses[index], subpass);
    }

    dependencies_.reserve(info.dependencyCount);
    for (const auto& dependency : std::span(info.pDependencies, info.dependencyCount)) {
        dependencies_.push_back(dependencyOf(dependency));
    }
    findFirstAndLastUses(allocator);
}

template <typename Description>
void RenderPass::addSubpass(Device& device, const Description& description, Subpass& subpass) {
    if (description.colorAttachmentCount > raster::kMaxColorAttachments) {
        device.refuse("vkCreateRenderPass: a subpass has more than maxColorAttachments");
    }

    subpass.colorCount = description.colorAttachmentCount;
    for (uint32_t index = 0; index < subpass.colorCount; ++index) {
        const auto* resolves = description.pResolveAttachments;

        subpass.colors[index] =
            use(device, subpass, &description.pColorAttachments[index], &AttachmentUse::isRendered);
        subpass.colorResolves[index] =
            use(device, subpass, resolves != nullptr ? &resolves[index] : nullptr,
                &AttachmentUse::isColorResolve);
    }

    subpass.depthStencil =
        use(device, subpass, description.pDepthStencilAttachment, &AttachmentUse::isRendered);
    for (const auto& input :
         std::span(description.pInputAttachments, description.inputAttachmentCount)) {
        use(device, subpass, &input, &AttachmentUse::isInput);
    }

    if (const auto* resolve = findInChain<VkSubpassDescriptionDepthStencilResolve>(
            chainOf(description), VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_DEPTH_STENCIL_RESOLVE)) {
        subpass.depthStencilResolve =
            use(device, subpass, resolve->pDepthStencilResolveAttachment, nullptr);
        subpass.depthResolveMode = resolve->depthResolveMode;
        subpass.stencilResolveMode = resolve->stencilResolveMode;
    }
}

// `reference` and `role` may be null. Returns the attachment.
template <typename Reference>
uint32_t RenderPass::use(Device& device, Subpass& subpass, const Reference* reference,
                         bool AttachmentUse::*role) {
    if (reference == nullptr || reference->attachment == VK_ATTACHMENT_UNUSED) {
        return VK_ATTACHMENT_UNUSED;
    }
    if (reference->attachment >= attachments_.size()) {
        device.refuse("vkCreateRenderPass: a subpass uses attachment " +
                      std::to_string(reference->attachment) + ", which the pass does not have");
    }

    auto found = std::ranges::find(subpass.uses, reference->attachment, &AttachmentUse::attachment);
    if (found == subpass.uses.end()) {
        found = subpass.uses.insert(found, {reference->attachment, reference->layout});
    }
    if (role != nullptr) {
        (*found).*role = true;
    }
    return reference->attachment;
}

void RenderPass::findFirstAndLastUses(const Allocator& allocator) {
    struct History {
        uint32_t views = 0;
        AttachmentUse* latest = nullptr;
    };
    Vector<History> histories(attachments_.size(),
                              allocator.withScope(VK_SYSTEM_ALLOCATION_SCOPE_COMMAND));

    for (Subpass& subpass : subpasses_) {
        for (AttachmentUse& current : subpass.uses) {
            History& history = histories[current.attachment];

            current.newViews = subpass.views() & ~history.views;
            if (history.latest != nullptr) {
                history.latest->isLast = false;
            }
            history = {history.views | subpass.views(), &current};
        }
    }
}

VkResult CreateRenderPass(VkDevice device, const VkRenderPassCreateInfo* pCreateInfo,
                          const VkAllocationCallbacks* pAllocator, VkRenderPass* pRenderPass) {
    return createObject<RenderPass>(device, pAllocator, pRenderPass, *pCreateInfo);
}

VkResult CreateRenderPass2(VkDevice device, const VkRenderPassCreateInfo2* pCreateInfo,
                           const VkAllocationCallbacks* pAllocator, VkRenderPass* pRenderPass) {
    return createObject<RenderPass>(device, pAllocator, pRenderPass, *pCreateInfo);
}

void DestroyRenderPass(VkDevice device, VkRenderPass renderPass,
                       const VkAllocationCallbacks* pAllocator) {
    destroyObject<RenderPass>(device, renderPass, pAllocator);
}

void GetRenderAreaGranularity(VkDevice /*device*/, VkRenderPass /*renderPass*/,
                              VkExtent2D* pGranularity) {
    *pGranularity = {1, 1};
}

}  // namespace baton::api
