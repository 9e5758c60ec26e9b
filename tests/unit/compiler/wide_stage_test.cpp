// Stages that run several vectors of lanes side by side.
#include <future>
#include <random>

#include "format/image_descriptor.hpp"
#include "shader/probe.hpp"
#include "stage_runner.hpp"

namespace baton::test {
namespace {

constexpr uint32_t kMostRecords = 9;

// slow() is a long chain, and march() a loop of them whose length depends on the lane.
constexpr char kWidePreamble[] = R"(
    layout(binding = 0) buffer B { uint count; float table[]; };
    layout(binding = 4) uniform sampler2D image;
    layout(location = 0) in float v;
    layout(location = 0) out vec4 color;
    float root(float x) { return sqrt(sqrt(x + 1) + x); }
    float slow(float x) { return root(root(root(x))); }
    float march(float x) {
        for (float left = x; left > 0; left -= x) x = slow(x);
        return x;
    })";

Words wideGlsl(shader::Stage stage, const std::string& body) {
    const std::string source = kWidePreamble + ("void main() {" + body + "}");
    return stage == shader::Stage::Vertex ? vertexGlsl(source) : fragmentGlsl(source);
}

// Like a real routine, it leaves rubbish in the lanes that were not asked for.
void sampleSlope(const format::ImageDescriptor* /*view*/,
                 const format::SamplerDescriptor* /*sampler*/, LaneWords* words, LaneMask active) {
    EXPECT_NE(active, 0U);
    EXPECT_EQ(active >> kMaxLanes, 0U);

    const LaneWords coordinates = words[format::kSampleCoordinate];
    for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
        const float texel = std::bit_cast<float>(coordinates.lane[lane]) / 2;
        for (uint32_t component = 0; component < 4; ++component) {
            words[component].lane[lane] =
                (active >> lane & 1) != 0 ? std::bit_cast<uint32_t>(texel) : ~0U;
        }
    }
}

// Some records have no active lane at all.
void fillAtRandom(StageRun& run, shader::Stage stage, uint32_t seed) {
    std::mt19937 random(seed);
    run.setInput(0, [&](uint32_t) { return static_cast<float>(random() % 4000) / 100; });

    for (uint32_t record = 0; record < kMostRecords; ++record) {
        if (stage == shader::Stage::Vertex) {
            const LaneMask first = (1U << random() % (kMaxLanes + 1)) - 1;
            run.setLanesOf(record, first, first);
            continue;
        }

        const LaneMask active = random() % 5 == 0 ? 0 : ((random() | 1) & 0x1111) * 0xf;
        run.setLanesOf(record, active, active & (random() | 0x2222));
    }
}

// Runs the last records, after which comes a guard page. Returns their masks and live outputs.
Words resultsOf(StageRun& run, shader::Stage stage, uint32_t recordCount, uint32_t seed) {
    format::ImageDescriptor view{};
    view.routines.sample = sampleSlope;
    run.image.view = &view;
    fillAtRandom(run, stage, seed);

    Words buffer = {3};
    run.runLast(recordCount, {&buffer});

    Words results;
    for (uint32_t record = kMostRecords - recordCount; record < kMostRecords; ++record) {
        results.push_back(run.liveLanesOf(record));
        for (LaneMask live = run.liveLanesOf(record); live != 0; live &= live - 1) {
            for (const uint32_t slot : run.outputSlots()) {
                results.push_back(run.output(slot, record * kMaxLanes + std::countr_zero(live)));
            }
        }
    }
    return results;
}

// A required subgroup size holds the stage to one vector.
void expectSameWhenWide(shader::Stage stage, const std::string& body, uint32_t vectorCount) {
    const Words spirv = wideGlsl(stage, body);
    for (const uint32_t width : {4, 8, 16}) {
        SCOPED_TRACE(body + " at width " + std::to_string(width));
        StageRun wide(spirv, {.stage = stage, .vectorWidth = width}, kMostRecords);
        StageRun plain(spirv, {.stage = stage, .vectorWidth = width, .requiredSubgroupSize = width},
                       kMostRecords);
        ASSERT_EQ(wide.info().laneCount, vectorCount * width);
        ASSERT_EQ(plain.info().laneCount, width);

        for (uint32_t seed = 0; seed < 4 * kMostRecords; ++seed) {
            const uint32_t recordCount = 1 + seed % kMostRecords;
            ASSERT_EQ(resultsOf(wide, stage, recordCount, seed),
                      resultsOf(plain, stage, recordCount, seed))
                << recordCount << " records";
        }
    }
}

TEST(WideStage, LoopsGiveTheSameBits) {
    for (const auto stage : {shader::Stage::Vertex, shader::Stage::Fragment}) {
        expectSameWhenWide(stage, "color = vec4(march(v), v, count, 1);", 4);
        expectSameWhenWide(stage, "color.x = v; if (v < 9) return; color.y = march(v);", 4);
        expectSameWhenWide(stage, R"(
            color = vec4(0);
            for (uint i = 0; i < count; ++i) color.x += slow(v + i);)",
                           2);
    }
}

TEST(WideStage, DiscardsReachTheirOwnRecords) {
    for (const char* body : {
             "if (v < 20) discard; color.x = march(v);",
             "if (v < 39) terminateInvocation; color.x = march(v);",
             "color.x = march(v); if (fract(color.x * 99) < 0.5) { color.y = 1; discard; }",
             "if (v < 9) demote; color = vec4(dFdx(v * v), dFdy(v), helperInvocationEXT(), 0);"
             "color.w = march(v);",
             "color.x = v; for (int i = 0; i < v; ++i) {"
             "    color.x = slow(color.x); if (i == 7 && v < 20) discard; }",
         }) {
        expectSameWhenWide(shader::Stage::Fragment, body, 4);
    }
}

TEST(WideStage, EachRecordSamplesForItself) {
    const auto fragment = shader::Stage::Fragment;
    expectSameWhenWide(fragment, "color = texture(image, vec2(v)); color.y = march(color.x);", 4);
    expectSameWhenWide(
        fragment, "color = vec4(march(v)); if (v > 38) color += textureLod(image, vec2(v), 0);", 4);
    for (const auto stage : {shader::Stage::Vertex, fragment}) {
        expectSameWhenWide(stage, R"(
            color.x = v;
            for (int i = 0; i < v / 4; ++i) color.x = slow(textureLod(image, color.xx, 0).y + i);)",
                           2);
    }
}

TEST(WideStage, LoopsThatOnlyHelpersKeepAliveEnd) {
    expectSameWhenWide(shader::Stage::Fragment, R"(
        color.x = v;
        for (int i = 0; i < v || gl_HelperInvocation; ++i) color.x = slow(color.x);)",
                       4);
}

TEST(WideStage, AnEndlessLoopPollsTheStopFlag) {
    StageRun stage(wideGlsl(shader::Stage::Fragment, "for (float x = v; x >= 0; x = slow(x)) {}"),
                   {.stage = shader::Stage::Fragment, .vectorWidth = 16});
    ASSERT_EQ(stage.info().laneCount, 64U);
    stage.setInput(0, [](uint32_t) { return 1.0F; });

    const std::future<void> done = std::async(std::launch::async, [&] { stage.run(); });
    EXPECT_EQ(done.wait_for(std::chrono::milliseconds(5)), std::future_status::timeout);
    stage.stop = 1;
}

TEST(WideStage, OneVectorStaysWhereMoreWouldShowOrNotPay) {
    const auto lanesOf = [](const std::string& body, uint32_t probes = 0) {
        const auto stage = shader::Stage::Fragment;
        return Kernel(wideGlsl(stage, body), {.stage = stage, .vectorWidth = 8, .probes = probes})
            .info()
            .laneCount;
    };

    for (const char* body : {
             "color.x = march(v) + subgroupAdd(v);",
             "color.x = march(v) + gl_SubgroupSize;",
             "table[0] = march(v);",
             "color.x = march(v) + atomicAdd(count, 1);",
             "color.x = march(interpolateAtCentroid(v));",
             "color.x = dFdx(march(v));",
             "color.x = march(table[int(v)]);",
             "color.x = slow(slow(v));",
             "for (uint i = 0; i < count; ++i) color += sin(vec4(1, 2, 3, 4) * v * i);",
         }) {
        EXPECT_EQ(lanesOf(body), 8U) << body;
    }
    EXPECT_EQ(lanesOf("color.x = march(v);"), 32U);
    EXPECT_EQ(lanesOf("color.x = march(v);", shader::kProbesWorkgroups), 8U);
}

}  // namespace
}  // namespace baton::test
