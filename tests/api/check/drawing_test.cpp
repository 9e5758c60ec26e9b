// Draws and render passes.
#include "scene.hpp"

namespace baton::test {
namespace {

constexpr VkPipelineStageFlags2 kOutputStage = VK_PIPELINE_STAGE_2_COLOR_ATTACHMENT_OUTPUT_BIT;
constexpr VkPipelineStageFlags2 kFragmentStage = VK_PIPELINE_STAGE_2_FRAGMENT_SHADER_BIT;

constexpr const char* kSampling = R"(
    layout(binding = 0) uniform sampler2D image;
    layout(location = 0) out vec4 color;
    void main() { color = texture(image, gl_FragCoord.xy / 8); })";

Program drawThenSample(VkPipelineStageFlags2 wrongStage, VkAttachmentStoreOp wrongStore) {
    return [=](const Scene& scene) {
        const Target first(scene.device, {.moreUsage = VK_IMAGE_USAGE_SAMPLED_BIT});
        const Target second(scene.device);
        const auto sampler = makeSampler(scene.device, VK_FILTER_LINEAR);

        Drawing drawing(scene.device,
                        {{.type = kSampled, .view = first.view(), .sampler = sampler}});
        drawing
            .begin(
                {.colors = {{.target = &first,
                             .store = scene.isFixed ? VK_ATTACHMENT_STORE_OP_STORE : wrongStore}}})
            .use({})
            .draw()
            .endPass();
        recordBarrier(drawing, scene.isFixed ? kOutputStage : wrongStage, kFragmentStage);
        drawing.begin({.colors = {{&second}}}).use({.fragment = kSampling}).draw().run();
        EXPECT_TRUE(!scene.isFixed || second.read()[0] == 0xFFFFFFFF);
    };
}

TEST(Draws, RaceWithThePassWhoseAttachmentTheySample) {
    expectFinding({"race: vkCmdDraw reads what vkCmdEndRendering writes", "its store operation",
                   "lacks COLOR_ATTACHMENT_OUTPUT"},
                  drawThenSample(kFragmentStage, VK_ATTACHMENT_STORE_OP_STORE));
}

TEST(Draws, FindNothingWhereAStoreDidNotCare) {
    expectFinding({"undefined: vkCmdDraw", "a DONT_CARE store"},
                  drawThenSample(kOutputStage, VK_ATTACHMENT_STORE_OP_DONT_CARE));
}

TEST(Draws, SampleTheLevelThatTheirGradientsChoose) {
    expectFinding({"undefined: vkCmdDraw", "level 2"}, [](const Scene& scene) {
        const Target texture(
            scene.device,
            {.width = 28, .height = 16, .levels = 4, .moreUsage = VK_IMAGE_USAGE_SAMPLED_BIT});
        const auto view =
            scene.device.create(vkCreateImageView, vkDestroyImageView, texture.viewInfo());
        const auto sampler = makeSampler(scene.device, VK_FILTER_NEAREST);
        const Target picture(scene.device);
        if (scene.isFixed) {
            texture.write(std::vector<uint32_t>(7 * 4), {.level = 2});
        }

        Drawing drawing(scene.device, {{.type = kSampled, .view = view, .sampler = sampler}});
        drawing.begin({.colors = {{&picture}}}).use({.fragment = kSampling}).draw().run();
    });
}

TEST(Draws, NeedABarrierBetweenTwoPassesOnOneDepthBuffer) {
    expectFinding(
        {"its load operation", "depth, level 0", "EARLY_FRAGMENT_TESTS"}, [](const Scene& scene) {
            const Target depth(scene.device, {.format = VK_FORMAT_D32_SFLOAT});
            Drawing drawing(scene.device);
            drawing.begin({.depth = clearedDepth(depth)}).endPass();
            recordBarrier(
                drawing, VK_PIPELINE_STAGE_2_LATE_FRAGMENT_TESTS_BIT,
                scene.isFixed ? VK_PIPELINE_STAGE_2_EARLY_FRAGMENT_TESTS_BIT : kOutputStage);
            drawing.begin({.depth = clearedDepth(depth)}).run();
        });
}

// Fills one word of a buffer of indices and vertices, with no barrier before the draw.
Program fillBeforeIndexedDraw(VkDeviceSize wrongOffset) {
    return [=](const Scene& scene) {
        const Target picture(scene.device);
        const Buffer mesh = drawBuffer<uint32_t>(scene.device, {0, 2, 3, 0, 0, 0, 0, 0});
        Drawing drawing(scene.device);
        vkCmdFillBuffer(drawing, mesh, scene.isFixed ? 20 : wrongOffset, 4, 0);

        drawing.begin({.colors = {{&picture}}});
        drawing.use(
            {.vertex = "layout(location = 0) in float x; void main() { gl_Position = vec4(x); }",
             .bindings = {{0, 4}},
             .attributes = {{0, 0, VK_FORMAT_R32_SFLOAT, 0}}});
        drawing.vertices(mesh, 0, 16);
        vkCmdBindIndexBuffer(drawing, mesh, 0, VK_INDEX_TYPE_UINT32);
        vkCmdDrawIndexed(drawing, 3, 1, 0, 0, 0);
        drawing.run();
    };
}

TEST(Draws, TouchOnlyTheVerticesThatTheirIndicesName) {
    expectFinding({"its indices", "bytes 0 to 3"}, fillBeforeIndexedDraw(0));
    expectFinding({"its vertices", "bytes 24 to 27"}, fillBeforeIndexedDraw(24));
}

TEST(Draws, NeedADependencyBetweenSubpasses) {
    expectFinding(
        {"INPUT_ATTACHMENT_READ", "a subpass dependency with srcStageMask COLOR_ATTACHMENT_OUTPUT"},
        [](const Scene& scene) {
            const Device& device = scene.device;
            const Target first(device, {.moreUsage = VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT});
            const Target second(device);

            const VkAttachmentDescription attachment{.format = kRgba8,
                                                     .samples = VK_SAMPLE_COUNT_1_BIT,
                                                     .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                                     .initialLayout = kGeneral,
                                                     .finalLayout = kGeneral};
            const VkAttachmentDescription attachments[] = {attachment, attachment};
            const VkAttachmentReference references[] = {{0, kGeneral}, {1, kGeneral}};
            const VkSubpassDescription subpasses[] = {
                {.colorAttachmentCount = 1, .pColorAttachments = &references[0]},
                {.inputAttachmentCount = 1,
                 .pInputAttachments = &references[0],
                 .colorAttachmentCount = 1,
                 .pColorAttachments = &references[1]}};
            const VkSubpassDependency dependency{0,
                                                 1,
                                                 kOutputStage,
                                                 kFragmentStage,
                                                 VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT,
                                                 VK_ACCESS_INPUT_ATTACHMENT_READ_BIT};
            const auto pass =
                device.create(vkCreateRenderPass, vkDestroyRenderPass,
                              {VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO, nullptr, 0, 2,
                               attachments, 2, subpasses, scene.isFixed ? 1U : 0U, &dependency});
            const VkImageView views[] = {first.view(), second.view()};
            const auto framebuffer = device.create(
                vkCreateFramebuffer, vkDestroyFramebuffer,
                {VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO, nullptr, 0, pass, 2, views, 8, 8, 1});

            Drawing drawing(device,
                            {{.type = VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT, .view = first.view()}});
            const VkClearValue clears[2] = {};
            const VkRenderPassBeginInfo begin{VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
                                              nullptr,
                                              pass,
                                              framebuffer,
                                              {{}, {8, 8}},
                                              2,
                                              clears};
            vkCmdBeginRenderPass(drawing, &begin, VK_SUBPASS_CONTENTS_INLINE);
            drawing.use({.renderPass = pass}, {.colors = {{&first}}}).draw();
            vkCmdNextSubpass(drawing, VK_SUBPASS_CONTENTS_INLINE);
            drawing
                .use({.fragment = R"(
            layout(binding = 0, input_attachment_index = 0) uniform subpassInput before;
            layout(location = 0) out vec4 color;
            void main() { color = subpassLoad(before); })",
                      .renderPass = pass,
                      .subpass = 1},
                     {.colors = {{&second}}})
                .draw();
            vkCmdEndRenderPass(drawing);
            drawing.run();
        });
}

// Nothing orders the command after the write of its parameters. The bug repeats it after the
// condition has ended.
Program discardedByCondition(bool draws) {
    return [=](const Scene& scene) {
        const Device& device = scene.device;
        const Target picture(device);
        const Buffer parameters(device, 16, kDrawUsage | kTransferUsage);
        const Buffer condition(device, 4, VK_BUFFER_USAGE_CONDITIONAL_RENDERING_BIT_EXT);
        const Shader nothing(device, "void main() {}");
        condition.words()[0] = 1;

        Drawing drawing(device);
        drawing.commands().fill(parameters, 0);
        if (draws) {
            drawing.begin({.colors = {{&picture}}}).use({});
        } else {
            nothing.bind(drawing);
        }
        const auto work = [&] {
            draws ? vkCmdDrawIndirect(drawing, parameters, 0, 1, 0)
                  : vkCmdDispatchIndirect(drawing, parameters, 0);
        };

        const VkConditionalRenderingBeginInfoEXT begin{
            VK_STRUCTURE_TYPE_CONDITIONAL_RENDERING_BEGIN_INFO_EXT, nullptr, condition, 0,
            VK_CONDITIONAL_RENDERING_INVERTED_BIT_EXT};
        DEVICE_PROC(device, vkCmdBeginConditionalRenderingEXT)(drawing, &begin);
        work();
        DEVICE_PROC(device, vkCmdEndConditionalRenderingEXT)(drawing);
        if (!scene.isFixed) {
            work();
        }
        drawing.run();
    };
}

TEST(Conditions, DiscardTheAccessesOfWhatTheyDiscard) {
    expectFinding({"race: vkCmdDrawIndirect reads"}, discardedByCondition(true));
    expectFinding({"race: vkCmdDispatchIndirect reads"}, discardedByCondition(false));
}

}  // namespace
}  // namespace baton::test
