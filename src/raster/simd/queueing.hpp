// Puts quads in a tile's queue, and takes out those that later ones hide.
#pragma once

#include "raster/simd/block_list.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

// The most that one call of either function below queues.
inline constexpr uint32_t kMostQuadsPerCover = 4 * BlockList::kCapacity;

// Returns the index in the queue of the first.
BATON_SIMD_INLINE uint32_t enqueuePrimitives(QuadQueue& queue, const TilePrimitives& primitives) {
    std::memcpy(&queue.primitives[queue.primitiveCount], primitives.list.data(),
                TilePrimitives::kCapacity * sizeof(uintptr_t));
    return std::exchange(queue.primitiveCount, queue.primitiveCount + primitives.count);
}

// The samples of each quad of a vector's worth of blocks, as the queue has them.
template <uint32_t kSamples>
BATON_SIMD_INLINE Words samplesOfQuads(const BlockList::Each (&lanes)[kMaxSamples],
                                       uint32_t first) {
    Words samples{};

    unrolled<kSamples>([&]<uint32_t kSample>() BATON_SIMD_LAMBDA {
        const Words ofBlocks = spreadToQuads(&lanes[kSample][first]);
        samples |= (ofBlocks >> 4 * (laneNumbers() & 3) & 0xf) << 4 * kSample;
    });
    return samples;
}

// Adds the quads that have a sample left.
template <uint32_t kSamples>
[[gnu::noinline]] void enqueue(QuadQueue& queue, const TilePrimitives& primitives,
                               const BlockList& blocks) {
    const uint32_t firstPrimitive = enqueuePrimitives(queue, primitives);
    const uint32_t blockCount = blocks.count;
    uint32_t count = queue.count;

    for (uint32_t first = 0; first < blockCount; first += kQuads) {
        const Words entries = spreadToQuads(&blocks.entries[first]);
        const Words passed = samplesOfQuads<kSamples>(blocks.passed, first);
        const Words covered = samplesOfQuads<kSamples>(blocks.covered, first);
        const Words places = BlockEntry::place(entries) + 4 * (laneNumbers() & 3);
        const Words owners = BlockEntry::primitive(entries) + firstPrimitive;
        const LaneMask kept =
            ~lanesEqual(passed, 0) & kAllLanes & firstLanes(4 * (blockCount - first));

        storePacked(&queue.passed[count], joinHalves(passed, places), kept);
        storePacked(&queue.covered[count], joinHalves(covered, owners), kept);
        count += std::popcount(kept);
    }
    queue.count = count;
}

// For a primitive that has every pixel, each with one sample.
inline void enqueueWholeTile(QuadQueue& queue, const TilePrimitives& primitives, uint32_t index) {
    const Words covered = splat((enqueuePrimitives(queue, primitives) + index) << 16 | 0xf);
    const uint32_t first = std::exchange(queue.count, queue.count + kTileQuads);

    for (uint32_t quad = 0; quad < kTileQuads; quad += kLanes) {
        storeVector(&queue.passed[first + quad],
                    joinHalves(splat(0xfU), 4 * (laneNumbers() + quad)));
        storeVector(&queue.covered[first + quad], covered);
    }
}

// Goes from the last quad to the first, which leaves the survivors at the end of the queue. A quad
// goes only if all of it is hidden, so those that stay are shaded just as they would have been.
class HiddenQuadDropper {
public:
    explicit HiddenQuadDropper(QuadQueue& queue)
        : queue_(queue), index_(queue.count), kept_(queue.count) {}

    // Takes the quads of one draw, back to its `first`. Returns where its survivors start.
    uint32_t goBackTo(uint32_t first, const Plan& plan) {
        const uint32_t hides = plan.hides ? 0xffff : 0;
        const uint32_t hideable = plan.isHideable ? 0xffff : 0;
        uint32_t kept = kept_;

        for (uint32_t index = std::exchange(index_, first); index-- > first;) {
            const uint32_t passed = queue_.passed[index];
            uint16_t& later = hidden_[(passed >> 16) / 4];

            queue_.covered[kept - 1] = queue_.covered[index];
            queue_.passed[kept - 1] = passed;
            kept -= (passed & 0xffff & ~(later & hideable)) != 0 ? 1 : 0;
            later |= passed & hides;
        }
        kept_ = kept;
        return kept;
    }

private:
    QuadQueue& queue_;
    uint32_t index_;
    uint32_t kept_;
    std::array<uint16_t, kTileQuads> hidden_{};
};

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
