// Forms that optimisers and other front ends write, and glslang does not.
#include <gtest/gtest.h>

#include <algorithm>

#include "assembly_shader.hpp"

namespace baton::test {
namespace {

TEST(Assembly, PhisSwapAtOnceAndValuesLeaveALoopWithEachLane) {
    const AssemblyShader shader{.body = R"(
        OpBranch %loop
        %loop = OpLabel
        %a = OpPhi %uint %u1 %entry %b %loop
        %b = OpPhi %uint %u4 %entry %a %loop
        %i = OpPhi %uint %u0 %entry %next %loop
        %next = OpIAdd %uint %i %u1
        %again = OpULessThan %bool %i %in
        OpLoopMerge %done %loop None
        OpBranchConditional %again %loop %done
        %done = OpLabel
        %out = OpIMul %uint %a %next
    )"};
    expectOutputs(shader.assemble(), {0, 1, 2, 101}, {1, 8, 3, 408});
}

TEST(Assembly, ASwitchFeedsPhisAndFallsThroughItsDefault) {
    const AssemblyShader shader{.body = R"(
        OpSelectionMerge %done None
        OpSwitch %in %other 6 %done 5 %first 7 %last
        %first = OpLabel
        OpBranch %other
        %other = OpLabel
        %x = OpPhi %uint %u1 %entry %u2 %first
        OpBranch %last
        %last = OpLabel
        %y = OpPhi %uint %u3 %entry %x %other
        OpBranch %done
        %done = OpLabel
        %out = OpPhi %uint %u4 %entry %y %last
    )"};
    expectOutputs(shader.assemble(), {5, 6, 7, 8}, {2, 4, 3, 1});
}

TEST(Assembly, TheSidesOfASelectionMayMeetBeforeItsMerge) {
    const auto meeting = [](const std::string& targets, const std::string& incoming) {
        return AssemblyShader{.body = R"(
            %isSmall = OpULessThan %bool %in %u2
            OpSelectionMerge %done None
            OpBranchConditional %isSmall )" +
                                      targets + R"(
            %side = OpLabel
            OpBranch %both
            %both = OpLabel
            %x = OpPhi %uint %u3 %side )" +
                                      incoming + R"(
            %sum = OpIAdd %uint %x %in
            OpBranch %done
            %done = OpLabel
            %out = OpCopyObject %uint %sum
        )"}
            .assemble();
    };
    const std::string other = "\n%other = OpLabel\nOpBranch %both";
    expectOutputs(meeting("%side %other" + other, "%u4 %other"), {0, 5, 1, 6}, {3, 9, 4, 10});
    expectOutputs(meeting("%side %both", "%u4 %entry"), {0, 5, 1, 6}, {3, 9, 4, 10});
    expectOutputs(meeting("%both %side", "%u4 %entry"), {0, 5, 1, 6}, {4, 8, 5, 9});
}

TEST(Assembly, TheSidesOfASelectionMayMeetAtALoopAfterOtherExits) {
    const AssemblyShader shader{.body = R"(
        %isSmall = OpULessThan %bool %in %u2
        %isZero = OpIEqual %bool %in %u0
        OpSelectionMerge %done None
        OpBranchConditional %isSmall %small %large
        %small = OpLabel
        OpSelectionMerge %notZero None
        OpBranchConditional %isZero %leave %notZero
        %leave = OpLabel
        OpReturn
        %notZero = OpLabel
        OpBranch %loop
        %large = OpLabel
        OpBranch %loop
        %loop = OpLabel
        %i = OpPhi %uint %u1 %notZero %in %large %next %loop
        %next = OpIMul %uint %i %u3
        %again = OpULessThan %bool %next %u4
        OpLoopMerge %after %loop None
        OpBranchConditional %again %loop %after
        %after = OpLabel
        OpBranch %done
        %done = OpLabel
        %out = OpCopyObject %uint %next
    )"};
    expectOutputs(shader.assemble(), {0, 1, 2, 7}, {100, 9, 6, 21});
}

// The inner branch has no merge of its own, which validators let pass.
TEST(Assembly, PathsMayMeetTwiceInOneSelection) {
    const AssemblyShader shader{.body = R"(
        %isSmall = OpULessThan %bool %in %u2
        %isZero = OpIEqual %bool %in %u0
        OpSelectionMerge %done None
        OpBranchConditional %isSmall %small %early
        %small = OpLabel
        OpBranchConditional %isZero %early %late
        %early = OpLabel
        OpBranch %late
        %late = OpLabel
        %x = OpPhi %uint %u3 %small %u4 %early
        %sum = OpIAdd %uint %x %in
        OpBranch %done
        %done = OpLabel
        %out = OpCopyObject %uint %sum
    )"};
    expectOutputs(shader.assemble(), {0, 1, 2, 3}, {4, 4, 6, 7});
}

// Inlining leaves this: a switch with no cases stands for the call, and its returns are breaks.
TEST(Assembly, ASwitchIsABlockThatLoopsLeaveWithUndefinedValues) {
    const AssemblyShader shader{.declarations = R"(
        %nothing = OpUndef %uint
        %yes = OpConstantTrue %bool
        %no = OpConstantFalse %bool
    )",
                                .body = R"(
        OpSelectionMerge %done None
        OpSwitch %u0 %call
        %call = OpLabel
        OpBranch %loop
        %loop = OpLabel
        %i = OpPhi %uint %u0 %call %next %again
        %isInside = OpULessThan %bool %i %u4
        OpLoopMerge %after %again None
        OpBranchConditional %isInside %test %after
        %test = OpLabel
        %next = OpIAdd %uint %i %u1
        %isFound = OpIEqual %bool %i %in
        OpBranchConditional %isFound %after %again
        %again = OpLabel
        OpBranch %loop
        %after = OpLabel
        %found = OpPhi %uint %nothing %loop %next %test
        %returned = OpPhi %bool %no %loop %yes %test
        OpSelectionMerge %never None
        OpBranchConditional %returned %early %late
        %early = OpLabel
        OpBranch %done
        %late = OpLabel
        OpBranch %done
        %never = OpLabel
        OpUnreachable
        %done = OpLabel
        %out = OpPhi %uint %found %early %u0 %late
    )"};
    expectOutputs(shader.assemble(), {3, 9, 0, 1}, {4, 0, 1, 2});
}

TEST(Assembly, ABlockThatNothingReachesMayBranchToAContinueTarget) {
    const AssemblyShader shader{.debug = "OpDecorate %lost RelaxedPrecision\n", .body = R"(
        OpBranch %loop
        %loop = OpLabel
        %i = OpPhi %uint %u1 %entry %next %again
        %isSmall = OpULessThan %bool %i %in
        OpLoopMerge %done %again None
        OpBranchConditional %isSmall %again %done
        %stray = OpLabel
        %lost = OpIAdd %uint %i %u1
        OpBranch %again
        %again = OpLabel
        %step = OpPhi %uint %u3 %loop %lost %stray
        %next = OpIMul %uint %i %step
        OpBranch %loop
        %done = OpLabel
        %out = OpCopyObject %uint %i
    )"};
    expectOutputs(shader.assemble(), {0, 2, 9, 10}, {1, 3, 9, 27});
}

TEST(Assembly, ASwitchAfterALoopThatOnlyReturnsMayContinueTheOuterLoop) {
    const AssemblyShader shader{.body = R"(
        OpBranch %outer
        %outer = OpLabel
        %isSmall = OpULessThan %bool %in %u2
        OpLoopMerge %done %outerAgain None
        OpBranch %test
        %test = OpLabel
        OpSelectionMerge %large None
        OpBranchConditional %isSmall %inner %large
        %inner = OpLabel
        %x = OpPhi %uint %u4 %test %y %innerAgain
        OpLoopMerge %never %innerAgain None
        OpBranch %leave
        %leave = OpLabel
        OpStore %target %x
        OpReturn
        %innerAgain = OpLabel
        %y = OpIAdd %uint %x %u1
        OpBranch %inner
        %never = OpLabel
        OpSelectionMerge %switched None
        OpSwitch %in %case
        %case = OpLabel
        OpBranch %outerAgain
        %switched = OpLabel
        OpBranch %large
        %large = OpLabel
        OpBranch %outerAgain
        %outerAgain = OpLabel
        OpBranchConditional %isSmall %outer %done
        %done = OpLabel
        %out = OpCopyObject %uint %in
    )"};
    expectOutputs(shader.assemble(), {0, 7, 1, 9}, {4, 7, 4, 9});
}

TEST(Assembly, AVariablePointerChoosesItsBufferInEachLane) {
    const AssemblyShader shader{.header = "OpCapability VariablePointers\n", .body = R"(
        %start = OpAccessChain %word_pointer %inputs %u0 %u1
        %moved = OpPtrAccessChain %word_pointer %start %lid
        %isSmall = OpULessThan %bool %in %u2
        %chosen = OpSelect %word_pointer %isSmall %moved %target
        %value = OpLoad %uint %chosen
        %distance = OpPtrDiff %uint %moved %start
        %out = OpIAdd %uint %value %distance
    )"};
    expectOutputs(shader.assemble(), {1, 20, 0, 30, 40}, {20, 101, 32, 103});
}

TEST(Assembly, IntegerDotProductsExtendAndSaturate) {
    const auto dot = [](const std::string& instruction) {
        return AssemblyShader{.header = R"(OpCapability DotProduct
                                           OpCapability DotProductInput4x8BitPacked
                                           OpExtension "SPV_KHR_integer_dot_product")",
                              .declarations =
                                  "%factors = OpConstant %uint 0xff020301\n"
                                  "%large = OpConstant %uint 0x7ffffffd\n",
                              .body = "%out = " + instruction + " PackedVectorFormat4x8Bit\n"}
            .assemble();
    };
    const Words inputs = {0x00000001, 0x01010101, 0x80000000, 0x0000ff00};
    expectOutputs(dot("OpUDot %uint %in %factors"), inputs, {1, 261, 128 * 255, 765});
    expectOutputs(dot("OpSDot %uint %in %factors"), inputs, {1, 5, 128, 0U - 3});
    expectOutputs(dot("OpSUDot %uint %in %factors"), inputs, {1, 261, 0U - 128 * 255, 0U - 3});
    expectOutputs(dot("OpSDotAccSat %uint %in %factors %large"), inputs,
                  {0x7ffffffe, 0x7fffffff, 0x7fffffff, 0x7ffffffa});
}

TEST(Assembly, DebugInformationThatTheValidatorDoesNotKnowIsIgnored) {
    Words spirv = AssemblyShader{.header = R"(OpExtension "SPV_KHR_non_semantic_info"
                                              %notes = OpExtInstImport "NonSemantic.Future")",
                                 .debug = "OpSource GLSL 12345\n",
                                 .declarations = "%note = OpExtInst %void %notes 54321 %u1\n"}
                      .assemble();

    // The source language becomes Slang, and the note an OpExtInstWithForwardRefsKHR.
    *(std::ranges::find(spirv, 12345) - 1) = 11;
    *(std::ranges::find(spirv, 54321) - 4) = 6U << 16 | 4433;
    expectOutputs(spirv, {1, 2, 3, 4}, {1, 2, 3, 4});
}

}  // namespace
}  // namespace baton::test
