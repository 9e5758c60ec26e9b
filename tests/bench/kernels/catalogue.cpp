#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "bench/kernels/kernel.hpp"

namespace baton::bench {
namespace {

using native::Arrays;

constexpr uint32_t kMillion = 1 << 20;
constexpr uint32_t kGroupSize = 256;
constexpr uint32_t kNarrowGroupSize = 64;
constexpr uint32_t kTileSide = 16;
constexpr uint32_t kOddSide = 960;

template <class T>
const T* firstAs(const Arrays& arrays) {
    return static_cast<const T*>(arrays.first);
}

template <class T>
const T* secondAs(const Arrays& arrays) {
    return static_cast<const T*>(arrays.second);
}

uint32_t unitFloat(uint32_t random) {
    return std::bit_cast<uint32_t>(static_cast<float>(random >> 8) * 0x1p-24F);
}

uint32_t smallUint(uint32_t random) {
    return random & 0xFFFF;
}

// Two halves between 1/8 and 2.
uint32_t halfPair(uint32_t random) {
    return (random & 0x0FFF0FFF) | 0x30003000;
}

double valueOfHalf(uint16_t half) {
    return std::ldexp(1024 + (half & 1023), (half >> 10) - 25);
}

template <class T>
double sumOfGroup(const Arrays& arrays, size_t group) {
    const T* values = firstAs<T>(arrays) + group * kGroupSize;
    return std::accumulate(values, values + kGroupSize, 0.0);
}

Kernel saxpy(uint32_t count) {
    const auto reference = [](const Arrays& arrays, size_t i) {
        return 2.5 * firstAs<float>(arrays)[i] + secondAs<float>(arrays)[i];
    };
    return {.name = "saxpy",
            .groups = {count / kGroupSize, 1},
            .parameter = count,
            .first = {count, unitFloat},
            .second = {count, unitFloat},
            .outputCount = count,
            .reference = reference,
            .tolerance = 1e-6,
            .native = native::saxpy};
}

Kernel reduction() {
    return {.name = "reduction",
            .groups = {kMillion / kGroupSize, 1},
            .parameter = kMillion,
            .first = {kMillion, unitFloat},
            .outputCount = kMillion / kGroupSize,
            .reference = sumOfGroup<float>,
            .tolerance = 1e-5,
            .native = native::reduction};
}

Kernel scan() {
    constexpr uint32_t kCount = 1 << 18;
    const auto reference = [](const Arrays& arrays, size_t i) -> double {
        const uint32_t* values = firstAs<uint32_t>(arrays);
        return std::accumulate(values + i / kGroupSize * kGroupSize, values + i + 1, 0U);
    };
    return {.name = "scan",
            .groups = {kCount / kGroupSize, 1},
            .first = {kCount, smallUint},
            .element = Element::Uint,
            .outputCount = kCount,
            .reference = reference,
            .native = native::scan};
}

Kernel matmul(uint32_t side) {
    const auto reference = [](const Arrays& arrays, size_t i) {
        const size_t length = arrays.parameter;
        double sum = 0;
        for (size_t k = 0; k < length; ++k) {
            sum += double{firstAs<float>(arrays)[i / length * length + k]} *
                   secondAs<float>(arrays)[k * length + i % length];
        }
        return sum;
    };
    return {.name = "matmul",
            .groups = {side / kTileSide, side / kTileSide},
            .parameter = side,
            .first = {side * side, unitFloat},
            .second = {side * side, unitFloat},
            .outputCount = side * side,
            .reference = reference,
            .tolerance = 1e-5,
            .native = native::matmul};
}

Kernel divergent() {
    constexpr uint32_t kCount = 1 << 18;
    // No sequence that starts at 65,536 or below leaves 32 bits.
    const auto start = [](uint32_t random) { return smallUint(random) + 1; };
    const auto reference = [](const Arrays& arrays, size_t i) -> double {
        uint32_t steps = 0;
        for (uint64_t value = firstAs<uint32_t>(arrays)[i]; value != 1; ++steps) {
            value = value % 2 == 0 ? value / 2 : 3 * value + 1;
        }
        return steps;
    };
    return {.name = "divergent",
            .groups = {kCount / kNarrowGroupSize, 1},
            .first = {kCount, start},
            .element = Element::Uint,
            .outputCount = kCount,
            .reference = reference,
            .native = native::divergent};
}

double nbodyReference(const Arrays& arrays, size_t i) {
    const size_t axis = i % 4;
    const float* own = firstAs<float>(arrays) + i - axis;
    double sum = 0;

    for (size_t index = 0; axis < 3 && index < arrays.parameter; ++index) {
        const float* other = firstAs<float>(arrays) + 4 * index;
        const double offset[] = {other[0] - own[0], other[1] - own[1], other[2] - own[2]};
        const double square = std::inner_product(offset, offset + 3, offset, 0.01);
        sum += offset[axis] * other[3] / (square * std::sqrt(square));
    }
    return sum / static_cast<double>(arrays.parameter);
}

Kernel nbody() {
    constexpr uint32_t kCount = 2048;
    return {.name = "nbody",
            .groups = {kCount / kNarrowGroupSize, 1},
            .parameter = kCount,
            .first = {4 * kCount, unitFloat},
            .outputCount = 4 * kCount,
            .reference = nbodyReference,
            .tolerance = 1e-4,
            .native = native::nbody};
}

Kernel transcendental() {
    const auto reference = [](const Arrays& arrays, size_t i) {
        const double x = firstAs<float>(arrays)[i];
        return std::sin(3 * x) * std::exp(-x) + std::log(1 + x);
    };
    return {.name = "transcendental",
            .groups = {kMillion / kGroupSize, 1},
            .parameter = kMillion,
            .first = {kMillion, unitFloat},
            .outputCount = kMillion,
            .reference = reference,
            // The specification lets a sine be wrong by 2^-11.
            .tolerance = 5e-4,
            .native = native::transcendental};
}

Kernel histogram() {
    const auto reference = [](const Arrays& arrays, size_t bin) {
        const uint32_t* values = firstAs<uint32_t>(arrays);
        const auto inBin = [bin](uint32_t value) { return value % 256 == bin; };
        return static_cast<double>(std::count_if(values, values + kMillion, inBin));
    };
    return {.name = "histogram",
            .groups = {256, 1},
            .parameter = kMillion,
            .first = {kMillion},
            .element = Element::Uint,
            .outputCount = 256,
            .accumulates = true,
            .reference = reference,
            .native = native::histogram};
}

Kernel stencil() {
    constexpr uint32_t kSide = 1024;
    const auto reference = [](const Arrays& arrays, size_t i) -> double {
        const float* at = firstAs<float>(arrays) + i;
        const auto isEdge = [](size_t place) { return place == 0 || place == kSide - 1; };
        if (isEdge(i % kSide) || isEdge(i / kSide)) {
            return *at;
        }
        return (double{*at} + *(at - 1) + *(at + 1) + *(at - kSide) + *(at + kSide)) / 5;
    };
    return {.name = "stencil",
            .groups = {kSide / kTileSide, kSide / kTileSide},
            .parameter = kSide,
            .first = {kSide * kSide, unitFloat},
            .outputCount = kSide * kSide,
            .reference = reference,
            .tolerance = 1e-6,
            .native = native::stencil};
}

constexpr uint32_t kDotRows = 1 << 14;
constexpr uint32_t kDotLength = 128;

Kernel dotF16() {
    const auto reference = [](const Arrays& arrays, size_t row) {
        double sum = 0;
        for (size_t i = 0; i < kDotLength; ++i) {
            sum += valueOfHalf(firstAs<uint16_t>(arrays)[row * kDotLength + i]) *
                   valueOfHalf(secondAs<uint16_t>(arrays)[i]);
        }
        return sum;
    };
    return {.name = "dot_f16",
            .needs = {.compute = true, .float16 = true},
            .groups = {kDotRows / kNarrowGroupSize, 1},
            .parameter = kDotLength / 4,
            .first = {kDotRows * kDotLength / 2, halfPair},
            .second = {kDotLength / 2, halfPair},
            .outputCount = kDotRows,
            .reference = reference,
            // Four roundings to half precision, which may all be towards zero.
            .tolerance = 4e-3,
            .native = native::dotF16};
}

Kernel dotI8() {
    const auto reference = [](const Arrays& arrays, size_t row) {
        const int8_t* values = firstAs<int8_t>(arrays) + row * kDotLength;
        return std::inner_product(values, values + kDotLength, secondAs<int8_t>(arrays), 0) / 128.0;
    };
    return {.name = "dot_i8",
            .needs = {.compute = true, .int8 = true},
            .groups = {kDotRows / kNarrowGroupSize, 1},
            .parameter = kDotLength / 4,
            .first = {kDotRows * kDotLength / 4},
            .second = {kDotLength / 4},
            .outputCount = kDotRows,
            .reference = reference,
            .native = native::dotI8};
}

Kernel subgroup() {
    return {.name = "subgroup",
            .groups = {kMillion / kGroupSize, 1},
            .parameter = kMillion,
            .first = {kMillion, smallUint},
            .element = Element::Uint,
            .outputCount = kMillion / kGroupSize,
            .accumulates = true,
            .reference = sumOfGroup<uint32_t>,
            .native = native::subgroup};
}

double blurReference(const Arrays& arrays, size_t i) {
    constexpr double kWeights[] = {1, 4, 6, 4, 1};
    const auto side = static_cast<int>(arrays.parameter);
    const auto texel = static_cast<int>(i / 4);
    double sum = 0;

    for (int tap = 0; tap < 25; ++tap) {
        const size_t x = std::clamp(texel % side + tap % 5 - 2, 0, side - 1);
        const size_t y = std::clamp(texel / side + tap / 5 - 2, 0, side - 1);
        const uint8_t value = firstAs<uint8_t>(arrays)[4 * (y * side + x) + i % 4];
        sum += kWeights[tap % 5] * kWeights[tap / 5] * value;
    }
    return sum / (256 * 255);
}

Kernel blur() {
    constexpr uint32_t kSide = 512;
    return {.name = "blur",
            .groups = {kSide / kTileSide, kSide / kTileSide},
            .parameter = kSide,
            .first = {kSide * kSide},
            .element = Element::Unorm8,
            .outputCount = 4 * kSide * kSide,
            .usesImages = true,
            .reference = blurReference,
            .tolerance = 1.01 / 255,
            .native = native::blur};
}

// One ROUND of long.comp up to its barriers, for one invocation.
uint32_t longRound(const uint32_t* table, uint32_t local, uint32_t value) {
    for (uint32_t step = 0; step < 4; ++step) {
        value = value * 1664525U + table[(value >> 26) + step];
        value = (value & 256U) ? value ^ (value >> 7) : value + table[local + step];
    }
    for (uint32_t n = value >> 30; n > 0; --n) {
        value = value * 5U + n;
    }
    return value;
}

// Invocations exchange values in pairs, and both of a pair then hold their sum.
double longReference(const Arrays& arrays, size_t i) {
    const auto local = static_cast<uint32_t>(i);
    const uint32_t mirror = kNarrowGroupSize - 1 - local;
    uint32_t own = local;
    uint32_t other = mirror;

    for (size_t round = 0; round < arrays.parameter; ++round) {
        const uint32_t* table = firstAs<uint32_t>(arrays) + 4 * round;
        own = other = longRound(table, local, own) + longRound(table, mirror, other);
    }
    return own;
}

// The sizes of these four are not powers of two, which would make their divisions shifts.
Kernel tensor() {
    constexpr uint32_t kSide = 240;
    constexpr uint32_t kDepth = 18;
    constexpr uint32_t kCount = kDepth * kSide * kSide;
    const auto reference = [](const Arrays& arrays, size_t i) -> double {
        const size_t row = i / kSide;
        return firstAs<float>(arrays)[(row % kSide * kDepth + row / kSide) * kSide + i % kSide] +
               secondAs<float>(arrays)[i % kSide];
    };
    return {.name = "tensor",
            .groups = {kCount / kGroupSize, 1},
            .parameter = kSide,
            .secondParameter = kDepth,
            .first = {kCount, unitFloat},
            .second = {kSide, unitFloat},
            .outputCount = kCount,
            .reference = reference,
            .native = native::tensor};
}

Kernel rowWalk() {
    const auto reference = [](const Arrays& arrays, size_t row) {
        const float* start = firstAs<float>(arrays) + row * kOddSide;
        return std::inner_product(start, start + kOddSide, secondAs<float>(arrays), 0.0);
    };
    return {.name = "row_walk",
            .groups = {kOddSide / kNarrowGroupSize, 1},
            .parameter = kOddSide,
            .first = {size_t{kOddSide} * kOddSide, unitFloat},
            .second = {kOddSide, unitFloat},
            .outputCount = kOddSide,
            .reference = reference,
            .tolerance = 1e-5,
            .native = native::rowWalk};
}

Kernel transpose() {
    const auto reference = [](const Arrays& arrays, size_t i) -> double {
        return firstAs<float>(arrays)[i % kOddSide * kOddSide + i / kOddSide];
    };
    return {.name = "transpose",
            .groups = {kOddSide / kTileSide, kOddSide / kTileSide},
            .parameter = kOddSide,
            .first = {size_t{kOddSide} * kOddSide, unitFloat},
            .outputCount = size_t{kOddSide} * kOddSide,
            .reference = reference,
            .native = native::transpose};
}

Kernel convolution() {
    constexpr size_t kTaps = 5;
    constexpr size_t kStride = kOddSide + kTaps - 1;
    const auto reference = [](const Arrays& arrays, size_t i) {
        const float* corner = firstAs<float>(arrays) + i / kOddSide * kStride + i % kOddSide;
        double sum = 0;
        for (size_t tap = 0; tap < kTaps * kTaps; ++tap) {
            sum +=
                double{secondAs<float>(arrays)[tap]} * corner[tap / kTaps * kStride + tap % kTaps];
        }
        return sum;
    };
    return {.name = "convolution",
            .groups = {kOddSide / kTileSide, kOddSide / kTileSide},
            .parameter = kOddSide,
            .secondParameter = kTaps,
            .first = {kStride * kStride, unitFloat},
            .second = {kTaps * kTaps, unitFloat},
            .outputCount = size_t{kOddSide} * kOddSide,
            .reference = reference,
            .tolerance = 1e-5,
            .native = native::convolution};
}

}  // namespace

std::vector<Kernel> measuredKernels() {
    return {saxpy(kMillion),  reduction(), scan(),    matmul(256), divergent(),  nbody(),
            transcendental(), histogram(), stencil(), dotF16(),    dotI8(),      subgroup(),
            blur(),           tensor(),    rowWalk(), transpose(), convolution()};
}

Kernel tinySaxpy() {
    return saxpy(kGroupSize);
}

Kernel tinyMatmul() {
    return matmul(kTileSide);
}

Kernel longKernel(bool tenfold) {
    return {.name = tenfold ? "long_tenfold" : "long",
            .parameter = tenfold ? 40U : 4U,
            .first = {256},
            .element = Element::Uint,
            .outputCount = kNarrowGroupSize,
            .reference = longReference};
}

}  // namespace baton::bench
