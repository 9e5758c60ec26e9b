#include "shader_test.hpp"

namespace baton::test {
namespace {

using Integers = ShaderTest;
AT_EACH_WIDTH(Integers);

struct IntegerCase {
    const char* glsl;  // Of uint a and b; int x and y have the same bits.
    uint64_t (*expected)(uint32_t a, uint32_t b);
};

int64_t asInt(uint32_t bits) {
    return static_cast<int32_t>(bits);
}

uint64_t joined(uint32_t high, uint32_t low) {
    return uint64_t{high} << 32 | low;
}

#define INTEGER_CASE(glsl, ...)                                                          \
    {                                                                                    \
        glsl, []([[maybe_unused]] uint32_t a, [[maybe_unused]] uint32_t b) -> uint64_t { \
            return __VA_ARGS__;                                                          \
        }                                                                                \
    }

const IntegerCase kIntegerCases[] = {
    INTEGER_CASE("a / (b | 1)", a / (b | 1)),
    INTEGER_CASE("a % (b | 1)", a % (b | 1)),
    INTEGER_CASE("a / 7 + a % 24", a / 7 + a % 24),
    INTEGER_CASE("(x >> 1) / (y | 1)", (asInt(a) >> 1) / (asInt(b) | 1)),
    INTEGER_CASE("x / -3", asInt(a) / -3),
    INTEGER_CASE("x % 7", (asInt(a) % 7 + 7) % 7),
    INTEGER_CASE("x % 8", a & 7),
    INTEGER_CASE("abs(x) + sign(y)", std::abs(asInt(a)) + (asInt(b) > 0) - (asInt(b) < 0)),
    INTEGER_CASE("clamp(x, -100, 1000)", std::clamp<int64_t>(asInt(a), -100, 1000)),
    INTEGER_CASE("bitCount(a)", std::popcount(a)),
    INTEGER_CASE("findLSB(a)", a == 0 ? -1 : std::countr_zero(a)),
    INTEGER_CASE("findMSB(a)", 31 - std::countl_zero(a)),
    INTEGER_CASE("findMSB(x)", 31 - std::countl_zero(asInt(a) < 0 ? ~a : a)),
    INTEGER_CASE("findLSB(bitfieldReverse(a | 1))", std::countl_zero(a | 1)),
    INTEGER_CASE("bitfieldExtract(a, 0, int(b % 33))", a&((uint64_t{1} << b % 33) - 1)),
    INTEGER_CASE("bitfieldExtract(x, y & 15, 8)", static_cast<int8_t>(a >> (b & 15))),
    INTEGER_CASE("bitfieldInsert(a, b, 4, 12)", (a & ~0xfff0U) | (b << 4 & 0xfff0)),
    INTEGER_CASE("carry(a, b)", (uint64_t{a} + b) >> 32),
    INTEGER_CASE("borrow(a, b)", a < b),
    INTEGER_CASE("high(a, b)", uint64_t{a} * b >> 32),
    INTEGER_CASE("high(x, y)", asInt(a) * asInt(b) >> 32),
    INTEGER_CASE("int8_t(x) * int8_t(y)", static_cast<int8_t>(a* b)),
    INTEGER_CASE("uint8_t(a) / uint8_t(b | 1)", (a & 255) / ((b | 1) & 255)),
    INTEGER_CASE("int16_t(x) >> 3", static_cast<int16_t>(a) >> 3),
    INTEGER_CASE("pack32(unpack8(a).wzyx)", __builtin_bswap32(a)),
    INTEGER_CASE("pack64(uvec2(b, a)) / uint64_t(b | 1) >> 5", joined(a, b) / (b | 1) >> 5),
    INTEGER_CASE("unpack32(pack64(uvec2(b, a)) * 1000003ul).y", joined(a, b) * 1000003 >> 32),
    INTEGER_CASE("uvec4(a, b, 3, 4)[b & 3]", std::array{a, b, 3U, 4U}[b & 3]),
    INTEGER_CASE("any(lessThan(ivec2(x, y), ivec2(0)))", (a | b) >> 31),
};

std::string integerShader(const char* index) {
    std::string source = std::string(R"(
        layout(local_size_x = 16) in;
        uint carry(uint a, uint b) { uint c; uaddCarry(a, b, c); return c; }
        uint borrow(uint a, uint b) { uint c; usubBorrow(a, b, c); return c; }
        uint high(uint a, uint b) { uint h, l; umulExtended(a, b, h, l); return h; }
        int high(int a, int b) { int h, l; imulExtended(a, b, h, l); return h; }
        void main() {
            uint i = )") +
                         index + R"(;
            uint a = inputs[2 * i], b = inputs[2 * i + 1], at = i;
            int x = int(a), y = int(b);
    )";
    for (const IntegerCase& each : kIntegerCases) {
        source += std::string("outputs[at] = uint(") + each.glsl + "); at += 128;\n";
    }
    return source + "}";
}

TEST_P(Integers, MatchCppInVectorAndInScalarCode) {
    constexpr uint32_t kPairs = 128;
    const Words edges = {0, 1, 2, 0x7fffffff, 0x80000000, 0xffffffff, 0xff80, 32};
    Words inputs = randomWords(size_t{2} * kPairs);
    for (size_t i = 0; i < edges.size() * edges.size(); ++i) {
        inputs[2 * i] = edges[i % edges.size()];
        inputs[2 * i + 1] = edges[i / edges.size()];
    }

    for (const bool isUniform : {false, true}) {
        const Words outputs =
            run(integerShader(isUniform ? "gl_WorkGroupID.x" : "gid"), inputs,
                kPairs * std::size(kIntegerCases), isUniform ? kPairs : kPairs / 16);
        for (size_t at = 0; at < outputs.size(); ++at) {
            const IntegerCase& each = kIntegerCases[at / kPairs];
            const uint32_t a = inputs[2 * (at % kPairs)];
            const uint32_t b = inputs[2 * (at % kPairs) + 1];
            ASSERT_EQ(outputs[at], static_cast<uint32_t>(each.expected(a, b)))
                << each.glsl << " of " << a << ", " << b << (isUniform ? ", uniform" : "");
        }
    }
}

TEST_P(Integers, DivisionByZeroAndOverflowDoNotTrapOrHarmOtherLanes) {
    const Words inputs = {0x80000000, 0, 0xffffffff, 5};
    const Words outputs = run(R"(
        layout(local_size_x = 3) in;
        void main() {
            int low = int(inputs[0]), divisor = int(inputs[lid + 1]);
            outputs[lid] = uint(low / divisor + low % divisor);
            outputs[lid + 3] = uint((int64_t(low) << 32) / int64_t(divisor) >> 32);
            outputs[6] = uint(low / int(inputs[1]) + low / int(inputs[2])) + 7u % inputs[1];
        })",
                              inputs, 7);
    EXPECT_EQ(outputs[2], static_cast<uint32_t>(INT32_MIN / 5 + 2));
    EXPECT_EQ(outputs[5], static_cast<uint32_t>(INT64_MIN / 5 >> 32));
}

}  // namespace
}  // namespace baton::test
