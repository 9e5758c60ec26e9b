// Quads, helpers and discarding.
#include <future>

#include "format/image_descriptor.hpp"
#include "stage_runner.hpp"

namespace baton::test {
namespace {

// Input 0 is the lane's number.
void checkLanes(const std::string& source, const std::function<void(StageRun&)>& check) {
    checkFragment(R"(
        layout(binding = 0) buffer B { uint count; uint words[]; };
        layout(location = 0) in float v;
        layout(location = 0) out vec4 color;
        layout(location = 1) out vec4 more;
        )" + source,
                  [&](StageRun& stage) {
                      stage.setInput(0, [](uint32_t lane) { return static_cast<float>(lane); });
                      check(stage);
                  });
}

// Of the square of the lane's number, along the axis whose bit is given.
float slopeOfSquare(uint32_t lane, uint32_t axis) {
    const uint32_t low = lane & ~axis;
    return static_cast<float>((low + axis) * (low + axis) - low * low);
}

constexpr uint32_t kEveryThirdLane = 0x49249249;

TEST(Fragment, Derivatives) {
    const std::string source = R"(void main() {
        float s = v * v;
        color = vec4(dFdxFine(s), dFdyFine(s), fwidthFine(-s), dFdx(float(count)));
        more = vec4(dFdxCoarse(s), dFdyCoarse(s), fwidthCoarse(-s), dFdy(s));
    })";
    checkLanes(source, [](StageRun& stage) {
        Words buffer = {7};
        stage.run({&buffer});
        for (const uint32_t location : {0, 1}) {
            const auto slope = [&](uint32_t lane, uint32_t axis) {
                return slopeOfSquare(location == 0 ? lane : lane & ~3U, axis);
            };
            stage.expectOutput(slotAt(location, 0), [&](uint32_t i) { return slope(i, 1); });
            stage.expectOutput(slotAt(location, 1), [&](uint32_t i) { return slope(i, 2); });
            stage.expectOutput(slotAt(location, 2),
                               [&](uint32_t i) { return slope(i, 1) + slope(i, 2); });
        }
        stage.expectOutput(3, [](uint32_t) { return 0.0F; });
        stage.expectOutput(slotAt(1, 3), [](uint32_t i) { return slopeOfSquare(i, 2); });
    });
}

TEST(Fragment, DerivativesSurviveDemotionAndLoops) {
    for (const std::string leave : {"demote", "discard"}) {
        const std::string source = R"(void main() {
            if (int(v) % 3 == 0) )" +
                                   leave + R"(;
            float square = 0;
            for (int i = 0; i < int(v); ++i) square += v;
            color.x = dFdxFine(square);
            color.y = 0;
            for (int i = 0; i <= int(v) / 4; ++i) color.y += dFdyFine(square);
        })";
        checkLanes(source, [](StageRun& stage) {
            EXPECT_EQ(stage.interface().flags, shader::kStageMayDiscard);
            stage.run();
            EXPECT_EQ(stage.liveLanes(), ~kEveryThirdLane);
            stage.expectOutput(0, [](uint32_t lane) { return slopeOfSquare(lane, 1); });
            stage.expectOutput(1, [](uint32_t lane) {
                const uint32_t trips = lane / 4 + 1;
                return slopeOfSquare(lane, 2) * static_cast<float>(trips);
            });
        });
    }
}

TEST(Fragment, HelpersAndDiscardedLanesNeitherStoreNorCount) {
    for (const std::string leave :
         {"demote;", "discard;", "terminateInvocation;", "{ color.y = 1; discard; }", "leave();"}) {
        const std::string source = R"(
            void leave() { discard; }
            void main() {
                words[int(v)] = 1;
                if (int(v) % 3 == 0 || v > 23) )" +
                                   leave + R"(
                words[int(v)] = 2;
                color.x = float(atomicAdd(count, 1) < 32);
            })";
        checkLanes(source, [](StageRun& stage) {
            constexpr uint32_t kCovered = 0x0f3f5ff1;
            constexpr uint32_t kKept = kCovered & ~kEveryThirdLane & 0xffffff;
            stage.setLanes(0x0fffffff, kCovered);
            Words buffer(1 + kStageLanes);
            stage.run({&buffer});

            EXPECT_EQ(stage.liveLanes(), kKept);
            Words expected = {std::popcount(kKept)};
            for (uint32_t lane = 0; lane < kStageLanes; ++lane) {
                expected.push_back((kCovered >> lane & 1) + (kKept >> lane & 1));
            }
            EXPECT_EQ(buffer, expected);
            stage.expectOutput(0, [](uint32_t) { return 1.0F; });
        });
    }
}

TEST(Fragment, AQuadSeesItsHelpersButNotItsTerminatedLanes) {
    const std::string source = R"(void main() {
        color.x = subgroupQuadSwapHorizontal(float(gl_HelperInvocation));
        if (int(v) % 4 == 2) demote;
        color.y = subgroupQuadBroadcast(float(helperInvocationEXT()), 2);
        if (int(v) % 4 == 3) terminateInvocation;
        color.z = subgroupAdd(4.0) / gl_SubgroupSize;
    })";
    checkLanes(source, [](StageRun& stage) {
        stage.setLanes(~0U, 0xdddddddd);
        stage.run();
        EXPECT_EQ(stage.liveLanes(), 0x11111111);
        stage.expectOutput(0, [](uint32_t) { return 1.0F; });
        stage.expectOutput(1, [](uint32_t) { return 1.0F; });
        stage.expectOutput(2, [](uint32_t) { return 3.0F; });
    });
}

TEST(Fragment, AHelpersWildIndexIsHarmless) {
    checkLanes("void main() { color.x = words[int(v) % 2 * 1030]; }", [](StageRun& stage) {
        stage.setLanes(~0U, 0x55555555);
        Words buffer(1024, 9);
        stage.run({&buffer});
        stage.expectOutput(0, [](uint32_t) { return 9.0F; });
    });
}

TEST(Fragment, LoopsThatOnlyHelpersKeepAliveEnd) {
    const char* const loops[] = {
        "while (atomicExchange(words[int(v)], 0) == 0) {}",
        "while (gl_HelperInvocation) {}",
        "if (int(v) % 2 == 1) { for (;;) {} }",
        "if (v == 2) discard; while (v == 2) {}",
        "for (int i = int(v); ; i += 0) { if (i % 4 == 0) break; demote; }",
        "if (v >= 0) { while (true) { if (int(v) % 2 == 0) break; discard; } }",
    };
    for (const std::string loop : loops) {
        for (const char* after : {"color.x = v; }", "color = vec4(v, dFdx(v), 0, 0); }"}) {
            SCOPED_TRACE(loop + after);
            checkLanes("void main() {" + loop + after, [](StageRun& stage) {
                stage.setLanes(~0U, 0x11111115);
                Words buffer(1 + kStageLanes, 1);
                stage.run({&buffer});
                EXPECT_EQ(stage.liveLanes() & ~4U, 0x11111111);
                stage.expectOutput(0, [](uint32_t lane) { return static_cast<float>(lane); });
            });
        }
    }
}

TEST(Fragment, AnEndlessLoopPollsTheStopFlag) {
    checkLanes("void main() { while (v >= 0) {} }", [](StageRun& stage) {
        const std::future<void> done = std::async(std::launch::async, [&] { stage.run(); });
        EXPECT_EQ(done.wait_for(std::chrono::milliseconds(5)), std::future_status::timeout);
        stage.stop = 1;
    });
}

TEST(Fragment, InterpolationFunctionsCallTheRasteriser) {
    const std::string source = R"(
        layout(location = 1) in vec2 list[2];
        layout(location = 3) flat in float constant;
        void main() {
            color.x = interpolateAtCentroid(list[1].y);
            color.y = interpolateAtSample(list[int(v) % 2], int(v)).x;
            color.z = interpolateAtOffset(v, vec2(v, 2 * v));
            color.w = interpolateAtOffset(constant, vec2(v));
        })";
    checkLanes(source, [](StageRun& stage) {
        EXPECT_EQ(stage.interface().flags, shader::kStageInterpolates);
        EXPECT_EQ(stage.inputSlots(), (Words{0, 4, 8, 9, 12}));
        stage.arguments.interpolate = [](const shader::RecordHeader* record, uint32_t slot,
                                         shader::InterpolationSite site, LaneWords* words) {
            EXPECT_EQ(record->active, 0xffff);
            for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
                uint32_t& word = words[0].lane[lane];
                auto value = static_cast<float>(slot * 100 + lane * 10000);
                if (site == shader::InterpolationSite::Sample) {
                    value += static_cast<float>(word);
                } else if (site == shader::InterpolationSite::Offset) {
                    value += std::bit_cast<float>(word) + std::bit_cast<float>(words[1].lane[lane]);
                }
                word = std::bit_cast<uint32_t>(value);
            }
        };
        stage.setInput(slotAt(3), [](uint32_t) { return 6.0F; });
        stage.run();

        const auto at = [](uint32_t lane, uint32_t sum) {
            return static_cast<float>(lane % kMaxLanes * 10000 + sum);
        };
        stage.expectOutput(0, [&](uint32_t i) { return at(i, 900); });
        stage.expectOutput(1, [&](uint32_t i) { return at(i, 400 * (1 + i % 2) + i); });
        stage.expectOutput(2, [&](uint32_t i) { return at(i, 3 * i); });
        stage.expectOutput(3, [](uint32_t) { return 6.0F; });
    });
}

// Gives back the operand that the view's `samples` names, in all four components.
void echoOperand(const format::ImageDescriptor* view, const format::SamplerDescriptor* /*sampler*/,
                 LaneWords* words, LaneMask /*active*/) {
    const LaneWords chosen = words[view->samples];
    std::fill_n(words, 4, chosen);
}

using ExpectedOperands = std::vector<std::pair<uint32_t, uint32_t>>;

uint32_t floatWord(float value) {
    return std::bit_cast<uint32_t>(value);
}

void expectOperands(const std::string& image, const std::string& call,
                    const ExpectedOperands& expected) {
    SCOPED_TRACE(call);
    StageRun stage(fragmentGlsl(image + R"( image;
        layout(location = 0) out float color;
        void main() { color = )" +
                                call + "; }"),
                   {.stage = shader::Stage::Fragment, .vectorWidth = 8});
    if (!stage.inputSlots().empty()) {
        stage.setInput(shader::kSlotPosition, [](uint32_t) { return 20.5F; });
        stage.setInput(shader::kSlotPosition + 1, [](uint32_t) { return 30.875F; });
        stage.setInput(shader::kSlotLayer, [](uint32_t) { return 5; });
    }

    format::ImageDescriptor view{};
    view.routines.read = echoOperand;
    view.routines.sample = echoOperand;
    stage.image.view = &view;
    for (const auto& pair : expected) {
        view.samples = pair.first;
        stage.run();
        stage.expectOutput(0, [&](uint32_t) { return pair.second; });
    }
}

TEST(Fragment, ImplicitLevelsOfDetailAreLeftToTheRoutine) {
    using namespace format;
    const std::string uniform = "layout(binding = 4) uniform ";
    expectOperands(uniform + "sampler2D", "texture(image, vec2(1, 2)).x",
                   {{kSampleFlags, kSampleHasQuadGradients}, {kSampleLod, 0}});
    expectOperands(uniform + "sampler2DShadow", "textureProj(image, vec4(2, 4, 6, 2), 1.5)",
                   {{kSampleFlags, kSampleHasQuadGradients | kSampleHasReference},
                    {kSampleLod, floatWord(1.5)},
                    {kSampleCoordinate + 1, floatWord(2)},
                    {kSampleReference, floatWord(3)}});
    expectOperands(uniform + "sampler2D", "textureClampARB(image, vec2(1), 4, 0.5).x",
                   {{kSampleFlags, kSampleHasQuadGradients | kSampleHasMinLod},
                    {kSampleLod, floatWord(0.5)},
                    {kSampleMinLod, floatWord(4)}});
    expectOperands(uniform + "sampler2DArray", "textureQueryLod(image, vec2(1, 2)).y",
                   {{kSampleFlags, kSampleHasQuadGradients | kSampleQueriesLod},
                    {kSampleCoordinate + 1, floatWord(2)}});
}

TEST(Fragment, AnInputAttachmentIsReadAtTheFragment) {
    using namespace format;
    const std::string uniform = "layout(binding = 4, input_attachment_index = 0) uniform ";
    expectOperands(uniform + "subpassInput", "subpassLoad(image).x",
                   {{kTexelX, 20}, {kTexelY, 30}, {kTexelZ, 5}});
    expectOperands(uniform + "subpassInputMS", "subpassLoad(image, 3).x", {{kTexelSample, 3}});
}

}  // namespace
}  // namespace baton::test
