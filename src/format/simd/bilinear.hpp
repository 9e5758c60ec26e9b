// Bilinear filtering of the commonest pictures, with four 8-bit components. Their taps are blended
// before they are decoded, and away from the edges they load as two pairs of neighbours.
#pragma once

#include "format/simd/codecs.hpp"
#include "format/simd/coordinates.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

template <class Codec>
concept HoldsFourUnormBytes =
    Codec::kInfo.numeric == Numeric::Unorm&& Codec::kInfo.blockBytes == 4 &&
    Codec::kInfo.components[3].bits == 8;

// Each lane's texel, and the next one in its row.
struct Neighbours {
    Words left;
    Words right;
};

template <uint32_t kFirstLane, size_t... kIndex>
BATON_SIMD_INLINE Words loadPairs(const std::byte* memory, const uint32_t* offsets,
                                  std::index_sequence<kIndex...>) {
    using Pairs [[gnu::vector_size(sizeof(Words))]] = uint64_t;

    const auto pairAt = [memory](uint32_t offset) {
        uint64_t pair = 0;
        std::memcpy(&pair, memory + offset, sizeof(pair));
        return pair;
    };
    return as<Words>(Pairs{pairAt(offsets[kFirstLane + kIndex])...});
}

template <size_t... kLane>
BATON_SIMD_INLINE Neighbours loadScatteredNeighbours(const std::byte* memory,
                                                     const uint32_t* offsets,
                                                     std::index_sequence<kLane...>) {
    constexpr auto kHalf = std::make_index_sequence<kLanes / 2>{};
    const Words low = loadPairs<0>(memory, offsets, kHalf);
    const Words high = loadPairs<kLanes / 2>(memory, offsets, kHalf);

    return {__builtin_shufflevector(low, high, (2 * kLane)...),
            __builtin_shufflevector(low, high, (2 * kLane + 1)...)};
}

// The rows at `offsets` and one pitch below. Every lane's four texels are in the image.
BATON_SIMD_INLINE void loadNeighbours(const ImageDescriptor& view, Words offsets,
                                      uint32_t pitchBytes, Neighbours (&rows)[2]) {
    const std::byte* memory[2] = {view.memory, view.memory + pitchBytes};

#if BATON_SIMD_LANES > 4
    const uint32_t start = offsets[0];
    const Words distances = offsets - start;
    if (lanesBelow(distances, 2 * sizeof(Words) - 4) == kAllLanes &&
        uint64_t{start} + pitchBytes + 2 * sizeof(Words) <= view.readableBytes) {
#pragma GCC unroll 2
        for (uint32_t row = 0; row < 2; ++row) {
            Words low;
            Words high;
            std::memcpy(&low, memory[row] + start, sizeof(low));
            std::memcpy(&high, memory[row] + start + sizeof(low), sizeof(high));

            // A workgroup moves down its tile, which hides from the CPU that the next goes on here.
            __builtin_prefetch(memory[row] + start + 3 * sizeof(Words));
            __builtin_prefetch(memory[row] + start + 4 * sizeof(Words));
            rows[row] = {pick(low, high, distances >> 2), pick(low, high, (distances >> 2) + 1)};
        }
        return;
    }
#endif

    uint32_t stored[kLanes];
    std::memcpy(stored, &offsets, sizeof(stored));

    // Keeps the offsets in memory, from where they load faster than they extract.
    asm("" : "+m"(stored));

#pragma GCC unroll 2
    for (uint32_t row = 0; row < 2; ++row) {
        rows[row] =
            loadScatteredNeighbours(memory[row], stored, std::make_index_sequence<kLanes>{});
    }
}

// No address mode matters to such taps.
BATON_SIMD_INLINE bool areTapsInside(const LevelDescriptor& level, Span across, Span down) {
    return (lanesBelow(as<Words>(across.first), level.width - 1) &
            lanesBelow(as<Words>(down.first), level.height - 1)) == kAllLanes;
}

// For taps that may be wrapped or clamped, or lanes that are not active.
BATON_SIMD_INLINE void loadEachTap(const ImageDescriptor& view, const SamplerDescriptor& sampler,
                                   Span across, Span down, LaneMask lanes, Neighbours (&rows)[2]) {
    const LevelDescriptor& level = view.levels[0];
    const Words left = wrap(sampler.addressModes[0], across.first, level.width);
    const Words right = wrap(sampler.addressModes[0], across.first + 1, level.width);

    for (int32_t row = 0; row < 2; ++row) {
        const Words y = wrap(sampler.addressModes[1], down.first + row, level.height);
        const auto tapAt = [&](Words x) {
            const Words offsets = offsetsOf(level, {x, y, splat(level.offsetBytes)}, 4);
            return loadStored<4>(view, offsets, lanes).part[0];
        };
        rows[row] = {tapAt(left), tapAt(right)};
    }
}

// Both ways of loading share the arithmetic, so no lane's result depends on the others.
template <HoldsFourUnormBytes Codec>
BATON_SIMD_INLINE Texels blendBytes(const ImageDescriptor& view, const SamplerDescriptor& sampler,
                                    Span across, Span down, LaneMask lanes) {
    const LevelDescriptor& level = view.levels[0];
    Neighbours rows[2];

    if (areTapsInside(level, across, down)) [[likely]] {
        const Positions at{as<Words>(across.first), as<Words>(down.first),
                           splat(level.offsetBytes)};
        loadNeighbours(view, offsetsOf(level, at, 4), level.rowPitchBytes, rows);
    } else {
        loadEachTap(view, sampler, across, down, lanes, rows);
    }

    Texels result;
#pragma GCC unroll 4
    for (uint32_t index = 0; index < 4; ++index) {
        const uint32_t shift = Codec::kInfo.components[index].offsetBits;
        const auto blendRow = [&](const Neighbours& row) {
            const auto left = as<Ints>(row.left >> shift & 0xFF);
            const auto right = as<Ints>(row.right >> shift & 0xFF);
            return toFloats(left) + toFloats(right - left) * across.fraction;
        };

        const Floats upper = blendRow(rows[0]);
        const Floats lower = blendRow(rows[1]);
        result.part[index] = as<Words>(scaleUnorm(upper + (lower - upper) * down.fraction, 8));
    }
    return result;
}

}  // namespace baton::format::BATON_SIMD_NAMESPACE
