// Finds the texels that each lane filters in a 2D level of its own. It knows no format but the
// size of a texel or block, so all formats share it.
#pragma once

#include "format/simd/detail.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

// Bit 0 of a tap's number is its step across, and bit 1 its step down. A nearest filter has only
// the first. Every lane's offsets are valid, active or not.
struct Footprints {
    LaneOffsets offsets[4];  // Of each tap's texel or block.
    Words numbers[4];        // Within the block, for a compressed format.
    Floats across;
    Floats down;
    LaneMask lanes;
    bool arePaired;       // Each odd tap follows the one before it, and its offsets are not set.
    bool hasBorders;      // Otherwise `borders` is not set.
    LaneMask borders[4];  // The lanes for which a tap is the border colour.
};

// A level for each lane.
struct LaneLevels {
    Ints width;
    Ints height;
    Words rowPitchBytes;
    Words startBytes;  // Of the lane's slice.
};

BATON_SIMD_INLINE Words ofLevels(const LevelColumn& column, Words levels) {
    return lookUp<kMaxLevels + 1>(&column, levels);
}

BATON_SIMD_INLINE Ints shrink(uint32_t extent, Words levels) {
    return greater(as<Ints>(splat(extent) >> levels), splat(1));
}

BATON_SIMD_INLINE LaneLevels describeLevels(const ImageDescriptor& view, Words levels,
                                            Words slices) {
    LaneLevels described{shrink(view.levels[0].width, levels),
                         shrink(view.levels[0].height, levels), ofLevels(view.rowPitches, levels),
                         ofLevels(view.offsets, levels)};
    if (view.type != VK_IMAGE_VIEW_TYPE_2D) {
        described.startBytes += slices * ofLevels(view.slicePitches, levels);
    }
    return described;
}

// Footprints are only for texels, or blocks of 4 by 4 texels, that are a power of two in size.
BATON_SIMD_INLINE bool hasPlainSize(const FormatInfo& format) {
    return (format.blockBytes & (format.blockBytes - 1)) == 0 && format.encoding != Encoding::Astc;
}

BATON_SIMD_INLINE Words offsetsOfTaps(const FormatInfo& format, const LaneLevels& level, Words x,
                                      Words y) {
    if (format.isCompressed()) {
        x >>= 2;
        y >>= 2;
    }
    return y * level.rowPitchBytes + (level.startBytes + (x << __builtin_ctz(format.blockBytes)));
}

BATON_SIMD_INLINE Words numbersInBlocks(Words x, Words y) {
    return (y & 3) << 2 | (x & 3);
}

// The texel must be in the level.
BATON_SIMD_INLINE Words placeTap(const ImageDescriptor& view, const LaneLevels& level, Words x,
                                 Words y, uint32_t tap, Footprints& taps) {
    if (view.info->isCompressed()) {
        taps.numbers[tap] = numbersInBlocks(x, y);
    }
    const Words offsets = offsetsOfTaps(*view.info, level, x, y);
    const Words valid = select(taps.lanes, offsets, Words{});
    taps.offsets[tap].set(valid);
    return valid;
}

// Fragments cross a texture in any direction, which the CPU cannot foresee. This fetches what the
// block of fragments below these will want, a row of blocks before it is shaded.
BATON_SIMD_INLINE void prefetchBelow(const ImageDescriptor& view, const LaneOffsets& offsets) {
    // One in each row and each column of a block.
    constexpr uint32_t kSpreadLanes[] = {1, 7, 8, 14};
    constexpr uint32_t kNextQuad = 4 % kLanes;
    const auto twoPixelsDown = [&](uint32_t quad) BATON_SIMD_LAMBDA {
        return offsets[quad + 2] + offsets[quad + 3] - offsets[quad] - offsets[quad + 1];
    };

    // It may point anywhere, so it is a number.
    const uintptr_t below = reinterpret_cast<uintptr_t>(view.memory) +
                            static_cast<int32_t>(twoPixelsDown(0) + twoPixelsDown(kNextQuad));
#pragma GCC unroll 4
    for (uint32_t index = 0; index < kLanes / 4; ++index) {
        __builtin_prefetch(std::bit_cast<const void*>(below + offsets[kSpreadLanes[index]]));
    }
}

// For taps that no address mode affects.
BATON_SIMD_INLINE void placeInside(const ImageDescriptor& view, const LaneLevels& level, Floats x,
                                   Floats y, bool isLinear, Footprints& taps) {
    const Ints column = toInts(select(taps.lanes, x, Floats{}));
    const Ints row = toInts(select(taps.lanes, y, Floats{}));
    const Words first = placeTap(view, level, as<Words>(column), as<Words>(row), 0, taps);
    taps.hasBorders = false;
    prefetchBelow(view, taps.offsets[0]);
    if (!isLinear) {
        return;
    }

    taps.across = x - toFloats(column);
    taps.down = y - toFloats(row);
    taps.arePaired = !view.info->isCompressed();
    if (taps.arePaired) {
        taps.offsets[2].set(select(taps.lanes, first + level.rowPitchBytes, Words{}));
        return;
    }
#pragma GCC unroll 3
    for (uint32_t tap = 1; tap < 4; ++tap) {
        placeTap(view, level, as<Words>(column) + tap % 2, as<Words>(row) + tap / 2, tap, taps);
    }
}

BATON_SIMD_INLINE LaneMask lanesOutside(Ints indices, Ints extents) {
#if BATON_SIMD_LANES == 16
    return widened(_mm512_cmpge_epu32_mask(as<__m512i>(indices), as<__m512i>(extents)));
#else
    return lanesWhere(as<Words>(indices) >= as<Words>(extents));
#endif
}

// Whether the two rows of taps are pairs of neighbours all the same.
BATON_SIMD_INLINE bool arePaired(const ImageDescriptor& view, const Words* offsets,
                                 LaneMask lanes) {
    const uint32_t bytes = view.info->blockBytes;
    const LaneMask paired =
        lanesEqual(offsets[1] - offsets[0], bytes) & lanesEqual(offsets[3] - offsets[2], bytes);
    return (lanes & ~paired) == 0 && !view.info->isCompressed();
}

[[gnu::noinline]] inline void placeWrapped(const SampleCall& call, const LaneLevels& level,
                                           Floats x, Floats y, bool isLinear, Footprints& taps) {
    Span across = spanAt(x);
    Span down = spanAt(y);
    taps.across = across.fraction;
    taps.down = down.fraction;

    const auto& modes = call.sampler.addressModes;
    const Words columns[2] = {wrap(modes[0], across.first, level.width),
                              wrap(modes[0], across.first + 1, level.width)};
    const Words rows[2] = {wrap(modes[1], down.first, level.height),
                           wrap(modes[1], down.first + 1, level.height)};
    Words offsets[4];
#pragma GCC unroll 4
    for (uint32_t tap = 0; tap < 4; ++tap) {
        offsets[tap] = placeTap(call.view, level, columns[tap % 2], rows[tap / 2], tap, taps);
    }
    taps.arePaired = isLinear && arePaired(call.view, offsets, taps.lanes);

    const bool hasSides = modes[0] == VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER;
    const bool hasEnds = modes[1] == VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER;
    taps.hasBorders = hasSides || hasEnds;
    for (int32_t tap = 0; taps.hasBorders && tap < 4; ++tap) {
        taps.borders[tap] = (hasSides ? lanesOutside(across.first + tap % 2, level.width) : 0) |
                            (hasEnds ? lanesOutside(down.first + tap / 2, level.height) : 0);
    }
}

// Returns the lanes with a tap off a corner of the cube, where no texel is.
[[gnu::noinline]] inline LaneMask placeOverSeams(const ImageDescriptor& view, const Location& at,
                                                 Words levels, Floats x, Floats y,
                                                 Footprints& taps) {
    Span across = spanAt(x);
    Span down = spanAt(y);
    taps.across = across.fraction;
    taps.down = down.fraction;
    taps.arePaired = false;
    taps.hasBorders = false;

    LaneLevels level = describeLevels(view, levels, at.slices);
    const Words layerStarts = level.startBytes;
    LaneMask corners = 0;
    for (int32_t tap = 0; tap < 4; ++tap) {
        CubeTexel texel{at.faces, across.first + tap % 2, down.first + tap / 2};
        const LaneMask beside = taps.lanes & lanesOutside(texel.x, level.width);
        const LaneMask beyond = taps.lanes & lanesOutside(texel.y, level.width);
        if ((beside | beyond) != 0) {
            texel = crossCubeEdge(texel, level.width);
        }
        corners |= beside & beyond;

        level.startBytes =
            layerStarts + as<Words>(texel.face) * ofLevels(view.slicePitches, levels);
        placeTap(view, level, as<Words>(texel.x), as<Words>(texel.y), tap, taps);
    }
    return corners;
}

}  // namespace baton::format::BATON_SIMD_NAMESPACE
