// Fills the input rows of a fragment stage's records.
#pragma once

#include "raster/simd/planes.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

BATON_SIMD_INLINE Points positionOfRecord(uint32_t sample) {
    return sample == kWholePixel ? pixelCentre() : positionInPixel(kMaxSamples, sample);
}

// The centre of a pixel that is covered whole or not at all, and otherwise its first sample. A
// sample that is shaded alone is its own centroid.
inline Points centroidOf(const QuadBatch& batch, size_t vector) {
    if (batch.shadedSample != kWholePixel) {
        return positionOfRecord(batch.shadedSample);
    }

    Points centroid = pixelCentre();
    LaneMask whole = kAllLanes;

    for (uint32_t sample = batch.plan->samples; sample-- > 0;) {
        const LaneMask lanes = batch.coveredLanes(vector, sample);
        Points position = positionInPixel(batch.plan->samples, sample);

        centroid = {select(lanes, position.x, centroid.x), select(lanes, position.y, centroid.y)};
        whole &= lanes;
    }
    return {select(whole, pixelCentre().x, centroid.x), select(whole, pixelCentre().y, centroid.y)};
}

inline Words sampleMaskOf(const QuadBatch& batch, size_t vector) {
    Words mask{};

    for (uint32_t sample = 0; sample < batch.plan->samples; ++sample) {
        if (batch.shades(sample)) {
            mask |= select(batch.coveredLanes(vector, sample), splat(1U << sample), Words{});
        }
    }
    return mask;
}

[[gnu::noinline]] inline void fillBuiltIns(const QuadBatch& batch, size_t vector,
                                           LaneWords* record) {
    const uint32_t sample = batch.shadedSample;
    const Stage& stage = batch.plan->program->fragment();
    QuadVector quads(batch, vector);
    Points position = positionOfRecord(sample);

    const auto fill = [&](uint32_t slot, const auto& values) BATON_SIMD_LAMBDA {
        if (const Row row = stage.input(slot)) {
            storePart(record[row], vector % kParts, values());
        }
    };
    const auto linear = [&]() BATON_SIMD_LAMBDA { return quads.linearAt(position); };

    fill(shader::kSlotPosition, [&] { return quads.pixels.x + position.x; });
    fill(shader::kSlotPosition + 1, [&] { return quads.pixels.y + position.y; });
    fill(shader::kSlotPosition + 2, [&] { return quads.depth(quads.offsetOf(position)); });
    fill(shader::kSlotPosition + 3, [&] { return quads.weightPlanes().inverseWAt(linear()); });
    fill(shader::kSlotPointCoord, [&] { return linear().second + 0.5F; });
    fill(shader::kSlotPointCoord + 1, [&] { return linear().third + 0.5F; });

    fill(shader::kSlotFrontFacing, [&] { return quads.flags() & Primitive::kFacesFront; });
    fill(shader::kSlotLayer, [&] { return quads.flags() >> Primitive::kLayerShift; });
    fill(shader::kSlotViewportIndex,
         [&] { return quads.flags() >> Primitive::kViewportShift & 0xff; });
    fill(shader::kSlotPrimitiveId, [&] { return quads.ids(); });

    fill(shader::kSlotSampleId, [&] { return splat(sample == kWholePixel ? 0U : sample); });
    fill(shader::kSlotSamplePosition, [&] { return position.x; });
    fill(shader::kSlotSamplePosition + 1, [&] { return position.y; });
    fill(shader::kSlotSampleMask, [&] { return sampleMaskOf(batch, vector); });
}

// The divisions of all the vectors come together here, so that they overlap. Positions are whole
// subpixels, so their sums are exact in any order.
template <bool kHasOnePrimitive>
[[gnu::noinline]] void findWeights(const QuadBatch& batch, bool isLinear, Weights* weights) {
    Points inQuads = pixelsInQuads() + positionOfRecord(batch.shadedSample);
    const QuadSources<true> only(batch, 0);
    Points fromOrigins = inQuads - only.origins();
    WeightPlanes planes = only.weightPlanes();
    const bool divides = !isLinear && !(kHasOnePrimitive && planes.isAffine());

    batch.forEachVector([&](LaneWords*, uint32_t, size_t vector) BATON_SIMD_LAMBDA {
        if constexpr (!kHasOnePrimitive) {
            const QuadSources<false> sources(batch, vector);
            fromOrigins = inQuads - sources.origins();
            planes = sources.weightPlanes();
        }

        Weights linear = planes.linearAt(cornersOfQuads(batch, vector) + fromOrigins);
        weights[vector] = divides ? planes.inPerspective(linear) : linear;
    });
}

[[gnu::noinline]] inline Weights weightsAt(const QuadBatch& batch, size_t vector,
                                           const Points& position, bool isLinear) {
    QuadVector quads(batch, vector);
    Weights linear = quads.linearAt(position);

    return isLinear ? linear : quads.weightPlanes().inPerspective(linear);
}

// Calls `action<word>()` for each word of a group.
template <class Action>
BATON_SIMD_INLINE void forEachWord(uint32_t count, const Action& action) {
    unrolled<4>([&]<uint32_t kWord>() BATON_SIMD_LAMBDA {
        if (kWord == 0 || kWord < count) {
            action.template operator()<kWord>();
        }
    });
}

template <bool kHasOnePrimitive>
[[gnu::noinline]] void fillGroup(const QuadBatch& batch, size_t index, const VaryingGroup& group,
                                 const Weights* weights) {
    // Locals, which the stores cannot alias.
    const size_t rows[4] = {group.inputs[0], group.inputs[1], group.inputs[2], group.inputs[3]};
    const uint32_t count = group.count;
    VaryingQuads quads = QuadSources<true>(batch, 0).varyings(index);

    batch.forEachVector([&](LaneWords* record, uint32_t part, size_t vector) BATON_SIMD_LAMBDA {
        if constexpr (!kHasOnePrimitive) {
            quads = QuadSources<false>(batch, vector).varyings(index);
        }

        Weights own = weights[vector];
        forEachWord(count, [&]<uint32_t kWord>() BATON_SIMD_LAMBDA {
            storePart(record[rows[kWord]], part, quads.at<kWord>(own));
        });
    });
}

[[gnu::noinline]] inline void fillFlatGroup(const QuadBatch& batch, size_t index,
                                            const VaryingGroup& group) {
    const size_t rows[4] = {group.inputs[0], group.inputs[1], group.inputs[2], group.inputs[3]};
    const uint32_t count = group.count;

    batch.forEachVector([&](LaneWords* record, uint32_t part, size_t vector) BATON_SIMD_LAMBDA {
        const Floats words = QuadSources<false>(batch, vector).ofVertex(0, index);

        forEachWord(count, [&]<uint32_t kWord>() BATON_SIMD_LAMBDA {
            storePart(record[rows[kWord]], part, spread<kWord>(words));
        });
    });
}

// A point has one vertex, so nothing varies across it.
BATON_SIMD_INLINE bool isFlat(const Plan& plan, const VaryingGroup& group) {
    return plan.drawsPoints || (group.interpolation & shader::kInterpolateFlat) != 0;
}

inline void findWeightsFor(const QuadBatch& batch, uint32_t flags, Weights* weights) {
    const bool isLinear = (flags & shader::kInterpolateLinearly) != 0;

    if ((flags & shader::kInterpolateAtCentroid) != 0) {
        batch.forEachVector([&](LaneWords*, uint32_t, size_t vector) {
            weights[vector] = weightsAt(batch, vector, centroidOf(batch, vector), isLinear);
        });
    } else {
        (batch.hasOnePrimitive ? findWeights<true> : findWeights<false>)(batch, isLinear, weights);
    }
}

inline void fillVaryings(const QuadBatch& batch) {
    const Plan& plan = *batch.plan;
    const bool hasCentroids = plan.samples > 1 && batch.shadedSample == kWholePixel;
    const uint32_t relevantFlags =
        shader::kInterpolateLinearly | (hasCentroids ? shader::kInterpolateAtCentroid : 0);
    const std::span groups = plan.program->varyings();

    Weights weights[kRecordsPerCall * kParts];
    uint32_t flagsOfWeights = ~0U;

    for (size_t index = 0; index < groups.size(); ++index) {
        const VaryingGroup& group = groups[index];
        const uint32_t flags = group.interpolation & relevantFlags;

        if (isFlat(plan, group)) {
            fillFlatGroup(batch, index, group);
            continue;
        }
        if (std::exchange(flagsOfWeights, flags) != flags) {
            findWeightsFor(batch, flags, weights);
        }
        (batch.hasOnePrimitive ? fillGroup<true> : fillGroup<false>)(batch, index, group, weights);
    }
}

inline void fillInputs(const QuadBatch& batch) {
    if (batch.plan->program->hasBuiltInFragmentInputs()) {
        batch.forEachVector([&](LaneWords* record, uint32_t, size_t vector) {
            fillBuiltIns(batch, vector, record);
        });
    }
    fillVaryings(batch);
}

inline Points positionOfSite(const QuadBatch& batch, size_t vector, shader::InterpolationSite site,
                             const LaneWords* operands) {
    const uint32_t part = vector % kParts;

    if (site == shader::InterpolationSite::Centroid) {
        return centroidOf(batch, vector);
    }
    if (site == shader::InterpolationSite::Offset) {
        return pixelCentre() +
               Points{loadPart<Floats>(operands[0], part), loadPart<Floats>(operands[1], part)};
    }

    Points position = pixelCentre();
    for (uint32_t sample = 0; sample < batch.plan->samples; ++sample) {
        const LaneMask lanes = lanesEqual(loadPart(operands[0], part), sample);
        Points ofSample = positionInPixel(batch.plan->samples, sample);

        position = {select(lanes, ofSample.x, position.x), select(lanes, ofSample.y, position.y)};
    }
    return position;
}

// A shader::InterpolateFunction.
inline void interpolateForStage(const shader::RecordHeader* record, uint32_t slot,
                                shader::InterpolationSite site, LaneWords* words) {
    const auto& batch = *static_cast<const QuadBatch*>(record->primitives);
    const size_t index =
        (reinterpret_cast<const LaneWords*>(record) - batch.records) / batch.rowCount;
    const uint32_t wanted = batch.plan->program->wordOf(slot);
    const VaryingGroup& group = batch.plan->program->varyings()[wanted / 4];
    const bool isLinear = (group.interpolation & shader::kInterpolateLinearly) != 0;

    for (uint32_t part = 0; part < kParts; ++part) {
        const size_t vector = index * kParts + part;
        Weights weights =
            weightsAt(batch, vector, positionOfSite(batch, vector, site, words), isLinear);
        VaryingQuads quads = QuadSources<false>(batch, vector).varyings(wanted / 4);

        unrolled<4>([&]<uint32_t kWord>() BATON_SIMD_LAMBDA {
            if (kWord == wanted % 4) {
                storePart(words[0], part,
                          isFlat(*batch.plan, group) ? spread<kWord>(quads.base)
                                                     : quads.at<kWord>(weights));
            }
        });
    }
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
