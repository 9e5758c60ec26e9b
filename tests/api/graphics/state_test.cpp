// Fixed-function state, as a pipeline's own and as dynamic state.

#include <cmath>

#include "graphics.hpp"

namespace baton::test {
namespace {

// Sets every piece of core dynamic state to what a pipeline made from `state` has.
void setDynamically(VkCommandBuffer commands, const PipelineState& state) {
    const VkViewport viewport =
        state.viewports.empty() ? VkViewport{0, 0, 8, 4, 0, 1} : state.viewports[0];
    const VkRect2D scissor = state.scissors.empty() ? VkRect2D{{}, {8, 4}} : state.scissors[0];
    vkCmdSetViewportWithCount(commands, 1, &viewport);
    vkCmdSetScissorWithCount(commands, 1, &scissor);
    vkCmdSetPrimitiveTopology(commands, state.topology);
    vkCmdSetPrimitiveRestartEnable(commands, VK_FALSE);
    vkCmdSetBlendConstants(commands, state.blending.blendConstants);

    const auto& raster = state.raster;
    vkCmdSetRasterizerDiscardEnable(commands, raster.rasterizerDiscardEnable);
    vkCmdSetCullMode(commands, raster.cullMode);
    vkCmdSetFrontFace(commands, raster.frontFace);
    vkCmdSetDepthBiasEnable(commands, raster.depthBiasEnable);
    vkCmdSetDepthBias(commands, raster.depthBiasConstantFactor, raster.depthBiasClamp,
                      raster.depthBiasSlopeFactor);

    const auto& tests = state.depthStencil;
    vkCmdSetDepthTestEnable(commands, tests.depthTestEnable);
    vkCmdSetDepthWriteEnable(commands, tests.depthWriteEnable);
    vkCmdSetDepthCompareOp(commands, tests.depthCompareOp);
    vkCmdSetDepthBoundsTestEnable(commands, tests.depthBoundsTestEnable);
    vkCmdSetDepthBounds(commands, tests.minDepthBounds, tests.maxDepthBounds);
    vkCmdSetStencilTestEnable(commands, tests.stencilTestEnable);

    for (const VkStencilFaceFlags face : {VK_STENCIL_FACE_FRONT_BIT, VK_STENCIL_FACE_BACK_BIT}) {
        const VkStencilOpState& ops = face == VK_STENCIL_FACE_FRONT_BIT ? tests.front : tests.back;
        vkCmdSetStencilOp(commands, face, ops.failOp, ops.passOp, ops.depthFailOp, ops.compareOp);
        vkCmdSetStencilCompareMask(commands, face, ops.compareMask);
        vkCmdSetStencilWriteMask(commands, face, ops.writeMask);
        vkCmdSetStencilReference(commands, face, ops.reference);
    }
}

const std::vector<VkDynamicState> kEverythingDynamic{
    VK_DYNAMIC_STATE_VIEWPORT_WITH_COUNT, VK_DYNAMIC_STATE_SCISSOR_WITH_COUNT,
    VK_DYNAMIC_STATE_PRIMITIVE_TOPOLOGY,  VK_DYNAMIC_STATE_PRIMITIVE_RESTART_ENABLE,
    VK_DYNAMIC_STATE_BLEND_CONSTANTS,     VK_DYNAMIC_STATE_RASTERIZER_DISCARD_ENABLE,
    VK_DYNAMIC_STATE_CULL_MODE,           VK_DYNAMIC_STATE_FRONT_FACE,
    VK_DYNAMIC_STATE_DEPTH_BIAS_ENABLE,   VK_DYNAMIC_STATE_DEPTH_BIAS,
    VK_DYNAMIC_STATE_DEPTH_TEST_ENABLE,   VK_DYNAMIC_STATE_DEPTH_WRITE_ENABLE,
    VK_DYNAMIC_STATE_DEPTH_COMPARE_OP,    VK_DYNAMIC_STATE_DEPTH_BOUNDS_TEST_ENABLE,
    VK_DYNAMIC_STATE_DEPTH_BOUNDS,        VK_DYNAMIC_STATE_STENCIL_TEST_ENABLE,
    VK_DYNAMIC_STATE_STENCIL_OP,          VK_DYNAMIC_STATE_STENCIL_COMPARE_MASK,
    VK_DYNAMIC_STATE_STENCIL_WRITE_MASK,  VK_DYNAMIC_STATE_STENCIL_REFERENCE};

// What the top row holds afterwards: colour, depth in eighths, and stencil.
struct StateCase {
    const char* name;
    PipelineState state;
    const char* expected;
};

// Four bars are drawn over depth 4/8 and stencil 5. Their depths are 2, 2, 4 and 6 eighths, and the
// second faces the back.
class States : public GraphicsTest {
protected:
    States() {
        pass.depth = clearedDepth(depthStencil_, 0.5F, 5);
        pass.stencil = pass.depth;
    }

    // Each case is drawn both ways, right after the case before it has been set up the other way.
    void expectEach(const std::vector<StateCase>& cases, const Extra& fragment = {}) {
        const Bindings bindings(device);
        const auto make = [&](PipelineState state) {
            state.cache = cache;
            state.blends = cases[0].state.blends;
            return createPipeline(device, bindings.layout(), pass, inked(state, {}, fragment));
        };
        const auto dynamic = make({.dynamic = kEverythingDynamic});
        const StateCase* previous = &cases.back();
        Owned<VkPipeline> previousPipeline = make(previous->state);

        for (const StateCase& each : cases) {
            Owned<VkPipeline> fixed = make(each.state);

            Drawing first(device);
            vkCmdBindPipeline(first, kGraphics, dynamic);
            setDynamically(first, previous->state);
            vkCmdBindPipeline(first, kGraphics, fixed);
            EXPECT_EQ(drawBars(first), each.expected) << each.name;

            Drawing second(device);
            vkCmdBindPipeline(second, kGraphics, previousPipeline);
            setDynamically(second, each.state);
            vkCmdBindPipeline(second, kGraphics, dynamic);
            EXPECT_EQ(drawBars(second), each.expected) << each.name << ", set dynamically";

            previous = &each;
            previousPipeline = std::move(fixed);
        }
    }

private:
    std::string drawBars(Drawing& drawing) const {
        drawing.begin(pass).vertices(bars_).draw(24).run();

        const auto depths = depthStencil_.read<float>();
        const auto stencils = depthStencil_.read<uint8_t>({VK_IMAGE_ASPECT_STENCIL_BIT});
        Words rows(16);
        for (size_t x = 0; x < 8; ++x) {
            const float eighths = depths[x] * 8;
            rows[x] = eighths == std::floor(eighths) ? static_cast<uint32_t>(eighths) : UINT32_MAX;
            rows[8 + x] = stencils[x] == 0xFA ? 35 : stencils[x];
        }
        return sketchOf(picture).substr(0, 9) + sketchOf(rows);
    }

    Target depthStencil_ = sheet(kDepthStencil);
    Buffer bars_ =
        drawBuffer(device, joined({rectangle(0, 0, 2, 4, 1, 0.25), rectangle(4, 0, 2, 4, 2, 0.25),
                                   rectangle(4, 0, 6, 4, 3, 0.5), rectangle(6, 0, 8, 4, 4, 0.75)}));
};

PipelineState testingDepth(VkCompareOp compare, VkBool32 writes = VK_TRUE) {
    return {.depthStencil = {
                .depthTestEnable = VK_TRUE, .depthWriteEnable = writes, .depthCompareOp = compare}};
}

// With the depth test LESS, which the last two bars fail.
PipelineState testingStencil(const VkStencilOpState& front, const VkStencilOpState& back) {
    PipelineState state = testingDepth(VK_COMPARE_OP_LESS, VK_FALSE);
    state.depthStencil.stencilTestEnable = VK_TRUE;
    state.depthStencil.front = front;
    state.depthStencil.back = back;
    return state;
}

VkStencilOpState onPass(VkStencilOp op, uint32_t writeMask = 0xFF) {
    return {
        .passOp = op, .compareOp = VK_COMPARE_OP_ALWAYS, .writeMask = writeMask, .reference = 9};
}

VkStencilOpState comparing(VkCompareOp compare, uint32_t reference, uint32_t mask = 0xFF) {
    return {VK_STENCIL_OP_ZERO,
            VK_STENCIL_OP_INCREMENT_AND_WRAP,
            VK_STENCIL_OP_DECREMENT_AND_WRAP,
            compare,
            mask,
            0xFF,
            reference};
}

TEST_F(States, OfRasterisation) {
    expectEach({
        {"plain", {}, "11223344 44444444 55555555"},
        {"cull back",
         {.raster = {.cullMode = VK_CULL_MODE_BACK_BIT}},
         "11..3344 44444444 55555555"},
        {"cull front",
         {.raster = {.cullMode = VK_CULL_MODE_FRONT_BIT}},
         "..22.... 44444444 55555555"},
        {"cull both",
         {.raster = {.cullMode = VK_CULL_MODE_FRONT_AND_BACK}},
         "........ 44444444 55555555"},
        {"clockwise",
         {.raster = {.cullMode = VK_CULL_MODE_FRONT_BIT, .frontFace = VK_FRONT_FACE_CLOCKWISE}},
         "11..3344 44444444 55555555"},
        {"discard", {.raster = {.rasterizerDiscardEnable = VK_TRUE}}, "........ 44444444 55555555"},
        {"scissor", {.scissors = {{{3, 0}, {4, 1}}}}, "...2334. 44444444 55555555"},
        {"viewport", {.viewports = {{2, 0, 4, 4, 0, 1}}}, "..1234.. 44444444 55555555"},
    });
}

TEST_F(States, OfBlendConstants) {
    VkPipelineColorBlendAttachmentState scaled = kAdding;
    scaled.srcColorBlendFactor = VK_BLEND_FACTOR_CONSTANT_COLOR;

    expectEach(
        {{"half",
          {.blends = {scaled}, .blending = {.blendConstants = {0.5}}},
          "22446688 44444444 55555555"},
         {"quarter", {.blending = {.blendConstants = {0.25}}}, "11223344 44444444 55555555"}},
        {.body = "level *= 4;"});
}

TEST_F(States, OfDepth) {
    const auto bounded = [](float least, float most) {
        return PipelineState{.depthStencil = {.depthBoundsTestEnable = VK_TRUE,
                                              .minDepthBounds = least,
                                              .maxDepthBounds = most}};
    };
    PipelineState reversed = testingDepth(VK_COMPARE_OP_LESS);
    reversed.viewports = {{0, 0, 8, 4, 0.625, 0.125}};
    PipelineState biased = testingDepth(VK_COMPARE_OP_ALWAYS);
    biased.raster = {
        .depthBiasEnable = VK_TRUE, .depthBiasConstantFactor = -1e9, .depthBiasClamp = -0.125};

    expectEach({
        {"never", testingDepth(VK_COMPARE_OP_NEVER), "........ 44444444 55555555"},
        {"<", testingDepth(VK_COMPARE_OP_LESS), "1122.... 22224444 55555555"},
        {"==", testingDepth(VK_COMPARE_OP_EQUAL), "....33.. 44444444 55555555"},
        {"<=", testingDepth(VK_COMPARE_OP_LESS_OR_EQUAL), "112233.. 22224444 55555555"},
        {">", testingDepth(VK_COMPARE_OP_GREATER), "......44 44444466 55555555"},
        {"!=", testingDepth(VK_COMPARE_OP_NOT_EQUAL), "1122..44 22224466 55555555"},
        {">=", testingDepth(VK_COMPARE_OP_GREATER_OR_EQUAL), "....3344 44444466 55555555"},
        {"always", testingDepth(VK_COMPARE_OP_ALWAYS), "11223344 22224466 55555555"},
        {"no write", testingDepth(VK_COMPARE_OP_LESS, VK_FALSE), "1122.... 44444444 55555555"},
        {"no test, so no write",
         {.depthStencil = {.depthWriteEnable = VK_TRUE}},
         "11223344 44444444 55555555"},
        {"reversed range", reversed, "....3344 44443322 55555555"},
        {"clamped bias", biased, "11223344 11113355 55555555"},
        {"stored depth at the bounds", bounded(0.5, 0.5), "11223344 44444444 55555555"},
        {"stored depth outside them", bounded(0, 0.375), "........ 44444444 55555555"},
    });
}

// z stands for 0xFA.
TEST_F(States, OfStencil) {
    expectEach({
        {"keep, zero", testingStencil(onPass(VK_STENCIL_OP_KEEP), onPass(VK_STENCIL_OP_ZERO)),
         "1122.... 44444444 55..5555"},
        {"replace, invert",
         testingStencil(onPass(VK_STENCIL_OP_REPLACE), onPass(VK_STENCIL_OP_INVERT)),
         "1122.... 44444444 99zz5555"},
        {"up, down",
         testingStencil(onPass(VK_STENCIL_OP_INCREMENT_AND_CLAMP),
                        onPass(VK_STENCIL_OP_DECREMENT_AND_CLAMP)),
         "1122.... 44444444 66445555"},
        {"write masks",
         testingStencil(onPass(VK_STENCIL_OP_REPLACE, 8), onPass(VK_STENCIL_OP_INVERT, 3)),
         "1122.... 44444444 dd665555"},
        {"reference < stored",
         testingStencil(comparing(VK_COMPARE_OP_LESS, 4), comparing(VK_COMPARE_OP_LESS, 5)),
         "11...... 44444444 66..4444"},
        {"reference >= stored",
         testingStencil(comparing(VK_COMPARE_OP_GREATER_OR_EQUAL, 4),
                        comparing(VK_COMPARE_OP_GREATER_OR_EQUAL, 5)),
         "..22.... 44444444 ..66...."},
        {"compare masks",
         testingStencil(comparing(VK_COMPARE_OP_EQUAL, 13, 7),
                        comparing(VK_COMPARE_OP_NOT_EQUAL, 13, 7)),
         "11...... 44444444 66..4444"},
        {"only eight bits count",
         testingStencil(comparing(VK_COMPARE_OP_EQUAL, 0x105, ~0U),
                        comparing(VK_COMPARE_OP_NEVER, 5)),
         "11...... 44444444 66..4444"},
    });
}

PipelineState writingBoth() {
    PipelineState state =
        testingStencil(onPass(VK_STENCIL_OP_REPLACE), onPass(VK_STENCIL_OP_REPLACE));
    state.depthStencil.depthWriteEnable = VK_TRUE;
    return state;
}

TEST_F(States, DiscardComesBeforeLateTestsAndAfterEarlyOnes) {
    const std::string discarding = "if (int(gl_FragCoord.x) % 2 == 1) discard;";

    expectEach({{"late", writingBoth(), "1.2..... 24244444 95955555"}}, {.body = discarding});
    expectEach({{"early", writingBoth(), "1.2..... 22224444 99995555"}},
               {"layout(early_fragment_tests) in;", discarding});
}

TEST_F(States, ExportedDepthIsTestedUnlessTheTestsAreEarly) {
    const std::string exporting = "gl_FragDepth = 0.875 - gl_FragCoord.z;";

    expectEach({{"late", writingBoth(), "....3344 44443311 55559999"}}, {.body = exporting});
    expectEach({{"early", writingBoth(), "1122.... 22224444 99995555"}},
               {"layout(early_fragment_tests) in;", exporting});
}

using Depth = GraphicsTest;

TEST_F(Depth, StencilClampsOrWrapsAtItsEnds) {
    const Target stencil = sheet(kDepthStencil);
    const auto after = [&](VkStencilOp op, uint32_t start) {
        pass.stencil = clearedDepth(stencil, 1, start);
        drawn(joined({rectangle(0, 0, 8, 4), rectangle(0, 0, 8, 4)}),
              inked({.depthStencil = {.stencilTestEnable = VK_TRUE, .front = onPass(op)}}));
        return int{stencil.read<uint8_t>({VK_IMAGE_ASPECT_STENCIL_BIT})[9]};
    };

    EXPECT_EQ(after(VK_STENCIL_OP_INCREMENT_AND_CLAMP, 254), 255);
    EXPECT_EQ(after(VK_STENCIL_OP_INCREMENT_AND_WRAP, 254), 0);
    EXPECT_EQ(after(VK_STENCIL_OP_DECREMENT_AND_CLAMP, 1), 0);
    EXPECT_EQ(after(VK_STENCIL_OP_DECREMENT_AND_WRAP, 1), 255);
}

TEST_F(Depth, IsRoundedAndBiasedByItsFormat) {
    const auto stored = [&](VkFormat format, float z, float bias) -> double {
        const Target depth = sheet(format);
        pass.depth = clearedDepth(depth);
        drawn(rectangle(0, 0, 8, 4, 1, z),
              inked({.raster = {.depthBiasEnable = VK_TRUE, .depthBiasConstantFactor = bias},
                     .depthStencil = kNearestWins}));

        if (format == VK_FORMAT_D32_SFLOAT) {
            return depth.read<float>()[9];
        }
        return format == VK_FORMAT_D16_UNORM ? depth.read<uint16_t>()[9]
                                             : depth.read()[9] & 0xFFFFFF;
    };

    EXPECT_EQ(stored(VK_FORMAT_D16_UNORM, 0.25, 0), 0x4000);
    EXPECT_EQ(stored(VK_FORMAT_D24_UNORM_S8_UINT, 0.25, 0), 0x400000);
    EXPECT_EQ(stored(VK_FORMAT_D32_SFLOAT, 0.5, 0x1p20), 0.5 + 0x1p-4);
    EXPECT_EQ(stored(VK_FORMAT_D32_SFLOAT, 0.125, 0x1p20), 0.125 + 0x1p-6);

    // The unit of a fixed-point format may be from one to two of its steps.
    EXPECT_NEAR(stored(VK_FORMAT_D16_UNORM, 0.25, 100), 0x4000 + 150, 51);
    EXPECT_NEAR(stored(VK_FORMAT_D24_UNORM_S8_UINT, 0.25, 100), 0x400000 + 150, 51);
}

TEST_F(Depth, IsInterpolatedBiasedBySlopeAndClamped) {
    const Target depth = sheet(VK_FORMAT_D32_SFLOAT);
    pass.depth = clearedDepth(depth);

    const auto topRow = [&](float left, float right, PipelineState state) {
        state.depthStencil = kNearestWins;
        drawn({{0, 0, 1, left}, {0, 64, 1, left}, {16, 0, 1, 2 * right - left}}, inked(state));
        const auto all = depth.read<float>();
        return Vec4{all[0], all[2], all[5], all[7]};
    };

    EXPECT_EQ(topRow(0, 0.5, {}), (Vec4{1 / 32.0, 5 / 32.0, 11 / 32.0, 15 / 32.0}));
    EXPECT_EQ(topRow(0, 0.5, {.raster = {.depthBiasEnable = VK_TRUE, .depthBiasSlopeFactor = 2}}),
              (Vec4{5 / 32.0, 9 / 32.0, 15 / 32.0, 19 / 32.0}));
    EXPECT_EQ(
        topRow(-0.5, 1.5,
               {.viewports = {{0, 0, 8, 4, 0.25, 0.75}}, .raster = {.depthClampEnable = VK_TRUE}}),
        (Vec4{0.25, 5 / 16.0, 11 / 16.0, 0.75}));
}

// A depth pre-pass relies on this.
TEST_F(Depth, IsTheSameFromTwoPipelinesWithAnInvariantPosition) {
    const Target color(device, {.width = 64, .height = 64});
    const Target depth(device, {.format = VK_FORMAT_D32_SFLOAT, .width = 64, .height = 64});
    const std::string start = R"(
        invariant gl_Position;
        void main() {
            vec3 spin = sin(vec3(1.1, 2.3, 3.7) * gl_VertexIndex);
            vec2 corner = vec2(gl_VertexIndex == 1 ? 9 : -3, gl_VertexIndex == 2 ? 9 : -3);
            gl_Position = vec4(corner + spin.xy * 0.3, spin.z * 0.2 + 0.5, spin.x * spin.y * 0.4 + 1.1);)";

    Drawing(device)
        .begin({.colors = {{&color}}, .depth = clearedDepth(depth)})
        .use({.vertex = start + "}", .fragment = "", .depthStencil = kNearestWins, .blends = {{}}})
        .draw()
        .use({.vertex = "layout(location = 0) out float shade;" + start +
                        "shade = spin.x * spin.y * 0.4 + spin.z * 0.2 + 3; }",
              .fragment = R"(
                  layout(location = 0) in float shade;
                  layout(location = 0) out vec4 color;
                  void main() { color = vec4(shade); })",
              .depthStencil = testingDepth(VK_COMPARE_OP_EQUAL).depthStencil})
        .draw()
        .run();
    EXPECT_EQ(color.read(), Words(64 * 64, UINT32_MAX));
}

using DynamicState = GraphicsTest;

TEST_F(DynamicState, ChangesBetweenTheDrawsOfAPass) {
    const Buffer corners = drawBuffer<Corner>(
        device, {{0, 1.5, 1}, {0, 0, 9}, {4, 1.5, 2}, {0, 0, 9}, {8, 1.5, 3}, {0, 0, 9}});
    const Buffer indices = drawBuffer<uint32_t>(device, {0, 1, ~0U, 2});
    const VkBuffer handle = corners;
    const VkDeviceSize offset = 0;
    const VkDeviceSize stride = 2 * sizeof(Corner);
    const VkViewport lower{0, 2, 8, 4, 0, 1};

    Drawing drawing(device);
    drawing.begin(pass).use(
        inked({.topology = VK_PRIMITIVE_TOPOLOGY_LINE_LIST,
               .dynamic = {VK_DYNAMIC_STATE_VIEWPORT, VK_DYNAMIC_STATE_SCISSOR,
                           VK_DYNAMIC_STATE_LINE_WIDTH, VK_DYNAMIC_STATE_PRIMITIVE_TOPOLOGY,
                           VK_DYNAMIC_STATE_PRIMITIVE_RESTART_ENABLE,
                           VK_DYNAMIC_STATE_VERTEX_INPUT_BINDING_STRIDE}}));
    vkCmdBindVertexBuffers2(drawing, 0, 1, &handle, &offset, nullptr, &stride);
    vkCmdSetPrimitiveTopology(drawing, VK_PRIMITIVE_TOPOLOGY_LINE_STRIP);
    vkCmdSetPrimitiveRestartEnable(drawing, VK_TRUE);
    vkCmdSetLineWidth(drawing, 3);
    setViewport(drawing, 8, 4);
    drawing.draw(3);

    vkCmdSetLineWidth(drawing, 1);
    vkCmdSetViewport(drawing, 0, 1, &lower);
    vkCmdBindIndexBuffer(drawing, indices, 0, VK_INDEX_TYPE_UINT32);
    vkCmdDrawIndexed(drawing, 4, 1, 0, 0, 0);
    drawing.run();

    EXPECT_EQ(sketchOf(picture), "11112222 11112222 11112222 1111....");
}

}  // namespace
}  // namespace baton::test
