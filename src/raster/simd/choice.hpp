// Some of a vector's lanes, in the form that the instruction set's comparisons make and its blends
// take. Going through a LaneMask would cost AVX2 four more operations each time.
#pragma once

#include "raster/simd/quads.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

#if BATON_SIMD_LANES == 16

class Choice {
public:
    [[gnu::always_inline]] static Choice whereNotNegative(Ints values) {
        return Choice(_mm512_cmpge_epi32_mask(as<__m512i>(values), __m512i{}));
    }

    [[gnu::always_inline]] Choice andWhereLess(Ints first, Ints second) const {
        return Choice(
            _mm512_mask_cmplt_epi32_mask(lanes_, as<__m512i>(first), as<__m512i>(second)));
    }

    [[gnu::always_inline]] Ints choose(Ints chosen, Ints otherwise) const {
        return as<Ints>(
            _mm512_mask_blend_epi32(lanes_, as<__m512i>(otherwise), as<__m512i>(chosen)));
    }

    [[gnu::always_inline]] LaneMask lanes() const { return widened(lanes_); }

private:
    [[gnu::always_inline]] explicit Choice(__mmask16 lanes) : lanes_(lanes) {}

    __mmask16 lanes_;
};

#else

class Choice {
public:
    [[gnu::always_inline]] static Choice whereNotNegative(Ints values) { return Choice(~values); }

    [[gnu::always_inline]] Choice andWhereLess(Ints first, Ints second) const {
        return Choice(signs_ & (first < second));
    }

    [[gnu::always_inline]] Ints choose(Ints chosen, Ints otherwise) const {
#if BATON_SIMD_LANES == 8
        return as<Ints>(
            _mm256_blendv_ps(as<__m256>(otherwise), as<__m256>(chosen), as<__m256>(signs_)));
#else
        return signs_ < 0 ? chosen : otherwise;
#endif
    }

    [[gnu::always_inline]] LaneMask lanes() const {
        return lanesNegative(signs_);
    }

private:
    [[gnu::always_inline]] explicit Choice(Ints signs) : signs_(signs) {}

    Ints signs_;
};

#endif

#if BATON_SIMD_LANES == 8
// For each set of lanes, their numbers as bytes.
inline constexpr auto kLanesOfSet = [] {
    std::array<uint64_t, 256> table{};
    for (uint32_t set = 0; set < table.size(); ++set) {
        for (uint32_t lane = kLanes; lane-- > 0;) {
            table[set] = (set >> lane & 1) != 0 ? table[set] << 8 | lane : table[set];
        }
    }
    return table;
}();
#endif

// Stores these lanes side by side. It may write a whole vector.
BATON_SIMD_INLINE void storePacked(uint32_t* address, Words values, LaneMask lanes) {
#if BATON_SIMD_LANES == 16
    // The zeroing form waits for its destination on AMD's CPUs.
    storeVector(address,
                _mm512_mask_compress_epi32(as<__m512i>(values), lanes, as<__m512i>(values)));
#elif BATON_SIMD_LANES == 8
    const __m128i numbers = _mm_cvtsi64_si128(static_cast<int64_t>(kLanesOfSet[lanes]));
    storeVector(address, pick(values, as<Words>(_mm256_cvtepu8_epi32(numbers))));
#else
    for (uint32_t lane = 0; lane < kLanes; ++lane) {
        *address = values[lane];
        address += lanes >> lane & 1;
    }
#endif
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
