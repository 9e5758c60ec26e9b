#pragma once

#include <gtest/gtest.h>

#include "kernel_runner.hpp"

namespace baton::test {

// The parts of a module in SPIR-V assembly, for what glslang never writes.
//
// The body runs in four invocations. It starts with %lid and %in, the invocation's word of binding
// 0, and ends by defining %out, which goes to binding 1. %u0 to %u4 are constants.
struct AssemblyShader {
    std::string header;  // Capabilities, extensions and imports.
    std::string addressing = "Logical";
    std::string interface;  // More of main's variables, and then other entry points.
    std::string debug;      // Also execution modes and decorations.
    std::string declarations;
    std::string body = "%out = OpCopyObject %uint %in\n";
    std::string functions;

    Words assemble() const {
        return assembleSpirv("OpCapability Shader\n" + header + "\nOpMemoryModel " + addressing +
                             R"( GLSL450
            OpEntryPoint GLCompute %main "main" %index %inputs %outputs )" +
                             interface + R"(
            OpExecutionMode %main LocalSize 4 1 1
        )" + debug + R"(
            OpDecorate %index BuiltIn LocalInvocationIndex
            OpDecorate %words ArrayStride 4
            OpDecorate %word_pointer ArrayStride 4
            OpDecorate %block Block
            OpMemberDecorate %block 0 Offset 0
            OpDecorate %inputs DescriptorSet 0
            OpDecorate %inputs Binding 0
            OpDecorate %outputs DescriptorSet 0
            OpDecorate %outputs Binding 1
            %void = OpTypeVoid
            %bool = OpTypeBool
            %uint = OpTypeInt 32 0
            %procedure = OpTypeFunction %void
            %words = OpTypeRuntimeArray %uint
            %block = OpTypeStruct %words
            %block_pointer = OpTypePointer StorageBuffer %block
            %word_pointer = OpTypePointer StorageBuffer %uint
            %input_pointer = OpTypePointer Input %uint
            %index = OpVariable %input_pointer Input
            %inputs = OpVariable %block_pointer StorageBuffer
            %outputs = OpVariable %block_pointer StorageBuffer
            %u0 = OpConstant %uint 0
            %u1 = OpConstant %uint 1
            %u2 = OpConstant %uint 2
            %u3 = OpConstant %uint 3
            %u4 = OpConstant %uint 4
        )" + declarations + R"(
            %main = OpFunction %void None %procedure
            %entry = OpLabel
            %lid = OpLoad %uint %index
            %source = OpAccessChain %word_pointer %inputs %u0 %lid
            %target = OpAccessChain %word_pointer %outputs %u0 %lid
            %in = OpLoad %uint %source
        )" + body + R"(
            OpStore %target %out
            OpReturn
            OpFunctionEnd
        )" + functions);
    }
};

// Runs one workgroup, with and without the analysis. The outputs start as 100.
inline void expectOutputs(const Words& spirv, const Words& inputs, const Words& expected) {
    for (const uint32_t allVarying : {0, 1}) {
        Words given = inputs;
        Words outputs(4, 100);
        Kernel(spirv, {.vectorWidth = 16, .allVarying = allVarying}).run(1, {&given, &outputs});
        EXPECT_EQ(outputs, expected);
    }
}

}  // namespace baton::test
