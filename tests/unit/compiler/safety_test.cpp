// Buffers and scratch memory lie against pages that fault, so a stray access ends the test.
#include <gtest/gtest.h>

#include <cfenv>
#include <thread>

#include "glsl/glsl.hpp"
#include "kernel_runner.hpp"

namespace baton::test {
namespace {

class Safety : public testing::TestWithParam<uint32_t> {
protected:
    static Words shaderOf(const std::string& source) {
        return compileGlsl(R"(#version 450
            #extension GL_EXT_shader_explicit_arithmetic_types : require
            #extension GL_EXT_null_initializer : require
            layout(local_size_x = 32) in;
            layout(binding = 0) buffer In { uint inputs[]; };
            layout(binding = 1) buffer Out { uint outputs[]; };
            #define lid gl_LocalInvocationIndex
        )" + source);
    }

    static shader::CompileOptions options(uint32_t isRobust = 0) {
        return {.vectorWidth = GetParam(), .robustBufferAccess = isRobust};
    }
};

INSTANTIATE_TEST_SUITE_P(Width, Safety, testing::Values(4, 8, 16),
                         testing::PrintToStringParamName());

TEST_P(Safety, InactiveLanesTouchNothingBeyondABuffer) {
    Words inputs(1024, 1);
    Words outputs(29);
    Kernel(shaderOf(R"(
        void main() {
            uint sum = 0;
            if (lid > 0) sum += inputs[lid - 1];
            if (lid < 5) sum += 2 * inputs[1019 + lid] + 4 * inputs[1015 + 2 * lid];
            if (lid < 29) outputs[lid] = sum;
        })"),
           options())
        .run(1, {&inputs, &outputs});

    Words expected(29, 1);
    std::fill_n(expected.begin(), 5, 7);
    expected[0] = 6;
    EXPECT_EQ(outputs, expected);
}

TEST_P(Safety, RobustAccessVoidsOnlyTheLanesOutOfRange) {
    Words inputs(1024, 1);
    Words outputs(27);
    Kernel(shaderOf(R"(
        layout(binding = 0) buffer Bytes { uint8_t bytes[]; };
        layout(binding = 0) buffer Quads { uvec4 quads[]; };
        void main() {
            uint far = inputs[0] << 28;
            uint sum = inputs[lid - 3] + 2 * inputs[1020 + lid] + 4 * inputs[lid * lid * 100] +
                       8 * quads[254 + lid].x + 16 * uint(bytes[4092 + 4 * lid]) + inputs[far];
            inputs[far] = 9;
            inputs[far + lid] = 9;
            inputs[1024 + lid * lid] = 9;
            quads[256 + lid] = uvec4(9);
            outputs[lid] = sum + atomicAdd(inputs[1024 + lid], 9);
            atomicAdd(inputs[far], 9);
        })"),
           options(1))
        .run(1, {&inputs, &outputs});

    Words expected(27, 1);
    std::ranges::copy(Words{30, 14, 6, 7}, expected.begin());
    EXPECT_EQ(outputs, expected);
    EXPECT_EQ(inputs, Words(1024, 1));
}

TEST_P(Safety, WildIndicesStayInTheirOwnArrays) {
    const Kernel kernel(shaderOf(R"(
        shared uint before[32], wild[32], after[32];
        void main() {
            uint mine[4], other[4];
            for (uint i = 0; i < 4; ++i) other[(i + inputs[1]) & 3] = 1;
            before[lid] = after[lid] = 1;
            barrier();
            uint at = inputs[0];
            wild[at] = wild[at + lid] = wild[at * lid] = mine[at] = mine[at + lid] = 50;
            atomicAdd(wild[at + 3 * lid], wild[at - lid] + wild[at * lid] + mine[at ^ lid]);
            barrier();
            outputs[lid] = before[lid] + after[lid] + other[lid & 3];
        })"),
                        options());

    for (const uint32_t index : {20U, 33U, 150U, 300U, 1U << 20, 0x7fffffffU, ~0U, ~40U, ~200U}) {
        Words inputs = {index, 0};
        Words outputs(32);
        kernel.run(1, {&inputs, &outputs});
        EXPECT_EQ(outputs, Words(32, 3)) << index;
    }
}

TEST_P(Safety, AHugePrivateArrayIsNotOnTheStack) {
    const Kernel kernel(shaderOf(R"(
        void main() {
            uint huge[300000] = {};
            huge[inputs[0] - lid] = lid;
            outputs[lid] = huge[inputs[0] - lid] + huge[inputs[0] - 1];
        })"),
                        options());

    Words inputs = {299999};
    Words outputs(32);
    kernel.run(1, {&inputs, &outputs});
    EXPECT_EQ(outputs[1], 2U);
    EXPECT_EQ(outputs[31], 31U);
}

TEST_P(Safety, ALongLoopRunsToItsEnd) {
    Words inputs = {3'000'000};
    Words outputs(32);
    Kernel(shaderOf(R"(
        void main() {
            uint count = 0;
            for (float left = float(inputs[0] + lid); left > 0; left -= 1) ++count;
            outputs[lid] = count;
        })"),
           options())
        .run(1, {&inputs, &outputs});
    EXPECT_EQ(outputs[0], 3'000'000U);
    EXPECT_EQ(outputs[31], 3'000'031U);
}

TEST_P(Safety, AnEndlessLoopRunsUntilItIsStopped) {
    for (const char* loop : {"for (;;) {}", "for (;;) { barrier(); }", "barrier(); for (;;) {}",
                             "if (lid == 0) { for (;;) {} }", "while (inputs[lid] == 0) {}"}) {
        Kernel kernel(shaderOf(std::string("void main() {") + loop + "outputs[0] = 1; }"),
                      options());
        Words inputs(32);
        Words outputs(1);
        std::thread runner([&] { kernel.run(1, {&inputs, &outputs}); });
        std::this_thread::sleep_for(std::chrono::milliseconds(2));
        kernel.stop = 1;
        runner.join();
        EXPECT_EQ(outputs[0], 0U) << loop;
    }
}

TEST_P(Safety, TheHostsRoundingModeIsNeitherUsedNorChanged) {
    const Words spirv = shaderOf(R"(
        void main() {
            uint three = 3;
            outputs[0] = floatBitsToUint(1.0 / float(three));
            outputs[1] = floatBitsToUint(1.0 / float(inputs[0]));
        })");
    Words inputs = {3};
    Words outputs(2);

    std::fesetround(FE_DOWNWARD);
    std::feclearexcept(FE_ALL_EXCEPT);
    Kernel(spirv, options()).run(1, {&inputs, &outputs});
    const int raised = std::fetestexcept(FE_ALL_EXCEPT);
    const int mode = std::fegetround();
    std::fesetround(FE_TONEAREST);

    EXPECT_EQ(outputs, Words(2, 0x3eaaaaab));
    EXPECT_EQ(mode, FE_DOWNWARD);
    EXPECT_EQ(raised, 0);
}

}  // namespace
}  // namespace baton::test
