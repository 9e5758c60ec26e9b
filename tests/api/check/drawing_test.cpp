// Draws, render passes and presents.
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

struct HeadlessSwapchain {
    explicit HeadlessSwapchain(const Device& device) : instance(device.instance()) {
        const VkHeadlessSurfaceCreateInfoEXT info{
            VK_STRUCTURE_TYPE_HEADLESS_SURFACE_CREATE_INFO_EXT};
        require(INSTANCE_PROC(instance, vkCreateHeadlessSurfaceEXT)(instance, &info, nullptr,
                                                                    &surface));
        handle = device.create(vkCreateSwapchainKHR, vkDestroySwapchainKHR,
                               {.sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
                                .surface = surface,
                                .minImageCount = 3,
                                .imageFormat = VK_FORMAT_B8G8R8A8_UNORM,
                                .imageExtent = {8, 8},
                                .imageArrayLayers = 1,
                                .imageUsage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
                                .preTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
                                .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
                                .presentMode = VK_PRESENT_MODE_FIFO_KHR});
        images = enumerate<VkImage>(vkGetSwapchainImagesKHR, VkDevice{device}, handle.handle());
    }

    ~HeadlessSwapchain() {
        handle.destroy();
        vkDestroySurfaceKHR(instance, surface, nullptr);
    }

    VkInstance instance;
    VkSurfaceKHR surface = VK_NULL_HANDLE;
    Owned<VkSwapchainKHR> handle;
    std::vector<VkImage> images;
};

enum class FrameBug { None, NoAcquireWait, TransitionBeforeWait, NoPresentWait, NoTransition };

std::vector<std::string> findingsOfFrames(FrameBug bug) {
    const Scene scene(false, {{"BATON_SCHEDULE", "lazy"}});
    const Device& device = scene.device;
    const HeadlessSwapchain swapchain(device);
    const VkSwapchainKHR handle = swapchain.handle;
    const Fence done(device);
    std::vector<BinarySemaphore> semaphores;

    for (size_t frame = 0; frame < 2 * swapchain.images.size(); ++frame) {
        const VkSemaphore acquired = semaphores.emplace_back(device);
        const VkSemaphore drawn = semaphores.emplace_back(device);
        uint32_t index = 0;
        require(
            vkAcquireNextImageKHR(device, handle, kPatienceNs, acquired, VK_NULL_HANDLE, &index));

        Commands commands(device);
        recordMasks(commands,
                    {bug == FrameBug::TransitionBeforeWait ? VK_PIPELINE_STAGE_2_TOP_OF_PIPE_BIT
                                                           : kOutputStage,
                     0},
                    swapchain.images[index], VK_IMAGE_LAYOUT_UNDEFINED,
                    bug == FrameBug::NoTransition ? kGeneral : VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
        Batch batch{{{acquired, 0, kOutputStage}}, {commands.end()}, {{drawn}}};
        batch.waits.resize(bug == FrameBug::NoAcquireWait ? 0 : 1);
        device.queue().submit(batch, done);

        const VkPresentInfoKHR present{VK_STRUCTURE_TYPE_PRESENT_INFO_KHR,
                                       nullptr,
                                       bug == FrameBug::NoPresentWait ? 0U : 1U,
                                       &drawn,
                                       1,
                                       &handle,
                                       &index};
        require(vkQueuePresentKHR(device.queue(), &present));
        require(done.wait());
        done.reset();
    }
    return scene.findings();
}

TEST(Presents, ReadTheirImageUntilItIsAcquiredAgain) {
    EXPECT_EQ(findingsOfFrames(FrameBug::None), std::vector<std::string>());
    const std::pair<FrameBug, const char*> cases[] = {
        {FrameBug::NoAcquireWait, "wait for the semaphore or fence of vkAcquireNextImageKHR"},
        {FrameBug::TransitionBeforeWait,
         "no stage of that wait is in the transition's srcStageMask"},
        {FrameBug::NoPresentWait, "race: vkQueuePresentKHR reads what"},
        {FrameBug::NoTransition,
         "layout: vkQueuePresentKHR uses an image as PRESENT_SRC_KHR, but it is in GENERAL"},
    };
    for (const auto& [bug, words] : cases) {
        const std::vector<std::string> findings = findingsOfFrames(bug);
        ASSERT_EQ(findings.size(), 1U) << words;
        EXPECT_TRUE(contains(findings[0], words));
    }
}

}  // namespace
}  // namespace baton::test
