#include <functional>

#include "shader_test.hpp"

namespace baton::test {
namespace {

using Subgroups = ShaderTest;
AT_EACH_WIDTH(Subgroups);

// What one invocation can see of its subgroup.
struct SubgroupView {
    uint32_t size;
    uint32_t lane;
    uint32_t active;
    std::span<const uint32_t> values;

    template <typename Combine>
    uint32_t fold(uint32_t lanes, uint32_t identity, const Combine& combine) const {
        for (uint32_t other = 0; other < size; ++other) {
            identity =
                ((lanes & active) >> other & 1) != 0 ? combine(identity, values[other]) : identity;
        }
        return identity;
    }

    uint32_t below() const { return (1U << lane) - 1; }
    uint32_t first() const { return std::countr_zero(active); }
    uint32_t sum(uint32_t lanes) const { return fold(lanes, 0, std::plus()); }
};

struct SubgroupCase {
    const char* glsl;  // Of uint v, which is under 256.
    uint32_t (*expected)(const SubgroupView& s);
};

#define OF_SUBGROUP(...) [](const SubgroupView& s) -> uint32_t { return __VA_ARGS__; }

const SubgroupCase kAnyMaskCases[] = {
    {"gl_SubgroupSize * 100 + gl_SubgroupInvocationID", OF_SUBGROUP(s.size * 100 + s.lane)},
    {"subgroupElect()", OF_SUBGROUP(s.lane == s.first())},
    {"subgroupAny(v > 200)", OF_SUBGROUP(s.fold(~0U, 0, std::ranges::max) > 200)},
    {"subgroupAll(v > 30)", OF_SUBGROUP(s.fold(~0U, ~0U, std::ranges::min) > 30)},
    {"subgroupAllEqual(uvec2(7, v))",
     OF_SUBGROUP(s.fold(~0U, 0, std::ranges::max) == s.fold(~0U, ~0U, std::ranges::min))},
    {"subgroupBallot(true).x", OF_SUBGROUP(s.active)},
    {"subgroupBallotExclusiveBitCount(subgroupBallot(true))",
     OF_SUBGROUP(std::popcount(s.active& s.below()))},
    {"subgroupBallotFindMSB(subgroupBallot(true))", OF_SUBGROUP(31 - std::countl_zero(s.active))},
    {"gl_SubgroupGtMask.x", OF_SUBGROUP((1U << s.size) - (2U << s.lane))},
    {"subgroupBroadcastFirst(v)", OF_SUBGROUP(s.values[s.first()])},
    {"subgroupAdd(v)", OF_SUBGROUP(s.sum(~0U))},
    {"subgroupAdd(uint8_t(v))", OF_SUBGROUP(s.sum(~0U) % 256)},
    {"subgroupInclusiveAdd(float(v))", OF_SUBGROUP(s.sum(2 * s.below() + 1))},
    {"subgroupExclusiveMul(uint64_t(v))", OF_SUBGROUP(s.fold(s.below(), 1, std::multiplies()))},
    {"subgroupMin(float16_t(v))", OF_SUBGROUP(s.fold(~0U, ~0U, std::ranges::min))},
    {"-subgroupMax(-int(v))", OF_SUBGROUP(s.fold(~0U, ~0U, std::ranges::min))},
    {"subgroupExclusiveAnd(v)", OF_SUBGROUP(s.fold(s.below(), ~0U, std::bit_and()))},
    {"subgroupXor(v % 2 == 1)", OF_SUBGROUP(s.sum(~0U) % 2)},
    {"subgroupClusteredAdd(v, 2)", OF_SUBGROUP(s.sum(3U << (s.lane & ~1U)))},
};

const SubgroupCase kFullMaskCases[] = {
    {"subgroupBroadcast(v, 2)", OF_SUBGROUP(s.values[2])},
    {"subgroupShuffle(v, v % gl_SubgroupSize)", OF_SUBGROUP(s.values[s.values[s.lane] % s.size])},
    {"subgroupShuffle(double(v), v % gl_SubgroupSize)",
     OF_SUBGROUP(s.values[s.values[s.lane] % s.size])},
    {"subgroupShuffleXor(v > 99, 3)", OF_SUBGROUP(s.values[s.lane ^ 3] > 99)},
    {"subgroupShuffleUp(v, 1) * min(gl_SubgroupInvocationID, 1)",
     OF_SUBGROUP(s.lane > 0 ? s.values[s.lane - 1] : 0)},
    {"subgroupQuadBroadcast(v, 1)", OF_SUBGROUP(s.values[s.lane / 4 * 4 + 1])},
    {"subgroupQuadSwapVertical(uint16_t(v))", OF_SUBGROUP(s.values[s.lane ^ 2])},
};

std::string subgroupShader(std::span<const SubgroupCase> cases, uint32_t skipped) {
    std::string source =
        "layout(local_size_x = 64) in;\nvoid main() { uint v = inputs[gid], at = gid;\n"
        "if (v < " +
        std::to_string(skipped) + ") return;\n";
    for (const SubgroupCase& each : cases) {
        source += std::string("outputs[at] = uint(") + each.glsl + "); at += 128;\n";
    }
    return source + "}";
}

TEST_P(Subgroups, EveryClassOfOperationSeesTheActiveLanes) {
    Words inputs = randomWords(128);
    for (uint32_t& value : inputs) {
        value %= 256;
    }

    using Run = std::pair<std::span<const SubgroupCase>, uint32_t>;
    for (const auto& [cases, skipped] :
         {Run{kAnyMaskCases, 0}, Run{kAnyMaskCases, 100}, Run{kFullMaskCases, 0}}) {
        const Words outputs = run(subgroupShader(cases, skipped), inputs, 128 * cases.size(), 2);
        for (size_t at = 0; at < outputs.size(); ++at) {
            const uint32_t lane = at % width();
            SubgroupView view{width(), lane, 0,
                              std::span(inputs).subspan(at % 128 - lane, width())};
            for (uint32_t other = 0; other < width(); ++other) {
                view.active |= view.values[other] >= skipped ? 1U << other : 0;
            }

            const SubgroupCase& each = cases[at / 128];
            ASSERT_EQ(outputs[at], view.values[lane] >= skipped ? each.expected(view) : 0)
                << each.glsl << " in invocation " << at % 128;
        }
    }
}

}  // namespace
}  // namespace baton::test
