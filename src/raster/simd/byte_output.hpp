// Writes colours to the 8-bit formats of pictures, plainly or with a common blend. Most fragments
// come this way, so it has code of its own.
#pragma once

#include "raster/simd/batch.hpp"
#include "raster/simd/blending.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

// Each is rounded and held between 0 and 255. They are in the order of the bytes, and below 2^31.
// A NaN becomes 0.
BATON_SIMD_INLINE Words packBytes(const Colors& values) {
    const auto rounded = [&](uint32_t index) BATON_SIMD_LAMBDA {
        return nearestInts(kLanes > 4 ? values.part[index]
                                      : clamp(values.part[index], 0.0F, 255.0F));
    };

#if BATON_SIMD_LANES > 4
    constexpr uint32_t kByPixel[] = {0x0c080400, 0x0d090501, 0x0e0a0602, 0x0f0b0703};
#if BATON_SIMD_LANES == 16
    const __m512i low = _mm512_packs_epi32(as<__m512i>(rounded(0)), as<__m512i>(rounded(1)));
    const __m512i high = _mm512_packs_epi32(as<__m512i>(rounded(2)), as<__m512i>(rounded(3)));
    return shuffleBytes(as<Words>(_mm512_packus_epi16(low, high)), repeatQuad(kByPixel));
#else
    const __m256i low = _mm256_packs_epi32(as<__m256i>(rounded(0)), as<__m256i>(rounded(1)));
    const __m256i high = _mm256_packs_epi32(as<__m256i>(rounded(2)), as<__m256i>(rounded(3)));
    return shuffleBytes(as<Words>(_mm256_packus_epi16(low, high)), repeatQuad(kByPixel));
#endif
#else
    return as<Words>(rounded(0) | rounded(1) << 8 | rounded(2) << 16) | as<Words>(rounded(3)) << 24;
#endif
}

template <uint32_t kIndex>
BATON_SIMD_INLINE Floats unpackByte(Words bytes) {
#if BATON_SIMD_LANES > 4
    if (kIndex == 1 || kIndex == 2) {
        return toFloats(
            as<Ints>(shuffleBytes(bytes, 0x80808000 + kIndex + 4 * (laneNumbers() & 3))));
    }
#endif
    return toFloats(as<Ints>(bytes >> 8 * kIndex & 0xff));
}

BATON_SIMD_INLINE Colors unpackBytes(Words bytes) {
    return {
        {unpackByte<0>(bytes), unpackByte<1>(bytes), unpackByte<2>(bytes), unpackByte<3>(bytes)}};
}

// The blend works on values from 0 to 255, which saves scaling the destination. With kIsPlain,
// there is one sample, the stage writes every component and the mask keeps none.
template <bool kBlends, bool kIsPlain>
[[gnu::noinline]] void writeBytes(const ColorPlan& color, const QuadBatch& batch) {
    const bool isBgr = color.format->format == VK_FORMAT_B8G8R8A8_UNORM;
    const size_t rows[4] = {color.rows[isBgr ? 2 : 0], color.rows[1], color.rows[isBgr ? 0 : 2],
                            color.rows[3]};
    const CommonBlend blend = color.blend;
    const uint32_t keptBits = kIsPlain ? 0 : color.keptBits[0];
    const uint32_t samples = kIsPlain ? 1 : batch.plan->samples;
    const bool isInRuns = batch.isInRuns;
    uint32_t* const firstPlane = batch.tile->planeOf(color.attachment, 0);

    batch.forEachVector([&](LaneWords* record, uint32_t part, size_t vector) BATON_SIMD_LAMBDA {
        // Unless it is blended, packing deals with what is below zero or a NaN.
        const auto component = [&](uint32_t index) BATON_SIMD_LAMBDA {
            const auto values = kIsPlain ? loadPart<Floats>(record[rows[index]], part)
                                         : loadOutput<Floats>(record, rows[index], part);
            return kBlends ? clamp(values, 0.0F, 1.0F) : lesser(splat(1.0F), values);
        };
        const Floats alpha = component(3);
        Colors source{
            {component(0) * 255.0F, component(1) * 255.0F, component(2) * 255.0F, alpha * 255.0F}};
        const Words plain = kBlends ? Words{} : packBytes(source);
        const QuadAccess access(batch, vector, isInRuns);

        for (size_t sample = 0; sample < samples; ++sample) {
            uint32_t* plane = firstPlane + sample * kPlaneWords;
            Words bytes = plain;

            if (kBlends || keptBits != 0) {
                const Words old = access.load(plane);
                bytes = kBlends ? packBytes(blendCommonly(blend, source, unpackBytes(old), alpha))
                                : plain;
                bytes = (bytes & ~keptBits) | (old & keptBits);
            }
            access.store(plane, bytes, partOf(batch.live[sample][vector / kParts], part));
        }
    });
}

template <bool kBlends>
BATON_SIMD_INLINE void writeAnyBytes(const ColorPlan& color, const QuadBatch& batch) {
    const bool isPlain = batch.plan->samples == 1 && !color.keepsBits && color.rows[0] != 0 &&
                         color.rows[1] != 0 && color.rows[2] != 0 && color.rows[3] != 0;

    (isPlain ? writeBytes<kBlends, true> : writeBytes<kBlends, false>)(color, batch);
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
