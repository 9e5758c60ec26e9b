// Vectors as groups of four lanes: a quad of pixels, or four neighbouring words of a structure.
//
// The rules of format/simd/vector.hpp hold for this folder too. A record or a block has 16 lanes
// whatever the instruction set, and is taken in kParts vectors.
#pragma once

#include "format/simd/conversion.hpp"
#include "format/simd/gather.hpp"
#include "format/simd/halves.hpp"
#include "format/simd/memory.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

using namespace format::BATON_SIMD_NAMESPACE;

inline constexpr uint32_t kQuads = kLanes / 4;
inline constexpr uint32_t kParts = kMaxLanes / kLanes;

using Quad = Group;
using EveryLane = std::make_index_sequence<kLanes>;

template <class Vector = Words>
BATON_SIMD_INLINE Vector loadVector(const void* address) {
    Vector vector;
    std::memcpy(&vector, address, sizeof(vector));
    return vector;
}

template <class Vector>
BATON_SIMD_INLINE void storeVector(void* address, Vector vector) {
    std::memcpy(address, &vector, sizeof(vector));
}

template <class Vector = Words>
BATON_SIMD_INLINE Vector loadPart(const LaneWords& row, uint32_t part) {
    return loadVector<Vector>(&row.lane[part * kLanes]);
}

template <class Vector>
BATON_SIMD_INLINE void storePart(LaneWords& row, uint32_t part, Vector vector) {
    storeVector(&row.lane[part * kLanes], vector);
}

// Row 0 stands for an output that the stage does not write.
template <class Vector = Words>
BATON_SIMD_INLINE Vector loadOutput(const LaneWords* record, size_t row, uint32_t part) {
    return row != 0 ? loadPart<Vector>(record[row], part) : Vector{};
}

BATON_SIMD_INLINE LaneMask partOf(LaneMask lanes, uint32_t part) {
    return lanes >> (part * kLanes) & kAllLanes;
}

BATON_SIMD_INLINE LaneMask firstLanes(uint32_t count) {
    return count >= kMaxLanes ? 0xffff : (1U << count) - 1;
}

BATON_SIMD_INLINE Ints laneIndices() {
    return as<Ints>(laneNumbers());
}

BATON_SIMD_INLINE LaneMask lanesNegative(Ints values) {
    return lanesWhere(kLanes > 4 ? values : values >> 31);
}

BATON_SIMD_INLINE LaneMask lanesLess(Ints first, Ints second) {
#if BATON_SIMD_LANES == 16
    return widened(_mm512_cmplt_epi32_mask(as<__m512i>(first), as<__m512i>(second)));
#else
    return lanesWhere(first < second);
#endif
}

// Ties go to even. The values must fit.
BATON_SIMD_INLINE Ints nearestInts(Floats values) {
#if BATON_SIMD_LANES == 16
    return as<Ints>(_mm512_cvtps_epi32(values));
#elif BATON_SIMD_LANES == 8
    return as<Ints>(_mm256_cvtps_epi32(values));
#else
    const Floats noFraction = values < 0.0F ? splat(-0x1p23F) : splat(0x1p23F);
    return toInts(magnitude(values) < 0x1p23F ? values + noFraction - noFraction : values);
#endif
}

// Group q comes from `addressOf(q)`.
template <class AddressOf>
BATON_SIMD_INLINE Words loadQuads(const AddressOf& addressOf) {
    return joinGroups([&](uint32_t lane)
                          BATON_SIMD_LAMBDA { return loadVector<Quad>(addressOf(lane / 4)); });
}

BATON_SIMD_INLINE Words repeatQuad(const void* address) {
#if BATON_SIMD_LANES == 16
    return as<Words>(_mm512_broadcast_i32x4(loadVector<__m128i>(address)));
#elif BATON_SIMD_LANES == 8
    return as<Words>(_mm256_broadcastsi128_si256(loadVector<__m128i>(address)));
#else
    return loadVector(address);
#endif
}

// Fills group q with word q of those at `address`.
BATON_SIMD_INLINE Words spreadToQuads(const void* address) {
#if BATON_SIMD_LANES == 16
    return pick(as<Words>(_mm512_castsi128_si512(loadVector<__m128i>(address))), laneNumbers() / 4);
#elif BATON_SIMD_LANES == 8
    const auto* words = static_cast<const std::byte*>(address);
    return as<Words>(_mm256_blend_epi32(_mm256_set1_epi32(loadVector<int32_t>(words)),
                                        _mm256_set1_epi32(loadVector<int32_t>(words + 4)), 0xf0));
#else
    return splat(loadVector<uint32_t>(address));
#endif
}

template <uint32_t kIndex>
BATON_SIMD_INLINE Quad quadOf(Words vector) {
#if BATON_SIMD_LANES == 16
    return as<Quad>(_mm512_extracti32x4_epi32(as<__m512i>(vector), kIndex));
#elif BATON_SIMD_LANES == 8
    return as<Quad>(_mm256_extracti128_si256(as<__m256i>(vector), kIndex));
#else
    return vector;
#endif
}

// Calls `action` with each number below kCount as its template argument, in order.
template <uint32_t kCount, uint32_t kIndex = 0, class Action>
BATON_SIMD_INLINE void unrolled(const Action& action) {
    if constexpr (kIndex < kCount) {
        action.template operator()<kIndex>();
        unrolled<kCount, kIndex + 1>(action);
    }
}

template <class AddressOf>
BATON_SIMD_INLINE void storeQuads(const AddressOf& addressOf, Words vector) {
    unrolled<kQuads>([&]<uint32_t kIndex>() BATON_SIMD_LAMBDA {
        storeVector(addressOf(kIndex), quadOf<kIndex>(vector));
    });
}

// Two groups may have one address: the later wins where both have a lane.
template <class AddressOf>
BATON_SIMD_INLINE void storeQuads(const AddressOf& addressOf, Words vector, LaneMask lanes) {
    const Words kept = select(lanes, Words{}, ~Words{});
    const Words given = vector & ~kept;
    unrolled<kQuads>([&]<uint32_t kIndex>() BATON_SIMD_LAMBDA {
        void* address = addressOf(kIndex);
        storeVector(address,
                    (loadVector<Quad>(address) & quadOf<kIndex>(kept)) | quadOf<kIndex>(given));
    });
}

BATON_SIMD_INLINE uint32_t sumOfLanes(Words values) {
    Quad sums{};

    unrolled<kQuads>([&]<uint32_t kIndex>() BATON_SIMD_LAMBDA { sums += quadOf<kIndex>(values); });
    return sums[0] + sums[1] + sums[2] + sums[3];
}

// Fills each group with its word kIndex.
template <uint32_t kIndex, class Vector>
BATON_SIMD_INLINE Vector spread(Vector vector) {
    return shuffleGroups<kIndex, kIndex, kIndex, kIndex>(vector, vector);
}

// In each group, word c of part r changes places with word r of part c.
BATON_SIMD_INLINE Texels transposeQuads(const Texels& parts) {
    const Words low01 = shuffleGroups<0, 4, 1, 5>(parts.part[0], parts.part[1]);
    const Words high01 = shuffleGroups<2, 6, 3, 7>(parts.part[0], parts.part[1]);
    const Words low23 = shuffleGroups<0, 4, 1, 5>(parts.part[2], parts.part[3]);
    const Words high23 = shuffleGroups<2, 6, 3, 7>(parts.part[2], parts.part[3]);

    return {{shuffleGroups<0, 1, 4, 5>(low01, low23), shuffleGroups<2, 3, 6, 7>(low01, low23),
             shuffleGroups<0, 1, 4, 5>(high01, high23), shuffleGroups<2, 3, 6, 7>(high01, high23)}};
}

// The four words at `addressOf(lane)`, for each lane. This is several times faster than gathers.
template <class AddressOf>
BATON_SIMD_INLINE Texels loadStructures(const AddressOf& addressOf) {
    Texels rows;
    unrolled<4>([&]<uint32_t kRow>() BATON_SIMD_LAMBDA {
        rows.part[kRow] = loadQuads([&](uint32_t group)
                                        BATON_SIMD_LAMBDA { return addressOf(4 * group + kRow); });
    });
    return transposeQuads(rows);
}

template <class AddressOf>
BATON_SIMD_INLINE void storeStructures(const AddressOf& addressOf, const Texels& words) {
    Texels rows = transposeQuads(words);
    unrolled<4>([&]<uint32_t kRow>() BATON_SIMD_LAMBDA {
        storeQuads([&](uint32_t group) BATON_SIMD_LAMBDA { return addressOf(4 * group + kRow); },
                   rows.part[kRow]);
    });
}

// The same two conversions for a format that is known only at run time, compiled once.
[[gnu::noinline]] inline Texels decodeAny(const format::FormatInfo& format, const Texels& stored) {
    return decode(format, stored);
}

[[gnu::noinline]] inline Texels encodeAny(const format::FormatInfo& format, const Texels& texels) {
    return encode(format, texels);
}

// What encode() wants for an sRGB format.
BATON_SIMD_INLINE void makeNonlinear(const format::FormatInfo& format, Texels& color) {
    if (format.numeric == format::Numeric::Srgb) {
#pragma GCC unroll 3
        for (uint32_t index = 0; index < 3; ++index) {
            color.part[index] = as<Words>(encodeSrgb(as<Floats>(color.part[index])));
        }
    }
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
