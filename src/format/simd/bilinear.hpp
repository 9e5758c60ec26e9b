// Bilinear filtering of the commonest pictures, with four 8-bit components. Their taps are blended
// as integers before they are decoded, and away from the edges they load as pairs of neighbours.
#pragma once

#include "format/simd/codecs.hpp"
#include "format/simd/coordinates.hpp"
#include "format/simd/halves.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

template <class Codec>
concept HoldsFourBytes = (Codec::kInfo.blockBytes == 4 && Codec::kInfo.components[3].bits == 8);

template <class Codec>
concept HoldsFourUnormBytes = HoldsFourBytes<Codec> &&(Codec::kInfo.numeric == Numeric::Unorm);

// The four weights add up to exactly this, so a flat area keeps its value.
inline constexpr uint32_t kWeightBits = 15;
inline constexpr uint32_t kWholeWeight = 1U << kWeightBits;

// Each lane's texel, and the next one in its row.
struct Neighbours {
    Words left;
    Words right;
};

struct Footprint {
    Neighbours upper;
    Neighbours lower;
};

BATON_SIMD_INLINE Words toFixedPoint(Floats texels) {
    return as<Words>(toInts(texels * kWholeWeight));
}

// Just below zero, a coordinate's fraction rounds to one.
BATON_SIMD_INLINE Words toWeight(Floats fraction) {
    return lesser(toFixedPoint(fraction), splat(kWholeWeight - 1));
}

// Half a vector's lanes, each with its two neighbours side by side.
template <size_t... kIndex>
BATON_SIMD_INLINE Words loadPairs(const auto& addressOf, uint32_t firstLane,
                                  std::index_sequence<kIndex...>) {
    using Pairs [[gnu::vector_size(sizeof(Words))]] = uint64_t;

    const auto pairAt = [](const std::byte* address) {
        uint64_t pair = 0;
        std::memcpy(&pair, address, sizeof(pair));
        return pair;
    };
    return as<Words>(Pairs{pairAt(addressOf(firstLane + kIndex))...});
}

template <size_t... kLane>
BATON_SIMD_INLINE Neighbours loadNeighbours(const auto& addressOf, std::index_sequence<kLane...>) {
    constexpr auto kHalf = std::make_index_sequence<kLanes / 2>{};
    const Words low = loadPairs(addressOf, 0, kHalf);
    const Words high = loadPairs(addressOf, kLanes / 2, kHalf);

    return {__builtin_shufflevector(low, high, (2 * kLane)...),
            __builtin_shufflevector(low, high, (2 * kLane + 1)...)};
}

BATON_SIMD_INLINE Neighbours loadScatteredRow(const std::byte* memory, Words offsets) {
    Texels pairs = gather<8>(memory, LaneOffsets(offsets));
    return {pairs.part[0], pairs.part[1]};
}

// For lanes one above the other, as in the second pass of a separable filter. Each lane's lower
// taps are the next one's upper taps.
template <size_t... kLane>
BATON_SIMD_INLINE Footprint loadColumn(const std::byte* top, size_t pitchBytes,
                                       std::index_sequence<kLane...> lanes) {
    Neighbours upper = loadNeighbours([&](size_t lane) { return top + lane * pitchBytes; }, lanes);

    uint32_t last[2];
    std::memcpy(last, top + kLanes * pitchBytes, sizeof(last));
    return {upper,
            {__builtin_shufflevector(upper.left, splat(last[0]), (kLane + 1)...),
             __builtin_shufflevector(upper.right, splat(last[1]), (kLane + 1)...)}};
}

#if BATON_SIMD_LANES > 4

// For lanes that are all within two vectors of `start`.
BATON_SIMD_INLINE Neighbours loadNearbyRow(const std::byte* start, Words indices) {
    Words low;
    Words high;
    std::memcpy(&low, start, sizeof(low));
    std::memcpy(&high, start + sizeof(low), sizeof(high));

    // A workgroup moves down its tile, which hides from the CPU that the next goes on here.
    __builtin_prefetch(start + 3 * sizeof(Words));
    __builtin_prefetch(start + 4 * sizeof(Words));
    return {pick(low, high, indices), pick(low, high, indices + 1)};
}

#endif

// Every lane's four texels are in the image.
BATON_SIMD_INLINE Footprint loadInnerFootprint(const ImageDescriptor& view, Words x, Words y) {
    const LevelDescriptor& level = view.levels[0];
    const uint32_t pitchBytes = level.rowPitchBytes;
    const uint32_t startBytes = level.offsetBytes + y[0] * pitchBytes + x[0] * 4;
    const std::byte* start = view.memory + startBytes;

#if BATON_SIMD_LANES > 4
    const Words indices = x - x[0];
    if ((lanesEqual(y, y[0]) & lanesBelow(indices, 2 * kLanes - 1)) == kAllLanes &&
        uint64_t{startBytes} + pitchBytes + 2 * sizeof(Words) <= view.readableBytes) {
        return {loadNearbyRow(start, indices), loadNearbyRow(start + pitchBytes, indices)};
    }
#endif

    if ((lanesEqual(x, x[0]) & lanesEqual(y - laneNumbers(), y[0])) == kAllLanes) {
        return loadColumn(start, pitchBytes, std::make_index_sequence<kLanes>{});
    }

    const Words offsets = offsetsOf(level, {x, y, splat(level.offsetBytes)}, 4);
    return {loadScatteredRow(view.memory, offsets),
            loadScatteredRow(view.memory + pitchBytes, offsets)};
}

// For taps that may be wrapped or clamped, or lanes that are not active.
BATON_SIMD_INLINE Footprint loadEachTap(const ImageDescriptor& view,
                                        const SamplerDescriptor& sampler, Ints x, Ints y,
                                        LaneMask lanes) {
    const LevelDescriptor& level = view.levels[0];
    Words taps[4];

    for (int32_t tap = 0; tap < 4; ++tap) {
        Positions at{wrap(sampler.addressModes[0], x + tap % 2, level.width),
                     wrap(sampler.addressModes[1], y + tap / 2, level.height),
                     splat(level.offsetBytes)};
        taps[tap] = loadStored<4>(view, offsetsOf(level, at, 4), lanes).part[0];
    }
    return {{taps[0], taps[1]}, {taps[2], taps[3]}};
}

// One byte of each neighbour: the left one's in the low half, and the right one's in the high.
BATON_SIMD_INLINE Words pairBytes(const Neighbours& row, uint32_t offsetBits) {
    const Words halves = offsetBits < 16 ? (row.left & 0xFFFF) | row.right << 16
                                         : row.left >> 16 | (row.right & 0xFFFF0000);
    return offsetBits % 16 == 0 ? halves & 0x00FF00FF : as<Words>(as<Halves>(halves) >> 8);
}

// Every way of loading shares this arithmetic, and a weight of zero gives just what decoding a
// UNORM texel would. So no lane's result depends on the others. Both fractions are below a whole.
BATON_SIMD_INLINE Texels blendBytes(const FormatInfo& format, const Footprint& taps, Words right,
                                    Words lower) {
    const Words lowerRight = right * lower >> kWeightBits;
    const Words upperRight = right - lowerRight;
    const Words upperWeights = (kWholeWeight - lower - upperRight) | upperRight << 16;
    const Words lowerWeights = (lower - lowerRight) | lowerRight << 16;

    // A whole weight fits a signed half only as a negative number.
    const auto negatedUpperWeights = as<Words>(-as<Halves>(upperWeights));

    Texels result;
#pragma GCC unroll 4
    for (uint32_t index = 0; index < 4; ++index) {
        const bool isSrgb = format.numeric == Numeric::Srgb && index < 3;
        const Words above = pairBytes(taps.upper, format.components[index].offsetBits);
        const Words below = pairBytes(taps.lower, format.components[index].offsetBits);
        const Ints sum = dotHalves(isSrgb ? toLinearLight(below) : below, lowerWeights) -
                         dotHalves(isSrgb ? toLinearLight(above) : above, negatedUpperWeights);

        const float unit = 1.0F / kWholeWeight / (isSrgb ? float{kLinearSteps} : 1.0F);
        result.part[index] = as<Words>(scaleUnormByte(toFloats(sum), unit));
    }
    return result;
}

}  // namespace baton::format::BATON_SIMD_NAMESPACE
