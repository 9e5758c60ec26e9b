// Finds the samples of a tile that primitives cover, tests them if that may come before shading,
// and queues the quads that are left.
//
// Each step is a loop of its own. Where a quad goes in the queue is known late, and the CPU would
// hold back the next block's load of depths for that store's address.
#pragma once

#include "raster/simd/early_tests.hpp"
#include "raster/simd/queueing.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

// What the primitives of one draw add up to in a tile.
struct CoverageCounts {
    uint64_t fragments = 0;
    uint64_t passedSamples = 0;
};

// Negative for the pixels that are outside.
BATON_SIMD_INLINE Ints outsideBounds(const TilePrimitives& primitives, uint32_t index,
                                     Words pixels) {
    return eitherHalf(subtractHalves(pixels, splat(primitives.firstPixel[index])) |
                      subtractHalves(splat(primitives.lastPixel[index]), pixels));
}

// Fills in the samples of each listed block. With no edges, a primitive is just its bounds.
template <uint32_t kEdges, uint32_t kSamples, EarlyKind kKind>
[[gnu::noinline]] void testBlocks(const Tile& tile, const Plan& plan,
                                  const TilePrimitives& primitives, BlockList& blocks) {
    // Locals, which stores to the tile cannot alias.
    const EarlyTests<kSamples, kKind> tests(tile, plan);
    const bool isLong = primitives.hasLongEdges;
    const bool isCut = kEdges == 0 || primitives.areCut;
    const uint32_t count = blocks.count;
    Ints masked[kSamples];

    unrolled<kSamples>([&]<uint32_t kSample>() BATON_SIMD_LAMBDA {
        masked[kSample] = splat(lanesOfSample(plan.sampleMask, kSample) != 0 ? 0 : -1);
    });

    for (uint32_t block = 0; block < count; ++block) {
        const uint32_t entry = blocks.entries[block];
        const uint32_t index = BlockEntry::primitive(entry);
        const DepthPlane plane = tests.planeOf(primitives, index);
        LaneMask covered[kSamples] = {};
        LaneMask passed[kSamples] = {};

        unrolled<kParts>([&]<uint32_t kPart>() BATON_SIMD_LAMBDA {
            const Words pixels = BlockEntry::pixel(splat(entry)) | pixelsOfPart(kPart);
            const Ints ofBounds = isCut ? outsideBounds(primitives, index, pixels) : Ints{};
            const BlockAccess access{BlockEntry::place(entry) + kPart * kLanes};
            Words rises[4];

            unrolled<kEdges>([&]<uint32_t kEdge>() BATON_SIMD_LAMBDA {
                rises[kEdge] = riseTo(primitives.edges[kEdge], index, isLong, pixels);
            });
            unrolled<kSamples>([&]<uint32_t kSample>() BATON_SIMD_LAMBDA {
                Ints signs = kSamples > 1 ? ofBounds | masked[kSample] : ofBounds;
                unrolled<kEdges>([&]<uint32_t kEdge>() BATON_SIMD_LAMBDA {
                    signs |=
                        as<Ints>(rises[kEdge]) + primitives.edges[kEdge].atCorner[kSample][index];
                });

                const Choice inside = Choice::whereNotNegative(signs);
                covered[kSample] |= inside.lanes() << kPart * kLanes;
                passed[kSample] |= tests.run(plane, pixels, access, kSample, inside)
                                   << kPart * kLanes;
            });
        });

        unrolled<kSamples>([&]<uint32_t kSample>() BATON_SIMD_LAMBDA {
            blocks.covered[kSample][block] = covered[kSample];
            blocks.passed[kSample][block] = passed[kSample];
        });
    }
}

// How many bits are set in each lane's low half.
BATON_SIMD_INLINE Words countBits(Words halves) {
    halves -= halves >> 1 & 0x5555;
    halves = (halves & 0x3333) + (halves >> 2 & 0x3333);
    halves = (halves + (halves >> 4)) & 0x0f0f;
    return (halves + (halves >> 8)) & 0x1f;
}

template <uint32_t kSamples>
[[gnu::noinline]] void countSamples(const Plan& plan, const BlockList& blocks,
                                    CoverageCounts& counts) {
    // With both tests, how many pass the first depends on when the queue was last drained.
    const BlockList::Each* counted =
        plan.testTime == TestTime::Both ? blocks.covered : blocks.passed;
    Words passedAndFragments{};

    for (uint32_t first = 0; first < blocks.count; first += kLanes) {
        Words passed{};
        Words samples{};
        Words ofAnySample{};

        unrolled<kSamples>([&]<uint32_t kSample>() BATON_SIMD_LAMBDA {
            passed += countBits(loadVector(&blocks.passed[kSample][first]));
            samples += countBits(loadVector(&counted[kSample][first]));
            ofAnySample |= loadVector(&counted[kSample][first]);
        });

        const Words fragments =
            kSamples == 1 || plan.shadesEachSample ? samples : countBits(ofAnySample);
        passedAndFragments +=
            laneNumbers() < blocks.count - first ? joinHalves(passed, fragments) : Words{};
    }

    static_assert(BlockList::kCapacity * kMaxLanes * kMaxSamples <= 0xffff);
    const uint32_t sums = sumOfLanes(passedAndFragments);
    counts.passedSamples += sums & 0xffff;
    counts.fragments += sums >> 16;
}

// Covers primitives from `first` on, and returns the first that it has left.
using CoverFunction = uint32_t (*)(const Tile& tile, const Plan& plan, TilePrimitives& primitives,
                                   uint32_t first, CoverageCounts& counts);

template <uint32_t kEdges, uint32_t kSamples, EarlyKind kKind>
uint32_t cover(const Tile& tile, const Plan& plan, TilePrimitives& primitives, uint32_t first,
               CoverageCounts& counts) {
    if (plan.sampleMask == 0) {
        return primitives.count;
    }
    if (first == 0) {
        setUpEdges<kEdges, kSamples>(tile, plan, primitives);
    }

    const bool skipsTests = kKind == EarlyKind::None && plan.shades;
    const uint32_t whole = skipsTests ? primitives.coveringTile >> first : 0;
    if ((whole & 1) != 0) {
        enqueueWholeTile(tile.memory.queue, primitives, first);
        counts.fragments += 4 * uint64_t{kTileQuads};
        counts.passedSamples += 4 * uint64_t{kTileQuads};
        return first + 1;
    }

    BlockList blocks;
    const uint32_t end = lesser(first + std::countr_zero(whole), primitives.count);
    const uint32_t next = listBlocks<kEdges>(primitives, first, end, blocks);

    testBlocks<kEdges, kSamples, kKind>(tile, plan, primitives, blocks);
    countSamples<kSamples>(plan, blocks, counts);
    if (plan.shades) {
        enqueue<kSamples>(tile.memory.queue, primitives, blocks);
    }
    return next;
}

template <uint32_t kEdges>
CoverFunction coverFunctionForOneSample(EarlyKind kind) {
    if (kind == EarlyKind::None) {
        return &cover<kEdges, 1, EarlyKind::None>;
    }
    return kind == EarlyKind::Ordering ? &cover<kEdges, 1, EarlyKind::Ordering>
                                       : &cover<kEdges, 1, EarlyKind::Any>;
}

template <uint32_t kEdges>
CoverFunction coverFunctionFor(const Plan& plan) {
    const EarlyKind kind = earlyKindOf(plan);

    if (plan.samples > 1) {
        return kind == EarlyKind::Ordering ? &cover<kEdges, kMaxSamples, EarlyKind::Ordering>
                                           : &cover<kEdges, kMaxSamples, EarlyKind::Any>;
    }
    return plan.drawsPoints ? coverFunctionForOneSample<0>(kind)
                            : coverFunctionForOneSample<kEdges>(kind);
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
