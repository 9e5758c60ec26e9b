// Accesses that the optimiser must leave in their order.
#include <gtest/gtest.h>

#include <thread>

#include "glsl/glsl.hpp"
#include "kernel_runner.hpp"

namespace baton::test {
namespace {

using Ordering = testing::TestWithParam<uint32_t>;
INSTANTIATE_TEST_SUITE_P(Width, Ordering, testing::Values(4, 8, 16),
                         testing::PrintToStringParamName());

// Each invocation's second store lands on a neighbour's first.
TEST_P(Ordering, StoresAreNotJoinedAcrossABarrierWithinOneSubgroup) {
    for (const std::string barrier : {"groupMemoryBarrier(); barrier();", "subgroupBarrier();"}) {
        const Words spirv = compileGlsl(R"(#version 450
            #extension GL_KHR_shader_subgroup_basic : require
            layout(local_size_x = 4) in;
            layout(binding = 0) coherent buffer B { uint words[]; };
            void main() {
                int at = 3 + int(gl_LocalInvocationIndex ^ 3) * -1;
                words[at] = 1;
                )" + barrier + R"(
                words[at + 1] = 2;
            })");
        Words words(5);
        Kernel(spirv, {.vectorWidth = GetParam()}).run(1, {&words});
        EXPECT_EQ(words, (Words{1, 2, 2, 2, 2})) << barrier;
    }
}

TEST_P(Ordering, ALoadStaysAfterALoopThatWaitsOnVolatileMemory) {
    const Words spirv = compileGlsl(R"(#version 450
        #extension GL_EXT_buffer_reference : require
        layout(local_size_x = 32) in;
        layout(buffer_reference) volatile buffer Flags { uint hasStarted, answer; };
        layout(binding = 0) uniform In { Flags flags; };
        layout(binding = 1) buffer Out { uint outputs[]; };
        void main() {
            flags.hasStarted = 1;
            barrier();
            while (flags.answer == 0) {}
            outputs[gl_LocalInvocationIndex] = flags.answer;
        })");
    const Kernel kernel(spirv, {.vectorWidth = GetParam()});

    alignas(16) std::atomic<uint32_t> flags[2] = {};
    const auto address = reinterpret_cast<uint64_t>(flags);
    Words inputs = {static_cast<uint32_t>(address), static_cast<uint32_t>(address >> 32)};
    Words outputs(32);
    std::thread runner([&] { kernel.run(1, {&inputs, &outputs}); });
    while (flags[0] == 0) {
        std::this_thread::yield();
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
    flags[1] = 7;
    runner.join();
    EXPECT_EQ(outputs, Words(32, 7));
}

}  // namespace
}  // namespace baton::test
