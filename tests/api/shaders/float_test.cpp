#include <cmath>
#include <numbers>

#include "shader_test.hpp"

namespace baton::test {
namespace {

using Floats = ShaderTest;
AT_EACH_WIDTH(Floats);

struct FloatCase {
    const char* glsl;  // Of float x.
    double (*expected)(double x);
    double low;
    double high;

    // The result may be off by the larger of these. All are within Vulkan's bounds.
    double ulps;
    double absolute = 0;
};

#define OF_X(...) [](double x) -> double { return __VA_ARGS__; }

const FloatCase kFloatCases[] = {
    {"sin(x)", OF_X(std::sin(x)), -1000, 1000, 0, 3e-7},
    {"cos(x)", OF_X(std::cos(x)), -1000, 1000, 0, 3e-7},
    {"sin(x)", OF_X(std::sin(x)), -1e-3, 1e-3, 2},
    {"tan(x)", OF_X(std::tan(x)), -1.4, 1.4, 16},
    {"asin(x)", OF_X(std::asin(x)), -1, 1, 8},
    {"acos(x)", OF_X(std::acos(x)), -1, 1, 8},
    {"atan(x)", OF_X(std::atan(x)), -20, 20, 5},
    {"atan(x, -0.75)", OF_X(std::atan2(x, -0.75)), -4, 4, 5},
    {"sinh(x)", OF_X(std::sinh(x)), -4, 4, 10},
    {"cosh(x)", OF_X(std::cosh(x)), -4, 4, 10},
    {"tanh(x)", OF_X(std::tanh(x)), -3, 3, 4},
    {"tanh(x)", OF_X(std::tanh(x)), -300, 300, 4},
    {"asinh(x)", OF_X(std::asinh(x)), -50, 50, 4, 3e-7},
    {"acosh(x)", OF_X(std::acosh(x)), 1.1, 50, 8},
    {"atanh(x)", OF_X(std::atanh(x)), -0.99, 0.99, 4, 3e-7},
    {"exp(x)", OF_X(std::exp(x)), -1, 1, 3},
    {"exp(x)", OF_X(std::exp(x)), 60, 88.7, 123},
    {"exp2(x)", OF_X(std::exp2(x)), -126, 127.99, 2},
    {"log(x)", OF_X(std::log(x)), 1e-3, 8, 3},
    {"log(x)", OF_X(std::log(x)), 2, 3e38, 3},
    {"log2(x)", OF_X(std::log2(x)), 1e-3, 8, 3},
    {"pow(x, 2.5)", OF_X(std::pow(x, 2.5)), 0.25, 4, 8},
    {"pow(x, 1)", OF_X(x), 0, 9, 0},
    {"pow(x, 5)", OF_X(std::pow(x, 5)), 0, 4, 4},
    {"pow(x, 32)", OF_X(std::pow(x, 32)), 0, 15, 31, 0x1p-126},
    {"pow(x, 255)", OF_X(std::pow(x, 255)), 0.5, 1.4, 254, 0x1p-126},
    {"sqrt(x)", OF_X(std::sqrt(x)), 0, 1e6, 0.5},
    {"inversesqrt(x)", OF_X(1 / std::sqrt(x)), 1e-3, 16, 2},
    {"floor(x) + 3 * ceil(x) + 7 * trunc(x)",
     OF_X(std::floor(x) + 3 * std::ceil(x) + 7 * std::trunc(x)), -9, 9, 0},
    {"roundEven(floor(x) / 2)", OF_X(std::nearbyint(std::floor(x) / 2)), -9, 9, 0},
    {"mod(x, 1.5) + fract(x)", OF_X(x - 1.5 * std::floor(x / 1.5) + x - std::floor(x)), -9, 9, 0,
     2e-6},
    {"smoothstep(0.0, 2.0, x)", OF_X(x* x*(3 - x) / 4), 0, 2, 4},
    {"mix(2.0, 6.0, x) * sign(x) + step(0.5, x)", OF_X(2 + 4 * x + (x >= 0.5)), 0.1, 1, 3},
    {"rejoined(x)", OF_X(x), -1e-38, 1e-38, 0},
    {"rejoined(x)", OF_X(x), -3e38, 3e38, 0},
    {"float(sqrt(double(x)) * 3.0lf)", OF_X(std::sqrt(x) * 3), 0, 100, 0.5},
    {"float(uint(x))", OF_X(std::trunc(x)), 0, 4e9, 0},
    {"float(float16_t(x) * float16_t(x))", OF_X(x* x), 1, 100, 3 * 8192},
    {"length(normalize(vec3(x, 1, 2)))", OF_X(1 + 0 * x), -9, 9, 4},
    {"cross(vec3(x, 1, 2), vec3(3, 4, 5)).y", OF_X(6 - 5 * x), 2, 9, 2},
    {"reflect(vec2(x, 1), vec2(0.6, 0.8)).x", OF_X(x - 1.2 * (0.6 * x + 0.8)), -9, 9, 0, 4e-6},
    {"determinant(mat3(x, 1, 2, 3, 4, 5, 6, 7, 9))", OF_X(x - 3), -9, 9, 0, 1e-5},
    {"inverse(mat2(x, 1, 2, 3))[1][0]", OF_X(-2 / (3 * x - 2)), 1, 9, 6},
    {"(transpose(mat2x3(x, 1, 2, 3, 4, 5)) * vec3(1, 2, 3) * outerProduct(vec2(1, 2), vec2(3, "
     "4))).y",
     OF_X(4 * (x + 8) + 8 * 26), 0, 9, 3},
};

double ulpOf(double value) {
    int exponent = 0;
    std::frexp(value, &exponent);
    return std::ldexp(1.0, std::max(exponent, -125) - 24);
}

TEST_P(Floats, FunctionsAreWithinTheirPrecision) {
    constexpr uint32_t kSamples = 2048;
    std::string source = R"(
        layout(local_size_x = 64) in;
        float rejoined(float x) { int e; float f = frexp(x, e); return ldexp(f, e); }
        void main() { uint at = gid; float x;
    )";
    Words inputs;
    std::mt19937 random(1);
    for (const FloatCase& each : kFloatCases) {
        source += std::string("x = uintBitsToFloat(inputs[at]); outputs[at] = floatBitsToUint(") +
                  each.glsl + "); at += 2048;\n";
        std::uniform_real_distribution<double> range(each.low, each.high);
        for (uint32_t i = 0; i < kSamples; ++i) {
            inputs.push_back(bitsOf(static_cast<float>(range(random))));
        }
    }

    const Words outputs = run(source + "}", inputs, inputs.size(), kSamples / 64);
    for (size_t at = 0; at < outputs.size(); ++at) {
        const FloatCase& each = kFloatCases[at / kSamples];
        const double expected = each.expected(floatOf(inputs[at]));
        ASSERT_NEAR(floatOf(outputs[at]), expected,
                    std::max(each.ulps * ulpOf(expected), each.absolute))
            << each.glsl << " of " << floatOf(inputs[at]);
    }
}

TEST_P(Floats, LimitsRemoveNaNs) {
    const Words outputs = run(R"(
        layout(local_size_x = 16) in;
        void main() {
            float zero = uintBitsToFloat(inputs[lid]), nan = zero / zero, two = zero + 2;
            float values[] = float[](clamp(nan, 0, 1), clamp(nan, two, two + 1), max(nan, 0),
                max(0, nan), max(nan, two), max(two, nan), min(nan, 1), min(1, nan), min(nan, two),
                min(two, nan), smoothstep(two, two, two), float(packUnorm2x16(vec2(nan))),
                pow(zero, zero), pow(zero, 1e-20), pow(zero, -two));
            if (lid == 9) {
                for (int i = 0; i < values.length(); ++i) outputs[i] = floatBitsToUint(values[i]);
            }
        })",
                              Words(16), 15);

    const float expected[] = {0, 2, 0, 0, 2, 2, 1, 1, 2, 2, 0, 0, 1, 0, INFINITY};
    EXPECT_EQ(outputs, tabulate(15, [&](uint32_t i) { return bitsOf(expected[i]); }));
}

TEST_P(Floats, WholePowersAreExactAndNeverDenormal) {
    const Words outputs = run(R"(
        layout(local_size_x = 16) in;
        void main() {
            float zero = uintBitsToFloat(inputs[lid]);
            float values[] = float[](pow(zero + 3, 7), pow(zero + 1, 256), pow(zero, 3),
                pow(zero + 0.125, 42), pow(zero + 0.125, 43), pow(zero + 2, 128),
                float(isnan(pow(zero / zero, 4))));
            if (lid == 9) {
                for (int i = 0; i < values.length(); ++i) outputs[i] = floatBitsToUint(values[i]);
            }
        })",
                              Words(16), 7);

    const float expected[] = {2187, 1, 0, 0x1p-126, 0, INFINITY, 1};
    EXPECT_EQ(outputs, tabulate(7, [&](uint32_t i) { return bitsOf(expected[i]); }));
}

TEST_P(Floats, SpecialValuesComeOutRight) {
    const Words outputs = run(R"(
        layout(local_size_x = 16) in;
        void main() {
            float zero = uintBitsToFloat(inputs[lid]), infinity = 1 / zero, nan = zero * infinity;
            float values[] = float[](exp(-infinity), exp(infinity), exp2(zero + 10), log(zero),
                log(infinity), log2(zero + 8), cos(zero), pow(zero, zero + 3), inversesqrt(zero),
                inversesqrt(infinity), tanh(infinity), -zero, float(isnan(exp(nan))),
                float(isnan(log(zero - 1))), float(nan != nan), float(nan < 1), float(isinf(-infinity)));
            if (lid == 9) {
                for (int i = 0; i < values.length(); ++i) outputs[i] = floatBitsToUint(values[i]);
            }
        })",
                              Words(16), 17);

    const float expected[] = {0, INFINITY, 1024,  -INFINITY, INFINITY, 3, 1, 0, INFINITY,
                              0, 1,        -0.0F, 1,         1,        1, 0, 1};
    EXPECT_EQ(outputs, tabulate(17, [&](uint32_t i) { return bitsOf(expected[i]); }));
}

float valueOfHalf(uint32_t half) {
    const int exponent = static_cast<int>(half >> 10);
    const auto mantissa = static_cast<float>(half & 1023);
    return exponent == 0 ? std::ldexp(mantissa, -24) : std::ldexp(1024 + mantissa, exponent - 25);
}

// Each finite half, and the midpoint between it and the next, which rounds to the even one.
TEST_P(Floats, HalvesConvertExactlyAndRoundToEven) {
    constexpr uint32_t kFinite = 0x7c00;
    const Words midpoints = tabulate(kFinite, [](uint32_t half) {
        return bitsOf((valueOfHalf(half) + valueOfHalf(half + 1)) / 2);
    });
    const Words outputs = run(R"(
        layout(local_size_x = 64) in;
        void main() {
            float midpoint = uintBitsToFloat(inputs[gid]);
            outputs[3 * gid] = floatBitsToUint(unpackHalf2x16(gid << 16).y);
            outputs[3 * gid + 1] = packHalf2x16(vec2(midpoint, -midpoint));
            outputs[3 * gid + 2] = float16BitsToUint16(float16_t(double(midpoint) * (1.0lf + 1e-12lf)));
        })",
                              midpoints, size_t{3} * kFinite, kFinite / 64);

    for (uint32_t half = 0; half < kFinite; ++half) {
        const uint32_t* results = &outputs[size_t{3} * half];
        ASSERT_EQ(floatOf(results[0]), valueOfHalf(half));
        ASSERT_EQ(results[1], (half + half % 2) * 0x10001 + 0x80000000);
        ASSERT_EQ(results[2], half + 1);
    }
}

TEST_P(Floats, NormalisedPackingRoundTrips) {
    const Words inputs = randomWords(64);
    const Words outputs = run(R"(
        layout(local_size_x = 64) in;
        void main() {
            uint word = inputs[gid];
            outputs[gid] = packUnorm4x8(unpackUnorm4x8(word)) + packUnorm2x16(unpackUnorm2x16(word)) +
                packSnorm4x8(unpackSnorm4x8(word | 0x01010101)) + packSnorm2x16(unpackSnorm2x16(word | 0x10001));
        })",
                              inputs, 64);
    EXPECT_EQ(outputs, tabulate(64, [&](uint32_t i) {
                  return 2 * inputs[i] + (inputs[i] | 0x01010101) + (inputs[i] | 0x10001);
              }));
}

TEST_P(Floats, ConversionToUnsignedSaturates) {
    const Words inputs = {bitsOf(-9976), bitsOf(-0.5F), bitsOf(3e9F), bitsOf(0x1p32F)};
    const Words outputs = run(R"(
        layout(local_size_x = 4) in;
        void main() {
            outputs[gid] = uint(uintBitsToFloat(inputs[gid]));
            outputs[gid + 4] = uint(uint8_t(uintBitsToFloat(inputs[gid])));
        })",
                              inputs, 8);
    EXPECT_EQ(outputs, (Words{0, 0, 3'000'000'000, UINT32_MAX, 0, 0, 255, 255}));
}

TEST_P(Floats, HyperbolicFunctionsOverflowWhereExpDoes) {
    const Words outputs = run(R"(
        layout(local_size_x = 1) in;
        void main() {
            float x = uintBitsToFloat(inputs[0]);
            outputs[0] = floatBitsToUint(sinh(-x));
            outputs[1] = floatBitsToUint(cosh(x));
        })",
                              {bitsOf(89)}, 2);
    EXPECT_EQ(outputs, (Words{bitsOf(-INFINITY), bitsOf(INFINITY)}));
}

// From (255.875, 5) to (-0.059, 0). The first difference rounds down to 255.875. If it kept its
// extra bits, the sum of the squares would pass the largest half.
TEST_P(Floats, HalfDistanceDoesNotOverflowWhereRoundedStepsFit) {
    const Words outputs = run(R"(
        layout(local_size_x = 1) in;
        void main() {
            float16_t d = distance(unpackFloat2x16(inputs[0]), unpackFloat2x16(inputs[1]));
            outputs[0] = floatBitsToUint(float(d));
        })",
                              {0x45005bff, 0x0000ab80}, 1);
    EXPECT_EQ(floatOf(outputs[0]), 255.875F);
}

TEST_P(Floats, AtomicMinimumAndMaximumPassOverNaNs) {
    constexpr uint32_t kNan = 0xffffffff;
    const Words outputs = run(R"(
        layout(local_size_x = 4) in;
        layout(binding = 1) buffer Reals { float reals[]; };
        void main() {
            float nan = uintBitsToFloat(inputs[0]);
            if (lid < 3) reals[lid] = nan;
            memoryBarrierBuffer();
            barrier();
            if (lid == 1) {
                reals[3] = atomicMin(reals[0], 5.0);
                reals[4] = atomicMax(reals[1], 6.0);
                atomicMin(reals[2], nan);
            }
        })",
                              {kNan}, 5);
    EXPECT_EQ(floatOf(outputs[0]), 5);
    EXPECT_EQ(floatOf(outputs[1]), 6);
    EXPECT_TRUE(std::isnan(floatOf(outputs[2])));
    EXPECT_EQ(outputs[3], kNan);
    EXPECT_EQ(outputs[4], kNan);
}

TEST_P(Floats, PreciseProductsAreNotFused) {
    const float factor = 1 + 0x1p-12F;
    const Words outputs = run(R"(
        layout(local_size_x = 1) in;
        void main() {
            float x = uintBitsToFloat(inputs[0]);
            precise float rest = x * x - 1;
            outputs[0] = floatBitsToUint(rest);
        })",
                              {bitsOf(factor)}, 1);
    EXPECT_EQ(floatOf(outputs[0]), 0x1p-11F);
}

}  // namespace
}  // namespace baton::test
