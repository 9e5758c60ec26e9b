// Lists the blocks of a tile that primitives may touch.
//
// How many blocks a small primitive has is hard to predict. So the blocks of many are listed first,
// and loops without such a branch then work through them all.
#pragma once

#include "raster/simd/choice.hpp"
#include "raster/simd/edges.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

// In the order of the primitives. Only its count needs initialisation.
struct BlockList {
    // It is full from this many on, and one primitive adds a tile's worth at most.
    static constexpr uint32_t kEnough = 128;
    static constexpr uint32_t kCapacity = kEnough + kTileQuads / 4;

    using Each = std::array<uint32_t, kCapacity + kMaxLanes>;

    uint32_t count = 0;
    // Each is a BlockEntry.
    Each entries;
    // For each sample, the lanes that the primitive covers, and those that also pass the tests.
    Each covered[kMaxSamples];
    Each passed[kMaxSamples];
};

// Adds those of the four by four blocks from `first` on that the primitive touches.
template <uint32_t kEdges>
BATON_SIMD_INLINE uint32_t listSquare(const TilePrimitives& primitives, uint32_t index, bool isLong,
                                      uint32_t first, uint32_t* entries) {
    uint32_t count = 0;

    unrolled<kParts>([&]<uint32_t kPart>() BATON_SIMD_LAMBDA {
        const Words lanes = laneNumbers() + kPart * kLanes;
        const Words blocks = first + BlockEntry::at(lanes & 3, lanes >> 2);
        const Words corners = BlockEntry::pixel(blocks);
        Ints signs = eitherHalf(subtractHalves(splat(primitives.lastPixel[index]), corners));

        unrolled<kEdges>([&]<uint32_t kEdge>() BATON_SIMD_LAMBDA {
            const TilePrimitives::Edge& edge = primitives.edges[kEdge];
            signs |=
                as<Ints>(riseTo(edge, index, isLong, corners) + as<uint32_t>(edge.most[index]));
        });

        const LaneMask touched = Choice::whereNotNegative(signs).lanes();
        storePacked(entries + count, blocks, touched);
        count += std::popcount(touched);
    });
    return count;
}

// Lists primitives from `index` on, and returns the first that it has left.
template <uint32_t kEdges>
[[gnu::noinline]] uint32_t listBlocks(const TilePrimitives& primitives, uint32_t index,
                                      uint32_t end, BlockList& blocks) {
    const bool isLong = primitives.hasLongEdges;
    uint32_t count = 0;

    for (; index < end && count < BlockList::kEnough; ++index) {
        const uint32_t last = primitives.lastPixel[index];
        uint32_t rowStart = primitives.firstBlock[index];

        do {
            uint32_t first = rowStart;
            do {
                count +=
                    listSquare<kEdges>(primitives, index, isLong, first, &blocks.entries[count]);
                first += BlockEntry::at(4U, 0U);
            } while ((BlockEntry::pixel(first) & 0xffff) <= (last & 0xffff));

            rowStart += BlockEntry::at(0U, 4U);
        } while (BlockEntry::pixel(rowStart) <= last);
    }

    blocks.count = count;
    return index;
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
