// Tessellation, geometry and transform feedback.
#include <numeric>

#include "stage_runner.hpp"

namespace baton::test {
namespace {

// The input's value is 100 * vertex + lane.
void numberVertices(StageRun& stage, uint32_t slot, uint32_t vertexCount) {
    for (uint32_t vertex = 0; vertex < vertexCount; ++vertex) {
        stage.setInput(
            slot, [&](uint32_t lane) { return 100 * vertex + lane; }, vertex);
    }
}

TEST(ControlStage, InvocationsSeeEachOthersOutputsAfterABarrier) {
    const Words spirv = stageGlsl(GlslStage::TessControl, R"(
        layout(vertices = 5) out;
        layout(binding = 0) buffer B { uint count; };
        layout(location = 1) in uint given[];
        layout(location = 0) out uvec2 made[];
        layout(location = 2) patch out uint sums[2];
        void main() {
            uint own = given[gl_InvocationID] + gl_PatchVerticesIn;
            made[gl_InvocationID].x = own;
            atomicAdd(count, 1);
            barrier();
            made[gl_InvocationID].y = made[(gl_InvocationID + gl_PrimitiveID) % 5].x + own;
            if (gl_InvocationID < 4) gl_TessLevelOuter[gl_InvocationID] = gl_InvocationID + 1;
            if (gl_InvocationID == 2) sums[gl_PrimitiveID % 2] = given[gl_PrimitiveID * 9];
        })");
    forEachStageForm(shader::Stage::Control, spirv, [](StageRun& stage) {
        EXPECT_EQ(stage.interface().outputVertexCount, 5);
        stage.setLanes(0x7ffffff, 0x7ffffff);
        stage.arguments.patchVertexCount = 7;
        numberVertices(stage, slotAt(1), shader::kMaxPatchVertices);
        stage.setInput(shader::kSlotPrimitiveId, [](uint32_t lane) { return lane; });
        Words count = {0};
        stage.run({&count});

        EXPECT_EQ(count[0], 27 * 5);
        for (uint32_t vertex = 0; vertex < 5; ++vertex) {
            const auto sum = [&](uint32_t i) {
                return 100 * ((vertex + i) % 5 + vertex) + 2 * (i + 7);
            };
            stage.expectOutput(1, sum, vertex);
        }
        stage.expectOutput(shader::kSlotOuterLevel + 3, [](uint32_t) { return 4.0F; });
        stage.expectOutput(shader::kSlotPatchLocation + slotAt(3), [](uint32_t i) {
            return i % 2 == 1 ? 100 * std::min(9 * i, 31U) + i : 0;
        });
    });
}

TEST(EvaluationStage, ReadsItsPatchAsWords) {
    const Words spirv = stageGlsl(GlslStage::TessEvaluation, R"(
        layout(quads, fractional_odd_spacing, cw, point_mode) in;
        layout(location = 0) in uint given[];
        layout(location = 1) patch in Block { uint whole; } block;
        layout(location = 0) out uvec4 made;
        void main() {
            made = uvec4(given[2], given[int(gl_TessCoord.y)], block.whole, gl_PrimitiveID);
            gl_Position.x = gl_in[31].gl_Position.w;
            gl_PointSize = gl_TessLevelInner[1];
        })");
    forEachStageForm(shader::Stage::Evaluation, spirv, [](StageRun& stage) {
        const shader::StageInterface& interface = stage.interface();
        EXPECT_EQ(interface.tessellation.domain, shader::Domain::Quads);
        EXPECT_EQ(interface.tessellation.spacing, shader::Spacing::FractionalOdd);
        EXPECT_EQ(interface.tessellation.order, shader::VertexOrder::Clockwise);
        EXPECT_EQ(interface.tessellation.makesPoints, 1);
        EXPECT_EQ(interface.rowCount, 8);
        EXPECT_EQ(interface.rowsPerInputVertex, 2);

        std::array<Words, kRecordCount> patches;
        for (uint32_t record = 0; record < kRecordCount; ++record) {
            patches[record].resize(4 + 2 * shader::kMaxPatchVertices);
            std::iota(patches[record].begin(), patches[record].end(), 1000 * record);
            stage.setPatch(record, patches[record]);
        }
        stage.setInput(shader::kSlotTessCoord + 1,
                       [](uint32_t i) { return static_cast<float>(i); });
        stage.run();

        const auto expectWord = [&](uint32_t output, uint32_t input, const auto& vertexOf) {
            stage.expectOutput(output, [&](uint32_t i) -> uint32_t {
                return i / kMaxLanes * 1000 + interface.inputRows[input] + 2 * vertexOf(i);
            });
        };
        const auto once = [](uint32_t) { return 0; };
        expectWord(0, 0, [](uint32_t) { return 2; });
        expectWord(1, 0, [](uint32_t lane) { return lane; });
        expectWord(2, shader::kSlotPatchLocation + slotAt(1), once);
        expectWord(3, shader::kSlotPrimitiveId, once);
        expectWord(shader::kSlotPosition, shader::kSlotPosition + 3, [](uint32_t) { return 31; });
        expectWord(shader::kSlotPointSize, shader::kSlotInnerLevel + 1, once);
    });
}

TEST(GeometryStage, EachLaneEmitsItsOwnVertices) {
    const Words spirv = stageGlsl(GlslStage::Geometry, R"(
        layout(lines_adjacency, invocations = 3) in;
        layout(triangle_strip, max_vertices = 6) out;
        layout(location = 0) in uint given[];
        layout(location = 0) out uint made;
        void main() {
            for (int i = 0; i < gl_InvocationID; ++i) {
                if ((gl_PrimitiveIDIn >> i & 1) == 1) continue;
                made = given[i % 4] + 10000 * i;
                EmitVertex();
                gl_Layer = i;
                if (i % 3 == 1) EndPrimitive();
            }
        })");
    forEachStageForm(shader::Stage::Geometry, spirv, [](StageRun& stage) {
        EXPECT_EQ(stage.interface().invocationCount, 3);
        EXPECT_EQ(stage.interface().outputCornerCount, 3);
        EXPECT_EQ(stage.interface().rowCount, 1 + 2 + 4 + 1 + 6 * 3);
        numberVertices(stage, 0, 4);
        stage.setInput(shader::kSlotInvocationId, [](uint32_t lane) { return lane / 3; });
        stage.setInput(shader::kSlotPrimitiveId, [](uint32_t lane) { return lane; });
        stage.run();

        for (uint32_t lane = 0; lane < kStageLanes; ++lane) {
            uint32_t count = 0;
            uint32_t last = 0;
            for (uint32_t i = 0; i < lane / 3 && count < 6; ++i) {
                if ((lane >> i & 1) == 0) {
                    const bool starts = count == 0 || last % 3 == 1;
                    EXPECT_EQ(stage.output(0, lane, count), i % 4 * 100 + lane + 10000 * i);
                    EXPECT_EQ(stage.output(shader::kSlotLayer, lane, count), last);
                    EXPECT_EQ(stage.output(shader::kSlotEmittedStream, lane, count++),
                              starts ? shader::kStartsStrip : 0);
                    last = i;
                }
            }
            EXPECT_EQ(stage.output(shader::kSlotEmittedCount, lane), count);
        }
    });
}

TEST(GeometryStage, StreamsHaveTheirOwnStripsAndCaptures) {
    const Words spirv = stageGlsl(GlslStage::Geometry, R"(
        layout(points) in;
        layout(points, max_vertices = 4) out;
        struct Mixed { float f; double d; };
        layout(location = 0, stream = 2, xfb_buffer = 1, xfb_offset = 8, xfb_stride = 48) out Mixed mixed;
        layout(location = 2, stream = 0, xfb_buffer = 2) out Block {
            float skipped;
            layout(xfb_offset = 4) vec2 pair;
        } blocks[2];
        void main() {
            mixed.d = 1;
            EmitStreamVertex(2);
            EmitStreamVertex(0);
            EndStreamPrimitive(0);
            EmitStreamVertex(2);
            EmitStreamVertex(0);
        })");
    StageRun stage(spirv, {.stage = shader::Stage::Geometry});
    stage.run();
    const uint32_t marks[] = {2 + shader::kStartsStrip, shader::kStartsStrip, 2,
                              shader::kStartsStrip};
    for (uint32_t vertex = 0; vertex < 4; ++vertex) {
        EXPECT_EQ(stage.output(shader::kSlotEmittedStream, 5, vertex), marks[vertex]);
    }

    const shader::FeedbackLayout& feedback = stage.interface().feedback;
    const auto captureOf = [&](uint32_t slot) {
        return std::pair<int, int>(feedback.captures[slot].buffer - 1,
                                   feedback.captures[slot].offsetBytes);
    };
    EXPECT_EQ(feedback.strideBytes[1], 48);
    EXPECT_EQ(feedback.streams[1], 2);
    EXPECT_EQ(captureOf(slotAt(0)), std::pair(1, 8));
    EXPECT_EQ(captureOf(slotAt(1, 1)), std::pair(1, 20));
    EXPECT_EQ(captureOf(slotAt(2)), std::pair(-1, 0));
    EXPECT_EQ(captureOf(slotAt(3, 1)), std::pair(2, 8));
    EXPECT_EQ(captureOf(slotAt(5, 0)), std::pair(3, 4));
}

}  // namespace
}  // namespace baton::test
