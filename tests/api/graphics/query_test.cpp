#include "graphics.hpp"

namespace baton::test {
namespace {

using Counts = std::vector<uint64_t>;

class DrawQueries : public GraphicsTest {
protected:
    void start(VkQueryType type, VkQueryPipelineStatisticFlags statistics = 0) {
        pool = device.create(vkCreateQueryPool, vkDestroyQueryPool,
                             {.sType = VK_STRUCTURE_TYPE_QUERY_POOL_CREATE_INFO,
                              .queryType = type,
                              .queryCount = 4,
                              .pipelineStatistics = statistics});
        vkCmdResetQueryPool(drawing, pool, 0, 4);
    }

    void countSamples(uint32_t query, const std::function<void()>& record) {
        vkCmdBeginQuery(drawing, pool, query, VK_QUERY_CONTROL_PRECISE_BIT);
        record();
        vkCmdEndQuery(drawing, pool, query);
    }

    Counts results(uint32_t queryCount, size_t countsEach = 1) const {
        Counts counts(queryCount * countsEach);
        require(vkGetQueryPoolResults(device, pool, 0, queryCount, 8 * counts.size(), counts.data(),
                                      8 * countsEach, VK_QUERY_RESULT_64_BIT));
        return counts;
    }

    Owned<VkQueryPool> pool;
    Buffer corners =
        drawBuffer(device, joined({rectangle(0, 0, 4, 4, 1, 0.25), rectangle(0, 0, 8, 3)}));
    Drawing drawing{device};
};

TEST_F(DrawQueries, CountTheSamplesThatPassBetweenTheDrawsOfAPass) {
    const Target depth = sheet(VK_FORMAT_D32_SFLOAT);
    start(VK_QUERY_TYPE_OCCLUSION);
    drawing.begin({.colors = {{&picture}}, .depth = clearedDepth(depth)}).vertices(corners);

    drawing.use(inked({.depthStencil = kNearestWins}));
    countSamples(0, [&] { drawing.draw(6); });
    countSamples(1, [&] { drawing.draw(12); });
    countSamples(2, [] {});
    drawing.use(inked({}, {}, {.body = "if (gl_FragCoord.x > 1) discard;"})).draw(6);
    countSamples(3, [&] { drawing.draw(6, 5); });
    drawing.run();

    EXPECT_EQ(results(4), (Counts{16, 12, 0, 20}));
}

TEST_F(DrawQueries, SpanPassesAndCountEachSample) {
    const Target samples = multisampled();
    const VkSampleMask mask = 7;
    const Buffer copy(device, 4);
    start(VK_QUERY_TYPE_OCCLUSION);

    countSamples(0, [&] {
        drawing.begin(pass).use(inked()).vertices(corners).draw(6);
        drawing.begin({.colors = {{&samples}}})
            .use(inked({.multisample = {.pSampleMask = &mask}}))
            .draw(6);
        drawing.begin({.area = VkRect2D{{}, {100, 70}}}).use({.fragment = ""}).draw().endPass();
    });
    vkCmdCopyQueryPoolResults(drawing, pool, 0, 1, copy, 0, 4, VK_QUERY_RESULT_WAIT_BIT);
    drawing.run();

    EXPECT_EQ(copy.words()[0], 16U + 48 + 7000);
}

TEST_F(DrawQueries, ReachIntoSecondaryBuffersAndFollowTheSampleRate) {
    const Pass bare{.area = VkRect2D{{}, {5, 3}},
                    .flags = VK_RENDERING_CONTENTS_SECONDARY_COMMAND_BUFFERS_BIT};
    const auto commandPool = createCommandPool(device);
    start(VK_QUERY_TYPE_OCCLUSION);

    std::vector<Owned<VkPipeline>> pipelines;
    std::vector<VkCommandBuffer> secondaries;
    for (const VkSampleCountFlagBits samples : {VK_SAMPLE_COUNT_1_BIT, kFourSamples}) {
        const VkCommandBufferInheritanceRenderingInfo rendering{
            .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_RENDERING_INFO,
            .rasterizationSamples = samples};
        pipelines.push_back(
            createPipeline(device, drawing.bindings().layout(), bare,
                           {.fragment = "", .multisample = {.rasterizationSamples = samples}}));
        secondaries.push_back(
            beginSecondary(commandPool, {.pNext = &rendering,
                                         .occlusionQueryEnable = VK_TRUE,
                                         .queryFlags = VK_QUERY_CONTROL_PRECISE_BIT}));

        vkCmdBindPipeline(secondaries.back(), kGraphics, pipelines.back());
        vkCmdDraw(secondaries.back(), 3, 1, 0, 0);
        require(vkEndCommandBuffer(secondaries.back()));
    }
    countSamples(0, [&] {
        vkCmdExecuteCommands(drawing.begin(bare), 2, secondaries.data());
        drawing.endPass();
    });
    drawing.run();

    EXPECT_EQ(results(1), Counts{15 + 4 * 15});
}

TEST_F(DrawQueries, TakeOneSlotForEachView) {
    const Target layers(device, {.height = 4, .layers = 3});
    start(VK_QUERY_TYPE_OCCLUSION);

    drawing.begin({.colors = {{&layers}}, .viewMask = 0b101}).use(inked()).vertices(corners);
    countSamples(0, [&] { drawing.draw(6); });
    drawing.run();

    const Counts counts = results(2);
    EXPECT_EQ(counts[0] + counts[1], 32U);
}

TEST_F(DrawQueries, GiveTheStatisticsOfEachStage) {
    constexpr VkQueryPipelineStatisticFlags kAllButGeometry = 0b10011100111;
    start(VK_QUERY_TYPE_PIPELINE_STATISTICS, kAllButGeometry);

    vkCmdBeginQuery(drawing, pool, 0, 0);
    drawing.begin(pass).use(inked()).vertices(corners).draw(6, 2).draw(6, 1, 6).endPass();
    vkCmdEndQuery(drawing, pool, 0);
    drawing.run();

    // Helpers may count as fragment invocations.
    Counts counts = results(1, 7);
    EXPECT_GE(counts[5], 2U * 16 + 24);
    EXPECT_LE(counts[5], 4U * (2 * 16 + 24));
    counts[5] = 0;
    EXPECT_EQ(counts, (Counts{18, 6, 18, 6, 6, 0, 0}));
}

TEST_F(DrawQueries, TimestampsInsideAPassAreInOrder) {
    start(VK_QUERY_TYPE_TIMESTAMP);

    vkCmdWriteTimestamp(drawing, VK_PIPELINE_STAGE_TOP_OF_PIPE_BIT, pool, 0);
    drawing.begin(pass).use(inked()).vertices(corners).draw(6);
    vkCmdWriteTimestamp(drawing, VK_PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT, pool, 1);
    drawing.draw(6).barrier();
    vkCmdWriteTimestamp(drawing, VK_PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT, pool, 2);
    drawing.run();

    const Counts times = results(3);
    EXPECT_TRUE(times[0] > 0 && std::ranges::is_sorted(times)) << testing::PrintToString(times);
    EXPECT_EQ(sketchOf(picture).substr(0, 8), "2222....");
}

}  // namespace
}  // namespace baton::test
