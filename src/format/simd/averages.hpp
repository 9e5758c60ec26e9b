// Averages of four texels, as resolves and halving blits take them.
#pragma once

#include "format/simd/vector.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

// Two bytes at a time, in the halves of a word.
BATON_SIMD_INLINE Words averageBytes(const Texels& four) {
    Words even = splat(0x00020002U);
    Words odd = even;
#pragma GCC unroll 4
    for (const Words texels : four.part) {
        even += texels & 0x00FF00FF;
        odd += (texels >> 8) & 0x00FF00FF;
    }
    return ((even >> 2) & 0x00FF00FF) | ((odd << 6) & 0xFF00FF00);
}

// Equal samples keep their value. Opposite ones are added first, so the rounding stays the same if
// the samples are rotated or reversed, which the conformance suite demands.
BATON_SIMD_INLINE Texels averageFloats(const Texels (&samples)[4]) {
    Texels average;
#pragma GCC unroll 4
    for (uint32_t index = 0; index < 4; ++index) {
        const auto bits = [&](size_t sample)
                              BATON_SIMD_LAMBDA { return samples[sample].part[index]; };
        const auto quarter = [&](size_t sample)
                                 BATON_SIMD_LAMBDA { return as<Floats>(bits(sample)) * 0.25F; };
        const Words differences = (bits(0) ^ bits(1)) | (bits(0) ^ bits(2)) | (bits(0) ^ bits(3));
        const Floats sum = (quarter(0) + quarter(2)) + (quarter(1) + quarter(3));

        average.part[index] = differences == 0 ? bits(0) : as<Words>(sum);
    }
    return average;
}

}  // namespace baton::format::BATON_SIMD_NAMESPACE
