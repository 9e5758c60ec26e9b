// Instructions and modes from recent extensions. Those that the assembler lacks are raw words.
#include <gtest/gtest.h>

#include <bit>

#include "assembly_shader.hpp"
#include "glsl/glsl.hpp"

namespace baton::test {
namespace {

constexpr char kFloatDeclarations[] = R"(
    %float = OpTypeFloat 32
    %above = OpConstant %float 0x1.00001p0
    %one = OpConstant %float 1
)";

// %out is zero if the product is rounded before the difference is taken.
constexpr char kProductMinusOne[] = R"(
    %x = OpBitcast %float %in
    %product = OpFMul %float %x %above
    %difference = OpFSub %float %product %one
    %out = OpBitcast %uint %difference
)";

TEST(NewerForms, FastMathModesMayForbidFusing) {
    const Words below(4, std::bit_cast<uint32_t>(1 - 0x1p-20F));
    for (const char* rule :
         {"!0x5014b %main !6028 %float %u0", "!0x40047 %difference !40 !0x20000"}) {
        const AssemblyShader shader{.header = "!0x20011 !6029",
                                    .debug = rule,
                                    .declarations = kFloatDeclarations,
                                    .body = kProductMinusOne};
        expectOutputs(shader.assemble(), below, {0, 0, 0, 0});
        EXPECT_EQ(Kernel(shader.assemble(), {}).forgivenFault(), "");
    }
}

TEST(NewerForms, FloatControlsOrderZerosAndGiveANanASign) {
    constexpr uint32_t kMinusZero = 0x80000000;
    const auto apply = [](const std::string& call) {
        return AssemblyShader{.header = "!0x20011 !6029\n%glsl = OpExtInstImport \"GLSL.std.450\"",
                              .declarations = "%float = OpTypeFloat 32",
                              .body =
                                  "%x = OpBitcast %float %in\n%y = OpFNegate %float %x\n%z = "
                                  "OpExtInst %float %glsl " +
                                  call + "\n%out = OpBitcast %uint %z"}
            .assemble();
    };
    const Words zeros = {0, kMinusZero, 0, kMinusZero};

    expectOutputs(apply("FMin %x %y"), zeros, Words(4, kMinusZero));
    expectOutputs(apply("NMax %x %y"), zeros, Words(4, 0));
    expectOutputs(apply("FClamp %x %y %y"), zeros, {kMinusZero, 0, kMinusZero, 0});
    expectOutputs(apply("FSign %x"), Words(4, 0x7fc00000), Words(4, 0));
}

TEST(NewerForms, BitInstructionsTakeAnyWidth) {
    for (const std::string bits : {"8", "16", "64"}) {
        const AssemblyShader shader{.header = "OpCapability Int" + bits,
                                    .declarations = "%int = OpTypeInt " + bits +
                                                    " 0\n%last = OpConstant %uint " +
                                                    std::to_string(std::stoi(bits) - 4),
                                    .body = R"(
            %x = OpUConvert %int %in
            %reversed = OpBitReverse %int %x
            %top = OpBitFieldUExtract %int %reversed %last %u4
            %signed = OpBitFieldSExtract %int %reversed %last %u4
            %both = OpBitFieldInsert %int %top %signed %u4 %u4
            %count = OpBitCount %uint %signed
            %word = OpUConvert %uint %both
            %out = OpIAdd %uint %word %count)"};
        const auto ones = static_cast<uint32_t>(std::stoi(bits));
        expectOutputs(shader.assemble(), {0, 1, 2, 15}, {0, 0x88 + ones - 3, 0x45, 0xff + ones});
    }
}

TEST(NewerForms, QuadsVote) {
    const auto vote = [](const std::string& firstWord) {
        return AssemblyShader{.header = "!0x20011 !5087",
                              .body = "%set = OpINotEqual %bool %in %u0\n" + firstWord +
                                      " %bool %result %set\n%out = OpSelect %uint %result %u1 %u0"}
            .assemble();
    };
    expectOutputs(vote("!0x413f6"), {1, 1, 0, 1}, {0, 0, 0, 0});
    expectOutputs(vote("!0x413f6"), {1, 1, 1, 1}, {1, 1, 1, 1});
    expectOutputs(vote("!0x413f7"), {0, 0, 1, 0}, {1, 1, 1, 1});
    expectOutputs(vote("!0x413f7"), {0, 0, 0, 0}, {0, 0, 0, 0});
}

TEST(NewerForms, LanesRotateAndHintsPass) {
    const AssemblyShader shader{.header = R"(
        OpCapability GroupNonUniformRotateKHR
        OpCapability ExpectAssumeKHR
        OpExtension "SPV_KHR_subgroup_rotate"
        OpExtension "SPV_KHR_expect_assume")",
                                .body = R"(
        %expected = OpExpectKHR %uint %in %u1
        %isSmall = OpULessThan %bool %lid %u4
        OpAssumeTrueKHR %isSmall
        %pairs = OpGroupNonUniformRotateKHR %uint %u3 %expected %u1 %u2
        %out = OpGroupNonUniformRotateKHR %uint %u3 %pairs %u3 %u4)"};
    expectOutputs(shader.assemble(), {5, 6, 7, 8}, {7, 6, 5, 8});
}

TEST(NewerForms, TheClockGoesForward) {
    const Kernel kernel(compileGlsl(R"(#version 460
        #extension GL_ARB_gpu_shader_int64 : require
        #extension GL_ARB_shader_clock : require
        #extension GL_EXT_shader_realtime_clock : require
        layout(binding = 0) buffer B { uint count; uint isLater; };
        void main() {
            uint64_t start = clockARB();
            while (atomicAdd(count, 1) < 1000) {}
            isLater = uint(packUint2x32(clockRealtime2x32EXT()) > start);
        })"),
                        {});
    Words buffer = {0, 0};
    kernel.run(1, {&buffer});
    EXPECT_EQ(buffer[1], 1);
}

TEST(NewerForms, ComputeShadersHaveDerivatives) {
    for (const bool isInQuads : {true, false}) {
        const Words spirv = compileGlsl(std::string(R"(#version 460
            #extension GL_NV_compute_shader_derivatives : require
            layout(local_size_x = 6, local_size_y = 4, local_size_z = 2) in;
            layout(binding = 0) buffer B { uint words[]; };
            )") +
                                        (isInQuads ? "layout(derivative_group_quadsNV) in;"
                                                   : "layout(derivative_group_linearNV) in;") +
                                        R"(
            void main() {
                float index = gl_LocalInvocationIndex;
                uvec3 id = gl_LocalInvocationID;
                words[(id.z * 4 + id.y) * 6 + id.x] = uint(100 * index + 10 * dFdx(index) + dFdy(index));
            })");
        for (const uint32_t width : {4, 8, 16}) {
            Words words(48);
            Kernel(spirv, {.vectorWidth = width}).run(1, {&words});
            for (uint32_t i = 0; i < words.size(); ++i) {
                ASSERT_EQ(words[i], 100 * i + (isInQuads ? 16 : 12));
            }
        }
    }
}

}  // namespace
}  // namespace baton::test
