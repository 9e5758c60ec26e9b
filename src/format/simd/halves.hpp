// Arithmetic on the 16-bit halves of each lane, which does two texels' work at once.
#pragma once

#include "format/simd/vector.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

using Halves [[gnu::vector_size(sizeof(Words))]] = uint16_t;

BATON_SIMD_INLINE Words joinHalves(Words low, Words high) {
    return low | high << 16;
}

BATON_SIMD_INLINE Words subtractHalves(Words first, Words second) {
    return as<Words>(as<Halves>(first) - as<Halves>(second));
}

// Negative if either half is.
BATON_SIMD_INLINE Ints eitherHalf(Words halves) {
    return as<Ints>(halves | halves << 16);
}

#if BATON_SIMD_LANES > 4

// Each byte of `indices` picks one of the 16 in its group of four lanes, or zero if it is negative.
BATON_SIMD_INLINE Words shuffleBytes(Words bytes, Words indices) {
#if BATON_SIMD_LANES == 16
    return as<Words>(_mm512_shuffle_epi8(as<__m512i>(bytes), as<__m512i>(indices)));
#else
    return as<Words>(_mm256_shuffle_epi8(as<__m256i>(bytes), as<__m256i>(indices)));
#endif
}

#endif

// The top 16 bits of each half's product with `factor`.
BATON_SIMD_INLINE Words scaleHalves(Words halves, uint16_t factor) {
#if BATON_SIMD_LANES == 16
    return as<Words>(_mm512_mulhi_epu16(as<__m512i>(halves), as<__m512i>(factor + Halves{})));
#elif BATON_SIMD_LANES == 8
    return as<Words>(_mm256_mulhi_epu16(as<__m256i>(halves), as<__m256i>(factor + Halves{})));
#else
    return (halves & 0xFFFF) * factor >> 16 | ((halves >> 16) * factor & 0xFFFF0000);
#endif
}

// Linear light has this many steps for each of an 8-bit UNORM's.
inline constexpr uint32_t kLinearSteps = 128;

// The sRGB curve in those steps, to within 0.8 of one: a line, then a cubic for each 32 codes.
// AVX2 has no lookup wide enough for a table, and every instruction set must give the same bits.
inline constexpr uint16_t kLastStraightCode = 10;
inline constexpr uint16_t kStraightSlope = 317;
inline constexpr uint16_t kSrgbCubics[4][8] = {
    {46, 32, 20, 16, 16, 13, 9, 12},
    {256, 381, 476, 548, 604, 657, 703, 741},
    {142, 789, 1648, 2663, 3808, 5061, 6412, 7849},
    {28, 471, 1673, 3818, 7046, 11474, 17205, 24330},
};

struct alignas(64) LinearLightTable {
    uint16_t steps[256];
};

inline constexpr LinearLightTable kLinearLight = [] {
    LinearLightTable table{};
    for (uint32_t code = 0; code < 256; ++code) {
        uint32_t sum = 0;
        for (const auto& coefficients : kSrgbCubics) {
            sum = (sum * (code % 32) + 16) / 32 + coefficients[code / 32];
        }
        table.steps[code] = code <= kLastStraightCode ? (code * kStraightSlope + 16) / 32 : sum;
    }
    return table;
}();

// Each half holds an 8-bit sRGB code.
BATON_SIMD_INLINE Words toLinearLight(Words codes) {
#if BATON_SIMD_LANES == 16
    const auto indices = as<__m512i>(codes);
    const auto quarter = [indices](size_t first) BATON_SIMD_LAMBDA {
        return _mm512_permutex2var_epi16(_mm512_load_si512(&kLinearLight.steps[first]), indices,
                                         _mm512_load_si512(&kLinearLight.steps[first + 32]));
    };
    const __mmask32 isOdd = _mm512_test_epi16_mask(indices, _mm512_set1_epi16(64));
    const __mmask32 isHigh = _mm512_test_epi16_mask(indices, _mm512_set1_epi16(128));
    return as<Words>(
        _mm512_mask_blend_epi16(isHigh, _mm512_mask_blend_epi16(isOdd, quarter(0), quarter(64)),
                                _mm512_mask_blend_epi16(isOdd, quarter(128), quarter(192))));
#elif BATON_SIMD_LANES == 8
    const auto halves = as<Halves>(codes);
    const auto bytePairs = as<__m256i>((halves >> 5) * 0x0202 + 0x0100);
    const auto position = as<__m256i>((halves & 31) << 10);

    __m256i sum{};
#pragma GCC unroll 4
    for (size_t power = 0; power < 4; ++power) {
        const __m256i row =
            _mm256_broadcastsi128_si256(__builtin_bit_cast(__m128i, kSrgbCubics[power]));
        const __m256i coefficient = _mm256_shuffle_epi8(row, bytePairs);
        sum = power == 0 ? coefficient
                         : _mm256_add_epi16(_mm256_mulhrs_epi16(sum, position), coefficient);
    }
    const __m256i straight = _mm256_mulhrs_epi16(position, _mm256_set1_epi16(kStraightSlope));
    const __m256i isCurved =
        _mm256_cmpgt_epi16(as<__m256i>(halves), _mm256_set1_epi16(kLastStraightCode));
    return as<Words>(_mm256_blendv_epi8(straight, sum, isCurved));
#else
    auto halves = as<Halves>(codes);
    for (uint32_t half = 0; half < 2 * kLanes; ++half) {
        halves[half] = kLinearLight.steps[halves[half]];
    }
    return as<Words>(halves);
#endif
}

}  // namespace baton::format::BATON_SIMD_NAMESPACE
