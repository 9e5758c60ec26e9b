// The queued quads that one call of a fragment stage takes, four to a record.
#pragma once

#include "raster/simd/tile.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

inline constexpr uint32_t kWholePixel = ~0U;

// It needs no initialisation but its first four members. The quads that fill up the last record
// have a primitive and a place in the tile, and no sample.
struct QuadBatch {
    static constexpr uint32_t kCapacity = 4 * kRecordsPerCall;

    template <class Value>
    using EachQuad = std::array<Value, kCapacity>;
    using EachRecord = std::array<LaneMask, kRecordsPerCall>;

    // Calls `visit(record, part, vector)`, where `vector` counts the calls.
    template <class Visit>
    [[gnu::always_inline]] void forEachVector(const Visit& visit) const {
        // Locals, which the visitor's stores cannot alias.
        const size_t vectorCount = size_t{count} * kParts;
        const size_t stride = rowCount;
        LaneWords* record = records;

        for (size_t vector = 0; vector < vectorCount; vector += kParts, record += stride) {
            for (uint32_t part = 0; part < kParts; ++part) {
                visit(record, part, vector + part);
            }
        }
    }

    LaneWords* record(uint32_t index) const { return records + size_t{index} * rowCount; }

    bool shades(uint32_t sample) const {
        return shadedSample == kWholePixel || shadedSample == sample;
    }

    // The lanes of a vector that their primitives cover, before any test.
    LaneMask coveredLanes(size_t vector, uint32_t sample) const {
        LaneMask lanes = 0;

        for (uint32_t quad = 0; quad < kQuads; ++quad) {
            lanes |= (covered[vector * kQuads + quad] >> 4 * sample & 0xf) << 4 * quad;
        }
        return lanes;
    }

    const Tile* tile;
    const Plan* plan;
    LaneWords* records;
    uint32_t rowCount;

    // The sample that this call is for, or kWholePixel.
    uint32_t shadedSample;
    // Of records.
    uint32_t count;
    bool hasOnePrimitive;
    // Each record's quads lie end to end.
    bool isInRuns;
    // Its part of QuadQueue::covered.
    const uint32_t* covered;

    alignas(64) EachQuad<uint32_t> places;
    // Each quad's corner in the framebuffer.
    EachQuad<float> left;
    EachQuad<float> top;
    EachQuad<const Primitive*> primitives;

    // For each sample, the lanes that have passed the tests before shading, and those that are
    // still to be written by this call.
    EachRecord passed[kMaxSamples];
    EachRecord live[kMaxSamples];
};

// Makes batches of the quads of one draw.
class BatchMaker {
public:
    BatchMaker(const QuadQueue& queue, QuadBatch& batch)
        : queue_(queue), batch_(batch), plan_(*batch.plan) {}

    // Returns how many quads it took.
    uint32_t take(uint32_t first, uint32_t end) const {
        uint32_t count = lesser(end - first, QuadBatch::kCapacity);

        if (plan_.program->fragment().has(shader::kStageSeesSubgroup)) {
            count = quadsOfOnePrimitive(first, count);
        }
        if (plan_.readsDestination && ownerOf(first) != ownerOf(first + count - 1)) {
            count = quadsBeforeOverlap(first, count);
        }

        batch_.count = divideRoundingUp(count, 4U);
        batch_.covered = &queue_.covered[first];
        takePrimitives(first, count);
        takePlaces(first, count);
        takeSamples(first, count);
        return count;
    }

private:
    uint32_t ownerOf(size_t quad) const { return queue_.covered[quad] >> 16; }

    // Part q has quad q of each of a vector's worth of records.
    [[gnu::always_inline]] Texels loadRecords(uint32_t firstQuad) const {
        const uint32_t* quads = &queue_.passed[firstQuad];
        return loadStructures([quads](size_t lane) BATON_SIMD_LAMBDA { return quads + 4 * lane; });
    }

    // Which quads share a subgroup depends on when bins were flushed. So a stage that could see
    // that gets one primitive at a time.
    uint32_t quadsOfOnePrimitive(uint32_t first, uint32_t most) const {
        uint32_t count = 1;

        while (count < most && ownerOf(first + count) == ownerOf(first)) {
            ++count;
        }
        return count;
    }

    // Up to the first quad that shares a sample with an earlier one of its record.
    uint32_t quadsBeforeOverlap(uint32_t first, uint32_t most) const {
        for (uint32_t start = 0; start < most; start += 4 * kLanes) {
            Texels quads = loadRecords(first + start);
            const auto overlap = [&](uint32_t one, uint32_t other) BATON_SIMD_LAMBDA {
                return lanesEqual((quads.part[one] ^ quads.part[other]) >> 16, 0) &
                       ~lanesEqual(quads.part[one] & quads.part[other] & 0xffff, 0);
            };
            const LaneMask bySecond = overlap(1, 0);
            const LaneMask byThird = bySecond | overlap(2, 0) | overlap(2, 1);
            const LaneMask byFourth = byThird | overlap(3, 0) | overlap(3, 1) | overlap(3, 2);

            if (byFourth != 0) {
                const uint32_t record = firstLane(byFourth);
                const uint32_t clear = 3 - (bySecond >> record & 1) - (byThird >> record & 1);
                return lesser(start + 4 * record + clear, most);
            }
        }
        return most;
    }

    // A primitive's quads are consecutive.
    void takePrimitives(uint32_t first, uint32_t count) const {
        const Primitive* const last = queue_.primitives[ownerOf(first + count - 1)];

        batch_.hasOnePrimitive = ownerOf(first) == ownerOf(first + count - 1);
        batch_.primitives.fill(last);
        if (!batch_.hasOnePrimitive) {
#pragma GCC unroll 4
            for (size_t quad = 0; quad < count; ++quad) {
                batch_.primitives[quad] = queue_.primitives[ownerOf(first + quad)];
            }
        }
    }

    void takePlaces(uint32_t first, uint32_t count) const {
        constexpr uint32_t kAnyPlace = 4 * (kTileQuads - 1);
        const int32_t left = batch_.tile->left;
        const int32_t top = batch_.tile->top;
        LaneMask strays = 0;

        for (uint32_t quad = 0; quad < count; quad += kLanes) {
            const Words places = loadVector(&queue_.passed[first + quad]) >> 16 & kAnyPlace;

            storeVector(&batch_.places[quad], places);
            storeVector(&batch_.left[quad], toFloats(columnOfWord(as<Ints>(places)) + left));
            storeVector(&batch_.top[quad], toFloats(rowOfWord(as<Ints>(places)) + top));
            strays |= ~lanesEqual(places - spread<0>(places) - 4 * (laneNumbers() & 3), 0) &
                      firstLanes(4 * batch_.count - quad);
        }
        batch_.isInRuns = (strays & kAllLanes) == 0;
    }

    void takeSamples(uint32_t first, uint32_t count) const {
        for (uint32_t record = 0; record < batch_.count; record += kLanes) {
            const Ints remaining = static_cast<int32_t>(count - 4 * record) - 4 * laneIndices();
            Texels quads = loadRecords(first + 4 * record);

            unrolled<4>([&]<uint32_t kQuad>() BATON_SIMD_LAMBDA {
                quads.part[kQuad] = remaining > int32_t{kQuad} ? quads.part[kQuad] : Words{};
            });
            for (uint32_t sample = 0; sample < plan_.samples; ++sample) {
                Words lanes{};
                unrolled<4>([&]<uint32_t kQuad>() BATON_SIMD_LAMBDA {
                    lanes |= (quads.part[kQuad] >> 4 * sample & 0xf) << 4 * kQuad;
                });
                storeVector(&batch_.passed[sample][record], lanes);
            }
        }
    }

    const QuadQueue& queue_;
    QuadBatch& batch_;
    const Plan& plan_;
};

// A vector of a batch, whose quads lie anywhere in the planes.
class QuadAccess {
public:
    [[gnu::always_inline]] QuadAccess(const QuadBatch& batch, size_t vector, bool isRun)
        : places_(&batch.places[vector * kQuads]), isRun_(isRun) {}

    [[gnu::always_inline]] Words load(const uint32_t* plane) const {
        if (isRun_) {
            return BlockAccess{places_[0]}.load(plane);
        }
        return loadQuads([&](uint32_t quad) BATON_SIMD_LAMBDA { return plane + places_[quad]; });
    }

    [[gnu::always_inline]] void store(uint32_t* plane, Words values, LaneMask lanes) const {
        if (isRun_) {
            BlockAccess{places_[0]}.store(plane, values, lanes);
        } else {
            storeQuads([&](uint32_t quad) BATON_SIMD_LAMBDA { return plane + places_[quad]; },
                       values, lanes);
        }
    }

private:
    const uint32_t* places_;
    bool isRun_;
};

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
