// Finds the samples of a tile that a primitive covers, tests them if that may come before shading,
// and queues the quads that are left.
#pragma once

#include "raster/simd/early_tests.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

// The first quad of a record, in every sample.
inline constexpr Coverage kFirstQuad = 0xf * kEverySample;

// An exact edge function: at pixel (x, y) of the tile, a sample is inside if
// perX * x + perY * y + atCorner[sample] is not negative.
template <uint32_t kSamples>
struct Edge {
    [[gnu::always_inline]] void set(const Tile& tile, bool atCentres, int32_t fromX, int32_t fromY,
                                    int32_t toX, int32_t toY) {
        // Beyond this, the sign is the same all over the tile.
        constexpr int64_t kFar = 1 << 30;

        perX = fromY - toY;
        perY = toX - fromX;

        // A sample on the edge is inside only if the edge is a left or a top one.
        const int64_t tie = 2 * perX + (perY > 0 ? 1 : 0) > 0 ? 0 : -1;
        const int64_t atPixelCorner = int64_t{perX} * (tile.left * kSubpixels - fromX) +
                                      int64_t{perY} * (tile.top * kSubpixels - fromY) + tie;

#pragma GCC unroll 4
        for (uint32_t sample = 0; sample < kSamples; ++sample) {
            const SampleOffset offset = sampleOffset(atCentres ? 1 : kSamples, sample);
            const int64_t value =
                atPixelCorner + int64_t{perX} * offset.x + int64_t{perY} * offset.y;
            atCorner[sample] =
                static_cast<int32_t>(lesser(greater(value >> kSubpixelBits, -kFar), kFar));
        }
    }

    // Over the samples of the tile's first block.
    [[gnu::always_inline]] int32_t least() const {
        int32_t value = atCorner[0];
        for (const int32_t other : atCorner) {
            value = lesser(value, other);
        }
        return value + 3 * (lesser(perX, 0) + lesser(perY, 0));
    }

    [[gnu::always_inline]] int32_t most() const {
        int32_t value = atCorner[0];
        for (const int32_t other : atCorner) {
            value = greater(value, other);
        }
        return value + 3 * (greater(perX, 0) + greater(perY, 0));
    }

    int32_t perX;
    int32_t perY;
    int32_t atCorner[kSamples];
};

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

template <uint32_t kEdges, uint32_t kSamples, EarlyKind kKind>
class Coverer {
public:
    [[gnu::always_inline]] Coverer(const Tile& tile, const Plan& plan, const Primitive& primitive,
                                   CoverageCounts& counts)
        : plan_(plan),
          primitive_(primitive),
          queue_(tile.memory.queue),
          counts_(counts),
          sampleMask_(plan.sampleMask),
          shades_(plan.shades),
          countsCovered_(plan.testTime == TestTime::Both),
          tests_(tile, plan, primitive) {
        unrolled<kEdges>([&]<uint32_t kFrom>() BATON_SIMD_LAMBDA {
            constexpr uint32_t kTo = (kFrom + 1) % kEdges;
            edges_[kFrom].set(tile, kEdges == 4 && plan.coversWholePixels, primitive.x[kFrom],
                              primitive.y[kFrom], primitive.x[kTo], primitive.y[kTo]);
            inFirstPart_[kFrom] =
                columnsOfPart(0) * edges_[kFrom].perX + rowsOfPart(0) * edges_[kFrom].perY;
        });
    }

    [[gnu::always_inline]] void run(const Rect& rect) {
        // With fewer blocks, testing each is quicker than sorting them first.
        constexpr uint32_t kFewBlocks = 6;
        const BlockMasks masks(rect);
        const LaneMask columns = (1U << masks.endColumn) - (1U << masks.firstColumn);
        const bool isLarge =
            (masks.endColumn - masks.firstColumn) * (masks.endRow - masks.firstRow) > kFewBlocks;

        for (uint32_t row = masks.firstRow; row < masks.endRow; ++row) {
            const RowOfBlocks blocks = isLarge ? classify(row) : RowOfBlocks{~0U, 0};
            const LaneMask rowLanes = masks.ofRow(row);

            for (LaneMask left = columns & blocks.touched; left != 0; left &= left - 1) {
                const uint32_t column = firstLane(left);
                Coverage coverage =
                    (rowLanes & masks.ofColumn(column)) * kEverySample & sampleMask_;

                if ((blocks.covered >> column & 1) == 0) {
                    coverage &= insideEdges(column, row);
                }
                if (coverage != 0) {
                    addBlock(column, row, coverage);
                }
            }
        }
    }

private:
    struct RowOfBlocks {
        LaneMask touched;
        LaneMask covered;
    };

    // A lane for each block.
    [[gnu::always_inline]] RowOfBlocks classify(uint32_t row) const {
        RowOfBlocks blocks{0xffff, 0xffff};

#pragma GCC unroll 4
        for (uint32_t part = 0; part < kParts; ++part) {
            const Ints x = 4 * (laneIndices() + static_cast<int32_t>(part * kLanes));
            Ints most{};
            Ints least{};

#pragma GCC unroll 4
            for (const Edge<kSamples>& edge : edges_) {
                const Ints step = x * edge.perX + static_cast<int32_t>(4 * row) * edge.perY;
                most |= step + edge.most();
                least |= step + edge.least();
            }
            blocks.touched ^= lanesNegative(most) << part * kLanes;
            blocks.covered ^= lanesNegative(least) << part * kLanes;
        }
        return blocks;
    }

    [[gnu::always_inline]] Coverage insideEdges(uint32_t column, uint32_t row) const {
        Coverage outside = 0;

        unrolled<kParts * kSamples>([&]<uint32_t kIndex>() BATON_SIMD_LAMBDA {
            constexpr uint32_t kQuad = kIndex % kParts * kQuads;
            const auto x = static_cast<int32_t>(4 * column + kQuad % 2 * 2);
            const auto y = static_cast<int32_t>(4 * row + kQuad / 2 * 2);
            Ints signs{};

#pragma GCC unroll 4
            for (uint32_t index = 0; index < kEdges; ++index) {
                const Edge<kSamples>& edge = edges_[index];
                signs |= inFirstPart_[index] +
                         (edge.perX * x + edge.perY * y + edge.atCorner[kIndex / kParts]);
            }
            outside |= Coverage{lanesNegative(signs)} << kIndex * kLanes;
        });
        return ~outside;
    }

    [[gnu::always_inline]] void addBlock(uint32_t column, uint32_t row, Coverage covered) {
        const Coverage passed = tests_.run(column, row, covered);

        // With both tests, how many pass the first depends on when the queue was last drained.
        const Coverage counted = countsCovered_ ? covered : passed;
        counts_.passedSamples += std::popcount(passed);
        counts_.fragments += std::popcount(
            kSamples == 1 || plan_.shadesEachSample ? counted : lanesOfAnySample(counted));

        if (shades_) {
            counts_.queuedQuads = enqueue(queue_, counts_.queuedQuads, primitive_,
                                          placeOfBlock(column, row), passed, covered);
        }
    }

    const Plan& plan_;
    const Primitive& primitive_;
    QuadQueue& queue_;
    CoverageCounts& counts_;
    const Coverage sampleMask_;
    const bool shades_;
    const bool countsCovered_;
    const EarlyTests<kSamples, kKind> tests_;
    Edge<kSamples> edges_[kEdges];
    // Each edge function's change from a vector's first pixel to each of its lanes.
    Ints inFirstPart_[kEdges];
};

// It queues at most kTileQuads quads.
using CoverFunction = void (*)(const Tile& tile, const Plan& plan, const Primitive& primitive,
                               const Rect& rect, CoverageCounts& counts);

template <uint32_t kEdges, uint32_t kSamples, EarlyKind kKind>
void cover(const Tile& tile, const Plan& plan, const Primitive& primitive, const Rect& rect,
           CoverageCounts& counts) {
    CoverageCounts local = counts;

    Coverer<kEdges, kSamples, kKind>(tile, plan, primitive, local).run(rect);
    counts = local;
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
