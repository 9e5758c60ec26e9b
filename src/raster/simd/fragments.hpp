// Shades queued quads, and does what follows the fragment stage.
#pragma once

#include "raster/simd/color_output.hpp"
#include "raster/simd/coverage.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

BATON_SIMD_INLINE LaneMask wholeQuadsOf(LaneMask lanes) {
    lanes |= lanes >> 1;
    return ((lanes | lanes >> 2) & 0x1111) * 0xf;
}

// The samples that the stage's sample mask and its alpha leave.
[[gnu::noinline]] inline Coverage samplesKept(const Plan& plan, const LaneWords* record) {
    const Stage& stage = plan.program->fragment();
    const Row maskRow = stage.output(shader::kSlotSampleMask);
    const Row alphaRow = plan.state->alphaToCoverage ? stage.output(3) : 0;
    Coverage kept = 0;

    for (uint32_t index = 0; index < plan.samples * kParts; ++index) {
        const uint32_t sample = index / kParts;
        LaneMask lanes = kAllLanes;

        if (maskRow != 0) {
            lanes &= ~lanesEqual(loadPart(record[maskRow], index % kParts) & 1U << sample, 0);
        }
        if (alphaRow != 0) {
            const float threshold =
                (static_cast<float>(sample) + 0.5F) / static_cast<float>(plan.samples);
            lanes &= lanesWhere(loadPart<Floats>(record[alphaRow], index % kParts) >= threshold);
        }
        kept |= Coverage{lanes} << index * kLanes;
    }
    return kept;
}

BATON_SIMD_INLINE Ints lateDepth(const Packet& packet, const PacketPart<false>& quads,
                                 const LaneWords* record, uint32_t part, uint32_t sample) {
    const Plan& plan = *packet.plan;
    const Row row = plan.program->fragment().output(shader::kSlotFragDepth);
    const Floats depth = row != 0 ? loadPart<Floats>(record[row], part)
                                  : quads.depth(positionInPixel(plan.samples, sample));

    const auto limits = as<Floats>(loadQuads([&](uint32_t quad) BATON_SIMD_LAMBDA {
        const ViewportPlan& viewport =
            plan.viewports[packet.primitives[part * kQuads + quad]->viewport()];
        return reinterpret_cast<const std::byte*>(&viewport) + offsetof(ViewportPlan, depthLimits);
    }));
    return storedDepth(plan.depthStencil.depthScale, depth, spread<0>(limits), spread<1>(limits));
}

[[gnu::noinline]] inline Coverage testLate(const Packet& packet, const LaneWords* record,
                                           Coverage coverage) {
    const Plan& plan = *packet.plan;
    const Row referenceRow = plan.program->fragment().output(shader::kSlotStencilReference);
    Coverage passed = 0;

    for (uint32_t part = 0; part < kParts; ++part) {
        const PacketPart<false> quads(packet, part);
        const QuadAccess access(packet.places.data(), part);
        const LaneMask facesFront = ~lanesEqual(quads.flags() & Primitive::kFacesFront, 0);
        const uint32_t* references =
            referenceRow != 0 ? &record[referenceRow].lane[part * kLanes] : nullptr;

        for (uint32_t sample = 0; sample < plan.samples; ++sample) {
            if (const LaneMask lanes = partOf(lanesOfSample(coverage, sample), part)) {
                const Fragments fragments{lateDepth(packet, quads, record, part, sample), lanes,
                                          facesFront, references};

                passed |=
                    Coverage{testDepthAndStencil(*packet.tile, plan, access, sample, fragments)}
                    << (sample * kMaxLanes + part * kLanes);
            }
        }
    }
    return passed;
}

// Shades the quads that one draw has queued.
class QuadShader {
public:
    QuadShader(const Tile& tile, const Job& job)
        : tile_(tile),
          queue_(tile.memory.queue),
          plan_(*job.plan),
          stage_(plan_.program->fragment()),
          arguments_(job.arguments(&interpolateForStage)) {}

    void shade(uint32_t first, uint32_t end) {
        while (first < end && !isStopping()) {
            for (packetCount_ = 0; packetCount_ < kRecordsPerCall && first < end; ++packetCount_) {
                first += gather(packets_[packetCount_], first, end);
            }

            if (!plan_.shadesEachSample) {
                shadePackets(kWholePixel);
            }
            for (uint32_t sample = 0; plan_.shadesEachSample && sample < plan_.samples; ++sample) {
                shadePackets(sample);
            }
        }
    }

private:
    bool isStopping() const {
        return arguments_.resources.stop->load(std::memory_order_relaxed) != 0;
    }

    // Which quads share a subgroup depends on when bins were flushed. So a stage that could see
    // that gets one primitive at a time.
    bool canJoin(uint32_t first, uint32_t joiner) const {
        if (stage_.has(shader::kStageSeesSubgroup)) {
            return queue_.primitives[first] == queue_.primitives[joiner];
        }

        bool overlaps = false;
        for (uint32_t other = first; other < joiner; ++other) {
            overlaps |= queue_.places[other] == queue_.places[joiner] &&
                        (queue_.coverage[other] & queue_.coverage[joiner] & kFirstQuad) != 0;
        }
        return !overlaps;
    }

    [[gnu::always_inline]] uint32_t quadsInPacket(uint32_t first, uint32_t end) const {
        const uint32_t most = lesser(end - first, 4U);
        const bool isChoosy = plan_.readsDestination || stage_.has(shader::kStageSeesSubgroup);

        if (!isChoosy || queue_.primitives[first] == queue_.primitives[first + most - 1]) {
            return most;
        }

        uint32_t count = 1;
        while (count < most && canJoin(first, first + count)) {
            ++count;
        }
        return count;
    }

    template <class IndexOf>
    [[gnu::always_inline]] void takeQuads(Packet& packet, const IndexOf& indexOf) const {
        // The entries of quads 0 and 2, and those of quads 1 and 3.
        Coverage pairs[2] = {};

#pragma GCC unroll 4
        for (uint32_t quad = 0; quad < 4; ++quad) {
            const size_t index = indexOf(quad);

            packet.primitives[quad] = queue_.primitives[index];
            packet.places[quad] = queue_.places[index];
            pairs[quad % 2] |= queue_.coverage[index] << quad / 2 * 8;
        }

        constexpr Coverage kEvenQuads = kFirstQuad * 0x101;
        packet.tile = &tile_;
        packet.plan = &plan_;
        packet.coverage = (pairs[0] & kEvenQuads) | (pairs[1] & kEvenQuads) << 4;
        packet.covered = (pairs[0] & ~kEvenQuads) >> 4 | (pairs[1] & ~kEvenQuads);
    }

    // Returns how many quads it took.
    [[gnu::always_inline]] uint32_t gather(Packet& packet, uint32_t first, uint32_t end) const {
        const uint32_t count = quadsInPacket(first, end);

        if (count == 4) [[likely]] {
            takeQuads(packet, [first](uint32_t quad) { return first + quad; });
        } else {
            takeQuads(packet, [=](uint32_t quad) { return first + lesser(quad, count - 1); });
            packet.coverage &= firstLanes(4 * count) * kEverySample;
        }
        return count;
    }

    [[gnu::always_inline]] static void fillHeader(const Packet& packet, Coverage coverage,
                                                  LaneWords* record) {
        const LaneMask live = lanesOfAnySample(coverage);
        auto* header = reinterpret_cast<shader::RecordHeader*>(record);

        header->active = wholeQuadsOf(live);
        header->live = live;
        header->primitives = &packet;
    }

    Coverage survivors(const Packet& packet, const LaneWords* record, Coverage coverage) const {
        if (plan_.dropsSamples) {
            coverage &= (reinterpret_cast<const shader::RecordHeader*>(record)->live & 0xffff) *
                        kEverySample;

            if (stage_.output(shader::kSlotSampleMask) != 0 || plan_.state->alphaToCoverage) {
                coverage &= samplesKept(plan_, record);
            }
        }
        if (plan_.testsLate()) {
            coverage = testLate(packet, record, coverage);
        }
        if (plan_.countsLate) {
            tile_.worker.tally.add(kSamplesPassed, std::popcount(coverage));
        }
        return coverage;
    }

    [[gnu::noinline]] void shadePackets(uint32_t sample) {
        const Coverage samples =
            sample == kWholePixel ? ~Coverage{0} : Coverage{0xffff} << sample * kMaxLanes;
        const uint32_t rowCount = stage_.interface.rowCount;
        LaneWords* records = tile_.memory.records.data();
        Coverage coverage[kRecordsPerCall];
        const ShadedBatch batch{{packets_, records, rowCount, packetCount_}, coverage};

        for (uint32_t index = 0; index < packetCount_; ++index) {
            coverage[index] = packets_[index].coverage & samples;
            fillHeader(packets_[index], coverage[index], records + index * rowCount);
        }
        fillInputs(batch, sample);

        stage_.function(&arguments_, tile_.worker.stageScratch, records, packetCount_);

        for (uint32_t index = 0; (plan_.dropsSamples || plan_.countsLate) && index < packetCount_;
             ++index) {
            coverage[index] =
                survivors(packets_[index], records + index * rowCount, coverage[index]);
        }
        for (const ColorPlan& color : std::span(plan_.colors.data(), plan_.colorCount)) {
            writeColor(tile_, plan_, color, batch);
        }
    }

    const Tile& tile_;
    const QuadQueue& queue_;
    const Plan& plan_;
    const Stage& stage_;
    const shader::StageArguments arguments_;
    uint32_t packetCount_ = 0;
    Packet packets_[kRecordsPerCall];
};

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
