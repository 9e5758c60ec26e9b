// The tessellation and geometry stages.

#include <algorithm>

#include "stages.hpp"

namespace baton::test {
namespace {

using Tessellation = StageTest;
using Geometry = StageTest;

// Each patch is one row of the target. Its vertices' numbers are summed across a barrier.
PipelineState rowPatches(const std::string& level) {
    return {.vertex = verticesAt("pixel = vec2(0)"),
            .fragment = kNumberFragments,
            .tessControl = R"(
                layout(vertices = 2) out;
                layout(location = 0) in uint number[];
                layout(location = 0) out uint doubled[];
                layout(location = 1) patch out uint sum;
                void main() {
                    doubled[gl_InvocationID] = number[gl_InvocationID] * gl_PatchVerticesIn;
                    barrier();
                    sum = doubled[0] + doubled[1];
                    float level = )" +
                           level + R"(;
                    gl_TessLevelOuter = float[](level, level, level, level);
                    gl_TessLevelInner = float[](level, level);
                })",
            .tessEvaluation = R"(
                layout(quads) in;
                layout(location = 0) in uint doubled[];
                layout(location = 1) patch in uint sum;
                layout(location = 0) out uint number;
                void main() {
                    number = sum - doubled[1];
                    gl_Position = vec4(gl_TessCoord.x * 2 - 1, (gl_PrimitiveID % 8 + gl_TessCoord.y) / 4 - 1, 0, 1);
                })",
            .topology = VK_PRIMITIVE_TOPOLOGY_PATCH_LIST,
            .patchSize = 2};
}

TEST_F(Tessellation, PassesVerticesAndPatchesOnAndDiscardsALevelOfZero) {
    drawing.begin(pass)
        .use(rowPatches("gl_PrimitiveID == 1 ? 0 : 1 + 20 * gl_PrimitiveID"))
        .draw(9)
        .run();

    EXPECT_EQ(rows(5), "22222222 ........ 00000000 44444444 ........");
}

TEST_F(Tessellation, TakesThePatchSizeFromEitherStage) {
    PipelineState state = rowPatches("1");
    Words control = compiledOnce(state.tessControl, GlslStage::TessControl);
    Words evaluation = compiledOnce(state.tessEvaluation, GlslStage::TessEvaluation);

    // OpExecutionMode with one literal, and with none. glslang gives each main the same id.
    const auto mode = std::ranges::find(control, 0x40010U);
    evaluation.insert(std::ranges::find(evaluation, 0x30010U), mode, mode + 4);
    control.erase(mode, mode + 4);

    const auto controlModule = createModule(device, control);
    const auto evaluationModule = createModule(device, evaluation);
    std::vector<VkPipelineShaderStageCreateInfo> stages;
    state.edit = [&](VkGraphicsPipelineCreateInfo& info) {
        stages.assign(info.pStages, info.pStages + info.stageCount);
        for (VkPipelineShaderStageCreateInfo& stage : stages) {
            if (stage.stage == VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT) {
                stage.module = controlModule;
            } else if (stage.stage == VK_SHADER_STAGE_TESSELLATION_EVALUATION_BIT) {
                stage.module = evaluationModule;
            }
        }
        info.pStages = stages.data();
    };
    drawing.begin(pass).use(state).draw(4).run();

    EXPECT_EQ(rows(3), "22222222 66666666 ........");
}

TEST_F(Tessellation, CoversEachPixelOnceAndCountsItsStages) {
    constexpr VkQueryPipelineStatisticFlags kCounted =
        VK_QUERY_PIPELINE_STATISTIC_CLIPPING_INVOCATIONS_BIT |
        VK_QUERY_PIPELINE_STATISTIC_FRAGMENT_SHADER_INVOCATIONS_BIT |
        VK_QUERY_PIPELINE_STATISTIC_TESSELLATION_CONTROL_SHADER_PATCHES_BIT;
    const auto pool = startQuery(VK_QUERY_TYPE_PIPELINE_STATISTICS, kCounted);

    vkCmdBeginQuery(drawing, pool, 0, 0);
    drawing.begin(pass).use(rowPatches("64")).draw(2 * 20, 2).endPass();
    vkCmdEndQuery(drawing, pool, 0);
    drawing.run();

    EXPECT_EQ(resultsOf(pool, 3), (Numbers{40 * 2 * 64 * 64, 40 * 8, 40}));
}

// More patches than wait between the stages at once.
TEST_F(Tessellation, KeepsTheOrderOfManyPatches) {
    constexpr uint32_t kPatches = 130'000;
    drawing.begin(pass).use(rowPatches("1")).draw(2 * kPatches).run();

    EXPECT_EQ(numbers.read()[63], 2 * (2 * kPatches - 1));
}

TEST_F(Tessellation, TakesItsPatchSizeAndOriginFromDynamicState) {
    PipelineState state = rowPatches("1");
    state.raster.cullMode = VK_CULL_MODE_BACK_BIT;
    state.dynamic = {VK_DYNAMIC_STATE_PATCH_CONTROL_POINTS_EXT,
                     VK_DYNAMIC_STATE_TESSELLATION_DOMAIN_ORIGIN_EXT};

    drawing.begin(pass).use(state);
    DEVICE_PROC(device, vkCmdSetPatchControlPointsEXT)(drawing, 3);
    DEVICE_PROC(device, vkCmdSetTessellationDomainOriginEXT)
    (drawing, VK_TESSELLATION_DOMAIN_ORIGIN_LOWER_LEFT);
    drawing.draw(6);
    DEVICE_PROC(device, vkCmdSetTessellationDomainOriginEXT)
    (drawing, VK_TESSELLATION_DOMAIN_ORIGIN_UPPER_LEFT);
    drawing.draw(3).run();

    EXPECT_EQ(rows(2), "33333333 ........");
}

// Puts each input vertex's number in a pixel: a row for each primitive.
std::string listingGeometry(const std::string& input) {
    return "layout(" + input + R"() in;
        layout(points, max_vertices = 6) out;
        layout(location = 0) in uint given[];
        layout(location = 0) out uint number;
        void main() {
            for (int i = 0; i < given.length(); ++i) {
                number = given[i];
                gl_Position = vec4((vec2(i, gl_PrimitiveIDIn) + 0.5) / 4 - 1, 0, 1);
                gl_PointSize = 1;
                EmitVertex();
            }
        })";
}

TEST_F(Geometry, SeesTheVerticesOfEachTopologyInOrder) {
    struct Case {
        VkPrimitiveTopology topology;
        const char* input;
        uint32_t vertexCount;
        const char* expected;
    };
    const Case cases[] = {
        {VK_PRIMITIVE_TOPOLOGY_LINE_STRIP, "lines", 3, "12...... 23......"},
        {VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP, "triangles", 4, "123..... 243....."},
        {VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN, "triangles", 4, "231..... 341....."},
        {VK_PRIMITIVE_TOPOLOGY_LINE_STRIP_WITH_ADJACENCY, "lines_adjacency", 5,
         "1234.... 2345...."},
        {VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST_WITH_ADJACENCY, "triangles_adjacency", 8,
         "123456.. ........"},
        {VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP_WITH_ADJACENCY, "triangles_adjacency", 8,
         "123754.. 367851.."},
    };

    for (const Case& tried : cases) {
        Drawing(device)
            .begin(pass)
            .use({.vertex = verticesAt("pixel = vec2(0)"),
                  .fragment = kNumberFragments,
                  .geometry = listingGeometry(tried.input),
                  .topology = tried.topology})
            .draw(tried.vertexCount)
            .run();
        EXPECT_EQ(rows(2), tried.expected) << tried.input;
    }
}

TEST_F(Geometry, EndsStripsAndChoosesALayerInEachInvocation) {
    const Target layers(device,
                        {.format = VK_FORMAT_R32_UINT, .width = 4, .height = 1, .layers = 3});
    const std::string geometry = R"(
        layout(points, invocations = 3) in;
        layout(triangle_strip, max_vertices = 8) out;
        layout(location = 0) out uint number;
        void main() {
            for (int strip = 0; strip < min(gl_InvocationID, 2); ++strip) {
                for (int i = 0; i < 4; ++i) {
                    number = 10 * gl_InvocationID + strip;
                    gl_Layer = 2 - gl_InvocationID;
                    gl_Position = vec4(1.5 * strip + 0.5 * (i / 2) - 1, i % 2 * 2 - 1, 0, 1);
                    EmitVertex();
                }
                EndPrimitive();
            }
        })";

    drawing.begin({.colors = {{&layers}}})
        .use({.vertex = kNoVertices,
              .fragment = kNumberFragments,
              .geometry = geometry,
              .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST})
        .draw(1)
        .run();
    EXPECT_EQ(layers.read(), (Numbers{20, 0, 0, 21, 10, 0, 0, 0, 0, 0, 0, 0}));
}

// A quarter of a million points from one patch, which is cut into many pieces.
TEST_F(Geometry, FollowsTessellationInOrder) {
    PipelineState state = rowPatches("32");
    state.geometry = R"(
        layout(triangles, invocations = 2) in;
        layout(points, max_vertices = 64) out;
        layout(location = 0) out uint number;
        void main() {
            for (int i = 0; i < 64; ++i) {
                number = 1 + gl_InvocationID;
                gl_Position = vec4((vec2(i % 8, i / 8) + 0.5) / 4 - 1, 0, 1);
                gl_PointSize = 1;
                EmitVertex();
            }
        })";
    const auto pool = startQuery(VK_QUERY_TYPE_OCCLUSION);

    drawing.begin(pass).use(state);
    vkCmdBeginQuery(drawing, pool, 0, VK_QUERY_CONTROL_PRECISE_BIT);
    drawing.draw(2);
    vkCmdEndQuery(drawing, pool, 0);
    drawing.run();

    EXPECT_EQ(resultsOf(pool, 1)[0], 2U * 32 * 32 * 2 * 64);
    EXPECT_EQ(numbers.read(), Numbers(64, 2));
}

}  // namespace
}  // namespace baton::test
