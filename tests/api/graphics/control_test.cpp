// What Baton does for compute holds for draws: faults, loss, hangs, traces and schedules.

#include <atomic>
#include <set>

#include "graphics.hpp"
#include "support/system/descriptor.hpp"
#include "support/system/json.hpp"
#include "support/system/process.hpp"
#include "support/system/temporary_folder.hpp"
#include "support/vulkan/controls.hpp"

namespace baton::test {
namespace {

constexpr const char* kWordsBlock = "layout(binding = 0) buffer Words { uint words[]; };";

// Each says in word 1 that it has started.
const PipelineState kEndlessFragments{.fragment = std::string(kWordsBlock) + R"(
    layout(location = 0) out vec4 color;
    void main() {
        atomicExchange(words[1], 1);
        while (atomicAdd(words[0], 0) == 0) atomicAdd(words[2], 1);
        color = vec4(1);
    })"};

const PipelineState kEndlessVertices{.vertex = std::string(kWordsBlock) + R"(
    void main() {
        atomicExchange(words[1], 1);
        while (atomicAdd(words[0], 0) == 0) atomicAdd(words[2], 1);
        gl_Position = vec4(0);
    })"};

// Small triangles all over the target. Word 2 counts the vertices, in steps of 65,536.
const PipelineState kConfetti{.vertex = std::string(kWordsBlock) + R"(
    void main() {
        uint index = gl_VertexIndex, place = index / 3 * 2654435761u;
        if (index % 65536 == 0) { atomicExchange(words[1], 1); atomicAdd(words[2], 1); }
        vec2 corner = vec2(index % 3 == 1, index % 3 == 2);
        gl_Position = vec4(vec2(place >> 24, place >> 16 & 255) / 128 - 1 + corner / 80, 0, 1);
    })"};

// One pass on a device of its own, which the test stops or releases.
class LongPass {
public:
    explicit LongPass(const PipelineState& state, uint32_t vertexCount = 3,
                      uint32_t instanceCount = 1, const Options& options = {})
        : device(options) {
        const VkDebugUtilsLabelEXT label{.sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_LABEL_EXT,
                                         .pLabelName = "shadows"};

        DEVICE_PROC(device, vkCmdBeginDebugUtilsLabelEXT)(drawing_, &label);
        drawing_.begin({.colors = {{&picture_}}}).use({}).draw().use(state);
        device.name(VK_OBJECT_TYPE_PIPELINE, drawing_.pipeline(), "terrain");
        drawing_.use(state);
        device.name(VK_OBJECT_TYPE_PIPELINE, drawing_.pipeline(), "foliage");
        drawing_.draw(vertexCount, instanceCount).use({}).draw().endPass();
        DEVICE_PROC(device, vkCmdEndDebugUtilsLabelEXT)(drawing_);
        drawing_.finish();
    }

    std::atomic_ref<uint32_t> word(size_t index) const {
        return std::atomic_ref(words_.words()[index]);
    }

    void start() const {
        device.queue().submit({.commands = {drawing_}}, fence);

        // Under the lazy schedule, work starts when it is looked for.
        EXPECT_TRUE(eventually([&] { return fence.status() != VK_NOT_READY || word(1) != 0; }));
    }

    Device device;
    Fence fence{device};

private:
    Buffer words_{device, 16, kDrawUsage};
    Target picture_{device, {.width = 256, .height = 256}};
    Drawing drawing_{device, {{kStorage, words_}}};
};

class DrawControls : public testing::Test {
protected:
    void SetUp() override { SKIP_UNDER_VALIDATION("the layer does not take loss for completion"); }

    // The best of several tries, for a loaded machine.
    static void expectQuickLoss(const PipelineState& state, uint32_t vertexCount,
                                uint32_t instanceCount = 1) {
        constexpr uint64_t kLimitNs = (kSanitized ? 1000 : 100) * kMillisecondNs;
        uint64_t bestNs = UINT64_MAX;

        for (int attempt = 0; attempt < 10 && bestNs > kLimitNs; ++attempt) {
            const LongPass pass(state, vertexCount, instanceCount);
            pass.start();
            sleepMs(20);

            const uint64_t startNs = nowNs();
            Controls(pass.device).loseDevice();
            EXPECT_EQ(pass.fence.wait(), VK_ERROR_DEVICE_LOST);
            bestNs = std::min(bestNs, nowNs() - startNs);

            const uint32_t progress = pass.word(2);
            sleepMs(10);
            EXPECT_EQ(pass.word(2), progress);
        }
        EXPECT_LE(bestNs, kLimitNs);
    }
};

TEST_F(DrawControls, LossStopsEndlessShaders) {
    expectQuickLoss(kEndlessFragments, 3);
    expectQuickLoss(kEndlessVertices, 3);
}

TEST_F(DrawControls, LossStopsTheLargestDraws) {
    expectQuickLoss(kConfetti, UINT32_MAX);
    expectQuickLoss(kConfetti, 3, UINT32_MAX);

    // Here the time goes into pixels, with a shader that has no loop to be stopped in.
    PipelineState covering{.vertex = std::string(kWordsBlock) + R"(
        void main() {
            atomicExchange(words[1], 1);
            gl_Position = vec4(gl_VertexIndex == 1 ? 3 : -1, gl_VertexIndex == 2 ? 3 : -1, 0, 1);
        })"};
    covering.blends = {kOver};
    expectQuickLoss(covering, 3, UINT32_MAX);
}

TEST_F(DrawControls, AHangReportNamesThePassAndThePipeline) {
    for (const PipelineState* state : {&kEndlessFragments, &kEndlessVertices}) {
        const LongPass pass(*state);
        const Controls controls(pass.device);
        pass.start();

        EXPECT_TRUE(eventually([&] { return occurrences(controls.hangReport(), "foliage") != 0; }));
        const std::string report = controls.hangReport();
        EXPECT_TRUE(contains(report, "VkPipeline \"foliage\""));
        EXPECT_TRUE(contains(report, "vkCmdBeginRendering"));
        EXPECT_TRUE(contains(report, "shadows"));

        pass.word(0) = 1;
        EXPECT_EQ(pass.fence.wait(), VK_SUCCESS);
    }
}

TEST_F(DrawControls, TheWatchdogEndsAnEndlessShader) {
    const CapturedStderr log;
    const LongPass pass(kEndlessFragments, 3, 1,
                        {.settings = {{"BATON_HANG", "lose"}, {"BATON_HANG_MS", "1000"}}});
    pass.start();

    EXPECT_EQ(pass.fence.wait(), VK_ERROR_DEVICE_LOST);
    EXPECT_TRUE(contains(log.text(), "VkPipeline \"foliage\""));
}

// Each line is hundreds of dashes, and each triangle crosses many rows of tiles.
TEST_F(DrawControls, DashesAndTallTrianglesNeedBoundedMemory) {
    SKIP_IF(underSchedule() || kSanitized, "once is enough, and a sanitizer holds memory back");
    const VkPipelineRasterizationLineStateCreateInfoEXT dashed{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_LINE_STATE_CREATE_INFO_EXT,
        .lineRasterizationMode = VK_LINE_RASTERIZATION_MODE_BRESENHAM_EXT,
        .stippledLineEnable = VK_TRUE,
        .lineStippleFactor = 1,
        .lineStipplePattern = 0x5555};
    const std::string tall = R"(
        void main() {
            int i = gl_VertexIndex;
            gl_Position = vec4(i % 3 == 2 ? 1e-4 : 0, i % 2 * 2 - 1, 0, 1);
        })";
    const Device device;

    for (const PipelineState& state : {PipelineState{.vertex = tall, .fragment = ""},
                                       PipelineState{.vertex = tall,
                                       .fragment = "",
                                       .topology = VK_PRIMITIVE_TOPOLOGY_LINE_LIST,
                                       .raster = {.pNext = &dashed}}}) {
        const Target depth(device, {.format = VK_FORMAT_D16_UNORM, .width = 16384, .height = 1024});
        PipelineState tested = state;
        tested.depthStencil = kNearestWins;

        Drawing drawing(device);
        drawing.begin({.depth = clearedDepth(depth, 1)}).use(tested).draw(0).run();
        const uint64_t beforeBytes = residentBytes();

        Drawing many(device);
        many.begin({.depth = clearedDepth(depth, 1)})
            .use(tested)
            .draw(state.raster.pNext != nullptr ? 8192 : 300'000)
            .run();
        EXPECT_LT(residentBytes(), beforeBytes + (64 << 20)) << state.topology;
    }
}

TEST_F(DrawControls, ALongDrawIsNoHangAndNeedsBoundedMemory) {
    SKIP_IF(underSchedule() || kSanitized, "once is enough, and a sanitizer holds memory back");
    const LongPass pass(kConfetti, UINT32_MAX, 1,
                        {.settings = {{"BATON_HANG", "lose"}, {"BATON_HANG_MS", "600"}}});
    const uint64_t beforeBytes = residentBytes();
    uint64_t peakBytes = 0;
    pass.start();

    // Four million triangles, which would take far more to keep.
    for (int waits = 0; waits < 10 || (pass.word(2) < 200 && waits < 600); ++waits) {
        EXPECT_EQ(pass.fence.wait(100 * kMillisecondNs), VK_TIMEOUT);
        peakBytes = std::max(peakBytes, residentBytes());
    }
    Controls(pass.device).loseDevice();

    EXPECT_GE(pass.word(2), 200U);
    EXPECT_LT(peakBytes, beforeBytes + (64 << 20));
}

// Each queue's fragment waits until all four have arrived.
TEST(GraphicsQueues, DrawAtTheSameTime) {
    SKIP_UNDER_SCHEDULE("a schedule may run one queue at a time");
    const Device device;
    const Buffer arrivals(device, 4, kDrawUsage);
    const Pass onePixel{.area = VkRect2D{.extent = {1, 1}}};

    std::vector<Drawing> drawings;
    drawings.reserve(4);
    for (size_t i = 0; i < 4; ++i) {
        Drawing& drawing = drawings.emplace_back(device, std::vector<Bound>{{kStorage, arrivals}});
        drawing.begin(onePixel).use({.fragment = std::string(kWordsBlock) + R"(
            void main() {
                if (gl_HelperInvocation) return;
                atomicAdd(words[0], 1);
                while (atomicAdd(words[0], 0) < 4) {}
            })"});
        device.queue(i).submit({.commands = {drawing.draw().finish()}});
    }

    EXPECT_TRUE(eventually([&] { return std::atomic_ref(arrivals.words()[0]) == 4; }));
    std::atomic_ref(arrivals.words()[0]) = 4;
    device.waitIdle();
}

using DrawFaults = GraphicsTest;

TEST_F(DrawFaults, FailTheGraphicsObjectsOnce) {
    SKIP_UNDER_VALIDATION("the layer does not survive failed calls");
    require(
        Controls(device).arm("vkCreateGraphicsPipelines:1=OUT_OF_DEVICE_MEMORY,vkCreateRenderPass:"
                             "1=OUT_OF_HOST_MEMORY"));

    const VkSubpassDescription subpass{};
    EXPECT_EQ(resultOf([&] {
                  device.create(vkCreateRenderPass, vkDestroyRenderPass,
                                {.sType = VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO,
                                 .subpassCount = 1,
                                 .pSubpasses = &subpass});
              }),
              VK_ERROR_OUT_OF_HOST_MEMORY);
    EXPECT_EQ(resultOf([&] { drawn(rectangle(0, 0, 1, 1)); }), VK_ERROR_OUT_OF_DEVICE_MEMORY);
    EXPECT_EQ(drawn(rectangle(0, 0, 1, 1)).substr(0, 2), "1.");
}

TEST(DrawTraces, NameThePassAndItsLabel) {
    const TemporaryFolder folder;
    {
        const LongPass pass(kConfetti, 300, 1,
                            {.settings = {{"BATON_TRACE", folder.file("trace.json")}}});
        pass.start();
        EXPECT_EQ(pass.fence.wait(), VK_SUCCESS);
    }

    const Json root = Json::parse(readFile(folder.file("trace.json")));
    std::string names;
    for (const Json& event : (root["traceEvents"] ? root["traceEvents"] : root).items()) {
        names += event["name"].text() + "\n";
    }
    EXPECT_TRUE(contains(names, "shadows"));
    EXPECT_TRUE(contains(names, "vkCmdBeginRendering"));
}

// Two passes each append their number to word 0, from their fragment stage.
class DrawSchedules : public testing::Test {
protected:
    void SetUp() override {
        SKIP_IF(underValidation() || underSchedule(), "these races are meant");
    }

    using Between = std::function<void(VkCommandBuffer)>;

    static Between barrier(VkPipelineStageFlags2 before, VkPipelineStageFlags2 after) {
        return [=](VkCommandBuffer commands) { recordBarrier(commands, before, after); };
    }

    std::set<uint32_t> ordersWith(const Between& between) const {
        const std::string appending = std::string(kWordsBlock) + R"(
            layout(push_constant) uniform Pushed { uint number; };
            void main() { if (!gl_HelperInvocation) words[0] = words[0] * 10 + number; })";
        const Pass onePixel{.area = VkRect2D{.extent = {1, 1}}};
        const Buffer word(device, 4, kDrawUsage);

        Drawing drawing(device, {{kStorage, word}});
        between(drawing.begin(onePixel)
                    .use({.fragment = appending, .cache = cache})
                    .push(1U)
                    .draw()
                    .endPass());
        drawing.begin(onePixel).push(2U).draw().finish();

        std::set<uint32_t> orders;
        for (int run = 0; run < 40; ++run) {
            word.words()[0] = 0;
            device.queue().submit({.commands = {drawing}});
            device.queue().waitIdle();
            orders.insert(word.words()[0]);
        }
        return orders;
    }

    Device device{{.settings = {{"BATON_SCHEDULE", "random:3"}}}};
    Owned<VkPipelineCache> cache = makeCache(device);
};

TEST_F(DrawSchedules, ShufflePassesThatNothingOrders) {
    const std::set<uint32_t> both{12, 21};

    EXPECT_EQ(ordersWith([](VkCommandBuffer) {}), both);
    EXPECT_EQ(
        ordersWith(barrier(VK_PIPELINE_STAGE_2_COPY_BIT, VK_PIPELINE_STAGE_2_FRAGMENT_SHADER_BIT)),
        both);
    EXPECT_EQ(
        ordersWith(barrier(VK_PIPELINE_STAGE_2_ALL_GRAPHICS_BIT, VK_PIPELINE_STAGE_2_COPY_BIT)),
        both);
}

TEST_F(DrawSchedules, HonourTheGraphicsStages) {
    const std::pair<VkPipelineStageFlags2, VkPipelineStageFlags2> orderings[] = {
        {VK_PIPELINE_STAGE_2_FRAGMENT_SHADER_BIT, VK_PIPELINE_STAGE_2_FRAGMENT_SHADER_BIT},
        {VK_PIPELINE_STAGE_2_COLOR_ATTACHMENT_OUTPUT_BIT, VK_PIPELINE_STAGE_2_VERTEX_SHADER_BIT},
        {VK_PIPELINE_STAGE_2_LATE_FRAGMENT_TESTS_BIT, VK_PIPELINE_STAGE_2_DRAW_INDIRECT_BIT},
        {VK_PIPELINE_STAGE_2_ALL_GRAPHICS_BIT, VK_PIPELINE_STAGE_2_EARLY_FRAGMENT_TESTS_BIT},
    };

    for (const auto& [before, after] : orderings) {
        EXPECT_EQ(ordersWith(barrier(before, after)), std::set{12U}) << before << " to " << after;
    }
}

// An empty render pass, whose two external dependencies chain the passes around it.
TEST_F(DrawSchedules, HonourTheDependenciesOfARenderPass) {
    constexpr VkPipelineStageFlags kStage = VK_PIPELINE_STAGE_FRAGMENT_SHADER_BIT;
    constexpr VkAccessFlags kAccess = VK_ACCESS_SHADER_READ_BIT | VK_ACCESS_SHADER_WRITE_BIT;
    const VkSubpassDescription subpass{};
    const VkSubpassDependency dependencies[] = {
        {VK_SUBPASS_EXTERNAL, 0, kStage, kStage, kAccess, kAccess},
        {0, VK_SUBPASS_EXTERNAL, kStage, kStage, kAccess, kAccess}};
    const auto renderPass = device.create(vkCreateRenderPass, vkDestroyRenderPass,
                                          {VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO, nullptr, 0, 0,
                                           nullptr, 1, &subpass, 2, dependencies});
    const auto framebuffer = device.create(
        vkCreateFramebuffer, vkDestroyFramebuffer,
        {VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO, nullptr, 0, renderPass, 0, nullptr, 1, 1, 1});
    const VkRenderPassBeginInfo begin{
        VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO, nullptr, renderPass, framebuffer, {{}, {1, 1}}};

    EXPECT_EQ(ordersWith([&](VkCommandBuffer commands) {
                  vkCmdBeginRenderPass(commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
                  vkCmdEndRenderPass(commands);
              }),
              std::set{12U});
}

}  // namespace
}  // namespace baton::test
