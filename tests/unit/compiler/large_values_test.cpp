// Values too large to be split into scalars.
#include <gtest/gtest.h>

#include <numeric>

#include "assembly_shader.hpp"
#include "glsl/glsl.hpp"

namespace baton::test {
namespace {

Words countingWords(size_t count) {
    Words words(count);
    std::iota(words.begin(), words.end(), 0);
    return words;
}

TEST(LargeValues, CopiesPassThroughLocalsCallsAndLayouts) {
    std::string table;
    for (int i = 0; i < 300; ++i) {
        table += std::to_string(3 * i) + ",";
    }
    const Words spirv = compileGlsl(R"(#version 450
        layout(local_size_x = 3) in;
        struct Item { uvec2 pair; uint word; };
        struct Big { uint head; Item items[100]; };
        layout(binding = 0, std430) buffer A { Big from[3]; };
        layout(binding = 1, std430) buffer B { Big to[3]; };
        layout(binding = 2, std430) buffer C { uint results[]; };
        Big changed(Big big, uint at) {
            if (at == 1) return big;
            big.items[at].word = 7;
            return big;
        }
        void main() {
            uint id = gl_LocalInvocationIndex;
            Big mine = from[id];
            to[id] = Big(mine.head + 1, changed(mine, id).items);

            uint table[300] = {)" + table +
                                    R"(};
            table[id] = 1;
            results[id] = mine.items[id].word + table[2 * id];
        })");

    for (const uint32_t width : {4, 8, 16}) {
        constexpr size_t kBigWords = 402;
        Words from = countingWords(3 * kBigWords);
        Words to(from.size());
        Words results(3);
        Kernel(spirv, {.vectorWidth = width, .robustBufferAccess = width == 8})
            .run(1, {&from, &to, &results});

        for (uint32_t i = 0; i < to.size(); ++i) {
            const uint32_t id = i / kBigWords;
            const uint32_t word = i % kBigWords;
            const bool isPadding = word % 4 == 1;
            const bool isChanged = id != 1 && word == 4 * id + 4;
            const uint32_t copied = isChanged ? 7 : i + (word == 0 ? 1 : 0);
            ASSERT_EQ(to[i], isPadding ? 0 : copied) << i;
        }
        EXPECT_EQ(results, (Words{4 + 1, 410 + 6, 816 + 12}));
    }
}

// %a and %b are private arrays, whose first elements are %in and zero.
Words withLargeArrays(const std::string& body, const std::string& constants = "") {
    return AssemblyShader{.interface = "%a %b",
                          .declarations = constants + R"(
        %length = OpConstant %uint 500
        %array = OpTypeArray %uint %length
        %zeros = OpConstantNull %array
        %array_pointer = OpTypePointer Private %array
        %element_pointer = OpTypePointer Private %uint
        %a = OpVariable %array_pointer Private %zeros
        %b = OpVariable %array_pointer Private %zeros
    )",
                          .body =
                              "%first = OpAccessChain %element_pointer %a %u0\n"
                              "OpStore %first %in\n" +
                              body}
        .assemble();
}

TEST(LargeValues, AValueKeepsWhatItWasLoadedWith) {
    expectOutputs(withLargeArrays(R"(
        %old = OpLoad %array %a
        OpStore %first %u0
        %out = OpCompositeExtract %uint %old 0)"),
                  {5, 6, 7, 8}, {5, 6, 7, 8});
    expectOutputs(withLargeArrays(R"(
        %x = OpLoad %array %a
        %y = OpLoad %array %b
        OpStore %a %y
        OpStore %b %x
        %swapped = OpLoad %array %b
        %out = OpCompositeExtract %uint %swapped 0)"),
                  {5, 6, 7, 8}, {5, 6, 7, 8});
}

TEST(LargeValues, PhisMaySwapThem) {
    expectOutputs(withLargeArrays(R"(
        %start = OpLoad %array %a
        OpBranch %loop
        %loop = OpLabel
        %x = OpPhi %array %start %entry %y %loop
        %y = OpPhi %array %zeros %entry %x %loop
        %i = OpPhi %uint %u0 %entry %next %loop
        %next = OpIAdd %uint %i %u1
        %again = OpULessThan %bool %i %lid
        OpLoopMerge %done %loop None
        OpBranchConditional %again %loop %done
        %done = OpLabel
        %out = OpCompositeExtract %uint %x 0)"),
                  {5, 6, 7, 8}, {5, 0, 7, 0});
}

TEST(LargeValues, OtherInstructionsGetTheScalars) {
    expectOutputs(withLargeArrays(R"(
        %x = OpLoad %array %a
        %y = OpCompositeInsert %array %u3 %x 0
        %isLow = OpULessThan %bool %lid %u2
        %chosen = OpSelect %array %isLow %x %y
        %out = OpCompositeExtract %uint %chosen 0)"),
                  {5, 6, 7, 8}, {5, 6, 3, 3});
}

// As glslang copies between layouts before SPIR-V 1.4.
Words piecewiseCopy(uint32_t copiedCount, const std::string& result) {
    std::string constants;
    std::string body = "%x = OpLoad %array %a\n";
    for (uint32_t i = 0; i < copiedCount; ++i) {
        const std::string n = std::to_string(i);
        constants.append("%n").append(n).append(" = OpConstant %uint ").append(n).append("\n");
        body.append("%e").append(n).append(" = OpCompositeExtract %uint %x ").append(n);
        body.append("\n%p").append(n).append(" = OpAccessChain %element_pointer %b %n").append(n);
        body.append("\nOpStore %p").append(n).append(" %e").append(n).append("\n");
    }
    return withLargeArrays(body + "%own = OpAccessChain %element_pointer %b %lid\n" + result,
                           constants);
}

TEST(LargeValues, ACopyByElementsBecomesALoop) {
    const Words whole = piecewiseCopy(500, "%out = OpLoad %uint %own");
    const Words partial = piecewiseCopy(499, "%out = OpLoad %uint %own");
    expectOutputs(whole, {5, 6, 7, 8}, {5, 0, 0, 0});
    expectOutputs(partial, {5, 6, 7, 8}, {5, 0, 0, 0});
    expectOutputs(piecewiseCopy(500, "%out = OpCopyObject %uint %e0"), {5, 6, 7, 8}, {5, 6, 7, 8});
    EXPECT_LT(2 * compileSpirv(whole).output.size(), compileSpirv(partial).output.size());
}

}  // namespace
}  // namespace baton::test
