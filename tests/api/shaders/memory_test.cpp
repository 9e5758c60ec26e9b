#include <numeric>

#include "shader_test.hpp"

namespace baton::test {
namespace {

using ShaderMemory = ShaderTest;
AT_EACH_WIDTH(ShaderMemory);

TEST_P(ShaderMemory, LayoutsPlaceEveryMember) {
    const Words inputs = tabulate(512, [](uint32_t i) { return bitsOf(static_cast<float>(i)); });
    const Words outputs = run(R"(
        layout(local_size_x = 4) in;
        struct Item { float a; vec3 b; mat2x3 m; float tail[2]; };
        layout(binding = 0, std140) readonly buffer Wide { Item wide[]; };
        layout(binding = 0, std430, row_major) readonly buffer Rows { Item rows[]; };
        layout(binding = 0, scalar) readonly buffer Tight { Item tight[]; };
        uvec4 sample4(Item item) { return uvec4(item.b.y, item.m[1][0], item.m[0][2], item.tail[1]); }
        layout(binding = 1) writeonly buffer Quads { uvec4 quads[]; };
        void main() {
            quads[lid] = sample4(wide[lid]);
            quads[4 + lid] = sample4(rows[lid]);
            quads[8 + lid] = sample4(tight[lid]);
            quads[12 + lid] = uvec4(rows[1].m[lid & 1], tight.length());
        })",
                              inputs, 64);

    const uint32_t strides[] = {24, 16, 12};
    const uint32_t offsets[][4] = {{5, 12, 10, 20}, {5, 9, 12, 15}, {2, 7, 6, 11}};
    EXPECT_EQ(outputs, tabulate(64, [&](uint32_t i) {
                  const uint32_t lane = i / 4 % 4;
                  if (i < 48) {
                      return strides[i / 16] * lane + offsets[i / 16][i % 4];
                  }
                  return i % 4 == 3 ? 512 / 12 : 24 + lane % 2 + 2 * (i % 4);
              }));
}

// Each pattern takes another path: one vector, a shuffled span, or a gather and a scatter.
TEST_P(ShaderMemory, EveryElementSizeMovesUnderEveryPattern) {
    const std::pair<const char*, uint32_t> types[] = {{"uint8_t", 1},   {"u8vec3", 3},
                                                      {"float16_t", 2}, {"u16vec2", 4},
                                                      {"uvec3", 12},    {"u64vec2", 16}};
    const Words inputs = randomWords(1024);
    const auto source = std::as_bytes(std::span(inputs));

    for (const auto& [type, bytes] : types) {
        const Words outputs = run(std::string("#define T ") + type + R"(
            layout(local_size_x = 32) in;
            layout(binding = 0, scalar) readonly buffer From { T from[]; };
            layout(binding = 1, scalar) writeonly buffer To { T to[]; };
            void main() {
                to[lid] = from[lid + 1];
                to[32 + 2 * lid] = from[31 - lid];
                if (lid % 3 != 0) to[96 + lid] = from[3 * lid];
                to[128 + lid * 13 % 32] = from[lid * lid % 37];
                to[160 + min(lid, inputs[0] | 64)] = from[min(lid, inputs[0] | 64)];
            })",
                                  inputs, size_t{48} * bytes);

        std::vector<std::byte> expected(size_t{192} * bytes);
        const auto move = [&, size = size_t{bytes}](size_t to, size_t from) {
            std::copy_n(&source[from * size], size, &expected[to * size]);
        };
        for (size_t lid = 0; lid < 32; ++lid) {
            move(lid, lid + 1);
            move(32 + 2 * lid, 31 - lid);
            if (lid % 3 != 0) {
                move(96 + lid, 3 * lid);
            }
            move(128 + lid * 13 % 32, lid * lid % 37);
            move(160 + lid, lid);
        }
        EXPECT_TRUE(std::ranges::equal(std::as_bytes(std::span(outputs)), expected)) << type;
    }
}

TEST_P(ShaderMemory, NeighbouringFieldsKeepTheirOrderThroughAnAlias) {
    const Words outputs = run(R"(
        layout(local_size_x = 32) in;
        shared uvec2 pairs[32];
        void main() {
            pairs[lid].x = lid;
            uint seen = pairs[inputs[lid]].x;
            pairs[lid].y = seen + 100;
            uint first = pairs[lid].x;
            pairs[inputs[lid]].y += 1000;
            outputs[lid] = first + pairs[lid].y;
        })",
                              tabulate(32, [](uint32_t i) { return i; }), 32);
    EXPECT_EQ(outputs, tabulate(32, [](uint32_t i) { return 2 * i + 1100; }));
}

TEST_P(ShaderMemory, ALargeWorkgroupReducesInWorkgroupMemory) {
    const Words inputs = randomWords(size_t{3} * 8192);
    const Words outputs = run(R"(
        layout(local_size_x = 1024) in;
        shared uint sums[8192];
        void main() {
            for (uint i = lid; i < 8192; i += 1024) sums[i] = inputs[gl_WorkGroupID.x * 8192 + i];
            barrier();
            for (uint i = 1; i < 8; ++i) sums[lid] += sums[lid + 1024 * i];
            for (uint stride = inputs.length() / 48; stride > 1; stride /= 2) {
                barrier();
                if (lid < stride) sums[lid] += sums[lid + stride];
            }
            barrier();
            if (lid == 0) outputs[gl_WorkGroupID.x] = sums[0] + sums[1];
        })",
                              inputs, 3, 3);
    EXPECT_EQ(outputs, tabulate(3, [&](ptrdiff_t group) {
                  return std::accumulate(inputs.begin() + group * 8192,
                                         inputs.begin() + (group + 1) * 8192, 0U);
              }));
}

TEST_P(ShaderMemory, WorkgroupMemoryCanStartAsZeroAndAlias) {
    const Words zeroed = run(R"(
        layout(local_size_x = 40) in;
        shared uint counts[100] = {};
        void main() {
            atomicAdd(counts[99 - lid % 2], 1);
            barrier();
            outputs[gid] = counts[98] + counts[lid];
        })",
                             {0}, 320, 8);
    EXPECT_EQ(zeroed, Words(320, 20));

    const Words aliased = run(R"(
        layout(local_size_x = 32) in;
        shared Bytes { uint8_t bytes[32]; };
        shared Quads { uint quads[8]; };
        void main() {
            bytes[lid] = uint8_t(lid);
            barrier();
            if (lid < 2) outputs[lid] = quads[7 * lid];
        })",
                              {0}, 2);
    EXPECT_EQ(aliased, (Words{0x03020100, 0x1f1e1d1c}));
}

TEST_P(ShaderMemory, PrivateArraysAndConstantTablesTakeAnyIndex) {
    const Words inputs = randomWords(48);
    const Words outputs = run(R"(
        layout(local_size_x = 48) in;
        struct Cell { bool isSet; uint16_t small; uint64_t large; };
        const uint kSmall[5] = uint[](3, 1, 4, 1, 5);
        void main() {
            Cell cells[70];
            [[dont_unroll]] for (uint i = 0; i < 70; ++i) cells[i] = Cell(i == lid, uint16_t(i), uint64_t(lid) << 32);
            barrier();
            Cell picked = cells[inputs[lid] % 70];
            outputs[lid] = uint(picked.isSet) + 2 * uint(picked.small) + 1000 * uint(picked.large >> 32) +
                           100000 * kSmall[inputs[lid] % 5];
        })",
                              inputs, 48);
    EXPECT_EQ(outputs, tabulate(48, [&](uint32_t i) {
                  const uint32_t index = inputs[i] % 70;
                  return (index == i ? 1 : 0) + 2 * index + 1000 * i +
                         100000 * Words{3, 1, 4, 1, 5}[inputs[i] % 5];
              }));
}

TEST_P(ShaderMemory, AtomicsFromManyWorkgroupsAllCount) {
    constexpr uint32_t kCount = 64 * 50;
    const Words inputs = randomWords(kCount);
    const Words outputs = run(R"(
        layout(local_size_x = 50) in;
        layout(binding = 1) buffer Totals {
            uint64_t wide; uint tickets; uint largest; int smallest; uint swapped; uint bits[2]; uint taken[];
        };
        void main() {
            uint value = inputs[gid];
            atomicAdd(wide, uint64_t(value));
            atomicAdd(taken[atomicAdd(tickets, 1)], 1);
            atomicMax(largest, value);
            atomicMin(smallest, int(value));
            atomicXor(bits[value & 1], value);
            for (uint seen = 0, old; (old = atomicCompSwap(swapped, seen, seen + 2)) != seen;) seen = old;
        })",
                              inputs, 8 + kCount, 64);

    const uint64_t sum = std::accumulate(inputs.begin(), inputs.end(), uint64_t{0});
    Words expected = {
        static_cast<uint32_t>(sum),
        static_cast<uint32_t>(sum >> 32),
        kCount,
        std::ranges::max(inputs),
        std::ranges::min(inputs, {}, [](uint32_t v) { return static_cast<int32_t>(v); }),
        2 * kCount,
        0,
        0};
    for (const uint32_t value : inputs) {
        expected[6 + value % 2] ^= value;
    }
    expected.resize(8 + kCount, 1);
    EXPECT_EQ(outputs, expected);
}

TEST_P(ShaderMemory, FloatAtomicsAddAndCompare) {
    const Words outputs = run(R"(
        layout(local_size_x = 32) in;
        layout(binding = 1) buffer Totals { double wide; float sum; float largest; float least[2]; };
        shared float partial = {};
        void main() {
            atomicAdd(partial, float(lid));
            atomicAdd(wide, 0.5lf);
            atomicMax(largest, float(gid));
            atomicMin(least[lid & 1], -float(gid));
            barrier();
            if (lid == 0) atomicAdd(sum, partial);
        })",
                              {0}, 6, 16);
    EXPECT_EQ(outputs,
              (Words{0, 0x40700000, bitsOf(16 * 496), bitsOf(511), bitsOf(-510), bitsOf(-511)}));
}

// Each workgroup waits for the one before it, as a single-pass scan does.
TEST_P(ShaderMemory, AWorkgroupSeesWhatAnotherReleases) {
    const Words outputs = run(R"(
        #pragma use_vulkan_memory_model
        layout(local_size_x = 1) in;
        layout(binding = 1) devicecoherent buffer Chain { uint next; uint done; uint links[]; };
        void main() {
            uint turn = atomicAdd(next, 1);
            while (atomicLoad(done, gl_ScopeDevice, gl_StorageSemanticsBuffer, gl_SemanticsAcquire) != turn) {}
            links[turn + 1] = links[turn] + 3;
            atomicStore(done, turn + 1, gl_ScopeDevice, gl_StorageSemanticsBuffer, gl_SemanticsRelease);
        })",
                              {0}, 35, 32);
    EXPECT_EQ(outputs.back(), 96U);
}

}  // namespace
}  // namespace baton::test
