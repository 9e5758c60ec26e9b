// Modules that break a rule, or are newer than the validator, but whose meaning is plain.
#include <gmock/gmock.h>

#include "assembly_shader.hpp"
#include "glsl/glsl.hpp"

namespace baton::test {
namespace {

void expectForgiven(const AssemblyShader& shader, const std::string& note) {
    const Words spirv = shader.assemble();
    expectOutputs(spirv, {1, 2, 3, 4}, {1, 2, 3, 4});
    EXPECT_THAT(std::string(Kernel(spirv, {}).forgivenFault()), testing::StartsWith(note));
}

// Adds an instruction after the first one with another opcode.
void insertAfter(Words& spirv, uint32_t opcode, const Words& instruction) {
    auto at = spirv.begin() + 5;
    while ((*at & 0xffff) != opcode) {
        at += *at >> 16;
    }
    spirv.insert(at + (*at >> 16), instruction.begin(), instruction.end());
}

TEST(Leniency, AValidModuleHasNoNote) {
    EXPECT_EQ(Kernel(AssemblyShader{}.assemble(), {}).forgivenFault(), "");
}

TEST(Leniency, NarrowBuiltinFunctionsFromGlslangRun) {
    const Kernel kernel(compileGlsl(R"(#version 450
        #extension GL_EXT_shader_explicit_arithmetic_types : require
        layout(binding = 0) buffer B { float16_t a, b, root, larger; int8_t small; };
        void main() { root = sqrt(a); larger = max(a, b); small = abs(small); })"),
                        {});
    Words buffer = {0x4500'4400, 0, 0xfb};
    kernel.run(1, {&buffer});
    EXPECT_EQ(buffer, (Words{0x4500'4400, 0x4500'4000, 5}));
}

TEST(Leniency, AMissingCapabilityIsNoted) {
    expectForgiven({.declarations = "%byte = OpTypeInt 8 0",
                    .body = "%b = OpUConvert %byte %in\n%out = OpUConvert %uint %b"},
                   "it lacks the capability Int8: ");
    expectForgiven({.body = "%out = OpGroupNonUniformShuffle %uint %u3 %in %lid"},
                   "it uses a capability or an extension that it does not declare: ");
}

TEST(Leniency, AMisplacedHintIsNoted) {
    expectForgiven({.debug = "OpDecorate %texture NonWritable", .declarations = R"(
                        %image = OpTypeImage %uint 2D 0 0 0 1 Unknown
                        %image_pointer = OpTypePointer UniformConstant %image
                        %texture = OpVariable %image_pointer UniformConstant)"},
                   "it has a decoration where none is allowed: ");
    expectForgiven({.debug = "OpDecorate %out NoSignedWrap"}, "it has a decoration");
}

TEST(Leniency, ARepeatedTypeIsNoted) {
    expectForgiven({.declarations = "%again = OpTypeInt 32 0"}, "it declares a type twice: ");
}

TEST(Leniency, APointerIntoABufferMayBeAnArgument) {
    expectForgiven({.declarations = "%reader = OpTypeFunction %uint %word_pointer",
                    .body = "%out = OpFunctionCall %uint %read %source",
                    .functions = R"(%read = OpFunction %uint None %reader
                                    %from = OpFunctionParameter %word_pointer
                                    %start = OpLabel
                                    %word = OpLoad %uint %from
                                    OpReturnValue %word
                                    OpFunctionEnd)"},
                   "it passes pointers");
}

TEST(Leniency, ARefusalNamesTheFaultThatCannotBeForgiven) {
    const Compiled compiled = compileSpirv(AssemblyShader{.declarations = "%byte = OpTypeInt 8 0",
                                                          .body = "%out = OpFAdd %uint %in %in"}
                                               .assemble());
    EXPECT_EQ(compiled.status, shader::CompileStatus::InvalidShader);
    EXPECT_THAT(compiled.output, testing::HasSubstr("OpFAdd"));
}

TEST(Leniency, WhatIsNewerThanTheValidatorIsNotCalledInvalid) {
    constexpr uint32_t kOpExecutionMode = 16;
    constexpr uint32_t kOpCapability = 17;

    Words reconverging = AssemblyShader{}.assemble();
    insertAfter(reconverging, kOpExecutionMode, {3 << 16 | kOpExecutionMode, 1, 6023});
    EXPECT_EQ(Kernel(reconverging, {}).forgivenFault(), "");

    Words unknown = AssemblyShader{}.assemble();
    insertAfter(unknown, kOpCapability, {2 << 16 | kOpCapability, 60000});
    const Compiled compiled = compileSpirv(unknown);
    EXPECT_EQ(compiled.status, shader::CompileStatus::UnsupportedShader);
    EXPECT_THAT(compiled.output, testing::HasSubstr("capability 60000"));
}

}  // namespace
}  // namespace baton::test
