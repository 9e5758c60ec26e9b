// Finds the samples of a tile that primitives cover, tests them if that may come before shading,
// and queues the quads that are left.
//
// How many blocks a small primitive has is hard to predict. So the blocks of many are listed first,
// and one loop without such a branch then covers them all.
#pragma once

#include "raster/simd/early_tests.hpp"
#include "raster/simd/edges.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

// The first quad of a record, in every sample.
inline constexpr Coverage kFirstQuad = 0xf * kEverySample;

// What the primitives of one draw add up to in a tile.
struct CoverageCounts {
    uint32_t queuedQuads = 0;
    uint64_t fragments = 0;
    uint64_t passedSamples = 0;
};

// Adds the quads of a block that have a sample left, without a branch. Returns the new count.
BATON_SIMD_INLINE uint32_t enqueue(QuadQueue& queue, uint32_t count, const Primitive& primitive,
                                   uint32_t place, Coverage passed, Coverage covered) {
#if BATON_SIMD_LANES == 16
    using Entries = Coverage __attribute__((vector_size(32)));
    const Entries samples = (passed + Entries{}) >> Entries{0, 4, 8, 12} & kFirstQuad;
    const Entries entries = samples | ((covered + Entries{}) >> Entries{0, 4, 8, 12} & kFirstQuad)
                                          << 4;
    const __mmask8 kept = _mm256_test_epi64_mask(as<__m256i>(samples), as<__m256i>(samples));

    storeVector(&queue.primitives[count], reinterpret_cast<uintptr_t>(&primitive) + Entries{});
    storeVector(&queue.coverage[count], _mm256_maskz_compress_epi64(kept, as<__m256i>(entries)));
    storeVector(&queue.places[count],
                _mm_maskz_compress_epi32(kept, as<__m128i>(place + Quad{0, 4, 8, 12})));
    return count + std::popcount(kept);
#else
#pragma GCC unroll 4
    for (uint32_t quad = 0; quad < 4; ++quad) {
        const Coverage samples = passed >> 4 * quad & kFirstQuad;

        queue.primitives[count] = &primitive;
        queue.coverage[count] = samples | (covered >> 4 * quad & kFirstQuad) << 4;
        queue.places[count] = place + 4 * quad;
        count += samples != 0 ? 1 : 0;
    }
    return count;
#endif
}

// The blocks that primitives may touch, in the order of the primitives.
class BlockList {
public:
    // It is full from this many on, and one primitive adds a tile's worth at most.
    static constexpr uint32_t kEnough = 64;
    static constexpr uint32_t kCapacity = kEnough + kTileQuads / 4;

    struct Entry {
        uint16_t column : 4;
        uint16_t row : 4;
        uint16_t primitive : 8;
    };

    bool isFull() const { return count_ >= kEnough; }
    std::span<const Entry> entries() const { return {entries_.data(), count_}; }

    // It looks at four by four blocks at a time.
    template <uint32_t kEdges>
    [[gnu::always_inline]] void add(const TilePrimitives& primitives, uint32_t index) {
        const int32_t firstColumn = primitives.left[index] / 4;
        const int32_t lastColumn = primitives.lastColumn[index] / 4;
        const int32_t lastRow = primitives.lastRow[index] / 4;

        for (int32_t row = primitives.top[index] / 4; row <= lastRow; row += 4) {
            for (int32_t column = firstColumn; column <= lastColumn; column += 4) {
                append(index << 8 | row << 4 | column,
                       touchedBlocks<kEdges>(primitives, index, column, row));
            }
        }
    }

private:
    // For each set of four blocks in a row, their columns as four entries.
    static constexpr auto kColumnsOfSet = [] {
        std::array<uint64_t, 16> table{};
        for (uint32_t set = 0; set < table.size(); ++set) {
            for (uint32_t column = 4; column-- > 0;) {
                table[set] = (set >> column & 1) != 0 ? table[set] << 16 | column : table[set];
            }
        }
        return table;
    }();

    template <uint32_t kEdges>
    [[gnu::always_inline]] static LaneMask touchedBlocks(const TilePrimitives& primitives,
                                                         uint32_t index, int32_t column,
                                                         int32_t row) {
        LaneMask missed = 0;

        unrolled<kParts>([&]<uint32_t kPart>() BATON_SIMD_LAMBDA {
            const Ints lanes = laneIndices() + int32_t{kPart * kLanes};
            const Ints x = 4 * (lanes & 3) + 4 * column;
            const Ints y = (lanes & 12) + 4 * row;
            Ints signs = (primitives.lastColumn[index] - x) | (primitives.lastRow[index] - y);

#pragma GCC unroll 4
            for (const TilePrimitives::Edge& edge : std::span(primitives.edges, kEdges)) {
                signs |= as<Ints>(riseTo(edge, index, x, y) + as<uint32_t>(edge.most[index]));
            }
            missed |= lanesNegative(signs) << kPart * kLanes;
        });
        return ~missed;
    }

    [[gnu::always_inline]] void append(uint32_t firstEntry, LaneMask blocks) {
        constexpr uint64_t kEachEntry = 0x0001'0001'0001'0001;

#pragma GCC unroll 4
        for (uint32_t row = 0; row < 4; ++row) {
            const uint32_t set = blocks >> 4 * row & 15;

            storeVector(&entries_[count_],
                        kColumnsOfSet[set] + (firstEntry + 16 * row) * kEachEntry);
            count_ += std::popcount(set);
        }
    }

    uint32_t count_ = 0;
    std::array<Entry, kCapacity + 4> entries_;
};

// The most that one call of a CoverFunction queues.
inline constexpr uint32_t kMostQuadsPerCover = 4 * BlockList::kCapacity;

template <uint32_t kEdges, uint32_t kSamples>
BATON_SIMD_INLINE Coverage samplesInside(const TilePrimitives& primitives, uint32_t index,
                                         const BlockPixels& pixels) {
    Coverage outside = 0;

    unrolled<kParts>([&]<uint32_t kPart>() BATON_SIMD_LAMBDA {
        const Ints x = pixels.columns(kPart);
        const Ints y = pixels.rows(kPart);
        const Ints ofBounds = (x - primitives.left[index]) | (primitives.lastColumn[index] - x) |
                              (y - primitives.top[index]) | (primitives.lastRow[index] - y);

        unrolled<kSamples>([&]<uint32_t kSample>() BATON_SIMD_LAMBDA {
            Ints signs = ofBounds;

#pragma GCC unroll 4
            for (const TilePrimitives::Edge& edge : std::span(primitives.edges, kEdges)) {
                signs |= as<Ints>(riseTo(edge, index, x, y)) + edge.atCorner[kSample][index];
            }
            outside |= Coverage{lanesNegative(signs)} << (kSample * kMaxLanes + kPart * kLanes);
        });
    });
    return ~outside;
}

// Covers primitives from `first` on, and returns the first that it has left.
using CoverFunction = uint32_t (*)(const Tile& tile, const Plan& plan, TilePrimitives& primitives,
                                   uint32_t first, CoverageCounts& counts);

template <uint32_t kEdges>
[[gnu::noinline]] uint32_t listBlocks(const TilePrimitives& primitives, uint32_t index, bool shades,
                                      BlockList& blocks) {
    for (; index < primitives.count && !blocks.isFull(); ++index) {
        blocks.add<kEdges>(primitives, index);

        // Another thread has most likely written them, and the queue will want them soon.
        for (uint32_t corner = 0; shades && corner < 3; ++corner) {
            __builtin_prefetch(primitives.list[index]->varyings[corner]);
        }
    }
    return index;
}

template <uint32_t kEdges, uint32_t kSamples, EarlyKind kKind>
uint32_t cover(const Tile& tile, const Plan& plan, TilePrimitives& primitives, uint32_t first,
               CoverageCounts& total) {
    if (first == 0) {
        setUpEdges<kEdges, kSamples>(tile, plan, primitives);
    }

    BlockList blocks;
    const uint32_t end = listBlocks<kEdges>(primitives, first, plan.shades, blocks);

    // Locals, which stores to the tile cannot alias.
    const EarlyTests<kSamples, kKind> tests(tile, plan);
    const Coverage sampleMask = plan.sampleMask & (kSamples == 1 ? 0xffff : ~Coverage{0});
    const uint32_t coveringTile = primitives.coveringTile;
    const bool shades = plan.shades;
    const bool countsSamples = kSamples == 1 || plan.shadesEachSample;
    // With both tests, how many pass the first depends on when the queue was last drained.
    const Coverage countedAnyway = plan.testTime == TestTime::Both ? ~Coverage{0} : 0;
    QuadQueue& queue = tile.memory.queue;
    CoverageCounts counts = total;

    for (const BlockList::Entry entry : blocks.entries()) {
        const uint32_t index = entry.primitive;
        const Primitive& primitive = *primitives.list[index];
        const BlockPixels pixels{entry.column, entry.row};

        Coverage covered = sampleMask;
        if ((coveringTile >> index & 1) == 0) {
            covered &= samplesInside<kEdges, kSamples>(primitives, index, pixels);
        }

        const Coverage passed = tests.run(primitive, primitives.fromOriginX[index],
                                          primitives.fromOriginY[index], pixels, covered);
        const Coverage counted = passed | (covered & countedAnyway);
        counts.passedSamples += std::popcount(passed);
        counts.fragments += std::popcount(countsSamples ? counted : lanesOfAnySample(counted));

        if (shades) {
            counts.queuedQuads =
                enqueue(queue, counts.queuedQuads, primitive, pixels.place(), passed, covered);
        }
    }

    total = counts;
    return end;
}

template <uint32_t kEdges>
CoverFunction coverFunctionFor(const Plan& plan) {
    const EarlyKind kind = earlyKindOf(plan);

    if (plan.samples > 1) {
        return kind == EarlyKind::Ordering ? &cover<kEdges, kMaxSamples, EarlyKind::Ordering>
                                           : &cover<kEdges, kMaxSamples, EarlyKind::Any>;
    }
    if (kind == EarlyKind::None) {
        return &cover<kEdges, 1, EarlyKind::None>;
    }
    return kind == EarlyKind::Ordering ? &cover<kEdges, 1, EarlyKind::Ordering>
                                       : &cover<kEdges, 1, EarlyKind::Any>;
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
