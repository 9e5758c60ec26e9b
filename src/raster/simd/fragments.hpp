// Shades queued quads, and does what follows the fragment stage.
#pragma once

#include "raster/simd/color_output.hpp"
#include "raster/simd/interpolation.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

BATON_SIMD_INLINE Words wholeQuadsOf(Words lanes) {
    lanes |= lanes >> 1;
    lanes = (lanes | lanes >> 2) & 0x1111;
    return (lanes << 4) - lanes;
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

BATON_SIMD_INLINE Ints lateDepth(const QuadBatch& batch, const QuadVector& quads,
                                 const LaneWords* record, size_t vector, uint32_t sample) {
    const Plan& plan = *batch.plan;
    const Row row = plan.program->fragment().output(shader::kSlotFragDepth);
    const Floats depth = row != 0
                             ? loadPart<Floats>(record[row], vector % kParts)
                             : quads.depth(quads.offsetOf(positionInPixel(plan.samples, sample)));

    const auto limits = as<Floats>(loadQuads([&](uint32_t quad) BATON_SIMD_LAMBDA {
        const ViewportPlan& viewport =
            plan.viewports[batch.primitives[vector * kQuads + quad]->viewport()];
        return reinterpret_cast<const std::byte*>(&viewport) + offsetof(ViewportPlan, depthLimits);
    }));
    const float scale = plan.depthStencil.depthScale;
    return storedDepth(scale != 0, scale, depth, spread<0>(limits), spread<1>(limits));
}

[[gnu::noinline]] inline Coverage testLate(const QuadBatch& batch, uint32_t index,
                                           Coverage coverage) {
    const Plan& plan = *batch.plan;
    const LaneWords* record = batch.record(index);
    const Row referenceRow = plan.program->fragment().output(shader::kSlotStencilReference);
    Coverage passed = 0;

    for (uint32_t part = 0; part < kParts; ++part) {
        const size_t vector = index * kParts + part;
        QuadVector quads(batch, vector);
        const QuadAccess access(batch, vector, batch.isInRuns);
        const LaneMask facesFront = ~lanesEqual(quads.flags() & Primitive::kFacesFront, 0);
        const uint32_t* references =
            referenceRow != 0 ? &record[referenceRow].lane[part * kLanes] : nullptr;

        for (uint32_t sample = 0; sample < plan.samples; ++sample) {
            if (const LaneMask lanes = partOf(lanesOfSample(coverage, sample), part)) {
                const Fragments fragments{lateDepth(batch, quads, record, vector, sample), lanes,
                                          facesFront, references};

                passed |=
                    Coverage{testDepthAndStencil(*batch.tile, plan, access, sample, fragments)}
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
          plan_(*job.plan),
          stage_(plan_.program->fragment()),
          arguments_(job.arguments(stage_, &interpolateForStage)) {
        batch_.tile = &tile;
        batch_.plan = &plan_;
        batch_.records = tile.memory.records.data();
        batch_.rowCount = stage_.interface.rowCount;
    }

    void shade(uint32_t first, uint32_t end) {
        while (first < end && !isStopping()) {
            first += BatchMaker(tile_.memory.queue, batch_).take(first, end);

            if (!plan_.shadesEachSample) {
                shadeBatch(kWholePixel);
            }
            for (uint32_t sample = 0; plan_.shadesEachSample && sample < plan_.samples; ++sample) {
                shadeBatch(sample);
            }
        }
    }

private:
    bool isStopping() const {
        return arguments_.resources.stop->load(std::memory_order_relaxed) != 0;
    }

    [[gnu::always_inline]] void startRecords() {
        QuadBatch::EachRecord live;
        QuadBatch::EachRecord active;

        for (uint32_t first = 0; first < batch_.count; first += kLanes) {
            Words ofAnySample{};

            for (uint32_t sample = 0; sample < plan_.samples; ++sample) {
                const Words lanes =
                    batch_.shades(sample) ? loadVector(&batch_.passed[sample][first]) : Words{};

                storeVector(&batch_.live[sample][first], lanes);
                ofAnySample |= lanes;
            }
            storeVector(&live[first], ofAnySample);
            storeVector(&active[first], wholeQuadsOf(ofAnySample));
        }

        batch_.forEachVector(
            [&](LaneWords* record, uint32_t part, size_t vector) BATON_SIMD_LAMBDA {
                if (part == 0) {
                    auto* header = reinterpret_cast<shader::RecordHeader*>(record);
                    header->active = active[vector / kParts];
                    header->live = live[vector / kParts];
                    header->primitives = &batch_;
                }
            });
    }

    Coverage survivors(uint32_t index, Coverage coverage) const {
        const LaneWords* record = batch_.record(index);

        if (plan_.dropsSamples) {
            coverage &= (reinterpret_cast<const shader::RecordHeader*>(record)->live & 0xffff) *
                        kEverySample;

            if (stage_.output(shader::kSlotSampleMask) != 0 || plan_.state->alphaToCoverage) {
                coverage &= samplesKept(plan_, record);
            }
        }
        if (plan_.testsLate()) {
            coverage = testLate(batch_, index, coverage);
        }
        if (plan_.countsLate) {
            tile_.worker.tally.add(kSamplesPassed, std::popcount(coverage));
        }
        return coverage;
    }

    void keepSurvivors(uint32_t index) {
        Coverage coverage = 0;

        for (uint32_t sample = 0; sample < plan_.samples; ++sample) {
            coverage |= Coverage{batch_.live[sample][index]} << sample * kMaxLanes;
        }
        coverage = survivors(index, coverage);
        for (uint32_t sample = 0; sample < plan_.samples; ++sample) {
            batch_.live[sample][index] = lanesOfSample(coverage, sample);
        }
    }

    [[gnu::noinline]] void shadeBatch(uint32_t sample) {
        batch_.shadedSample = sample;
        startRecords();
        fillInputs(batch_);

        stage_.function(&arguments_, tile_.worker.stageScratch, batch_.records, batch_.count);

        for (uint32_t index = 0; (plan_.dropsSamples || plan_.countsLate) && index < batch_.count;
             ++index) {
            keepSurvivors(index);
        }
        for (const ColorPlan& color : std::span(plan_.colors.data(), plan_.colorCount)) {
            writeColor(color, batch_);
        }
    }

    const Tile& tile_;
    const Plan& plan_;
    const Stage& stage_;
    const shader::StageArguments arguments_;
    QuadBatch batch_;
};

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
