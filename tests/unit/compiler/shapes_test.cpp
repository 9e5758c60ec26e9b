// Sizes and strides that come at run time: the tiers, and the accesses that known ones lead to.
#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <random>

#include "glsl/glsl.hpp"
#include "kernel_runner.hpp"

namespace baton::test {
namespace {

using shader::Tier;

constexpr uint32_t kShapeGroups = 2;
constexpr uint32_t kShapeInvocations = 64;

Words shapedSpirv(const std::string& declarations, const std::string& body) {
    return compileGlsl(R"(#version 450
        #extension GL_EXT_shader_explicit_arithmetic_types : require
        layout(local_size_x = 32) in;
        layout(binding = 2) uniform Sizes { uint p, q, r, s; };
        )" + declarations +
                       "void main() { uint id = gl_GlobalInvocationID.x;" + body + "}");
}

Words randomWords(size_t count, std::mt19937& random) {
    Words words(count);
    std::ranges::generate(words, std::ref(random));
    return words;
}

// The hot tier is given what the first one lists, as by the driver.
Words runInTier(const Words& spirv, shader::CompileOptions options, Words sizes, Words input,
                Words output) {
    std::vector<shader::KnownParameter> known;
    if (options.tier == Tier::Hot) {
        shader::CompileOptions first = options;
        first.tier = Tier::First;
        const shader::HotPlan plan = Kernel(spirv, first).hotPlan();

        EXPECT_NE(plan.parameterCount, 0);
        for (const shader::Parameter& place :
             std::span(plan.parameters).first(plan.parameterCount)) {
            const bool isLimit = place.source == shader::Parameter::kGroupLimit;
            known.push_back({place, isLimit ? kShapeGroups : sizes.at(place.offsetBytes / 4)});
        }
    }
    Kernel(spirv, options, known).run(kShapeGroups, {&input, &output, &sizes});
    return output;
}

// Lanes come in clusters of p, which are q elements apart, and each walks s elements. The buffers
// end within the last walks, and a page that faults follows.
TEST(Shapes, RowsAndBlocksOfAnySizeAreReadAndWritten) {
    constexpr const char* kTypes[] = {"uint8_t", "uint16_t", "uint", "uint64_t"};
    constexpr uint32_t kLengths[] = {1, 2, 3, 4, 8, 16, 83};

    for (uint32_t seed = 0; seed < 36 && !HasFailure(); ++seed) {
        std::mt19937 random(seed);
        const uint32_t bytes = 1U << seed % 4;
        const uint32_t cluster = 1U << random() % 3;
        const uint32_t length = kLengths[seed % 7];
        const uint32_t stride =
            cluster * length + (random() % 2 == 0 ? random() % 3 : random() % 300);
        const uint32_t start = random() % 5;
        const bool isRobust = random() % 2 == 0;
        const uint32_t end = start + (kShapeInvocations / cluster - 1) * stride + cluster * length;
        const Words input =
            randomWords(((end - (isRobust ? length / 2 + 1 : 0)) * bytes + 3) / 4, random);

        const Words spirv = shapedSpirv(std::string("#define T ") + kTypes[seed % 4] + R"(
            layout(binding = 0) buffer In { T a[]; };
            layout(binding = 1) buffer Out { T b[]; };)",
                                        R"(
            uint first = r + id / p * q + id % p * s, sum = 0;
            for (uint k = 0; k < s; ++k) sum = 31 * sum + uint(a[first + k]);
            if (id != 40) for (uint k = 0; k < s; ++k) b[first + k] = T(sum + k);)");

        Words expected(input.size());
        for (uint32_t id = 0; id < kShapeInvocations; ++id) {
            const size_t first = start + id / cluster * stride + id % cluster * length;
            const size_t inside =
                std::min<size_t>(length, std::max(4 * input.size() / bytes, first) - first);
            uint32_t sum = 0;
            for (size_t k = 0; k < length; ++k) {
                uint64_t element = 0;
                if (k < inside) {
                    std::memcpy(&element,
                                reinterpret_cast<const char*>(input.data()) + (first + k) * bytes,
                                bytes);
                }
                sum = 31 * sum + static_cast<uint32_t>(element);
            }
            for (uint32_t k = 0; k < inside && id != 40; ++k) {
                const uint64_t element = sum + k;
                std::memcpy(reinterpret_cast<char*>(expected.data()) + (first + k) * bytes,
                            &element, bytes);
            }
        }

        const shader::CompileOptions options{.vectorWidth = 4U << seed % 3,
                                             .robustBufferAccess = isRobust ? 1U : 0U,
                                             .tier = Tier::Hot};
        EXPECT_EQ(
            runInTier(spirv, options, {cluster, stride, start, length}, input, Words(input.size())),
            expected)
            << "seed " << seed;
    }
}

TEST(Shapes, QuotientsAndBoundsHoldWhereLanesCarryOrWrap) {
    const Words spirv = shapedSpirv("layout(binding = 1) buffer Out { uint b[]; };", R"(
        uint x = id / 4 * p + id % 4 + q, sum = 0;
        for (uint i = r; i < 70; i += 32, x += 8) {
            sum = 31 * sum + x / s + 7 * (x % s) + 11 * (x >> 3) + 13 * (x & 0x36) + uint(int(x) >> 2);
            sum += x + 5 < 64 ? 1 : 0;
        }
        b[id + (x == 1234567 ? 1 : 0)] = sum;)");

    for (const Words& sizes : {Words{512, 0, 0, 8},
                               {11008, 4, 0, 12},
                               {24, 1, 3, 48},
                               {4, -2U, 0, 4},
                               {36, 0x7fffff00, 69, 6},
                               {-8U, 64, 0, 16}}) {
        Words expected;
        for (uint32_t id = 0; id < kShapeInvocations; ++id) {
            uint32_t sum = 0;
            for (uint32_t i = sizes[2], x = id / 4 * sizes[0] + id % 4 + sizes[1]; i < 70;
                 i += 32, x += 8) {
                sum = 31 * sum + x / sizes[3] + 7 * (x % sizes[3]) + 11 * (x >> 3) +
                      13 * (x & 0x36) + static_cast<uint32_t>(static_cast<int32_t>(x) >> 2) +
                      (x + 5 < 64 ? 1 : 0);
            }
            expected.push_back(sum);
        }

        EXPECT_EQ(runInTier(spirv, {.vectorWidth = 16, .tier = Tier::Hot}, sizes, {0},
                            Words(kShapeInvocations)),
                  expected)
            << sizes[0];
    }
}

// The hot tier unrolls, drops a branch, and finds that the root's operand is uniform.
TEST(Shapes, BothTiersGiveTheSameBits) {
    for (const char* more : {"",
                             "for (int i = 0; i < 3; ++i) x = atan(x, y) + sin(y) * cos(x) + "
                             "pow(y, asin(x / 9)) + acos(x / 9) - cosh(x / 9);"}) {
        const Words spirv = shapedSpirv(R"(
            layout(binding = 0) buffer In { float a[]; };
            layout(binding = 1) buffer Out { float b[]; };)",
                                        std::string(R"(
            float x = a[id], y = a[id + 1], parts[5];
            float16_t narrow = float16_t(y);
            for (uint k = 0; k < p; ++k) parts[k] = a[id + k] * x;
            for (uint k = 0; k < p; ++k) {
                float product = x * y;
                if (q != 0) b[k] = product;
                x = 0.25 * (product - parts[k]) + 0.5;
                narrow = narrow * float16_t(x) + 0.1hf;
            })") + more + "b[id] = x + float(narrow) * inversesqrt(a[id * r]);");

        std::mt19937 random(1);
        Words input = randomWords(kShapeInvocations + 8, random);
        for (uint32_t& word : input) {
            word = (word & 0x7fffff) | std::bit_cast<uint32_t>(0.5F);
        }

        for (const uint32_t width : {4, 8, 16}) {
            const auto run = [&](Tier tier) {
                return runInTier(spirv, {.vectorWidth = width, .tier = tier}, {5, 0, 0, 0}, input,
                                 Words(kShapeInvocations));
            };
            EXPECT_EQ(run(Tier::First), run(Tier::Hot)) << width << more;
        }
    }
}

TEST(Shapes, OnlyWhatShapesTheCodeIsAParameter) {
    const auto planOf = [](const std::string& body) {
        return Kernel(shapedSpirv("layout(binding = 1) buffer Out { uint b[]; };", body),
                      {.tier = Tier::First})
            .hotPlan();
    };
    const shader::HotPlan plan = planOf("b[gl_LocalInvocationIndex * q] = p + r;");

    ASSERT_EQ(plan.parameterCount, 1);
    EXPECT_EQ(plan.parameters[0], (shader::Parameter{shader::Parameter::kFirstBinding + 2, 4}));
    EXPECT_EQ(planOf("b[id] = p;").compileUs, 0);
}

}  // namespace
}  // namespace baton::test
