// Finds the samples of a tile that a primitive covers, tests them if that may come before shading,
// and queues the quads that are left.
#pragma once

#include "raster/simd/depth_stencil.hpp"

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

template <uint32_t kEdges, uint32_t kSamples>
class Coverer {
public:
    [[gnu::always_inline]] Coverer(const Tile& tile, const Plan& plan, const Primitive& primitive,
                                   CoverageCounts& counts)
        : tile_(tile), plan_(plan), primitive_(primitive), counts_(counts) {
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
                    (rowLanes & masks.ofColumn(column)) * kEverySample & plan_.sampleMask;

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

    [[gnu::always_inline]] Ints depthOf(uint32_t column, uint32_t row, uint32_t part,
                                        uint32_t sample) const {
        const SampleOffset offset = sampleOffset(kSamples, sample);
        const auto toPixels = [](uint32_t pixel, int32_t subpixels) {
            return static_cast<float>(static_cast<int32_t>(pixel) * kSubpixels + subpixels) *
                   (1.0F / kSubpixels);
        };
        const float x = toPixels(tile_.left + 4 * column, offset.x) - primitive_.originX;
        const float y = toPixels(tile_.top + 4 * row, offset.y) - primitive_.originY;
        const DepthRange& limits = plan_.viewports[primitive_.viewport()].depthLimits;

        const Floats depth =
            depthAt(primitive_.depth, primitive_.depthPerX, primitive_.depthPerY,
                    toFloats(columnsOfPart(part)) + x, toFloats(rowsOfPart(part)) + y);
        return storedDepth(plan_.depthStencil, depth, splat(limits.low), splat(limits.high));
    }

    [[gnu::always_inline]] Coverage test(uint32_t column, uint32_t row, Coverage coverage) const {
        const DepthStencilPlan& tests = plan_.depthStencil;
        const bool writes = tests.writesDepth && plan_.testTime == TestTime::BeforeShading;
        Coverage passed = 0;

#pragma GCC unroll 4
        for (uint32_t index = 0; index < kParts * kSamples; ++index) {
            const uint32_t part = index % kParts;
            const uint32_t sample = index / kParts;
            const BlockAccess access{placeOfBlock(column, row) + part * kLanes};
            const Ints depth = depthOf(column, row, part, sample);
            LaneMask lanes = coverage >> index * kLanes & kAllLanes;

            if (tests.testsStencil || tests.testsBounds) {
                const LaneMask facesFront =
                    (primitive_.flags & Primitive::kFacesFront) != 0 ? ~0U : 0U;
                lanes =
                    testDepthAndStencil(tile_, plan_, access, sample, {depth, lanes, facesFront});
            } else {
                lanes = testDepthAlone(tests, access, tile_.planeOf(kDepthAttachment, sample),
                                       depth, lanes, writes);
            }
            passed |= Coverage{lanes} << index * kLanes;
        }
        return passed;
    }

    [[gnu::always_inline]] void addBlock(uint32_t column, uint32_t row, Coverage covered) {
        const bool testsNow =
            plan_.testTime == TestTime::BeforeShading || plan_.testTime == TestTime::Both;
        const Coverage passed = testsNow ? test(column, row, covered) : covered;

        // With both tests, how many pass the first depends on when the queue was last drained.
        const Coverage counted = plan_.testTime == TestTime::Both ? covered : passed;
        counts_.passedSamples += std::popcount(passed);
        counts_.fragments += std::popcount(
            kSamples == 1 || plan_.shadesEachSample ? counted : lanesOfAnySample(counted));

        if (!plan_.shades || passed == 0) {
            return;
        }

        QuadQueue& queue = tile_.memory.queue;
        uint32_t count = counts_.queuedQuads;

        // Without a branch: an empty quad is overwritten by the next.
#pragma GCC unroll 4
        for (uint32_t quad = 0; quad < 4; ++quad) {
            const Coverage samples = passed >> 4 * quad & kFirstQuad;

            queue.primitives[count] = &primitive_;
            queue.coverage[count] =
                samples | (kSamples == 1 ? samples : covered >> 4 * quad & kFirstQuad) << 4;
            queue.places[count] = placeOfBlock(column, row) + 4 * quad;
            count += samples != 0 ? 1 : 0;
        }
        counts_.queuedQuads = count;
    }

    const Tile& tile_;
    const Plan& plan_;
    const Primitive& primitive_;
    CoverageCounts& counts_;
    Edge<kSamples> edges_[kEdges];
    // Each edge function's change from a vector's first pixel to each of its lanes.
    Ints inFirstPart_[kEdges];
};

// It queues at most kTileQuads quads.
template <uint32_t kEdges, uint32_t kSamples>
[[gnu::noinline]] void cover(const Tile& tile, const Plan& plan, const Primitive& primitive,
                             const Rect& rect, CoverageCounts& counts) {
    CoverageCounts local = counts;

    Coverer<kEdges, kSamples>(tile, plan, primitive, local).run(rect);
    counts = local;
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
