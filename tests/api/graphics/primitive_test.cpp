// Which pixels points, lines and triangles cover.

#include <cmath>
#include <limits>

#include "graphics.hpp"

namespace baton::test {
namespace {

using Primitives = GraphicsTest;

constexpr auto kPoints = VK_PRIMITIVE_TOPOLOGY_POINT_LIST;
constexpr auto kLines = VK_PRIMITIVE_TOPOLOGY_LINE_LIST;
constexpr auto kLineStrip = VK_PRIMITIVE_TOPOLOGY_LINE_STRIP;
constexpr auto kTriangles = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST;
constexpr auto kStrip = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP;
constexpr auto kFan = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN;

const Corners kZigzag{{0, 0, 1}, {0, 4, 2}, {4, 0, 3}, {4, 4, 4}, {8, 0, 5}, {8, 4, 6}};
const Corners kAlongRow{{0, 1.5, 1}, {2, 1.5, 2}, {4, 1.5, 3}, {6, 1.5, 4}, {8, 1.5, 5}};

struct CoverageCase {
    const char* name;
    PipelineState state;
    Corners corners;
    const char* expected;
};

class Coverage : public GraphicsTest {
protected:
    void expectEach(const std::vector<CoverageCase>& cases) const {
        for (const CoverageCase& each : cases) {
            EXPECT_EQ(drawn(each.corners, inked(each.state)), each.expected) << each.name;
        }
    }
};

TEST_F(Coverage, OfEachTopologyHasItsProvokingVertex) {
    constexpr VkPipelineRasterizationStateCreateInfo kCulling{.cullMode = VK_CULL_MODE_BACK_BIT};

    expectEach({
        {"points",
         {.topology = kPoints},
         {{0.5, 0.5, 1}, {7.5, 3.5, 2}, {3.3, 1.8, 3}},
         "1....... ...3.... ........ .......2"},
        {"lines", {.topology = kLines}, kAlongRow, "........ 11..33.. ........ ........"},
        {"line strip", {.topology = kLineStrip}, kAlongRow, "........ 11223344 ........ ........"},
        {"triangles", {}, kZigzag, "111....4 11....44 1....444 ....4444"},
        {"a strip keeps its winding",
         {.topology = kStrip, .raster = kCulling},
         kZigzag,
         "11123334 11223344 12223444 22224444"},
        {"fan",
         {.topology = kFan, .raster = kCulling},
         {{0, 0, 1}, {0, 4, 2}, {4, 4, 3}, {4, 0, 4}},
         "3333.... 2333.... 2233.... 2223...."},
        {"too few vertices",
         {.topology = kStrip},
         {{0, 0}, {8, 4}},
         "........ ........ ........ ........"},
    });
}

TEST_F(Coverage, FollowsTheTopLeftRuleAtEightSubPixelBits) {
    constexpr float kStep = 1.0F / 256;

    EXPECT_EQ(limitsOf(device).subPixelPrecisionBits, 8U);
    expectEach({
        {"edges through centres",
         {},
         rectangle(1.5, 0.5, 4.5, 2.5),
         ".111.... .111.... ........ ........"},
        {"one step further",
         {},
         rectangle(1.5 + kStep, 0.5 + kStep, 4.5 + kStep, 2.5 + kStep),
         "........ ..111... ..111... ........"},
        {"a quarter step is lost",
         {},
         rectangle(1.5 + kStep / 4, 0.5, 4.5 + kStep / 4, 2.5),
         ".111.... .111.... ........ ........"},
        {"a sliver between centres",
         {},
         rectangle(0.6, 0, 1.4, 4),
         "........ ........ ........ ........"},
        {"no area",
         {},
         {{0.5, 0.5}, {3.5, 3.5}, {1.5, 1.5}},
         "........ ........ ........ ........"},
        {"a fan around a centre",
         {.topology = kFan},
         {{3.5, 1.5}, {-9, -11}, {3.5, -9}, {16, -11}, {20, 1.5}, {16, 14}, {-9, 14}, {-9, -11}},
         "11111111 11111111 11111111 11111111"},
    });
}

TEST_F(Coverage, OfLinesAndPointsHasTheirSize) {
    expectEach({
        {"wide",
         {.topology = kLines, .raster = {.lineWidth = 3}},
         {{1, 1.5}, {6, 1.5}},
         ".11111.. .11111.. .11111.. ........"},
        {"wide and upright",
         {.topology = kLines, .raster = {.lineWidth = 2}},
         {{5, 3}, {5, 1}},
         "........ ....11.. ....11.. ........"},
        {"large points",
         {.topology = kPoints},
         {{1.5, 1.5, 1, 0.5, 1, 3}, {6, 3, 2, 0.5, 1, 2}},
         "111..... 111..... 111..22. .....22."},
        {"vertices of a triangle",
         {.raster = {.polygonMode = VK_POLYGON_MODE_POINT}},
         {{0.5, 0.5}, {0.5, 3.5}, {6.5, 0.5}},
         "1.....1. ........ ........ 1......."},
    });
}

TEST_F(Primitives, InLineModeHaveEdgesAndAreStillCulled) {
    const Target wide(device, {.width = 16, .height = 8});
    const Buffer corners = drawBuffer<Corner>(device, {{0.75, 0.75}, {0.75, 3.75}, {7.25, 0.75}});
    const auto outline = [&](VkCullModeFlags cullMode) {
        const PipelineState state{
            .raster = {.polygonMode = VK_POLYGON_MODE_LINE, .cullMode = cullMode}};
        Drawing(device)
            .begin({.colors = {{&wide}}})
            .use(inked(state))
            .vertices(corners)
            .draw()
            .run();
        return sketchOf(wide);
    };

    const std::string sketch = outline(VK_CULL_MODE_BACK_BIT);
    EXPECT_EQ(sketch.substr(17 + 2, 9), "111111111") << sketch;
    EXPECT_EQ(sketch.substr(3 * 17, 8), ".1......") << sketch;
    EXPECT_EQ(occurrences(outline(VK_CULL_MODE_FRONT_BIT), "."), 16U * 8);
}

// Vulkan lets a driver without strictLines draw a parallelogram, with upright ends.
TEST_F(Primitives, LinesAreRectangles) {
    EXPECT_TRUE(limitsOf(device).strictLines);
    EXPECT_EQ(
        drawn({{2.1, 0.1}, {4.8, 2.8}}, inked({.topology = kLines, .raster = {.lineWidth = 3}})),
        "..111... .11111.. ..111... ...1....");
}

TEST_F(Primitives, PointsKnowTheirCoordinates) {
    const Extra fragment{
        .body = "level = floor(gl_PointCoord.x * 4) + 4 * floor(gl_PointCoord.y * 4);"};

    EXPECT_EQ(drawn({{4, 2, 1, 0.5, 1, 4}}, inked({.topology = kPoints}, {}, fragment)),
              "...123.. ..4567.. ..89ab.. ..cdef..");
}

TEST_F(Primitives, RestartAtTheLargestIndex) {
    const auto drawIndexed = [&](VkPrimitiveTopology topology, const Corners& corners,
                                 const auto& list) {
        const Buffer vertices = drawBuffer(device, corners);
        const Buffer indices = drawBuffer(device, list);
        Drawing drawing(device);

        drawing.begin(pass).vertices(vertices);
        drawing.use(inked({.topology = topology,
                           .restart = true,
                           .raster = {.cullMode = VK_CULL_MODE_BACK_BIT},
                           .cache = cache}));
        vkCmdBindIndexBuffer(drawing, indices, 0,
                             sizeof(list[0]) == 2 ? VK_INDEX_TYPE_UINT16 : VK_INDEX_TYPE_UINT32);
        vkCmdDrawIndexed(drawing, list.size(), 1, 0, 0, 0);
        drawing.run();
        return sketchOf(picture);
    };

    EXPECT_EQ(drawIndexed(kStrip, kZigzag, std::vector<uint16_t>{0, 1, 2, 0xFFFF, 2, 3, 4, 5}),
              "111.3334 11..3344 1...3444 ....4444");
    EXPECT_EQ(drawIndexed(kFan, kZigzag, Words{~0U, 0, 1, 2, ~0U, ~0U, 1, ~0U, 3, 5, 4, 2}),
              "222.5556 22..5566 2...5666 ....6666");
    EXPECT_EQ(drawIndexed(kLineStrip, kAlongRow, Words{0, 1, ~0U, 2, 3, 4}),
              "........ 11..3344 ........ ........");
}

// Depth runs from -0.5 on the left to 1.5 on the right.
Corners throughBothPlanes() {
    Corners corners = rectangle(0, 0, 8, 4);
    for (Corner& corner : corners) {
        corner.z = corner.x / 4 - 0.5F;
    }
    return corners;
}

TEST_F(Coverage, EndsAtTheNearAndFarPlanes) {
    expectEach({
        {"clipped", {}, throughBothPlanes(), "..1111.. ..1111.. ..1111.. ..1111.."},
        {"clamped",
         {.raster = {.depthClampEnable = VK_TRUE}},
         throughBothPlanes(),
         "11111111 11111111 11111111 11111111"},
        {"a line",
         {.topology = kLines},
         {{0, 1.5, 1, -0.5}, {8, 1.5, 2, 1.5}},
         "........ ..1111.. ........ ........"},
        {"points",
         {.topology = kPoints},
         {{0.5, 0.5, 1, -0.1}, {1.5, 0.5, 2, 0}, {2.5, 0.5, 3, 1}, {3.5, 0.5, 4, 1.1}},
         ".23..... ........ ........ ........"},
        {"the provoking vertex is cut off",
         {},
         {{0, 0, 7, -0.5}, {0, 16, 2, -0.5}, {16, 0, 3, 3.5}},
         "..7777.. ..7777.. ..7777.. ..7777.."},
    });
}

TEST_F(Coverage, IsRightFarOutsideAndBehindTheEye) {
    expectEach({
        {"a million pixels", {}, rectangle(3, 1, 1e6, 1e6), "........ ...11111 ...11111 ...11111"},
        {"a long line",
         {.topology = kLines},
         {{-1e5, 2.5}, {1e5, 2.5}},
         "........ ........ 11111111 ........"},
        {"every w negative",
         {},
         {{0, 0, 1, 0.5, -1}, {0, 4, 1, 0.5, -1}, {8, 0, 1, 0.5, -1}},
         "........ ........ ........ ........"},
        {"one w negative covers the outside",
         {},
         {{2, 2}, {6, 2}, {4, -1000, 1, 0.5, -1}},
         "........ ........ ..1111.. ..1111.."},
    });
}

// Vulkan does not say what such primitives cover, but they must leave the others alone.
TEST_F(Primitives, WithAbsurdPositionsHarmNothing) {
    constexpr float kInfinity = std::numeric_limits<float>::infinity();
    const float values[] = {NAN, kInfinity, -kInfinity, 3e38, -3e38, 1e10, 1e-38, 0, -1};

    Corners corners;
    for (const float first : values) {
        for (const float second : values) {
            corners.insert(corners.end(), {{first, second},
                                           {1, 3},
                                           {7, 1, 1, first},
                                           {1, 1, 1, 0.5, first},
                                           {second, 3},
                                           {7, 1, 1, 0.5, second, first}});
        }
    }

    const Buffer vertices = drawBuffer(device, joined({corners, rectangle(0, 0, 1, 4, 9)}));
    for (const VkPrimitiveTopology topology : {kPoints, kLines, kTriangles}) {
        Drawing drawing(device);
        drawing.begin(pass).vertices(vertices);
        drawing.use(inked({.topology = topology, .scissors = {{{1, 0}, {6, 4}}}, .cache = cache}));
        drawing.draw(corners.size()).use(inked({.cache = cache})).draw(6, 1, corners.size()).run();

        const std::string sketch = sketchOf(picture);
        for (size_t row = 0; row < 4; ++row) {
            EXPECT_EQ((std::string{sketch[9 * row], sketch[9 * row + 7]}), "9.") << sketch;
        }
    }
}

TEST_F(Primitives, AreCutByClipDistances) {
    const Extra vertex{"out float gl_ClipDistance[8];", R"(
        for (int i = 0; i < 8; ++i) gl_ClipDistance[i] = 1;
        gl_ClipDistance[0] = pixel.x - 2;
        gl_ClipDistance[7] = 7.25 - pixel.x - pixel.y;)"};
    const Extra fragment{"in float gl_ClipDistance[8];", "level = gl_ClipDistance[0] * 2;"};

    EXPECT_EQ(drawn(rectangle(0, 0, 8, 4), inked({}, vertex)),
              "..11111. ..1111.. ..111... ..11....");
    EXPECT_EQ(drawn(rectangle(0, 0, 8, 4), inked({}, vertex, fragment)),
              "..13579. ..1357.. ..135... ..13....");
    EXPECT_EQ(drawn({{0, 1.5}, {8, 1.5}}, inked({.topology = kLines}, vertex)),
              "........ ..1111.. ........ ........");
    EXPECT_EQ(drawn({{1.5, 0.5}, {2.5, 0.5}}, inked({.topology = kPoints}, vertex)),
              "..1..... ........ ........ ........");
}

TEST_F(Primitives, AreCulledOnlyIfOneDistanceRejectsEveryVertex) {
    const Extra vertex{
        "out float gl_CullDistance[2];",
        "gl_CullDistance[0] = pixel.y - 1; gl_CullDistance[1] = 5 - pixel.x - pixel.y / 2;"};
    const Corners corners =
        joined({rectangle(0, 0, 2, 0.9), rectangle(2, 0, 4.9, 4, 2), rectangle(6, 2, 8, 4, 3)});

    EXPECT_EQ(drawn(corners, inked({}, vertex)), "..222... ..222... ..222... ..222...");
}

TEST_F(Primitives, ChooseAmongSixteenViewports) {
    PipelineState state;
    Corners corners;
    for (int32_t index = 0; index < 16; ++index) {
        const VkOffset2D place{index % 4 * 2, index / 4};
        state.viewports.push_back(
            {static_cast<float>(place.x), static_cast<float>(place.y), 2, 1, 0, 1});
        state.scissors.push_back({place, {index == 15 ? 1U : 2U, 1}});
        corners = joined({corners, rectangle(0, 0, 8, 4, static_cast<float>(index + 1))});
    }

    const Extra vertex{"#extension GL_ARB_shader_viewport_layer_array : require\n",
                       "gl_ViewportIndex = int(ink) - 1;"};
    EXPECT_EQ(drawn(corners, inked(state, vertex)), "11223344 55667788 99aabbcc ddeeffg.");
}

TEST_F(Primitives, ChooseTheirLayer) {
    const Target layers(device, {.height = 1, .layers = 3});
    const Buffer corners =
        drawBuffer(device, joined({rectangle(0, 0, 2, 4, 3), rectangle(2, 0, 4, 4, 1)}));
    const Extra vertex{"#extension GL_ARB_shader_viewport_layer_array : require\n",
                       "gl_Layer = int(ink) - 1;"};

    Drawing(device)
        .begin({.colors = {{.target = &layers, .clear = inkLevel(4)}}})
        .use(inked({}, vertex))
        .vertices(corners)
        .draw(12)
        .run();
    EXPECT_EQ(sketchOf(layers), "44554444 44444444 77444444");
}

TEST_F(Coverage, FlipsWithANegativeViewport) {
    expectEach(
        {{"upside down, so clockwise is the front",
          {.viewports = {{0, 4, 8, -4, 0, 1}},
           .raster = {.cullMode = VK_CULL_MODE_BACK_BIT, .frontFace = VK_FRONT_FACE_CLOCKWISE}},
          rectangle(0, 0, 3, 1),
          "........ ........ ........ 111....."}});
}

TEST_F(Primitives, ReachTheEndsOfTheLargestFramebuffers) {
    for (const VkExtent2D extent : {VkExtent2D{16384, 2}, VkExtent2D{2, 16384}}) {
        const Target strip(
            device, {.format = VK_FORMAT_R32_UINT, .width = extent.width, .height = extent.height});
        Drawing(device)
            .begin({.colors = {{&strip}}})
            .use({.fragment = R"(
                layout(location = 0) out uint place;
                void main() { place = uint(gl_FragCoord.x) << 16 | uint(gl_FragCoord.y); })"})
            .draw()
            .run();

        const Words places = strip.read();
        for (uint32_t i = 0; i < places.size(); ++i) {
            ASSERT_EQ(places[i], i % extent.width << 16 | i / extent.width);
        }
    }
}

}  // namespace
}  // namespace baton::test
