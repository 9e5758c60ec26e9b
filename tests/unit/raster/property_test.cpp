#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "raster/routines.hpp"
#include "reference.hpp"

namespace baton::raster::test {
namespace {

// A power of two, so that a corner can be put exactly on a subpixel.
constexpr float kViewportExtent = 512;

class SceneMaker {
public:
    explicit SceneMaker(uint64_t seed) : random_(seed) {}

    // One in eight has enough tiles for a triangle to touch more than kMostTilesPerPrimitive.
    Scene make() {
        const uint32_t most = oneIn(8) ? 500 : 150;
        scene_ = {most - below(most / 4), most - below(most / 4), oneIn(3) && most < 200 ? 4U : 1U};

        for (uint32_t count = 1 + below(6); count > 0; --count) {
            scene_.draws.push_back(makeDraw());
        }
        return scene_;
    }

    // What the reference cannot follow: lines, points, clipping and positions that are no numbers.
    Scene makeWild() {
        constexpr float kInfinity = std::numeric_limits<float>::infinity();
        Scene scene = make();

        for (SceneDraw& draw : scene.draws) {
            draw.state.topology = static_cast<VkPrimitiveTopology>(below(6));
            draw.state.polygonMode = static_cast<VkPolygonMode>(oneIn(4) ? below(3) : 0);
            draw.state.lineWidth = 1 + 4 * fraction();
            draw.state.clampsDepth = oneIn(2);
            draw.state.provokesWithLast = oneIn(2);

            for (uint32_t count = below(8); count > 0; --count) {
                draw.vertices[below(draw.vertices.size())].position[below(4)] =
                    pick({0.0F, -1.0F, 3.0F, 1e-38F, 1e9F, -3e38F, kInfinity, std::nanf("")});
            }
        }
        return scene;
    }

private:
    uint32_t below(size_t bound) { return static_cast<uint32_t>(random_.below(bound)); }
    bool oneIn(uint32_t count) { return below(count) == 0; }
    float fraction() { return static_cast<float>(below(4096)) / 4096; }

    template <typename T>
    T pick(std::initializer_list<T> choices) {
        return choices.begin()[below(choices.size())];
    }

    State makeState() {
        State state = plainState(kViewportExtent);

        state.topology =
            pick({VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST, VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP,
                  VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN});
        state.restartsPrimitives = true;
        state.cullMode = below(3);
        state.frontFace = static_cast<VkFrontFace>(below(2));
        state.sampleMask = oneIn(6) ? below(16) : ~0U;
        state.testsDepth = !oneIn(3);
        state.writesDepth = !oneIn(4);
        state.depthCompare = oneIn(2) ? VK_COMPARE_OP_LESS : static_cast<VkCompareOp>(below(8));
        state.colorWriteMasks[0] = oneIn(6) ? below(16) : 0xf;

        state.blends[0] = oneIn(3);
        state.blendEquations[0] = {
            {pick({VK_BLEND_FACTOR_SRC_ALPHA, VK_BLEND_FACTOR_DST_ALPHA}),
             VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA},
            {VK_BLEND_FACTOR_SRC_ALPHA,
             pick({VK_BLEND_FACTOR_ZERO, VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA})}};

        if (oneIn(3)) {
            state.scissors[0] = {{static_cast<int32_t>(below(70)), static_cast<int32_t>(below(70))},
                                 {below(scene_.width), below(scene_.height)}};
        }
        return state;
    }

    // On a coarse grid, many edges run through samples.
    float near(float pixel, float reach, float steps) {
        return std::round((pixel + (fraction() - 0.5F) * reach) * steps) / steps;
    }

    SceneDraw makeDraw() {
        const float reach = pick({3.0F, 20.0F, 200.0F, 4000.0F});
        const float steps = pick({2.0F, 8.0F, 256.0F});
        const uint32_t count = 3 + below(reach < 10 ? 5000 : reach < 100 ? 200 : 12);
        SceneDraw draw{makeState()};
        float x = 0;
        float y = 0;

        draw.discards = oneIn(4);
        for (uint32_t index = 0; index < count; ++index) {
            if (index % 12 == 0) {
                x = fraction() * static_cast<float>(scene_.width);
                y = fraction() * static_cast<float>(scene_.height);
            }

            const float w = pick({0.5F, 1.0F, 2.0F});
            const auto toClip = [&](float pixel) {
                return (near(pixel, reach, steps) / (kViewportExtent / 2) - 1) * w;
            };
            draw.vertices.push_back({{toClip(x), toClip(y), fraction() * w, w},
                                     {fraction(), fraction(), fraction(), fraction()}});
        }

        if (draw.state.topology != VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST || oneIn(2)) {
            addIndices(draw);
        }
        return draw;
    }

    // Each run stays among neighbouring vertices, and uses some of them twice.
    void addIndices(SceneDraw& draw) {
        for (size_t first = 0; first < draw.vertices.size(); first += 12) {
            for (uint32_t count = below(16); count > 0; --count) {
                draw.indices.push_back(first +
                                       below(std::min<size_t>(12, draw.vertices.size() - first)));
            }
            draw.indices.push_back(UINT32_MAX);
        }
    }

    Random random_;
    Scene scene_{};
};

// Returns how many samples it could judge closely.
size_t expectAgreement(const Picture& picture, const Reference& reference) {
    size_t judged = 0;

    for (size_t index = 0; index < reference.samples.size(); ++index) {
        const ReferenceSample& sample = reference.samples[index];
        if (sample.isUncertain || !(sample.colorError < 0.01)) {
            continue;
        }

        bool agrees = std::abs(picture.depths[index] - sample.depth) <= sample.depthError;
        for (size_t i = 0; i < 4; ++i) {
            agrees =
                agrees && std::abs(picture.colors[index][i] - sample.color[i]) <= sample.colorError;
        }
        if (!agrees) {
            ADD_FAILURE() << "sample " << index << " has "
                          << testing::PrintToString(picture.colors[index]) << " at depth "
                          << picture.depths[index] << ", not "
                          << testing::PrintToString(sample.color) << " at " << sample.depth;
            break;
        }
        ++judged;
    }
    return judged;
}

// A NaN may have any payload.
bool haveSameBits(std::span<const float> first, std::span<const float> second) {
    return std::ranges::equal(first, second, [](float left, float right) {
        return std::bit_cast<uint32_t>(left) == std::bit_cast<uint32_t>(right) ||
               (std::isnan(left) && std::isnan(right));
    });
}

std::span<const float> floatsOf(const std::vector<Color>& colors) {
    return {colors.front().data(), 4 * colors.size()};
}

TEST(Rasteriser, AgreesWithAPlainOne) {
    size_t judged = 0;
    size_t total = 0;

    for (uint64_t seed = 0; seed < 100 && !HasFailure(); ++seed) {
        SCOPED_TRACE(seed);
        const Scene scene = SceneMaker(seed).make();
        const Reference reference = renderReference(scene);
        const Picture picture = render(scene);

        judged += expectAgreement(picture, reference);
        total += reference.samples.size();
        EXPECT_NEAR(picture.samplesPassed, reference.samplesPassed, reference.uncertainFragments);
    }
    EXPECT_GT(judged, total / 100 * 95);
}

TEST(Rasteriser, GivesTheSameBitsOnEveryMachine) {
    const Machine machines[] = {{format::widestInstructionSet(4), 2},
                                {format::widestInstructionSet(8), 5}};

    for (uint64_t seed = 1000; seed < 1040 && !HasFailure(); ++seed) {
        const Scene scene = SceneMaker(seed).makeWild();
        const Picture expected = render(scene, {.threads = 1});

        for (const Machine& machine : machines) {
            const Picture picture = render(scene, machine);

            EXPECT_TRUE(haveSameBits(floatsOf(picture.colors), floatsOf(expected.colors))) << seed;
            EXPECT_TRUE(haveSameBits(picture.depths, expected.depths)) << seed;
            EXPECT_EQ(picture.samplesPassed, expected.samplesPassed) << seed;
        }
    }
}

// With several viewports, each primitive is set up alone, and lines and points by scalar code.
TEST(Rasteriser, SetsUpVectorsOfPrimitivesAsItDoesOne) {
    for (uint64_t seed = 2000; seed < 2040 && !HasFailure(); ++seed) {
        Scene scene = SceneMaker(seed).makeWild();
        const Picture inVectors = render(scene);

        scene.choosesViewports = true;
        for (SceneDraw& draw : scene.draws) {
            draw.state.viewportCount = 2;
        }
        const Picture alone = render(scene);

        EXPECT_TRUE(haveSameBits(floatsOf(inVectors.colors), floatsOf(alone.colors))) << seed;
        EXPECT_TRUE(inVectors.depths == alone.depths) << seed;
        EXPECT_EQ(inVectors.samplesPassed, alone.samplesPassed) << seed;
    }
}

TEST(Rasteriser, GivesAPointItsVaryingsUnchanged) {
    const Color color{std::numeric_limits<float>::infinity(), -0.0F, 1e-40F, 1};
    SceneDraw point{plainState(1), {{{0, 0, 0.5F, 1}, color}}};

    point.state.topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST;
    EXPECT_TRUE(haveSameBits(render({1, 1, 1, {point}}).colors[0], color));
}

TEST(Rasteriser, TakesAVertexStageForStreamZero) {
    SceneDraw point{plainState(1), {{{0, 0, 0.5F, 1}}}};

    point.state.topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST;
    EXPECT_EQ(render({1, 1, 1, {point}}).samplesPassed, 1U);

    point.state.rasterizedStream = 1;
    EXPECT_EQ(render({1, 1, 1, {point}}).samplesPassed, 0U);
}

// Each fails the test, so the queue fills with primitives and no quads. The last one passes.
TEST(Rasteriser, GoesOnAfterMorePrimitivesThanATileQueues) {
    SceneDraw points{plainState(1), {3 * QuadQueue::kPrimitiveCapacity, {{0, 0, 0.9F, 1}}}};

    points.state.topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST;
    points.state.testsDepth = true;
    points.state.depthCompare = VK_COMPARE_OP_LESS;
    points.vertices.back() = {{0, 0, 0.5F, 1}, {1, 2, 3, 4}};

    const Picture picture = render({1, 1, 1, {points}});
    EXPECT_EQ(picture.colors[0], (Color{1, 2, 3, 4}));
    EXPECT_EQ(picture.samplesPassed, 1U);
}

TEST(PlaceTable, ForgetsEachInstanceUntilItsSerialsStartAgain) {
    PlaceTable table;

    for (uint64_t serial = 0; serial <= UINT32_MAX; serial += kMaxPieceVertices) {
        const PlaceTable::Finder finder = table.start();
        uint64_t count = 5;
        uint32_t indices[8];
        const auto find = [&](uint32_t index) { return finder.find(index, count, indices); };

        const std::array places{find(0), find(UINT32_MAX), find(0), find(1U << 20)};
        ASSERT_TRUE((places == std::array<uint64_t, 4>{5, 6, 5, 7})) << serial;
    }
}

State countingState(float viewportExtent) {
    State state = plainState(viewportExtent);

    state.blends[0] = true;
    state.blendEquations[0].alpha = {VK_BLEND_FACTOR_ONE, VK_BLEND_FACTOR_ONE};
    return state;
}

// A closed box around the eye, turned at random, is cut by the guard band and by w = 0.
TEST(Rasteriser, CoversEachSampleOnceWithAClippedMesh) {
    for (uint64_t seed = 0; seed < 40; ++seed) {
        Random random(seed);
        const auto angle = [&] { return static_cast<float>(random.below(6283)) / 1000; };
        const float yaw = angle();
        const float pitch = angle();
        const float zoom = seed % 2 == 0 ? 0.3F : 3000.0F;
        SceneDraw box{countingState(100)};

        for (uint32_t corner = 0; corner < 8; ++corner) {
            const auto side = [&](uint32_t axis) {
                return (corner >> axis & 1) != 0 ? 1.0F : -1.0F;
            };
            const float x = side(0) * std::cos(yaw) + side(2) * std::sin(yaw);
            const float turned = side(2) * std::cos(yaw) - side(0) * std::sin(yaw);
            const float y = side(1) * std::cos(pitch) - turned * std::sin(pitch);
            const float w = side(1) * std::sin(pitch) + turned * std::cos(pitch);

            box.vertices.push_back({{x * zoom, y * zoom, w - 0.01F, w}, {0, 0, 0, 1}});
        }
        box.state.topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP;
        box.indices = {6, 7, 4, 5, 1, 7, 3, 6, 2, 4, 0, 1, 2, 3};

        const Picture picture = render({100, 100, 4, {box}});
        EXPECT_TRUE(std::ranges::all_of(picture.colors, [](const Color& color) {
            return color[3] == 1;
        })) << seed;
    }
}

// More primitives than the bins hold, in one strip that is cut into many pieces.
TEST(Rasteriser, KeepsTheOrderAcrossPiecesAndFlushes) {
    constexpr uint32_t kQuads = 60'000;
    SceneDraw strip{plainState(2)};

    strip.state.topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP;
    strip.state.cullMode = VK_CULL_MODE_NONE;
    strip.state.testsDepth = true;
    strip.state.writesDepth = true;
    strip.state.depthCompare = VK_COMPARE_OP_LESS;

    // It goes to and fro, and comes closer each time, so a triangle that is late fails the test.
    for (uint32_t step = 0; step <= kQuads; ++step) {
        const float x = step % 2 == 0 ? -1 : 1;
        const float depth = 0.5F - static_cast<float>(step) / (4 * kQuads);

        strip.vertices.push_back({{x, -1, depth, 1}});
        strip.vertices.push_back({{x, 1, depth, 1}});
    }
    EXPECT_EQ(render({2, 2, 1, {strip}}, {.threads = 4}).samplesPassed, 4 * kQuads);
}

}  // namespace
}  // namespace baton::raster::test
