// Unusual declarations of variables and parameters.
#include <gtest/gtest.h>

#include <algorithm>

#include "assembly_shader.hpp"
#include "glsl/glsl.hpp"

namespace baton::test {
namespace {

constexpr char kOtherEntryPoint[] = R"(
    %other = OpFunction %void None %procedure
    %otherStart = OpLabel
    %theirWord = OpAccessChain %sharedWord %theirs %u0
    OpStore %theirWord %u1
    OpReturn
    OpFunctionEnd
)";

TEST(Variables, AnotherEntryPointsBlockDoesNotLayOutWorkgroupMemory) {
    const AssemblyShader shader{.header = R"(
        OpCapability WorkgroupMemoryExplicitLayoutKHR
        OpExtension "SPV_KHR_workgroup_memory_explicit_layout"
    )",
                                .interface = R"(%first %second
        OpEntryPoint GLCompute %other "other" %theirs
    )",
                                .debug = R"(
        OpExecutionMode %other LocalSize 1 1 1
        OpDecorate %laidOut Block
        OpMemberDecorate %laidOut 0 Offset 0
    )",
                                .declarations = R"(
        %laidOut = OpTypeStruct %uint
        %sharedBlock = OpTypePointer Workgroup %laidOut
        %sharedWord = OpTypePointer Workgroup %uint
        %theirs = OpVariable %sharedBlock Workgroup
        %first = OpVariable %sharedWord Workgroup
        %second = OpVariable %sharedWord Workgroup
    )",
                                .body = R"(
        %old = OpAtomicExchange %uint %first %u2 %u0 %u3
        OpAtomicStore %second %u2 %u0 %u4
        %out = OpAtomicLoad %uint %first %u2 %u0
    )",
                                .functions = kOtherEntryPoint};
    expectOutputs(shader.assemble(), {0, 0, 0, 0}, {3, 3, 3, 3});
}

TEST(Variables, AnotherEntryPointsVariablesTakeNoRoom) {
    const auto withInterfaces = [](const std::string& mine, const std::string& theirs) {
        return AssemblyShader{
            .interface = mine + "\nOpEntryPoint GLCompute %other \"other\" " + theirs,
            .debug = "OpExecutionMode %other LocalSize 1 1 1\n",
            .declarations = R"(
                %length = OpConstant %uint 10000
                %array = OpTypeArray %uint %length
                %huge = OpTypeArray %array %length
                %zeros = OpConstantNull %array
                %sharedArray = OpTypePointer Workgroup %array
                %sharedWord = OpTypePointer Workgroup %uint
                %privateHuge = OpTypePointer Private %huge
                %getter = OpTypeFunction %uint
                %theirs = OpVariable %sharedArray Workgroup %zeros
                %mine = OpVariable %sharedArray Workgroup %zeros
                %unused = OpVariable %privateHuge Private
            )",
            .body = "%out = OpFunctionCall %uint %get\n",
            .functions = std::string(kOtherEntryPoint) + R"(
                %get = OpFunction %uint None %getter
                %getStart = OpLabel
                %myWord = OpAccessChain %sharedWord %mine %u3
                %value = OpLoad %uint %myWord
                OpReturnValue %value
                OpFunctionEnd
            )"}
            .assemble();
    };
    expectOutputs(withInterfaces("%mine", "%theirs"), {1, 2, 3, 4}, {0, 0, 0, 0});

    // Before SPIR-V 1.4 an entry point lists only its inputs: here the first of three variables.
    Words old = withInterfaces("", "");
    old[1] = 0x00010300;
    const auto entryPoint = std::ranges::find(old, 8U << 16 | 15);
    *entryPoint = 6U << 16 | 15;
    old.erase(entryPoint + 6, entryPoint + 8);
    expectOutputs(old, {1, 2, 3, 4}, {0, 0, 0, 0});
}

TEST(Variables, BuiltInsMayBeMembersOfABlock) {
    const AssemblyShader shader{.interface = "%ids",
                                .debug = R"(
        OpDecorate %idBlock Block
        OpMemberDecorate %idBlock 0 BuiltIn NumWorkgroups
        OpMemberDecorate %idBlock 1 BuiltIn GlobalInvocationId
    )",
                                .declarations = R"(
        %triple = OpTypeVector %uint 3
        %idBlock = OpTypeStruct %triple %triple
        %idPointer = OpTypePointer Input %idBlock
        %ids = OpVariable %idPointer Input
    )",
                                .body = R"(
        %xPointer = OpAccessChain %input_pointer %ids %u1 %u0
        %x = OpLoad %uint %xPointer
        %all = OpLoad %idBlock %ids
        %groups = OpCompositeExtract %uint %all 0 2
        %again = OpCompositeExtract %uint %all 1 0
        %twice = OpIAdd %uint %x %again
        %out = OpIAdd %uint %twice %groups
    )"};
    expectOutputs(shader.assemble(), {0, 0, 0, 0}, {1, 3, 5, 7});
}

TEST(Variables, DeviceAddressesNeedNoDecorationForAliasing) {
    const AssemblyShader shader{.header = R"(
        OpCapability Int64
        OpCapability PhysicalStorageBufferAddresses
    )",
                                .addressing = "PhysicalStorageBuffer64",
                                .interface = "%kept %several %restricted",
                                .debug = "OpDecorate %restricted RestrictPointer\n",
                                .declarations = R"(
        %address = OpTypePointer PhysicalStorageBuffer %uint
        %addresses = OpTypeArray %address %u2
        %privateAddress = OpTypePointer Private %address
        %privateAddresses = OpTypePointer Private %addresses
        %differ = OpTypeFunction %uint %address %privateAddress
        %kept = OpVariable %privateAddress Private
        %several = OpVariable %privateAddresses Private
        %restricted = OpVariable %privateAddress Private
    )",
                                .body = R"(
        %far = OpConvertUToPtr %address %in
        %near = OpConvertUToPtr %address %lid
        OpStore %kept %near
        %out = OpFunctionCall %uint %subtract %far %kept
    )",
                                .functions = R"(
        %subtract = OpFunction %uint None %differ
        %byValue = OpFunctionParameter %address
        %byPointer = OpFunctionParameter %privateAddress
        %start = OpLabel
        %loaded = OpLoad %address %byPointer
        %a = OpConvertPtrToU %uint %byValue
        %b = OpConvertPtrToU %uint %loaded
        %difference = OpISub %uint %a %b
        OpReturnValue %difference
        OpFunctionEnd
    )"};
    expectOutputs(shader.assemble(), {10, 20, 30, 40}, {10, 19, 28, 37});
}

TEST(Variables, AnArrayOfDeviceAddressesIsPassedByValue) {
    const Words spirv = compileGlsl(R"(#version 450
        #extension GL_EXT_buffer_reference : require
        #extension GL_EXT_buffer_reference_uvec2 : require
        layout(local_size_x = 4) in;
        layout(buffer_reference) buffer Word { uint value; };
        layout(binding = 0) buffer In { Word first, second; };
        layout(binding = 1) buffer Out { uint outputs[]; };
        uint lowHalf(const Word pair[2], uint which) { return uvec2(pair[which]).x; }
        void main() {
            uint lid = gl_LocalInvocationIndex;
            outputs[lid] = lowHalf(Word[2](first, second), lid / 2);
        })");
    expectOutputs(spirv, {16, 0, 32, 0}, {16, 16, 32, 32});
}

// The matrix is rows of {0, 1} and {4, 5}. Its decorations come from a group.
TEST(Variables, ARowMajorMatrixIsCopiedIntoAnotherLayout) {
    const AssemblyShader shader{.interface = "%matrices %copy %twin",
                                .debug = R"(
        OpDecorate %byRows RowMajor
        OpDecorate %byRows MatrixStride 16
        %byRows = OpDecorationGroup
        OpGroupMemberDecorate %byRows %laidOut 0
        OpMemberDecorate %laidOut 0 Offset 0
        OpDecorate %laidOut Block
        OpDecorate %matrices DescriptorSet 0
        OpDecorate %matrices Binding 0
    )",
                                .declarations = R"(
        %float = OpTypeFloat 32
        %column = OpTypeVector %float 2
        %matrix = OpTypeMatrix %column 2
        %laidOut = OpTypeStruct %matrix
        %plain = OpTypeStruct %matrix
        %uniformBlock = OpTypePointer Uniform %laidOut
        %privatePlain = OpTypePointer Private %plain
        %privateFloat = OpTypePointer Private %float
        %matrices = OpVariable %uniformBlock Uniform
        %copy = OpVariable %privatePlain Private
        %twin = OpVariable %privatePlain Private
    )",
                                .body = R"(
        %whole = OpLoad %laidOut %matrices
        %logical = OpCopyLogical %plain %whole
        OpStore %copy %logical
        OpCopyMemory %twin %copy
        %columnIndex = OpUDiv %uint %lid %u2
        %rowIndex = OpUMod %uint %lid %u2
        %element = OpAccessChain %privateFloat %twin %u0 %columnIndex %rowIndex
        %value = OpLoad %float %element
        %out = OpBitcast %uint %value
    )"};
    expectOutputs(shader.assemble(), {0, 1, 2, 3, 4, 5}, {0, 4, 1, 5});
}

}  // namespace
}  // namespace baton::test
