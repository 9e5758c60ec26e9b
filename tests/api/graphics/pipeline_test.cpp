// Graphics pipelines as objects: caches, lifetimes, memory, and what the device lists.

#include <thread>

#include "graphics.hpp"
#include "support/system/descriptor.hpp"
#include "support/vulkan/allocator.hpp"

namespace baton::test {
namespace {

using GraphicsPipelines = GraphicsTest;

void onlyIfCached(VkGraphicsPipelineCreateInfo& info) {
    info.flags = VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT;
}

std::vector<char> contentsOf(const Owned<VkPipelineCache>& cache) {
    size_t sizeBytes = 0;
    require(vkGetPipelineCacheData(cache.device(), cache, &sizeBytes, nullptr));

    std::vector<char> data(sizeBytes);
    require(vkGetPipelineCacheData(cache.device(), cache, &sizeBytes, data.data()));
    return data;
}

// Stages compile alone, so the cache also serves other state and other pairs of its stages.
TEST_F(GraphicsPipelines, FindEachStageInTheCacheOfAnotherDevice) {
    const Extra shifted{.body = "gl_Position.x += 0.25;"};
    const Extra doubled{.body = "level *= 2;"};
    const Corners corners = rectangle(0, 0, 2, 1);
    drawn(corners, inked({}, shifted));
    drawn(corners, inked({}, {}, doubled));

    const Device other;
    const auto loaded = makeCache(other, contentsOf(cache));
    const Target target(other, {.height = 4});
    const Buffer vertices = drawBuffer(other, corners);
    const auto drawFromCache = [&](const Extra& vertex, const Extra& fragment) {
        const PipelineState state{
            .scissors = {{{}, {2, 4}}}, .cache = loaded, .edit = onlyIfCached};
        return resultOf([&] {
            Drawing(other)
                .begin({.colors = {{&target}}})
                .use(inked(state, vertex, fragment))
                .vertices(vertices)
                .draw(6)
                .run();
        });
    };

    EXPECT_EQ(drawFromCache(shifted, doubled), VK_SUCCESS);
    EXPECT_EQ(sketchOf(target).substr(0, 4), ".2..");
    EXPECT_EQ(drawFromCache({.body = "ink = 3;"}, doubled), VK_PIPELINE_COMPILE_REQUIRED);
    EXPECT_EQ(drawFromCache(shifted, {.body = "level = 3;"}), VK_PIPELINE_COMPILE_REQUIRED);
}

TEST_F(GraphicsPipelines, ReportACacheHitForEachStage) {
    VkPipelineCreationFeedback whole{};
    VkPipelineCreationFeedback stages[2]{};
    VkPipelineCreationFeedbackCreateInfo feedback{
        VK_STRUCTURE_TYPE_PIPELINE_CREATION_FEEDBACK_CREATE_INFO, nullptr, &whole, 2, stages};
    const PipelineState state{.edit = [&](VkGraphicsPipelineCreateInfo& info) {
        feedback.pNext = std::exchange(info.pNext, &feedback);
    }};
    const auto flagsAfter = [&](const Extra& fragment) {
        drawn(rectangle(0, 0, 1, 1), inked(state, {}, fragment));
        return Words{whole.flags, stages[0].flags, stages[1].flags};
    };

    constexpr uint32_t kMiss = VK_PIPELINE_CREATION_FEEDBACK_VALID_BIT;
    constexpr uint32_t kHit =
        kMiss | VK_PIPELINE_CREATION_FEEDBACK_APPLICATION_PIPELINE_CACHE_HIT_BIT;
    EXPECT_EQ(flagsAfter({}), (Words{kMiss, kMiss, kMiss}));
    EXPECT_EQ(flagsAfter({}), (Words{kHit, kHit, kHit}));
    EXPECT_EQ(flagsAfter({.body = "level = 2;"}), (Words{kMiss, kHit, kMiss}));
}

// Vulkan says that these pointers are ignored, so programs leave rubbish in them.
TEST_F(GraphicsPipelines, IgnoreTheStateThatDoesNotApply) {
    SKIP_UNDER_VALIDATION("layer 1.3.239 reads some of them");
    const auto spoil = [](auto*& pointer) {
        pointer = reinterpret_cast<std::remove_reference_t<decltype(pointer)>>(8);
    };

    EXPECT_EQ(drawn(rectangle(0, 0, 1, 1), inked({.edit =
                                                      [&](VkGraphicsPipelineCreateInfo& info) {
                                                          spoil(info.pTessellationState);
                                                          spoil(info.pDepthStencilState);
                                                      }}))
                  .substr(0, 2),
              "1.");
    EXPECT_EQ(drawn(rectangle(0, 0, 1, 1), inked({.raster = {.rasterizerDiscardEnable = VK_TRUE},
                                                  .edit =
                                                      [&](VkGraphicsPipelineCreateInfo& info) {
                                                          spoil(info.pViewportState);
                                                          spoil(info.pMultisampleState);
                                                          spoil(info.pDepthStencilState);
                                                          spoil(info.pColorBlendState);
                                                      }}))
                  .substr(0, 2),
              "..");
}

TEST_F(GraphicsPipelines, ComeFromManyThreadsThatAlsoDraw) {
    std::vector<Target> targets;
    std::vector<Buffer> copies;
    for (size_t i = 0; i < 4; ++i) {
        targets.emplace_back(device, TargetInfo{.width = 200, .height = 200});
        copies.emplace_back(device, 200 * 200 * 4);
    }

    std::vector<std::jthread> threads;
    threads.reserve(4);
    for (size_t i = 0; i < 4; ++i) {
        threads.emplace_back([&, i] {
            Drawing drawing(device);
            drawing.begin({.colors = {{&targets[i]}}})
                .use({.blends = {kAdding}, .cache = cache})
                .draw(3, 8)
                .endPass();
            targets[i].copyTo(drawing, copies[i]);
            device.queue(i).submit({.commands = {drawing.finish()}});
            device.queue(i).waitIdle();
            EXPECT_TRUE(copies[i].holds(UINT32_MAX));
        });
    }
}

void drawWithEveryKindOfObject(const Device& device, const std::vector<char>& cacheData) {
    const Target picture(device, {.height = 4});
    const Buffer corners = drawBuffer(device, rectangle(0, 0, 2, 1));
    const auto cache = makeCache(device, cacheData);

    const VkAttachmentDescription attachment{.format = kRgba8,
                                             .samples = VK_SAMPLE_COUNT_1_BIT,
                                             .initialLayout = kGeneral,
                                             .finalLayout = kGeneral};
    const VkAttachmentReference reference{0, kGeneral};
    const VkSubpassDescription subpass{.colorAttachmentCount = 1, .pColorAttachments = &reference};
    const auto renderPass = device.create(
        vkCreateRenderPass, vkDestroyRenderPass,
        {VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO, nullptr, 0, 1, &attachment, 1, &subpass});
    VkImageView view = picture.view();
    const auto framebuffer = device.create(
        vkCreateFramebuffer, vkDestroyFramebuffer,
        {VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO, nullptr, 0, renderPass, 1, &view, 8, 4, 1});
    const VkRenderPassBeginInfo begin{
        VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO, nullptr, renderPass, framebuffer, {{}, {8, 4}}};

    Drawing drawing(device);
    drawing.begin({.colors = {{&picture}}})
        .use(inked({.cache = cache}))
        .vertices(corners)
        .draw(6)
        .barrier();
    vkCmdBeginRenderPass(drawing, &begin, VK_SUBPASS_CONTENTS_INLINE);
    drawing.use(inked({.renderPass = renderPass, .cache = cache}));

    // Enough to need more memory in the middle of the pass.
    for (uint32_t i = 0; i < 300; ++i) {
        drawing.push(i).draw(i % 100 == 0 ? 6 : 2);
    }
    vkCmdEndRenderPass(drawing);
    drawing.run();
    EXPECT_EQ(sketchOf(picture).substr(0, 3), "44.");
}

TEST_F(GraphicsPipelines, AndPassesSurviveEachAllocationFailing) {
    SKIP_IF(underValidation() || underSchedule(),
            "once is enough, and the layer would not survive");
    const CapturedStderr log;
    drawn(rectangle(0, 0, 1, 1));
    const std::vector<char> cacheData = contentsOf(cache);

    const size_t failedRuns = failEachAllocation([&](const VkAllocationCallbacks* callbacks) {
        drawWithEveryKindOfObject(Device(device.instance(), {.allocator = callbacks}), cacheData);
    });
    EXPECT_GE(failedRuns, 30U);
    EXPECT_EQ(log.text(), "");
}

using GraphicsDevice = DeviceTest;

// Clients look for the names. Those left out belong to features that Baton does not offer.
TEST_F(GraphicsDevice, ListsEveryPromotedExtension) {
    std::string names;
    for (const VkExtensionProperties& extension : device.instance().deviceExtensions()) {
        names += std::string(extension.extensionName) + "\n";
    }

    for (const std::string name :
         {"KHR_create_renderpass2", "KHR_depth_stencil_resolve", "KHR_device_group",
          "KHR_draw_indirect_count", "KHR_dynamic_rendering", "KHR_imageless_framebuffer",
          "KHR_multiview", "KHR_separate_depth_stencil_layouts", "KHR_shader_draw_parameters",
          "KHR_shader_terminate_invocation", "EXT_extended_dynamic_state",
          "EXT_extended_dynamic_state2", "EXT_shader_demote_to_helper_invocation",
          "EXT_shader_viewport_index_layer"}) {
        EXPECT_EQ(occurrences(names, "VK_" + name + "\n"), 1U) << name;
    }
}

}  // namespace
}  // namespace baton::test
