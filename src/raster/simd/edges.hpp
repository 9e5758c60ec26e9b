// The exact edge functions in one tile of a bin's primitives, set up a vector at a time.
#pragma once

#include "raster/simd/tile.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

// Primitives of one draw that touch a tile. It needs no initialisation.
struct TilePrimitives {
    static constexpr uint32_t kCapacity = 2 * kMaxLanes;
    static_assert(BinBlock::kCapacity <= kCapacity);

    template <class Value>
    using Each = std::array<Value, kCapacity>;

    // At pixel (x, y) of the tile, a sample is inside if perX * x + perY * y + atCorner[sample] is
    // not negative. With `most` in its place, that holds for some sample of the block there.
    struct Edge {
        // perX and perY side by side, as signed halves, and what is left of them above that.
        Each<uint32_t> lowSlopes;
        Each<uint32_t> highSlopes;
        Each<int32_t> most;
        Each<int32_t> atCorner[kMaxSamples];
    };

    alignas(64) Edge edges[4];
    // The bounds within the tile, with x and y side by side, and their first BlockEntry.
    Each<uint32_t> firstPixel;
    Each<uint32_t> lastPixel;
    Each<uint32_t> firstBlock;
    // The tile's first sample, as seen from the origin.
    Each<float> fromOriginX;
    Each<float> fromOriginY;

    // Valid to the end of a vector.
    std::array<const Primitive*, kCapacity + kMaxLanes> list;
    uint32_t count;
    // A bit for each that has every sample of the tile.
    uint32_t coveringTile;
    // Otherwise the high slopes are all zero.
    bool hasLongEdges;
    // Otherwise none has Primitive::kIsCut, and the edges alone keep within the bounds.
    bool areCut;
};

// From the tile's corner to these pixels. It may wrap for those outside the tile.
BATON_SIMD_INLINE Words riseTo(const TilePrimitives::Edge& edge, uint32_t index, bool isLong,
                               Words pixels) {
    const auto rise = as<Words>(dotHalves(pixels, splat(edge.lowSlopes[index])));

    if (isLong) [[unlikely]] {
        return rise + (as<Words>(dotHalves(pixels, splat(edge.highSlopes[index]))) << 16);
    }
    return rise;
}

BATON_SIMD_INLINE Words pairLowHalves(Ints low, Ints high) {
    return joinHalves(as<Words>(low) & 0xffff, as<Words>(high));
}

// Zero or -1. A sample on an edge is inside only if the edge is a left or a top one.
BATON_SIMD_INLINE Ints tieOf(Ints perX, Ints perY) {
    return 2 * perX - (perY > 0) <= 0;
}

// (perX * x + perY * y + tie) / 256 rounded down, modulo 2^32. The products themselves need 47
// bits.
BATON_SIMD_INLINE Ints wrappedEdgeValue(Ints perX, Ints perY, Ints x, Ints y, Ints tie) {
    const Words fractions = pairLowHalves(x, y) & 0x00ff00ff;
    const Ints fine = dotHalves(pairLowHalves(perX, perY) & 0x00ff00ff, fractions) + tie;
    const Ints coarse =
        dotHalves(pairLowHalves(perX >> kSubpixelBits, perY >> kSubpixelBits), fractions);

    return as<Ints>(as<Words>(perX) * as<Words>(x >> kSubpixelBits) +
                    as<Words>(perY) * as<Words>(y >> kSubpixelBits) +
                    as<Words>(coarse + (fine >> kSubpixelBits)));
}

// The corners are counted from the tile's. Returns a number that is negative unless the whole tile
// is inside.
template <uint32_t kSamples>
BATON_SIMD_INLINE Ints setUpEdge(TilePrimitives::Edge& edge, uint32_t first, bool atCentres,
                                 Ints fromX, Ints fromY, Ints toX, Ints toY) {
    // Beyond this, the sign is the same all over the tile. An estimate tells where a value wraps.
    constexpr int32_t kFar = 1 << 30;
    constexpr float kLargestUnwrapped = 1.5F * static_cast<float>(kFar) * kSubpixels;

    const Ints perX = fromY - toY;
    const Ints perY = toX - fromX;
    const Floats negatedEstimate =
        toFloats(perX) * toFloats(fromX) + toFloats(perY) * toFloats(fromY);
    const Ints far = negatedEstimate > 0.0F ? splat(-kFar) : splat(kFar);

    const Ints tie = tieOf(perX, perY);
    Ints least = splat(kFar);
    Ints most = splat(-kFar);

    for (uint32_t sample = 0; sample < kSamples; ++sample) {
        const SampleOffset offset = sampleOffset(atCentres ? 1 : kSamples, sample);
        const Ints near = wrappedEdgeValue(perX, perY, offset.x - fromX, offset.y - fromY, tie);
        const Ints value =
            magnitude(negatedEstimate) < kLargestUnwrapped ? clamp(near, -kFar, kFar) : far;

        storeVector(&edge.atCorner[sample][first], value);
        least = lesser(least, value);
        most = greater(most, value);
    }

    storeVector(&edge.lowSlopes[first], pairLowHalves(perX, perY));
    storeVector(&edge.highSlopes[first],
                pairLowHalves((perX + 0x8000) >> 16, (perY + 0x8000) >> 16));
    storeVector(&edge.most[first], most + 3 * (greater(perX, Ints{}) + greater(perY, Ints{})));
    return least + int32_t{kTileExtent - 1} * (lesser(perX, Ints{}) + lesser(perY, Ints{}));
}

// Returns a number that is negative unless the bounds hold the whole tile.
template <uint32_t kSamples>
BATON_SIMD_INLINE Ints setUpBounds(TilePrimitives& primitives, uint32_t first, const Tile& tile,
                                   const Texels& originAndBounds) {
    constexpr int32_t kLast = kTileExtent - 1;
    const auto start = as<Ints>(originAndBounds.part[2]);
    const auto end = as<Ints>(originAndBounds.part[3]);

    const Ints left = greater((start & 0xffff) - tile.left, Ints{});
    const Ints top = greater((start >> 16) - tile.top, Ints{});
    const Ints lastColumn = lesser((end & 0xffff) - (tile.left + 1), splat(kLast));
    const Ints lastRow = lesser((end >> 16) - (tile.top + 1), splat(kLast));

    storeVector(&primitives.firstPixel[first], pairLowHalves(left, top));
    storeVector(&primitives.lastPixel[first], pairLowHalves(lastColumn, lastRow));
    storeVector(&primitives.firstBlock[first],
                BlockEntry::at(as<Words>(left) / 4, as<Words>(top) / 4) |
                    BlockEntry::ofPrimitive(laneNumbers() + first));

    constexpr SampleOffset kOffset = sampleOffset(kSamples, 0);
    storeVector(&primitives.fromOriginX[first],
                static_cast<float>(tile.left * kSubpixels + kOffset.x) / kSubpixels -
                    as<Floats>(originAndBounds.part[0]));
    storeVector(&primitives.fromOriginY[first],
                static_cast<float>(tile.top * kSubpixels + kOffset.y) / kSubpixels -
                    as<Floats>(originAndBounds.part[1]));
    return lastColumn + lastRow - left - top - 2 * kLast;
}

// Takes the list, its count and `areCut`, and fills in the rest.
template <uint32_t kEdges, uint32_t kSamples>
[[gnu::noinline]] void setUpEdges(const Tile& tile, const Plan& plan, TilePrimitives& primitives) {
    const bool atCentres = kEdges == 4 && plan.coversWholePixels;

    Words highSlopes{};

    primitives.coveringTile = 0;
    for (uint32_t first = 0; first < primitives.count; first += kLanes) {
        const auto groupAt = [&](size_t offset) BATON_SIMD_LAMBDA {
            return loadStructures([&](uint32_t lane) BATON_SIMD_LAMBDA {
                return reinterpret_cast<const std::byte*>(primitives.list[first + lane]) + offset;
            });
        };
        Texels x = groupAt(offsetof(Primitive, x));
        Texels y = groupAt(offsetof(Primitive, y));
        Ints signs =
            setUpBounds<kSamples>(primitives, first, tile, groupAt(offsetof(Primitive, originX)));

        unrolled<kEdges>([&]<uint32_t kFrom>() BATON_SIMD_LAMBDA {
            constexpr uint32_t kTo = kFrom + 1 < kEdges ? kFrom + 1 : 0;
            const int32_t left = tile.left * kSubpixels;
            const int32_t top = tile.top * kSubpixels;

            signs |=
                setUpEdge<kSamples>(primitives.edges[kFrom], first, atCentres,
                                    as<Ints>(x.part[kFrom]) - left, as<Ints>(y.part[kFrom]) - top,
                                    as<Ints>(x.part[kTo]) - left, as<Ints>(y.part[kTo]) - top);
            highSlopes |= loadVector(&primitives.edges[kFrom].highSlopes[first]);
        });
        primitives.coveringTile |= (lanesNegative(signs) ^ kAllLanes) << first;
    }
    primitives.hasLongEdges = lanesEqual(highSlopes, 0) != kAllLanes;
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
