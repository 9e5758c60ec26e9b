// Render pass instances of both kinds: their dependencies, transitions, loads, resolves and stores.
#include <numeric>

#include "api/check/recorder.hpp"
#include "api/graphics/framebuffer.hpp"
#include "api/graphics/render_pass.hpp"
#include "api/structures.hpp"
#include "format/aspects.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

using check::Contents;
using check::Role;
using check::Scope;
using check::Targets;
using check::Touch;

constexpr VkImageAspectFlags kTargetAspects[] = {
    VK_IMAGE_ASPECT_COLOR_BIT, VK_IMAGE_ASPECT_DEPTH_BIT, VK_IMAGE_ASPECT_STENCIL_BIT};
constexpr VkAccessFlags2 kAttachmentWrites =
    VK_ACCESS_2_COLOR_ATTACHMENT_WRITE_BIT | VK_ACCESS_2_DEPTH_STENCIL_ATTACHMENT_WRITE_BIT;

// One aspect of an attachment, in one subpass.
struct Target {
    std::shared_ptr<check::View> view;
    VkImageAspectFlags aspect;
    VkImageLayout layout;

    bool exists() const {
        return view != nullptr && view->resource() != nullptr &&
               (view->resource()->image->shape().format->aspects & aspect) != 0;
    }
    bool isColor() const { return aspect == VK_IMAGE_ASPECT_COLOR_BIT; }
    bool isReadOnly() const { return check::isReadOnlyLayout(layout, aspect); }
};

}  // namespace

// Where a render pass gives the stencil aspect layouts of its own.
struct RenderPassRecord : check::Tracked {
    using Tracked::Tracked;

    static constexpr uint32_t kInitial = VK_SUBPASS_EXTERNAL;
    static constexpr uint32_t kFinal = VK_SUBPASS_EXTERNAL - 1;

    // By subpass, or one of the above, and attachment.
    std::map<std::pair<uint32_t, uint32_t>, VkImageLayout> stencilLayouts;
};

struct PassRecording {
    VkRect2D area{};
    uint32_t layerCount = 0;

    // What is done when the current subpass ends.
    std::vector<Touch> ending;

    // Everything that the pass writes. Its shaders run before its steps are replayed, so this is
    // taken for defined beforehand.
    std::shared_ptr<std::vector<Touch>> written = std::make_shared<std::vector<Touch>>();

    // The rest is for a render pass object.
    const RenderPass* pass = nullptr;
    std::shared_ptr<RenderPassRecord> record;
    std::vector<std::shared_ptr<check::View>> views;
    uint32_t subpass = 0;

    // For each attachment, the last subpass so far that has used it.
    std::vector<uint32_t> lastUses;
};

namespace {

class PassRecorder : public Recorder {
public:
    using Recorder::Recorder;

    PassRecording& pass() { return *state().pass; }

    // Before the ordinary call.
    void begin(VkRect2D area, uint32_t layerCount, bool isResuming) {
        state().pass = std::make_shared<PassRecording>(PassRecording{area, layerCount});
        step([written = pass().written](check::Replay& replay) {
            for (const Touch& touch : *written) {
                replay.define(touch);
            }
        });
        flush();
        step([isResuming](check::Replay& replay) { replay.beginPass(isResuming); });
    }

    void beginSubpass(bool isResuming = false) {
        step([targets = targets_, isResuming](check::Replay& replay) {
            replay.beginSubpass(targets, isResuming);
        });
        touchAll(std::move(loads_));
    }

    void endSubpass() { touchAll(std::exchange(pass().ending, {})); }

    // After the ordinary call.
    void end() {
        step([](check::Replay& replay) { replay.endPass(); });
        flush();
        state().pass = nullptr;
    }

    // Even without an access, the layout is checked.
    void load(const Target& target, uint32_t views, VkAttachmentLoadOp op) {
        const bool writes =
            (op == VK_ATTACHMENT_LOAD_OP_CLEAR || op == VK_ATTACHMENT_LOAD_OP_DONT_CARE) &&
            !target.isReadOnly();
        Touch touch = touchOf(target, views, writes, exec::stage::kEarlyFragmentTests);
        touch.role = Role::Load;
        touch.activity =
            op == VK_ATTACHMENT_LOAD_OP_DONT_CARE ? "a DONT_CARE load" : "its load operation";
        touch.contents =
            writes && op == VK_ATTACHMENT_LOAD_OP_DONT_CARE ? Contents::Discarded : touch.contents;
        touch.stages = writes || op == VK_ATTACHMENT_LOAD_OP_LOAD ? touch.stages : 0;
        loads_.push_back(std::move(touch));
    }

    // Programs store what they only read, and no device writes an attachment in a read-only layout.
    void store(const Target& target, uint32_t views, VkAttachmentStoreOp op) {
        if (target.isReadOnly() ||
            (op != VK_ATTACHMENT_STORE_OP_STORE && op != VK_ATTACHMENT_STORE_OP_DONT_CARE)) {
            return;
        }
        Touch touch = touchOf(target, views, true, exec::stage::kLateFragmentTests);
        touch.role = Role::Store;
        touch.activity =
            op == VK_ATTACHMENT_STORE_OP_STORE ? "its store operation" : "a DONT_CARE store";
        touch.contents = op == VK_ATTACHMENT_STORE_OP_STORE ? Contents::Kept : Contents::Discarded;
        touch.layout.reset();
        pass().ending.push_back(std::move(touch));
    }

    void resolveTo(const Target& target, uint32_t views) {
        if (!target.exists()) {
            return;
        }
        Touch touch = touchOf(target, views, true, exec::stage::kLateFragmentTests);
        touch.stages |= exec::stage::kColorOutput;
        touch.access |= VK_ACCESS_2_COLOR_ATTACHMENT_WRITE_BIT;
        touch.activity = "its resolve";
        pass().ending.push_back(std::move(touch));
    }

    void drawTo(size_t index, const Target& target, uint32_t views) {
        if (!target.exists()) {
            return;
        }
        constexpr check::Stages kTests =
            exec::stage::kEarlyFragmentTests | exec::stage::kLateFragmentTests;
        targets_->reads[index] = touchOf(target, views, false, kTests);
        if (!target.isReadOnly()) {
            targets_->writes[index] = touchOf(target, views, true, kTests);
        }
    }

    // `views` is zero without multiview.
    template <typename Visit>
    void forEachLayerRun(const check::View& view, uint32_t views, const Visit& visit) {
        check::Ranges runs;
        check::appendRuns(runs, views, 0);
        for (const check::Range& run : views != 0 ? runs : rangesOf({0, pass().layerCount})) {
            visit(view.subresources.baseArrayLayer + static_cast<uint32_t>(run.begin),
                  static_cast<uint32_t>(run.size()));
        }
    }

private:
    Touch touchOf(const Target& target, uint32_t views, bool writes, check::Stages depthStages) {
        const auto image = target.view->resource();
        const format::FormatInfo& format = *image->image->shape().format;
        const VkImageSubresourceRange& viewed = target.view->subresources;
        const VkImageAspectFlags aspect =
            format::attachedAspect(format, viewed.aspectMask, target.aspect);

        // A pixel of a compressed image's view is a block.
        const VkRect2D& area = pass().area;
        const VkOffset3D offset{area.offset.x * static_cast<int32_t>(format.blockWidth),
                                area.offset.y * static_cast<int32_t>(format.blockHeight), 0};
        const VkExtent3D extent{area.extent.width * format.blockWidth,
                                area.extent.height * format.blockHeight, 1};

        check::Ranges ranges;
        forEachLayerRun(*target.view, views, [&](uint32_t first, uint32_t count) {
            ranges = unite(ranges,
                           image->box({aspect, viewed.baseMipLevel, first, count}, offset, extent));
        });

        const check::Stages stages = target.isColor() ? exec::stage::kColorOutput : depthStages;
        Touch touch = writes
                          ? write(image, std::move(ranges), stages,
                                  target.isColor() ? VK_ACCESS_2_COLOR_ATTACHMENT_WRITE_BIT
                                                   : VK_ACCESS_2_DEPTH_STENCIL_ATTACHMENT_WRITE_BIT)
                          : read(image, std::move(ranges), stages,
                                 target.isColor() ? VK_ACCESS_2_COLOR_ATTACHMENT_READ_BIT
                                                  : VK_ACCESS_2_DEPTH_STENCIL_ATTACHMENT_READ_BIT);
        touch.layout = target.layout;
        touch.role = Role::Attachment;
        if (writes && (pass().written->empty() || pass().written->back().ranges != touch.ranges)) {
            pass().written->push_back(touch);
        }
        return touch;
    }

    void touchAll(std::vector<Touch> touches) {
        command([touches = std::move(touches)](check::Replay& replay) {
            for (const Touch& touch : touches) {
                replay.touch(touch);
            }
        });
    }

    std::shared_ptr<Targets> targets_ = std::make_shared<Targets>();
    std::vector<Touch> loads_;
};

// Each dependency is taken as a barrier at the start of its destination, which also orders the
// subpasses between its two.
class SubpassRecorder : public PassRecorder {
public:
    using PassRecorder::PassRecorder;

    void beginInstance(const VkRenderPassBeginInfo& info) {
        const Framebuffer& framebuffer = Framebuffer::from(info.framebuffer);
        const auto* given = findInChain<VkRenderPassAttachmentBeginInfo>(
            info.pNext, VK_STRUCTURE_TYPE_RENDER_PASS_ATTACHMENT_BEGIN_INFO);
        begin(info.renderArea, framebuffer.layerCount(), false);

        use(info.framebuffer);
        pass().pass = &RenderPass::from(info.renderPass);
        pass().record = use<RenderPassRecord>(info.renderPass);
        const bool isImageless = framebuffer.views().empty() && given != nullptr;
        for (const VkImageView view : isImageless
                                          ? std::span(given->pAttachments, given->attachmentCount)
                                          : framebuffer.views()) {
            pass().views.push_back(use<check::View>(view));
        }
        pass().views.resize(pass().pass->attachments().size());
        pass().lastUses.resize(pass().views.size(), RenderPassRecord::kInitial);
        enterSubpass();
    }

    void nextSubpass() {
        if (state().pass != nullptr) {
            endSubpass();
            ++pass().subpass;
            enterSubpass();
        }
    }

    void endInstance() {
        if (state().pass == nullptr) {
            return;
        }
        endSubpass();
        std::vector<uint32_t> all(pass().views.size());
        std::iota(all.begin(), all.end(), 0);
        cross(VK_SUBPASS_EXTERNAL, all);
        end();
    }

private:
    Target targetOf(uint32_t attachment, VkImageAspectFlags aspect, uint32_t subpass) {
        if (attachment == VK_ATTACHMENT_UNUSED) {
            return {};
        }
        const PassAttachment& description = pass().pass->attachments()[attachment];
        VkImageLayout layout = subpass == RenderPassRecord::kInitial ? description.initialLayout
                                                                     : description.finalLayout;
        if (subpass < RenderPassRecord::kFinal) {
            layout = pass().pass->subpasses()[subpass].useOf(attachment).layout;
        }
        const auto& own = pass().record->stencilLayouts;
        if (const auto found = own.find({subpass, attachment});
            found != own.end() && aspect == VK_IMAGE_ASPECT_STENCIL_BIT) {
            layout = found->second;
        }
        return {pass().views[attachment], aspect, layout};
    }

    bool hasDependency(uint32_t source, uint32_t destination) {
        return std::ranges::any_of(
            pass().pass->dependencies(), [&](const SubpassDependency& dependency) {
                return dependency.source == source && dependency.destination == destination;
            });
    }

    void addTransition(check::Dependencies& found, size_t explicitCount, const Target& from,
                       VkImageLayout to, std::optional<check::Barrier> implicit) {
        uint32_t views = 0;
        for (const Subpass& subpass : pass().pass->subpasses()) {
            views |= subpass.viewMask;
        }

        check::Transition transition{from.view->resource(), {}, from.layout, to};
        forEachLayerRun(*from.view, views, [&](uint32_t first, uint32_t count) {
            transition.ranges =
                unite(transition.ranges,
                      transition.resource->transitioned(
                          {from.aspect, from.view->subresources.baseMipLevel, 1, first, count}));
        });
        transition.barriers.resize(explicitCount);
        std::iota(transition.barriers.begin(), transition.barriers.end(), 0);
        if (implicit) {
            implicit->ranges = transition.ranges;
            transition.barriers.push_back(found.entries.size());
            found.entries.push_back({*implicit, {}, transition.resource});
        }
        found.transitions.push_back(std::move(transition));
    }

    // The specification's dependencies for a first or last use that has none.
    std::optional<check::Barrier> implicitDependency(uint32_t lastUse, uint32_t destination) {
        constexpr VkPipelineStageFlags2 kAll = VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT;
        const bool isFirst = lastUse == RenderPassRecord::kInitial;
        const bool isLast = destination == VK_SUBPASS_EXTERNAL;
        if ((!isFirst && !isLast) || hasDependency(lastUse, destination)) {
            return std::nullopt;
        }
        const Scope uses =
            Scope::second(kAll, kAttachmentWrites | VK_ACCESS_2_INPUT_ATTACHMENT_READ_BIT |
                                    VK_ACCESS_2_COLOR_ATTACHMENT_READ_BIT |
                                    VK_ACCESS_2_DEPTH_STENCIL_ATTACHMENT_READ_BIT);
        return check::Barrier{isLast ? Scope::first(kAll, kAttachmentWrites) : Scope(),
                              isFirst ? uses : Scope(),
                              {},
                              place()};
    }

    // Into a subpass that uses these attachments, or out of the instance.
    void cross(uint32_t destination, std::span<const uint32_t> attachments) {
        check::Dependencies found;
        for (const SubpassDependency& dependency : pass().pass->dependencies()) {
            const VkMemoryBarrier2& masks = dependency.barrier;
            if (dependency.destination == destination && dependency.source != destination) {
                found.entries.push_back({{Scope::first(masks.srcStageMask, masks.srcAccessMask),
                                          Scope::second(masks.dstStageMask, masks.dstAccessMask),
                                          {},
                                          place()}});
            }
        }

        const size_t explicitCount = found.entries.size();
        for (const uint32_t attachment : attachments) {
            const uint32_t lastUse = std::exchange(pass().lastUses[attachment], destination);
            for (const VkImageAspectFlags aspect : kTargetAspects) {
                const Target from = targetOf(attachment, aspect, lastUse);
                const Target to = targetOf(
                    attachment, aspect,
                    destination == VK_SUBPASS_EXTERNAL ? RenderPassRecord::kFinal : destination);
                if (from.exists() && !check::isSameLayout(from.layout, to.layout, aspect)) {
                    addTransition(found, explicitCount, from, to.layout,
                                  implicitDependency(lastUse, destination));
                }
            }
        }
        step([place = place(), found = std::move(found)](check::Replay& replay) {
            replay.depend(place, found);
        });
    }

    void loadAndStore(const Subpass& subpass, const AttachmentUse& use, bool loads) {
        const PassAttachment& description = pass().pass->attachments()[use.attachment];
        for (const VkImageAspectFlags aspect : kTargetAspects) {
            const Target target = targetOf(use.attachment, aspect, pass().subpass);
            const bool isStencil = aspect == VK_IMAGE_ASPECT_STENCIL_BIT;
            const VkAttachmentLoadOp op = isStencil ? description.stencilLoad : description.load;

            // An input attachment is loaded by the shaders that read it.
            const bool isOnlyInput = use.isInput && !use.isRendered;
            if (loads && target.exists() && use.newViews != 0 &&
                !(isOnlyInput && op == VK_ATTACHMENT_LOAD_OP_LOAD)) {
                load(target, subpass.viewMask & use.newViews, op);
            } else if (!loads && target.exists() && use.isLast && !isOnlyInput) {
                store(target, subpass.viewMask,
                      isStencil ? description.stencilStore : description.store);
            }
        }
    }

    void enterSubpass() {
        const uint32_t index = pass().subpass;
        const Subpass& subpass = pass().pass->subpasses()[index];
        std::vector<uint32_t> used;
        for (const AttachmentUse& use : subpass.uses) {
            used.push_back(use.attachment);
            loadAndStore(subpass, use, true);
        }
        cross(index, used);

        for (uint32_t i = 0; i < subpass.colorCount; ++i) {
            drawTo(i, targetOf(subpass.colors[i], VK_IMAGE_ASPECT_COLOR_BIT, index),
                   subpass.viewMask);
            resolveTo(targetOf(subpass.colorResolves[i], VK_IMAGE_ASPECT_COLOR_BIT, index),
                      subpass.viewMask);
        }
        drawTo(Targets::kDepth, targetOf(subpass.depthStencil, VK_IMAGE_ASPECT_DEPTH_BIT, index),
               subpass.viewMask);
        drawTo(Targets::kStencil,
               targetOf(subpass.depthStencil, VK_IMAGE_ASPECT_STENCIL_BIT, index),
               subpass.viewMask);
        if (subpass.depthResolveMode != VK_RESOLVE_MODE_NONE) {
            resolveTo(targetOf(subpass.depthStencilResolve, VK_IMAGE_ASPECT_DEPTH_BIT, index),
                      subpass.viewMask);
        }
        if (subpass.stencilResolveMode != VK_RESOLVE_MODE_NONE) {
            resolveTo(targetOf(subpass.depthStencilResolve, VK_IMAGE_ASPECT_STENCIL_BIT, index),
                      subpass.viewMask);
        }

        for (const AttachmentUse& use : subpass.uses) {
            loadAndStore(subpass, use, false);
        }
        beginSubpass();
    }
};

void addRenderingTarget(PassRecorder& recorder, const VkRenderingInfo& info,
                        const VkRenderingAttachmentInfo* attachment, size_t index,
                        VkImageAspectFlags aspect) {
    const Target target = attachment != nullptr
                              ? Target{recorder.use<check::View>(attachment->imageView), aspect,
                                       attachment->imageLayout}
                              : Target();
    if (!target.exists()) {
        return;
    }

    recorder.drawTo(index, target, info.viewMask);
    if ((info.flags & VK_RENDERING_RESUMING_BIT) == 0) {
        recorder.load(target, info.viewMask, attachment->loadOp);
    }
    if ((info.flags & VK_RENDERING_SUSPENDING_BIT) != 0) {
        return;
    }
    if (attachment->resolveMode != VK_RESOLVE_MODE_NONE) {
        recorder.resolveTo({recorder.use<check::View>(attachment->resolveImageView), aspect,
                            attachment->resolveImageLayout},
                           info.viewMask);
    }
    recorder.store(target, info.viewMask, attachment->storeOp);
}

void noteStencilLayout(RenderPassRecord& record, uint32_t subpass,
                       const VkAttachmentReference2* reference) {
    const auto* own =
        reference == nullptr
            ? nullptr
            : findInChain<VkAttachmentReferenceStencilLayout>(
                  reference->pNext, VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_STENCIL_LAYOUT);
    if (own != nullptr) {
        record.stencilLayouts[{subpass, reference->attachment}] = own->stencilLayout;
    }
}

}  // namespace

namespace checked {

VkResult CreateRenderPass2(VkDevice device, const VkRenderPassCreateInfo2* pInfo,
                           const VkAllocationCallbacks* pAllocator, VkRenderPass* pPass) {
    const VkResult result = api::CreateRenderPass2(device, pInfo, pAllocator, pPass);
    if (result != VK_SUCCESS) {
        return result;
    }

    CheckedCall call(device);
    RenderPassRecord& record = *call.track<RenderPassRecord>(*pPass);
    for (uint32_t i = 0; i < pInfo->attachmentCount; ++i) {
        if (const auto* own = findInChain<VkAttachmentDescriptionStencilLayout>(
                pInfo->pAttachments[i].pNext,
                VK_STRUCTURE_TYPE_ATTACHMENT_DESCRIPTION_STENCIL_LAYOUT)) {
            record.stencilLayouts[{RenderPassRecord::kInitial, i}] = own->stencilInitialLayout;
            record.stencilLayouts[{RenderPassRecord::kFinal, i}] = own->stencilFinalLayout;
        }
    }
    for (uint32_t i = 0; i < pInfo->subpassCount; ++i) {
        const VkSubpassDescription2& subpass = pInfo->pSubpasses[i];
        for (const VkAttachmentReference2& input :
             std::span(subpass.pInputAttachments, subpass.inputAttachmentCount)) {
            noteStencilLayout(record, i, &input);
        }
        noteStencilLayout(record, i, subpass.pDepthStencilAttachment);
        if (const auto* resolve = findInChain<VkSubpassDescriptionDepthStencilResolve>(
                subpass.pNext, VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_DEPTH_STENCIL_RESOLVE)) {
            noteStencilLayout(record, i, resolve->pDepthStencilResolveAttachment);
        }
    }
    return result;
}

void CmdBeginRenderPass(VkCommandBuffer commandBuffer, const VkRenderPassBeginInfo* pInfo,
                        VkSubpassContents contents) {
    SubpassRecorder(commandBuffer, __func__).beginInstance(*pInfo);
    api::CmdBeginRenderPass(commandBuffer, pInfo, contents);
}

void CmdBeginRenderPass2(VkCommandBuffer commandBuffer, const VkRenderPassBeginInfo* pInfo,
                         const VkSubpassBeginInfo* pBegin) {
    SubpassRecorder(commandBuffer, __func__).beginInstance(*pInfo);
    api::CmdBeginRenderPass2(commandBuffer, pInfo, pBegin);
}

void CmdNextSubpass(VkCommandBuffer commandBuffer, VkSubpassContents contents) {
    api::CmdNextSubpass(commandBuffer, contents);
    SubpassRecorder(commandBuffer, __func__).nextSubpass();
}

void CmdNextSubpass2(VkCommandBuffer commandBuffer, const VkSubpassBeginInfo* pBegin,
                     const VkSubpassEndInfo* pEnd) {
    api::CmdNextSubpass2(commandBuffer, pBegin, pEnd);
    SubpassRecorder(commandBuffer, __func__).nextSubpass();
}

void CmdEndRenderPass(VkCommandBuffer commandBuffer) {
    api::CmdEndRenderPass(commandBuffer);
    SubpassRecorder(commandBuffer, __func__).endInstance();
}

void CmdEndRenderPass2(VkCommandBuffer commandBuffer, const VkSubpassEndInfo* pEnd) {
    api::CmdEndRenderPass2(commandBuffer, pEnd);
    SubpassRecorder(commandBuffer, __func__).endInstance();
}

void CmdBeginRendering(VkCommandBuffer commandBuffer, const VkRenderingInfo* pInfo) {
    {
        const bool isResuming = (pInfo->flags & VK_RENDERING_RESUMING_BIT) != 0;
        PassRecorder recorder(commandBuffer, __func__);
        recorder.begin(pInfo->renderArea, pInfo->layerCount, isResuming);
        for (uint32_t i = 0;
             i < std::min(pInfo->colorAttachmentCount, shader::kMaxColorAttachments); ++i) {
            addRenderingTarget(recorder, *pInfo, &pInfo->pColorAttachments[i], i,
                               VK_IMAGE_ASPECT_COLOR_BIT);
        }
        addRenderingTarget(recorder, *pInfo, pInfo->pDepthAttachment, Targets::kDepth,
                           VK_IMAGE_ASPECT_DEPTH_BIT);
        addRenderingTarget(recorder, *pInfo, pInfo->pStencilAttachment, Targets::kStencil,
                           VK_IMAGE_ASPECT_STENCIL_BIT);
        recorder.beginSubpass(isResuming);
    }
    api::CmdBeginRendering(commandBuffer, pInfo);
}

void CmdEndRendering(VkCommandBuffer commandBuffer) {
    api::CmdEndRendering(commandBuffer);
    PassRecorder recorder(commandBuffer, __func__);
    if (recorder.state().pass != nullptr) {
        recorder.endSubpass();
        recorder.end();
    }
}

}  // namespace checked
}  // namespace baton::api
