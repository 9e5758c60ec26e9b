// The compiler's own differential test covers control flow at random. These are the known traps.
#include "shader_test.hpp"

namespace baton::test {
namespace {

using ControlFlow = ShaderTest;
AT_EACH_WIDTH(ControlFlow);

uint32_t collatzLength(uint32_t value) {
    uint32_t steps = 0;
    for (; value != 1; ++steps) {
        value = value % 2 == 0 ? value / 2 : 3 * value + 1;
    }
    return steps;
}

// A loop like this runs with two vectors of lanes, so each kind of access is tried beside it.
TEST_P(ControlFlow, ALoopsCounterIsEachLanesOwnAfterIt) {
    const Words inputs = tabulate(256, [](uint32_t i) { return i * 37 % 251 + 1; });
    const Words outputs = run(R"(
        layout(local_size_x = 64) in;
        layout(binding = 1) buffer Results { uvec4 quads[128]; uint flipped[128]; uint total; };
        void main() {
            if (gid % 7 == 0) return;
            uint steps = 0;
            for (uint value = inputs[gid]; value != 1; ++steps) {
                value = value % 2 == 0 ? value / 2 : 3 * value + 1;
            }
            quads[gid] = uvec4(steps, inputs[2 * gid], inputs[steps], gid);
            flipped[127 - gid] = steps;
            atomicAdd(total, steps);
        })",
                              inputs, 641, 2);

    Words expected(641);
    for (uint32_t id = 0; id < 128; ++id) {
        if (id % 7 != 0) {
            const uint32_t steps = collatzLength(inputs[id]);
            std::ranges::copy(Words{steps, inputs[size_t{2} * id], inputs[steps], id},
                              &expected[size_t{4} * id]);
            expected[639 - id] = steps;
            expected[640] += steps;
        }
    }
    EXPECT_EQ(outputs, expected);
}

TEST_P(ControlFlow, AReturnLeavesNestedLoopsWithItsValue) {
    const Words outputs = run(R"(
        layout(local_size_x = 8, local_size_y = 8) in;
        uint factorOf(uint n) {
            for (uint a = 2; a < n; ++a) {
                for (uint b = a; b < n; ++b) {
                    if (a * b < n) continue;
                    if (a * b == n) return a;
                    break;
                }
            }
            return n;
        }
        void main() { outputs[lid] = factorOf(lid + 2); })",
                              {0}, 64);

    EXPECT_EQ(outputs, tabulate(64, [](uint32_t i) {
                  uint32_t factor = 2;
                  while ((i + 2) % factor != 0) {
                      ++factor;
                  }
                  return factor;
              }));
}

}  // namespace
}  // namespace baton::test
