// Vectors of the native width, and the few operations that need an instruction set's own words.
//
// Every header of this folder is compiled once for each instruction set, into the namespace
// BATON_SIMD_NAMESPACE. They must not use floating-point inline functions from outside it: the
// linker could keep the copy that needs AVX-512 for the whole driver.
//
// Local structs of vectors are not const here, because GCC 12 would keep them on the stack.
#pragma once

#include <bit>
#include <cstring>

#include "format/image_descriptor.hpp"

#if BATON_SIMD_LANES > 4
// GCC 12 warns of the deliberately undefined operands inside its own intrinsics.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop
#endif

// For functions that fold to a few instructions once the format is a constant. Instrumenting every
// copy of them would take AddressSanitizer five times as long, and without optimisation none folds.
#if defined(__SANITIZE_ADDRESS__) || !defined(__OPTIMIZE__)
#define BATON_SIMD_INLINE inline
#else
#define BATON_SIMD_INLINE [[gnu::always_inline]] inline
#endif

// A lambda that is left out of line would pass its vectors through memory.
#define BATON_SIMD_LAMBDA __attribute__((always_inline))

namespace baton::format::BATON_SIMD_NAMESPACE {

inline constexpr uint32_t kLanes = BATON_SIMD_LANES;
inline constexpr LaneMask kAllLanes = (1U << kLanes) - 1;

using Ints = int32_t __attribute__((vector_size(4 * kLanes)));
using Words = uint32_t __attribute__((vector_size(4 * kLanes)));
using Floats = float __attribute__((vector_size(4 * kLanes)));
using Shorts = uint16_t __attribute__((vector_size(2 * kLanes)));
using Bytes = uint8_t __attribute__((vector_size(kLanes)));

template <class To, class From>
BATON_SIMD_INLINE To as(From from) {
    return __builtin_bit_cast(To, from);
}

BATON_SIMD_INLINE Floats toFloats(Ints values) {
    return __builtin_convertvector(values, Floats);
}

// Truncates. The values must be in range.
BATON_SIMD_INLINE Ints toInts(Floats values) {
    return __builtin_convertvector(values, Ints);
}

BATON_SIMD_INLINE Floats splat(float value) {
    return value - Floats{};
}

BATON_SIMD_INLINE Ints splat(int32_t value) {
    return value + Ints{};
}

BATON_SIMD_INLINE Words splat(uint32_t value) {
    return value + Words{};
}

BATON_SIMD_INLINE Words laneNumbers() {
    constexpr uint32_t kNumbers[kMaxLanes] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    Words numbers;
    std::memcpy(&numbers, kNumbers, sizeof(numbers));
    return numbers;
}

template <class Vector>
BATON_SIMD_INLINE Vector lesser(Vector first, Vector second) {
    return first < second ? first : second;
}

template <class Vector>
BATON_SIMD_INLINE Vector greater(Vector first, Vector second) {
    return first > second ? first : second;
}

// GCC does not see that these are single instructions.
#if BATON_SIMD_LANES == 16

BATON_SIMD_INLINE Floats lesser(Floats first, Floats second) {
    return _mm512_min_ps(first, second);
}

BATON_SIMD_INLINE Floats greater(Floats first, Floats second) {
    return _mm512_max_ps(first, second);
}

#elif BATON_SIMD_LANES == 8

BATON_SIMD_INLINE Floats lesser(Floats first, Floats second) {
    return _mm256_min_ps(first, second);
}

BATON_SIMD_INLINE Floats greater(Floats first, Floats second) {
    return _mm256_max_ps(first, second);
}

#endif

// A NaN becomes `low`.
template <class Vector, class Scalar>
BATON_SIMD_INLINE Vector clamp(Vector values, Scalar low, Scalar high) {
    return lesser(greater(values, splat(low)), splat(high));
}

BATON_SIMD_INLINE Floats magnitude(Floats values) {
    return as<Floats>(as<Words>(values) & 0x7FFFFFFFU);
}

// To nearest, ties to even, for magnitudes below 2^22.
BATON_SIMD_INLINE Ints roundToInts(Floats values) {
    constexpr float kNoFraction = 12582912.0F;
    return as<Ints>(values + kNoFraction) - as<int32_t>(kNoFraction);
}

// Multiplies the low halves and the high halves, as signed numbers, and adds the products.
BATON_SIMD_INLINE Ints dotHalves(Words first, Words second) {
#if BATON_SIMD_LANES == 16
    return as<Ints>(_mm512_madd_epi16(as<__m512i>(first), as<__m512i>(second)));
#elif BATON_SIMD_LANES == 8
    return as<Ints>(_mm256_madd_epi16(as<__m256i>(first), as<__m256i>(second)));
#else
    const auto low = [](Words halves) { return as<Ints>(halves << 16) >> 16; };
    const auto high = [](Words halves) { return as<Ints>(halves) >> 16; };
    return low(first) * low(second) + high(first) * high(second);
#endif
}

BATON_SIMD_INLINE uint32_t firstLane(LaneMask lanes) {
    return __builtin_ctz(lanes);
}

#if BATON_SIMD_LANES == 16

// GCC 12 may fuse a comparison with this widening, and then store only the low half of the result.
BATON_SIMD_INLINE LaneMask widened(__mmask16 lanes) {
    asm("" : "+k"(lanes));
    return lanes;
}

BATON_SIMD_INLINE LaneMask lanesWhere(Ints condition) {
    return _mm512_movepi32_mask(as<__m512i>(condition));
}

BATON_SIMD_INLINE LaneMask lanesBelow(Words values, uint32_t limit) {
    return widened(_mm512_cmplt_epu32_mask(as<__m512i>(values), as<__m512i>(splat(limit))));
}

BATON_SIMD_INLINE LaneMask lanesEqual(Words values, uint32_t value) {
    return widened(_mm512_cmpeq_epi32_mask(as<__m512i>(values), as<__m512i>(splat(value))));
}

template <class Vector>
BATON_SIMD_INLINE Vector select(LaneMask lanes, Vector chosen, Vector otherwise) {
    return as<Vector>(_mm512_mask_blend_epi32(lanes, as<__m512i>(otherwise), as<__m512i>(chosen)));
}

BATON_SIMD_INLINE uint32_t valueOfFirst(Words values, LaneMask lanes) {
    if ((lanes & 1) != 0) {
        return values[0];
    }
    return as<Words>(_mm512_maskz_compress_epi32(lanes, as<__m512i>(values)))[0];
}

BATON_SIMD_INLINE Floats roundDown(Floats values) {
    return _mm512_floor_ps(values);
}

BATON_SIMD_INLINE Words pick(Words values, Words indices) {
    return as<Words>(_mm512_permutexvar_epi32(as<__m512i>(indices), as<__m512i>(values)));
}

// Element `indices` of the two vectors laid end to end.
BATON_SIMD_INLINE Words pick(Words low, Words high, Words indices) {
    return as<Words>(
        _mm512_permutex2var_epi32(as<__m512i>(low), as<__m512i>(indices), as<__m512i>(high)));
}

BATON_SIMD_INLINE Floats widenHalves(Words halves) {
    return _mm512_cvtph_ps(_mm512_cvtepi32_epi16(as<__m512i>(halves)));
}

BATON_SIMD_INLINE Words narrowToHalves(Floats values) {
    return as<Words>(
        _mm512_cvtepu16_epi32(_mm512_maskz_cvtps_ph(kAllLanes, values, _MM_FROUND_TO_NEAREST_INT)));
}

#else

BATON_SIMD_INLINE LaneMask lanesWhere(Ints condition) {
#if BATON_SIMD_LANES == 8
    return _mm256_movemask_ps(as<__m256>(condition));
#else
    return (condition[0] & 1) | (condition[1] & 2) | (condition[2] & 4) | (condition[3] & 8);
#endif
}

BATON_SIMD_INLINE LaneMask lanesBelow(Words values, uint32_t limit) {
    return lanesWhere(values < limit);
}

BATON_SIMD_INLINE LaneMask lanesEqual(Words values, uint32_t value) {
    return lanesWhere(values == value);
}

template <class Vector>
BATON_SIMD_INLINE Vector select(LaneMask lanes, Vector chosen, Vector otherwise) {
    return (splat(lanes) & (splat(1U) << laneNumbers())) == 0 ? otherwise : chosen;
}

BATON_SIMD_INLINE uint32_t valueOfFirst(Words values, LaneMask lanes) {
    return (lanes & 1) != 0 ? values[0] : values[firstLane(lanes)];
}

#endif

#if BATON_SIMD_LANES == 8

BATON_SIMD_INLINE Floats roundDown(Floats values) {
    return _mm256_floor_ps(values);
}

BATON_SIMD_INLINE Words pick(Words values, Words indices) {
    return as<Words>(_mm256_permutevar8x32_epi32(as<__m256i>(values), as<__m256i>(indices)));
}

BATON_SIMD_INLINE Words pick(Words low, Words high, Words indices) {
    const __m256 fromLow = _mm256_permutevar8x32_ps(as<__m256>(low), as<__m256i>(indices));
    const __m256 fromHigh = _mm256_permutevar8x32_ps(as<__m256>(high), as<__m256i>(indices));
    return as<Words>(_mm256_blendv_ps(fromLow, fromHigh, as<__m256>(indices << 28)));
}

BATON_SIMD_INLINE Floats widenHalves(Words halves) {
    return _mm256_cvtph_ps(as<__m128i>(__builtin_convertvector(halves, Shorts)));
}

BATON_SIMD_INLINE Words narrowToHalves(Floats values) {
    return as<Words>(_mm256_cvtepu16_epi32(_mm256_cvtps_ph(values, _MM_FROUND_TO_NEAREST_INT)));
}

#elif BATON_SIMD_LANES == 4

BATON_SIMD_INLINE Floats roundDown(Floats values) {
    const Ints hasFraction = magnitude(values) < 0x1p23F;
    const Floats truncated =
        hasFraction ? toFloats(toInts(hasFraction ? values : Floats{})) : values;
    return truncated > values ? truncated - 1.0F : truncated;
}

#endif

BATON_SIMD_INLINE Floats squareRoot(Floats values) {
#if BATON_SIMD_LANES == 16
    return _mm512_sqrt_ps(values);
#elif BATON_SIMD_LANES == 8
    return _mm256_sqrt_ps(values);
#else
    return Floats{__builtin_sqrtf(values[0]), __builtin_sqrtf(values[1]),
                  __builtin_sqrtf(values[2]), __builtin_sqrtf(values[3])};
#endif
}

// The coefficients start with the constant.
BATON_SIMD_INLINE Floats polynomial(Floats x, float first, auto... rest) {
    if constexpr (sizeof...(rest) == 0) {
        return splat(first);
    } else {
        return first + x * polynomial(x, rest...);
    }
}

// Entries of a table of `kCount` words, which is a power of two. The indices must be in range.
// Permutes beat a gather while the table is a few vectors long.
template <uint32_t kCount>
BATON_SIMD_INLINE Words lookUp(const void* table, Words indices) {
    const auto* entries = static_cast<const std::byte*>(table);
#if BATON_SIMD_LANES > 4
    if constexpr (kCount <= kLanes) {
        static_assert(kCount >= 8);
#if BATON_SIMD_LANES == 16
        if constexpr (kCount == 8) {
            return pick(as<Words>(_mm512_broadcast_i32x8(_mm256_loadu_epi32(table))), indices);
        }
#endif
        Words all;
        std::memcpy(&all, entries, size_t{4} * kCount);
        return pick(all, indices);
    } else if constexpr (kCount == 2 * kLanes) {
        Words low;
        Words high;
        std::memcpy(&low, entries, sizeof(low));
        std::memcpy(&high, entries + sizeof(low), sizeof(high));
        return pick(low, high, indices);
    } else if constexpr (kCount <= kLanes * kLanes) {
        const Words low = lookUp<kCount / 2>(entries, indices);
        const Words high = lookUp<kCount / 2>(entries + 2 * kCount, indices);
        return (indices & kCount / 2) == 0 ? low : high;
    }
#endif

    Words values{};
#pragma GCC unroll 16
    for (uint32_t lane = 0; lane < kLanes; ++lane) {
        uint32_t value = 0;
        std::memcpy(&value, entries + size_t{4} * indices[lane], sizeof(value));
        values[lane] = value;
    }
    return values;
}

// Rounds magnitudes to floats with five exponent bits, ties to even.
BATON_SIMD_INLINE Words narrowMagnitudes(Floats magnitudes, uint32_t mantissaBits) {
    const uint32_t dropped = 23 - mantissaBits;
    const uint32_t infinity = 31U << mantissaBits;
    const auto bits = as<Words>(magnitudes);

    // Adding this leaves a denormal's mantissa in the low bits, rounded by the addition.
    const uint32_t denormalBias = (127 - 14 + dropped) << 23;
    const Words denormal = as<Words>(magnitudes + as<float>(denormalBias)) - denormalBias;

    const Words rounded = bits + ((1U << (dropped - 1)) - 1) + ((bits >> dropped) & 1);
    const Words normal = lesser((rounded - ((127U - 15) << 23)) >> dropped, splat(infinity));

    const Words number = bits < ((127U - 14) << 23) ? denormal : normal;
    return bits > 0x7F800000U ? splat(infinity | 1U << (mantissaBits - 1)) : number;
}

#if BATON_SIMD_LANES == 4

BATON_SIMD_INLINE Floats widenHalves(Words halves) {
    const Words unsignedHalves = halves & 0x7FFF;
    const auto denormal = as<Words>(toFloats(as<Ints>(unsignedHalves)) * 0x1p-24F);
    const Words normal = (unsignedHalves << 13) + ((127U - 15) << 23);
    const Words finite = unsignedHalves < 0x400 ? denormal : normal;
    const Words bits = unsignedHalves < 0x7C00 ? finite : normal | 0x7F800000U;
    return as<Floats>(bits | (halves & 0x8000) << 16);
}

BATON_SIMD_INLINE Words narrowToHalves(Floats values) {
    return narrowMagnitudes(magnitude(values), 10) | ((as<Words>(values) >> 16) & 0x8000);
}

#endif

// Four components, or the four words of a stored texel.
struct Texels {
    Words part[4];
};

// The lanes of a call's words that one vector holds.
struct Chunk {
    LaneWords* words;
    uint32_t firstLane;
    LaneMask active;

    template <class Vector = Words>
    [[gnu::always_inline]] Vector load(uint32_t operand) const {
        Vector vector;
        std::memcpy(&vector, &words[operand].lane[firstLane], sizeof(vector));
        return vector;
    }

    [[gnu::always_inline]] Texels loadTexels(uint32_t first) const {
        return {{load(first), load(first + 1), load(first + 2), load(first + 3)}};
    }

    [[gnu::always_inline]] void storeResult(const Texels& texels) const {
#pragma GCC unroll 4
        for (uint32_t index = 0; index < 4; ++index) {
            const Words part = texels.part[index];
            std::memcpy(&words[index].lane[firstLane], &part, sizeof(part));
        }
    }
};

// The active lanes from `first` on, one vector's worth.
BATON_SIMD_INLINE Chunk chunkAt(LaneWords* words, uint32_t first, LaneMask active) {
    return {words, first, (active >> first) & kAllLanes};
}

BATON_SIMD_INLINE bool hasLanesFrom(uint32_t first, LaneMask active) {
    return first < kMaxLanes && (active >> first) != 0;
}

BATON_SIMD_INLINE Texels selectTexels(LaneMask lanes, const Texels& chosen,
                                      const Texels& otherwise) {
    Texels result;
#pragma GCC unroll 4
    for (uint32_t index = 0; index < 4; ++index) {
        result.part[index] = select(lanes, chosen.part[index], otherwise.part[index]);
    }
    return result;
}

}  // namespace baton::format::BATON_SIMD_NAMESPACE
