// Render pass objects, through both generations of the commands.

#include "graphics.hpp"

namespace baton::test {
namespace {

constexpr VkDescriptorType kInput = VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT;
constexpr VkImageUsageFlags kInputUsage = VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT;
constexpr uint32_t kUnused = VK_ATTACHMENT_UNUSED;

// By the numbers of attachments.
struct Subpass {
    Words inputs;
    Words colors;
    Words resolves;
    uint32_t depth = kUnused;
    Words preserved;
    uint32_t viewMask = 0;
};

// Each subpass depends on itself and on those before it.
template <typename Dependency>
std::vector<Dependency> chainOf(const std::vector<Subpass>& subpasses, Dependency link) {
    link.srcStageMask =
        VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT | VK_PIPELINE_STAGE_LATE_FRAGMENT_TESTS_BIT;
    link.dstStageMask = link.srcStageMask | VK_PIPELINE_STAGE_EARLY_FRAGMENT_TESTS_BIT |
                        VK_PIPELINE_STAGE_FRAGMENT_SHADER_BIT;
    link.srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT;
    link.dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT;
    link.dependencyFlags = VK_DEPENDENCY_BY_REGION_BIT |
                           (subpasses[0].viewMask != 0 ? VK_DEPENDENCY_VIEW_LOCAL_BIT : 0);

    std::vector<Dependency> chain;
    for (link.dstSubpass = 0; link.dstSubpass < subpasses.size(); ++link.dstSubpass) {
        for (link.srcSubpass = 0; link.srcSubpass <= link.dstSubpass; ++link.srcSubpass) {
            chain.push_back(link);
        }
    }
    return chain;
}

// The structures that both generations have, with the members that they share filled in.
template <typename Description, typename Reference, typename SubpassInfo>
struct Described {
    Described(const std::vector<Attachment>& list, const std::vector<Subpass>& steps,
              Description attachment, Reference reference, SubpassInfo subpass) {
        for (const Attachment& each : list) {
            attachment.format = each.format();
            attachment.samples = each.target->info().samples;
            attachment.loadOp = attachment.stencilLoadOp = each.load;
            attachment.storeOp = attachment.stencilStoreOp = each.store;
            attachment.initialLayout = attachment.finalLayout = kGeneral;
            attachments.push_back(attachment);
        }

        const auto refer = [&](const Words& numbers) {
            std::vector<Reference>& made = references.emplace_back();
            for (const uint32_t number : numbers) {
                reference.attachment = number;
                reference.layout = kGeneral;
                if constexpr (requires { reference.aspectMask; }) {
                    reference.aspectMask = number == kUnused ? 0 : list[number].target->aspects();
                }
                made.push_back(reference);
            }
            return made.empty() ? nullptr : made.data();
        };
        for (const Subpass& step : steps) {
            subpass.inputAttachmentCount = step.inputs.size();
            subpass.pInputAttachments = refer(step.inputs);
            subpass.colorAttachmentCount = step.colors.size();
            subpass.pColorAttachments = refer(step.colors);
            subpass.pResolveAttachments = refer(step.resolves);
            subpass.pDepthStencilAttachment = refer({step.depth});
            subpass.preserveAttachmentCount = step.preserved.size();
            subpass.pPreserveAttachments = step.preserved.data();
            if constexpr (requires { subpass.viewMask; }) {
                subpass.viewMask = step.viewMask;
            }
            subpasses.push_back(subpass);
        }
    }

    template <typename Info, typename Dependency>
    Info completed(Info info, const std::vector<Dependency>& dependencies) const {
        info.attachmentCount = attachments.size();
        info.pAttachments = attachments.data();
        info.subpassCount = subpasses.size();
        info.pSubpasses = subpasses.data();
        info.dependencyCount = dependencies.size();
        info.pDependencies = dependencies.data();
        return info;
    }

    std::vector<Description> attachments;
    std::vector<std::vector<Reference>> references;
    std::vector<SubpassInfo> subpasses;
};

// The second generation also uses an imageless framebuffer.
class RenderPasses : public GraphicsTest, public testing::WithParamInterface<bool> {
protected:
    void describe(const std::vector<Attachment>& attachments,
                  const std::vector<Subpass>& subpasses) {
        attachments_ = attachments;
        subpasses_ = subpasses;
        for (const Attachment& each : attachments) {
            views_.push_back(each.target->view());
        }
        renderPass = isSecond() ? createSecond() : createFirst();
        framebuffer_ = createFramebuffer();
    }

    void begin(VkCommandBuffer commands, VkSubpassContents contents = VK_SUBPASS_CONTENTS_INLINE) {
        std::vector<VkClearValue> clears(attachments_.size());
        std::ranges::transform(attachments_, clears.begin(), &Attachment::clear);

        const VkRenderPassAttachmentBeginInfo views{
            VK_STRUCTURE_TYPE_RENDER_PASS_ATTACHMENT_BEGIN_INFO, nullptr,
            static_cast<uint32_t>(views_.size()), views_.data()};
        const VkRenderPassBeginInfo info{VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
                                         isSecond() ? &views : nullptr,
                                         renderPass,
                                         framebuffer_,
                                         {{}, {8, 4}},
                                         views.attachmentCount,
                                         clears.data()};
        const VkSubpassBeginInfo start{VK_STRUCTURE_TYPE_SUBPASS_BEGIN_INFO, nullptr, contents};
        isSecond() ? vkCmdBeginRenderPass2(commands, &info, &start)
                   : vkCmdBeginRenderPass(commands, &info, contents);
    }

    static void next(VkCommandBuffer commands,
                     VkSubpassContents contents = VK_SUBPASS_CONTENTS_INLINE) {
        const VkSubpassBeginInfo start{VK_STRUCTURE_TYPE_SUBPASS_BEGIN_INFO, nullptr, contents};
        isSecond() ? vkCmdNextSubpass2(commands, &start, &kEnd)
                   : vkCmdNextSubpass(commands, contents);
    }

    static void endAndRun(Drawing& drawing) {
        isSecond() ? vkCmdEndRenderPass2(drawing, &kEnd) : vkCmdEndRenderPass(drawing);
        drawing.run();
    }

    // Makes a pipeline for a subpass, whose first colour attachment gives the number of samples.
    Drawing& use(Drawing& drawing, uint32_t subpass, PipelineState state) const {
        const Words& colors = subpasses_[subpass].colors;

        state.renderPass = renderPass;
        state.subpass = subpass;
        return drawing.use(state, {.colors = std::vector(colors.size(), attachments_[colors[0]])});
    }

    Owned<VkRenderPass> renderPass;

private:
    static constexpr VkSubpassEndInfo kEnd{VK_STRUCTURE_TYPE_SUBPASS_END_INFO};

    static bool isSecond() { return GetParam(); }

    Owned<VkRenderPass> createFirst() const {
        Words masks(subpasses_.size());
        std::ranges::transform(subpasses_, masks.begin(), &Subpass::viewMask);

        const VkRenderPassMultiviewCreateInfo views{
            .sType = VK_STRUCTURE_TYPE_RENDER_PASS_MULTIVIEW_CREATE_INFO,
            .subpassCount = static_cast<uint32_t>(masks.size()),
            .pViewMasks = masks.data()};
        const Described described(attachments_, subpasses_, VkAttachmentDescription{},
                                  VkAttachmentReference{}, VkSubpassDescription{});
        return device.create(
            vkCreateRenderPass, vkDestroyRenderPass,
            described.completed(VkRenderPassCreateInfo{VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO,
                                                       masks[0] != 0 ? &views : nullptr},
                                chainOf(subpasses_, VkSubpassDependency{})));
    }

    Owned<VkRenderPass> createSecond() const {
        const Described described(
            attachments_, subpasses_,
            VkAttachmentDescription2{VK_STRUCTURE_TYPE_ATTACHMENT_DESCRIPTION_2},
            VkAttachmentReference2{VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_2},
            VkSubpassDescription2{VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_2});
        return device.create(
            vkCreateRenderPass2, vkDestroyRenderPass,
            described.completed(
                VkRenderPassCreateInfo2{VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO_2},
                chainOf(subpasses_, VkSubpassDependency2{VK_STRUCTURE_TYPE_SUBPASS_DEPENDENCY_2})));
    }

    Owned<VkFramebuffer> createFramebuffer() const {
        std::vector<VkFramebufferAttachmentImageInfo> images;
        for (const Attachment& each : attachments_) {
            const TargetInfo& info = each.target->info();
            images.push_back({VK_STRUCTURE_TYPE_FRAMEBUFFER_ATTACHMENT_IMAGE_INFO, nullptr, 0,
                              each.target->usage(), 8, 4, info.layers, 1, &info.format});
        }

        const VkFramebufferAttachmentsCreateInfo imageless{
            VK_STRUCTURE_TYPE_FRAMEBUFFER_ATTACHMENTS_CREATE_INFO, nullptr,
            static_cast<uint32_t>(images.size()), images.data()};
        return device.create(
            vkCreateFramebuffer, vkDestroyFramebuffer,
            {.sType = VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO,
             .pNext = isSecond() ? &imageless : nullptr,
             .flags =
                 isSecond() ? VkFramebufferCreateFlags{VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT} : 0,
             .renderPass = renderPass,
             .attachmentCount = imageless.attachmentImageInfoCount,
             .pAttachments = isSecond() ? nullptr : views_.data(),
             .width = 8,
             .height = 4,
             .layers = 1});
    }

    std::vector<Attachment> attachments_;
    std::vector<Subpass> subpasses_;
    std::vector<VkImageView> views_;
    Owned<VkFramebuffer> framebuffer_;
};

INSTANTIATE_TEST_SUITE_P(Both, RenderPasses, testing::Bool(),
                         [](const auto& test) { return test.param ? "Second" : "First"; });

// The first two attachments are never stored, and the colour skips a subpass.
TEST_P(RenderPasses, CarryColourAndDepthToLaterSubpasses) {
    const Target color = sheet(kRgba8, kInputUsage);
    const Target depth = sheet(VK_FORMAT_D32_SFLOAT, kInputUsage);
    const Buffer corners = drawBuffer(
        device,
        joined({rectangle(0, 0, 4, 2, 2, 0.25), rectangle(0, 1, 8, 3, 4), rectangle(0, 0, 8, 4)}));
    constexpr auto kDropped = VK_ATTACHMENT_STORE_OP_DONT_CARE;

    describe({{.target = &color, .clear = inkLevel(1), .store = kDropped},
              {.target = &depth, .clear = {.depthStencil = {1}}, .store = kDropped},
              {&picture}},
             {{.colors = {0}, .depth = 1},
              {.colors = {2}, .depth = 1, .preserved = {0}},
              {.inputs = {1, kUnused, 0}, .colors = {2}}});

    Drawing drawing(
        device, {{.type = kInput, .view = color.view()}, {.type = kInput, .view = depth.view()}});
    begin(drawing);
    use(drawing, 0, inked({.depthStencil = kNearestWins})).vertices(corners).draw(6);
    next(drawing);
    use(drawing, 1, inked({.depthStencil = kNearestWins})).draw(6, 1, 6);
    next(drawing);
    use(drawing, 2,
        inked({}, {},
              {R"(
        layout(binding = 0, input_attachment_index = 2) uniform subpassInput colors;
        layout(binding = 1, input_attachment_index = 0) uniform subpassInput depths;)",
               "level = 255 * subpassLoad(colors).r + 4 * subpassLoad(depths).r;"}))
        .draw(6, 1, 12);
    endAndRun(drawing);

    EXPECT_EQ(sketchOf(picture), "44445555 44447777 77777777 55555555");
}

TEST_P(RenderPasses, FeedBackThroughABarrierInsideTheSubpass) {
    const Target both = sheet(kRgba8, kInputUsage);
    const Buffer corners = drawBuffer(
        device, joined({rectangle(0, 0, 8, 1), rectangle(2, 0, 8, 2), rectangle(4, 0, 8, 3)}));
    const VkMemoryBarrier memory{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr,
                                 VK_ACCESS_MEMORY_WRITE_BIT, VK_ACCESS_MEMORY_READ_BIT};
    describe({{.target = &both, .clear = inkLevel(1)}}, {{.inputs = {0}, .colors = {0}}});

    Drawing drawing(device, {{.type = kInput, .view = both.view()}});
    begin(drawing);
    use(drawing, 0,
        inked({.blends = {{.colorWriteMask = kAllChannels}}}, {},
              {"layout(binding = 0, input_attachment_index = 0) uniform subpassInput before;",
               "level += 2 * 255 * subpassLoad(before).r;"}))
        .vertices(corners);
    for (uint32_t step = 0; step < 3; ++step) {
        vkCmdPipelineBarrier(drawing, VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT,
                             VK_PIPELINE_STAGE_FRAGMENT_SHADER_BIT, VK_DEPENDENCY_BY_REGION_BIT, 1,
                             &memory, 0, nullptr, 0, nullptr);
        drawing.draw(6, 1, 6 * step);
    }
    endAndRun(drawing);

    EXPECT_EQ(sketchOf(both), "3377ffff 11337777 11113333 11111111");
}

TEST_P(RenderPasses, ResolveAtTheEndOfASubpassAndReadSamples) {
    const Target samples(device, {.height = 4, .samples = kFourSamples, .moreUsage = kInputUsage});
    const Target resolved = sheet(kRgba8, kInputUsage);
    const Buffer corners =
        drawBuffer(device, joined({rectangle(0.25, 0, 2.5, 4, 4), rectangle(0, 0, 8, 1)}));
    describe({{&samples}, {&resolved, VK_ATTACHMENT_LOAD_OP_DONT_CARE}, {&picture}},
             {{.colors = {0}, .resolves = {1}}, {.inputs = {0, 1}, .colors = {2}}});

    Drawing drawing(device, {{.type = kInput, .view = samples.view()},
                             {.type = kInput, .view = resolved.view()}});
    begin(drawing);
    use(drawing, 0, inked()).vertices(corners).draw(6);
    next(drawing);
    use(drawing, 1,
        inked({}, {},
              {R"(
        layout(binding = 0, input_attachment_index = 0) uniform subpassInputMS samples;
        layout(binding = 1, input_attachment_index = 1) uniform subpassInput resolved;)",
               "level = 255 * (subpassLoad(samples, 2).r + subpassLoad(resolved).r);"}))
        .draw(6, 1, 6);
    endAndRun(drawing);

    EXPECT_EQ(sketchOf(picture), "386..... ........ ........ ........");
}

// A view is cleared by the first subpass that has it.
TEST_P(RenderPasses, HaveViewsOfTheirOwnInEachSubpass) {
    const Target first(device, {.height = 4, .layers = 3, .moreUsage = kInputUsage});
    const Target second(device, {.height = 4, .layers = 3});
    const Buffer corners = drawBuffer(device, rectangle(0, 0, 4, 4));
    const std::string extension = "#extension GL_EXT_multiview : require\n";
    first.write(Words(96, 9));
    second.write(Words(96, 9));
    describe({{.target = &first, .clear = inkLevel(1)}, {&second}},
             {{.colors = {0}, .viewMask = 0b011},
              {.colors = {0}, .viewMask = 0b110},
              {.inputs = {0}, .colors = {1}, .viewMask = 0b101}});

    Drawing drawing(device, {{.type = kInput, .view = first.view()}});
    begin(drawing);
    for (const uint32_t subpass : {0, 1}) {
        use(drawing, subpass, inked({}, {}, {extension, "level += gl_ViewIndex;"}))
            .vertices(corners)
            .draw(6);
        next(drawing);
    }
    drawing.bindings().bind(drawing);
    use(drawing, 2,
        inked({}, {},
              {"layout(binding = 0, input_attachment_index = 0) uniform subpassInput earlier;",
               "level = 255 * subpassLoad(earlier).r;"}))
        .vertices(corners)
        .draw(6);
    endAndRun(drawing);

    const auto topRows = [](const std::string& sketch) {
        return sketch.substr(0, 9) + sketch.substr(36, 9) + sketch.substr(72, 8);
    };
    EXPECT_EQ(topRows(sketchOf(first)), "22221111 55551111 44441111");
    EXPECT_EQ(topRows(sketchOf(second)), "2222.... 99999999 4444....");
}

TEST_P(RenderPasses, TakeSecondaryBuffersThatKnowNoFramebuffer) {
    const Bindings bindings(device);
    const auto pool = createCommandPool(device);
    const Target other = sheet();
    describe({{.target = &other, .clear = inkLevel(3)}, {&picture}},
             {{.colors = {0}}, {.colors = {1}}});

    VkExtent2D granularity{};
    vkGetRenderAreaGranularity(device, renderPass, &granularity);
    EXPECT_GT(granularity.width * granularity.height, 0U);

    const auto pipeline =
        createPipeline(device, bindings.layout(), pass,
                       {.scissors = {{{}, {2, 1}}}, .renderPass = renderPass, .subpass = 1});
    VkCommandBuffer secondary = beginSecondary(pool, {.renderPass = renderPass, .subpass = 1});
    vkCmdBindPipeline(secondary, kGraphics, pipeline);
    vkCmdDraw(secondary, 3, 1, 0, 0);
    require(vkEndCommandBuffer(secondary));

    Drawing drawing(device);
    begin(drawing);
    next(drawing, VK_SUBPASS_CONTENTS_SECONDARY_COMMAND_BUFFERS);
    vkCmdExecuteCommands(drawing, 1, &secondary);
    endAndRun(drawing);

    EXPECT_EQ(sketchOf(other), "33333333 33333333 33333333 33333333");
    EXPECT_EQ(sketchOf(picture), "##...... ........ ........ ........");
}

}  // namespace
}  // namespace baton::test
