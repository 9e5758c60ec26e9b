// The inputs and outputs of the graphics stages.
#include <gmock/gmock.h>

#include <random>

#include "stage_runner.hpp"

namespace baton::test {
namespace {

using testing::ElementsAre;

// A different number in every slot and lane.
float markOf(uint32_t slot, uint32_t lane) {
    return static_cast<float>(slot * 100 + lane);
}

void markInputs(StageRun& stage) {
    for (const uint32_t slot : stage.inputSlots()) {
        stage.setInput(slot, [&](uint32_t lane) { return markOf(slot, lane); });
    }
}

void expectCopy(const StageRun& stage, uint32_t from, uint32_t to) {
    stage.expectOutput(to, [&](uint32_t lane) { return markOf(from, lane); });
}

TEST(StageInterface, OnlyWhatIsReadOrWrittenHasARow) {
    checkVertex(R"(
        layout(location = 0) in vec4 used;
        layout(location = 1) in vec4 unused;
        layout(location = 2) in vec4 readForNothing;
        layout(location = 3) out vec4 partly;
        layout(location = 4) out vec4 never;
        out float gl_ClipDistance[4];
        out float gl_CullDistance[4];
        void main() {
            vec4 dead = readForNothing * 2;
            partly.z = used.y;
            gl_ClipDistance[2] = used.w;
            gl_CullDistance[1] = used.y;
        })",
                [](StageRun& stage) {
                    EXPECT_THAT(stage.inputSlots(), ElementsAre(1, 3));
                    EXPECT_THAT(stage.outputSlots(),
                                ElementsAre(slotAt(3, 2), shader::kSlotClipDistance + 2,
                                            shader::kSlotCullDistance + 1));
                    EXPECT_EQ(stage.interface().rowCount, 6);
                    EXPECT_EQ(stage.interface().flags, 0);
                    markInputs(stage);
                    stage.run();
                    expectCopy(stage, 3, shader::kSlotClipDistance + 2);
                });
}

TEST(StageInterface, CompositesTakeTheirLocations) {
    const std::string source = R"(
        struct Pair { vec2 a; float b[2]; };
        layout(location = 1) in mat3x2 matrix;
        layout(location = 4, component = 2) in vec2 list[2];
        layout(location = 2) out Block {
            Pair pairs[2];
            layout(location = 20, component = 1) float moved;
            vec2 after;
        } block;
        void main() {
            block.pairs[1] = Pair(matrix[2], float[2](list[0].x, list[1].y));
            block.moved = matrix[1].x;
            block.after.y = matrix[0].y;
        })";
    checkVertex(source, [](StageRun& stage) {
        markInputs(stage);
        stage.run();
        EXPECT_EQ(stage.outputSlots().size(), 6);
        expectCopy(stage, slotAt(3, 0), slotAt(5, 0));
        expectCopy(stage, slotAt(3, 1), slotAt(5, 1));
        expectCopy(stage, slotAt(4, 2), slotAt(6));
        expectCopy(stage, slotAt(5, 3), slotAt(7));
        expectCopy(stage, slotAt(2, 0), slotAt(20, 1));
        expectCopy(stage, slotAt(1, 1), slotAt(21, 1));
    });
}

TEST(StageInterface, IndicesMayVaryAndOutputsAreReadBack) {
    const std::string source = R"(
        layout(location = 0) in vec2 table[3];
        layout(location = 0) out float spread[3];
        layout(location = 3) out float again;
        out float gl_ClipDistance[2];
        void main() {
            int i = gl_VertexIndex;
            spread[i % 3] = table[i % 4][i % 2];
            again = spread[1] + 1;
            gl_ClipDistance[i & 1] = 5;
        })";
    checkVertex(source, [](StageRun& stage) {
        markInputs(stage);
        stage.setInput(shader::kSlotVertexIndex, [](uint32_t lane) { return lane; });
        stage.run();

        const auto element = [](uint32_t index, uint32_t i) {
            return i % 3 == index && i % 4 < 3 ? markOf(slotAt(i % 4, i % 2), i) : 0;
        };
        for (uint32_t index = 0; index < 3; ++index) {
            stage.expectOutput(slotAt(index), [&](uint32_t i) { return element(index, i); });
        }
        stage.expectOutput(slotAt(3), [&](uint32_t i) { return element(1, i) + 1; });
        stage.expectOutput(shader::kSlotClipDistance + 1,
                           [](uint32_t i) { return i % 2 == 1 ? 5.0F : 0.0F; });
        EXPECT_EQ(stage.outputSlots().size(), 6);
    });
}

TEST(StageInterface, NarrowValuesAreWidenedAndWideOnesSplit) {
    const std::string source = R"(
        layout(location = 0) in dvec3 wide;
        layout(location = 2) in float16_t narrow;
        layout(location = 3) in int16_t small;
        layout(location = 0) out u64vec3 wideOut[2];
        layout(location = 4) out float16_t narrowOut;
        layout(location = 5) out int16_t signedOut;
        layout(location = 6) out uint16_t unsignedOut;
        void main() {
            wideOut[1].z = doubleBitsToUint64(wide.z) + 1;
            narrowOut = narrow * 2.0hf;
            signedOut = small;
            unsignedOut = uint16_t(small);
        })";
    checkVertex(source, [](StageRun& stage) {
        stage.setInput(slotAt(1, 0), [](uint32_t) { return ~0U; });
        stage.setInput(slotAt(1, 1), [](uint32_t lane) { return lane; });
        stage.setInput(slotAt(2), [](uint32_t lane) { return markOf(1, lane) + 0.001F; });
        stage.setInput(slotAt(3), [](uint32_t lane) { return ~lane; });
        stage.run();
        stage.expectOutput(slotAt(3, 0), [](uint32_t) { return 0U; });
        stage.expectOutput(slotAt(3, 1), [](uint32_t lane) { return lane + 1; });
        stage.expectOutput(slotAt(4), [](uint32_t lane) { return markOf(1, lane) * 2; });
        stage.expectOutput(slotAt(5), [](uint32_t lane) { return ~lane; });
        stage.expectOutput(slotAt(6), [](uint32_t lane) { return 0xffff - lane; });
    });
}

Words vertexAssembly(const std::string& decorations, const std::string& body) {
    return assembleSpirv(R"(
        OpCapability Shader
        OpMemoryModel Logical GLSL450
        OpEntryPoint Vertex %main "main" %out
    )" + decorations + R"(
        %void = OpTypeVoid
        %procedure = OpTypeFunction %void
        %float = OpTypeFloat 32
        %half = OpConstant %float 0.5
        %pointer = OpTypePointer Output %float
        %out = OpVariable %pointer Output %half
        %main = OpFunction %void None %procedure
        %entry = OpLabel
    )" + body + "\nOpReturn\nOpFunctionEnd");
}

TEST(StageInterface, AnInitialiserIsAWrite) {
    forEachStageForm(shader::Stage::Vertex, vertexAssembly("OpDecorate %out Location 31", ""),
                     [](StageRun& stage) {
                         stage.run();
                         stage.expectOutput(slotAt(31), [](uint32_t) { return 0.5F; });
                     });
}

TEST(StageInterface, WhatFitsNoRecordIsRefused) {
    const auto errorOf = [](const std::string& decoration, shader::Stage stage) {
        return compileSpirv(vertexAssembly("OpDecorate %out " + decoration, ""), {.stage = stage})
            .output;
    };
    using testing::HasSubstr;
    EXPECT_THAT(errorOf("Location 32", shader::Stage::Vertex), HasSubstr("number of locations"));
    EXPECT_THAT(errorOf("Flat", shader::Stage::Vertex), HasSubstr("Location"));
    EXPECT_THAT(errorOf("BuiltIn FragDepth", shader::Stage::Vertex), HasSubstr("built-in 22"));
    EXPECT_THAT(errorOf("Location 0", shader::Stage::Fragment), HasSubstr("no fragment"));
}

TEST(StageInterface, VertexBuiltins) {
    const std::string source = R"(
        layout(location = 0) out ivec4 draw;
        void main() {
            draw = ivec4(gl_BaseVertex, gl_BaseInstance, gl_DrawID, gl_ViewIndex + gl_DeviceIndex);
            gl_Layer = gl_VertexIndex;
            gl_ViewportIndex = gl_InstanceIndex;
            if (gl_VertexIndex > 20) {
                return;
            }
            gl_PointSize = 3;
        })";
    checkVertex(source, [](StageRun& stage) {
        stage.arguments = {.baseVertex = 10, .baseInstance = 11, .drawIndex = 12, .viewIndex = 13};
        stage.setInput(shader::kSlotVertexIndex, [](uint32_t lane) { return lane; });
        stage.setInput(shader::kSlotInstanceIndex, [](uint32_t lane) { return lane / 3; });
        stage.run();
        for (uint32_t slot = 0; slot < 4; ++slot) {
            stage.expectOutput(slot, [&](uint32_t) { return 10 + slot; });
        }
        stage.expectOutput(shader::kSlotLayer, [](uint32_t lane) { return lane; });
        stage.expectOutput(shader::kSlotViewportIndex, [](uint32_t lane) { return lane / 3; });
        stage.expectOutput(shader::kSlotPointSize,
                           [](uint32_t lane) { return lane > 20 ? 0.0F : 3.0F; });
    });
}

TEST(StageInterface, FragmentBuiltins) {
    const std::string source = R"(
        layout(early_fragment_tests) in;
        in float gl_ClipDistance[2];
        in float gl_CullDistance[2];
        layout(location = 0) out vec4 first;
        layout(location = 0, index = 1) out vec4 second;
        layout(location = 7) out ivec4 last;
        void main() {
            first = vec4(gl_FragCoord.w, gl_PointCoord.y, gl_SamplePosition.y, gl_ClipDistance[1]);
            second.x = gl_CullDistance[0];
            last = ivec4(gl_Layer, gl_ViewportIndex, gl_PrimitiveID, gl_FrontFacing ? 7 : 8);
            gl_SampleMask[0] = gl_SampleMaskIn[0];
            gl_FragStencilRefARB = gl_SampleID;
        })";
    checkFragment(source, [](StageRun& stage) {
        EXPECT_EQ(stage.interface().flags,
                  shader::kStageHasEarlyFragmentTests | shader::kStageRunsPerSample);
        markInputs(stage);
        stage.setInput(shader::kSlotFrontFacing, [](uint32_t lane) { return lane % 2; });
        stage.run();
        expectCopy(stage, shader::kSlotPosition + 3, 0);
        expectCopy(stage, shader::kSlotPointCoord + 1, 1);
        expectCopy(stage, shader::kSlotSamplePosition + 1, 2);
        expectCopy(stage, shader::kSlotClipDistance + 1, 3);
        expectCopy(stage, shader::kSlotCullDistance, slotAt(shader::kMaxColorAttachments));
        expectCopy(stage, shader::kSlotLayer, slotAt(7, 0));
        expectCopy(stage, shader::kSlotViewportIndex, slotAt(7, 1));
        expectCopy(stage, shader::kSlotPrimitiveId, slotAt(7, 2));
        stage.expectOutput(slotAt(7, 3), [](uint32_t lane) { return 8 - lane % 2; });
        expectCopy(stage, shader::kSlotSampleMask, shader::kSlotSampleMask);
        expectCopy(stage, shader::kSlotSampleId, shader::kSlotStencilReference);
    });
}

TEST(StageInterface, InterpolationIsDescribedForEachSlot) {
    const StageRun stage(fragmentGlsl(R"(
        layout(location = 0) in float plain;
        layout(location = 1) in Block { flat double d; noperspective centroid vec2 v; } block;
        layout(location = 3) sample in float unread;
        void main() { gl_FragDepth = plain + float(block.d) + block.v.y; })"),
                         {.stage = shader::Stage::Fragment});
    const auto& interpolation = stage.interface().interpolation;
    EXPECT_EQ(interpolation[0], 0);
    EXPECT_EQ(interpolation[slotAt(1, 1)], shader::kInterpolateFlat);
    EXPECT_EQ(interpolation[slotAt(2, 1)],
              shader::kInterpolateLinearly | shader::kInterpolateAtCentroid);
    EXPECT_EQ(stage.interface().flags, shader::kStageRunsPerSample);
    EXPECT_THAT(stage.outputSlots(), ElementsAre(shader::kSlotFragDepth));
}

TEST(StageInterface, InactiveLanesDoNothing) {
    const std::string source = R"(
        layout(binding = 0) buffer B { uint count; uint seen[]; };
        layout(location = 0) out uint lanes;
        void main() {
            seen[gl_VertexIndex] += 1;
            atomicAdd(count, 1);
            lanes = subgroupAdd(1);
        })";
    checkVertex(source, [](StageRun& stage) {
        EXPECT_EQ(stage.interface().flags,
                  shader::kStageHasSideEffects | shader::kStageSeesSubgroup);
        stage.setLanes(0x7ffff, 0x70000);
        stage.setInput(shader::kSlotVertexIndex,
                       [](uint32_t lane) { return lane < 19 ? lane : 1U << 28; });
        Words buffer(20);
        stage.run({&buffer});

        Words expected(20, 1);
        expected[0] = 19;
        EXPECT_EQ(buffer, expected);
        stage.expectOutput(0, [](uint32_t) { return 3U; });
    });
}

// The bits of a position, from inputs that are the same in every call.
Words positionBits(const std::string& otherWork, uint32_t width, uint32_t allVarying = 0) {
    StageRun stage(vertexGlsl(R"(
        layout(binding = 0) uniform U { mat4 m; vec4 u; };
        layout(location = 0) in vec4 a;
        layout(location = 1) in vec4 b;
        layout(location = 0) out vec4 other;
        invariant gl_Position;
        void main() {
            vec4 kept[2];
            kept[1] = a * b;
            )" + otherWork + R"(
            vec4 p = m * a + (a * u - b) + (kept[1] + u) + inversesqrt(abs(b)) + sin(a) * exp(b);
            p += mix(normalize(a), pow(abs(b), a), fract(a * b)) + inversesqrt(abs(u));
            gl_Position = p + vec4(uvec4(a * 9) / uvec4(b));
        })"),
                   {.stage = shader::Stage::Vertex,
                    .vectorWidth = width,
                    .allVarying = allVarying});

    std::mt19937 random(1);
    std::uniform_real_distribution<float> numbers(-2, 2);
    Words uniforms(20);
    for (uint32_t& word : uniforms) {
        word = std::bit_cast<uint32_t>(numbers(random));
    }
    for (uint32_t slot = 0; slot < 8; ++slot) {
        stage.setInput(slot, [&](uint32_t) { return numbers(random); });
    }
    stage.run({&uniforms});

    Words bits;
    for (uint32_t i = 0; i < 4 * kStageLanes; ++i) {
        bits.push_back(stage.output(shader::kSlotPosition + i % 4, i / 4));
    }
    return bits;
}

TEST(StageInvariance, APositionDependsOnNeitherTheWidthNorTheRestOfTheShader) {
    const Words expected = positionBits("", 16);
    EXPECT_EQ(positionBits("", 8), expected);
    EXPECT_EQ(positionBits("", 16, 1), expected);
    EXPECT_EQ(positionBits("other = a * u + m[1] * a.y * sin(a) * exp(b);", 16), expected);
    EXPECT_EQ(positionBits("other = kept[gl_VertexIndex & 1];", 8), expected);
}

TEST(StageInvariance, APreciseProductAndAFractionAreNotFused) {
    const std::string source = R"(
        layout(location = 0) in vec3 v;
        layout(location = 0) out float rounded;
        layout(location = 1) out vec2 fraction;
        void main() {
            precise float sum = v.x * v.y - v.z;
            rounded = sum;
            fraction = vec2(fract(v.x * v.y), v.x * v.y - floor(v.x * v.y));
        })";
    checkVertex(source, [](StageRun& stage) {
        stage.setInput(0, [](uint32_t) { return 1 + 0x1p-20F; });
        stage.setInput(1, [](uint32_t) { return 1 - 0x1p-20F; });
        stage.setInput(2, [](uint32_t) { return 1.0F; });
        stage.run();
        for (const uint32_t slot : stage.outputSlots()) {
            stage.expectOutput(slot, [](uint32_t) { return 0.0F; });
        }
    });
}

}  // namespace
}  // namespace baton::test
