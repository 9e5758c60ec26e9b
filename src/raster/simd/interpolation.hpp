// Fills the input rows of a fragment stage's records.
#pragma once

#include "raster/simd/depth_stencil.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

// The quads of one record. If it has fewer than four, the rest repeat the last and cover nothing.
struct Packet {
    const Tile* tile;
    const Plan* plan;
    std::array<const Primitive*, 4> primitives;
    std::array<uint32_t, 4> places;
    // What has passed the tests so far, and what the primitives cover.
    Coverage coverage;
    Coverage covered;
};

// Coordinates in pixels.
struct Points {
    Floats x;
    Floats y;
};

BATON_SIMD_INLINE Points operator+(const Points& first, const Points& second) {
    return {first.x + second.x, first.y + second.y};
}

BATON_SIMD_INLINE Points positionInPixel(uint32_t samples, uint32_t sample) {
    const SampleOffset offset = sampleOffset(samples, sample);
    return {splat(static_cast<float>(offset.x) / kSubpixels),
            splat(static_cast<float>(offset.y) / kSubpixels)};
}

BATON_SIMD_INLINE Points pixelCentre() {
    return positionInPixel(1, 0);
}

// The centre of a pixel that is covered whole or not at all, and otherwise its first sample.
inline Points centroidOf(const Packet& packet, uint32_t part) {
    Points centroid = pixelCentre();
    LaneMask whole = kAllLanes;

    for (uint32_t sample = packet.plan->samples; sample-- > 0;) {
        const LaneMask lanes = partOf(lanesOfSample(packet.covered, sample), part);
        Points position = positionInPixel(packet.plan->samples, sample);

        centroid = {select(lanes, position.x, centroid.x), select(lanes, position.y, centroid.y)};
        whole &= lanes;
    }
    return {select(whole, pixelCentre().x, centroid.x), select(whole, pixelCentre().y, centroid.y)};
}

// The weights of vertices 1 and 2.
struct Weights {
    Floats second;
    Floats third;
};

struct Barycentrics {
    Weights linear;
    Weights perspective;
    Floats inverseW;

    [[gnu::always_inline]] Weights forFlags(uint8_t flags) const {
        return (flags & shader::kInterpolateLinearly) != 0 ? linear : perspective;
    }
};

// Each quad's place, in its four lanes.
BATON_SIMD_INLINE Words placesOfQuads(const uint32_t* places) {
    Words result = splat(places[0]);

#pragma GCC unroll 4
    for (uint32_t quad = 1; quad < kQuads; ++quad) {
        result = select(0xfU << 4 * quad, splat(places[quad]), result);
    }
    return result;
}

// A group of varyings in each quad: those of vertex 0, and how those of the others differ.
struct VaryingQuads {
    template <uint32_t kIndex>
    [[gnu::always_inline]] Floats flat() const {
        return spread<kIndex>(base);
    }

    template <uint32_t kIndex>
    [[gnu::always_inline]] Floats at(const Weights& weights) const {
        return spread<kIndex>(base) +
               (weights.second * spread<kIndex>(second) + weights.third * spread<kIndex>(third));
    }

    Floats base;
    Floats second;
    Floats third;
};

// One vector of a packet, which takes what it needs from each quad's primitive.
template <bool kHasOnePrimitive>
class PacketPart {
public:
    [[gnu::always_inline]] PacketPart(const Packet& packet, uint32_t part)
        : PacketPart(packet, part, packet) {}

    // `model` has the same tile, and the same primitive if there is one. A loop's is invariant.
    [[gnu::always_inline]] PacketPart(const Packet& packet, uint32_t part, const Packet& model) {
        unrolled<kQuads>([&]<uint32_t kQuad>() BATON_SIMD_LAMBDA {
            primitives_[kQuad] =
                kHasOnePrimitive ? model.primitives[0] : packet.primitives[part * kQuads + kQuad];
        });

        const Ints words =
            as<Ints>(placesOfQuads(&packet.places[part * kQuads])) + (laneIndices() & 3);
        pixels_ = {toFloats(columnOfWord(words) + model.tile->left),
                   toFloats(rowOfWord(words) + model.tile->top)};

        const auto origins = as<Floats>(groupAt(offsetof(Primitive, originX)));
        fromOrigin_ = {pixels_.x - spread<0>(origins), pixels_.y - spread<1>(origins)};
    }

    // The corner of each lane's pixel. The functions below take a position within the pixel.
    [[gnu::always_inline]] Points pixels() const { return pixels_; }

    [[gnu::always_inline]] Floats depth(const Points& position) const {
        const auto plane = as<Floats>(groupAt(offsetof(Primitive, depth)));
        Points offset = fromOrigin_ + position;

        return depthAt(spread<0>(plane), spread<1>(plane), spread<2>(plane), offset.x, offset.y);
    }

    [[gnu::always_inline]] Words flags() const {
        return spread<3>(groupAt(offsetof(Primitive, depth)));
    }
    [[gnu::always_inline]] Words ids() const {
        return spread<3>(groupAt(offsetof(Primitive, inverseW)));
    }

    [[gnu::always_inline]] Barycentrics barycentrics(const Points& position) const {
        const auto slopes = as<Floats>(groupAt(offsetof(Primitive, weightSlopes)));
        const auto inverseWs = as<Floats>(groupAt(offsetof(Primitive, inverseW)));
        Points offset = fromOrigin_ + position;

        const Floats second = spread<0>(slopes) * offset.x + spread<1>(slopes) * offset.y;
        const Floats third = spread<2>(slopes) * offset.x + spread<3>(slopes) * offset.y;

        // What the steps below would give, without waiting for their division.
        if (kHasOnePrimitive && (lanesEqual(as<Words>(inverseWs), as<uint32_t>(1.0F)) & 7) == 7) {
            return {{second, third}, {second, third}, splat(1.0F)};
        }

        const Floats rises = inverseWs - spread<0>(inverseWs);
        const Floats inverseW =
            spread<0>(inverseWs) + (second * spread<1>(rises) + third * spread<2>(rises));
        const Floats w = 1.0F / inverseW;

        return {{second, third},
                {second * spread<1>(inverseWs) * w, third * spread<2>(inverseWs) * w},
                inverseW};
    }

    [[gnu::always_inline]] VaryingQuads varyings(uint32_t group) const {
        const Floats base = ofVertex(0, group);
        return {base, ofVertex(1, group) - base, ofVertex(2, group) - base};
    }

    // Calls `take(index, values)` for the first `count` words of a group of varyings.
    template <class Take>
    [[gnu::always_inline]] void interpolate(uint32_t group, uint32_t count, uint8_t flags,
                                            const Weights& weights, const Take& take) const {
        VaryingQuads quads = varyings(group);

        unrolled<4>([&]<uint32_t kIndex>() BATON_SIMD_LAMBDA {
            if (kIndex < count) {
                take(kIndex, (flags & shader::kInterpolateFlat) != 0 ? quads.flat<kIndex>()
                                                                     : quads.at<kIndex>(weights));
            }
        });
    }

private:
    template <class AddressIn>
    [[gnu::always_inline]] Words fromPrimitives(const AddressIn& addressIn) const {
        if constexpr (kHasOnePrimitive) {
            return repeatQuad(addressIn(primitives_[0]));
        } else {
            return loadQuads([&](uint32_t quad)
                                 BATON_SIMD_LAMBDA { return addressIn(primitives_[quad]); });
        }
    }

    [[gnu::always_inline]] Words groupAt(size_t offset) const {
        return fromPrimitives([&](const Primitive* primitive) BATON_SIMD_LAMBDA {
            return reinterpret_cast<const std::byte*>(primitive) + offset;
        });
    }

    [[gnu::always_inline]] Floats ofVertex(uint32_t vertex, uint32_t group) const {
        return as<Floats>(fromPrimitives([&](const Primitive* primitive) BATON_SIMD_LAMBDA {
            return primitive->varyings[vertex] + 4 * group;
        }));
    }

    const Primitive* primitives_[kQuads];
    Points pixels_;
    Points fromOrigin_;
};

// The sample that a record is for, or none if it is for whole pixels.
inline constexpr uint32_t kWholePixel = ~0U;

BATON_SIMD_INLINE Points positionOfRecord(uint32_t sample) {
    return sample == kWholePixel ? pixelCentre() : positionInPixel(kMaxSamples, sample);
}

inline Words sampleMaskOf(const Packet& packet, uint32_t part, uint32_t onlySample) {
    Words mask{};

    for (uint32_t sample = 0; sample < packet.plan->samples; ++sample) {
        if (onlySample == kWholePixel || onlySample == sample) {
            mask |= select(partOf(lanesOfSample(packet.covered, sample), part), splat(1U << sample),
                           Words{});
        }
    }
    return mask;
}

[[gnu::noinline]] inline void fillBuiltIns(const Packet& packet, uint32_t part, uint32_t sample,
                                           LaneWords* record) {
    const Stage& stage = packet.plan->program->fragment();
    const PacketPart<false> quads(packet, part);
    Points position = positionOfRecord(sample);

    const auto fill = [&](uint32_t slot, const auto& values) BATON_SIMD_LAMBDA {
        if (const Row row = stage.input(slot)) {
            storePart(record[row], part, values());
        }
    };
    const auto barycentrics = [&]() BATON_SIMD_LAMBDA { return quads.barycentrics(position); };

    fill(shader::kSlotPosition, [&] { return quads.pixels().x + position.x; });
    fill(shader::kSlotPosition + 1, [&] { return quads.pixels().y + position.y; });
    fill(shader::kSlotPosition + 2, [&] { return quads.depth(position); });
    fill(shader::kSlotPosition + 3, [&] { return barycentrics().inverseW; });
    fill(shader::kSlotPointCoord, [&] { return barycentrics().linear.second + 0.5F; });
    fill(shader::kSlotPointCoord + 1, [&] { return barycentrics().linear.third + 0.5F; });

    fill(shader::kSlotFrontFacing, [&] { return quads.flags() & Primitive::kFacesFront; });
    fill(shader::kSlotLayer, [&] { return quads.flags() >> Primitive::kLayerShift; });
    fill(shader::kSlotViewportIndex,
         [&] { return quads.flags() >> Primitive::kViewportShift & 0xff; });
    fill(shader::kSlotPrimitiveId, [&] { return quads.ids(); });

    fill(shader::kSlotSampleId, [&] { return splat(sample == kWholePixel ? 0U : sample); });
    fill(shader::kSlotSamplePosition, [&] { return position.x; });
    fill(shader::kSlotSamplePosition + 1, [&] { return position.y; });
    fill(shader::kSlotSampleMask, [&] { return sampleMaskOf(packet, part, sample); });
}

// Packets, and the records that they are shaded in.
struct PacketBatch {
    // Calls `visit(packet, part, record, vector)`, where `vector` counts the calls.
    template <class Visit>
    [[gnu::always_inline]] void forEachVector(const Visit& visit) const {
        // Locals, which the visitor's stores cannot alias.
        const std::span all(packets, count);
        const size_t stride = rowCount;
        LaneWords* record = records;

        for (uint32_t index = 0; index < all.size(); ++index, record += stride) {
            for (uint32_t part = 0; part < kParts; ++part) {
                visit(all[index], part, record, index * kParts + part);
            }
        }
    }

    // A primitive's quads are consecutive.
    bool hasOnePrimitive() const {
        return packets[0].primitives[0] == packets[count - 1].primitives[3];
    }

    const Packet* packets;
    LaneWords* records;
    uint32_t rowCount;
    uint32_t count;
};

using BatchWeights = Weights[kRecordsPerCall * kParts];

// What all the vectors share stays in registers.
BATON_SIMD_INLINE void fillGroupOfOnePrimitive(const PacketBatch& batch, uint32_t index,
                                               const VaryingGroup group, const Weights* weights) {
    VaryingQuads quads = PacketPart<true>(batch.packets[0], 0).varyings(index);

    unrolled<4>([&]<uint32_t kWord>() BATON_SIMD_LAMBDA {
        if (kWord >= group.count) {
            return;
        }
        batch.forEachVector([&](const Packet&, uint32_t part, LaneWords* record,
                                uint32_t vector) BATON_SIMD_LAMBDA {
            storePart(record[group.inputs[kWord]], part, quads.at<kWord>(weights[vector]));
        });
    });
}

BATON_SIMD_INLINE void fillGroup(const PacketBatch& batch, uint32_t index, const VaryingGroup group,
                                 const Weights* weights) {
    batch.forEachVector([&](const Packet& packet, uint32_t part, LaneWords* record,
                            uint32_t vector) BATON_SIMD_LAMBDA {
        Weights own = weights[vector];

        PacketPart<false>(packet, part)
            .interpolate(index, group.count, group.interpolation, own,
                         [&](uint32_t word, Floats values) BATON_SIMD_LAMBDA {
                             storePart(record[group.inputs[word]], part, values);
                         });
    });
}

// Fills the groups whose flags, under `mask`, are `site`. The divisions of all the vectors come
// first, so that they overlap.
template <bool kHasOnePrimitive, class PositionOf>
[[gnu::noinline]] void fillVaryings(const PacketBatch& batch, uint8_t mask, uint8_t site,
                                    const PositionOf& positionOf) {
    BatchWeights linear;
    BatchWeights perspective;

    batch.forEachVector(
        [&](const Packet& packet, uint32_t part, LaneWords*, uint32_t vector) BATON_SIMD_LAMBDA {
            Barycentrics barycentrics = PacketPart<kHasOnePrimitive>(packet, part, batch.packets[0])
                                            .barycentrics(positionOf(packet, part));
            linear[vector] = barycentrics.linear;
            perspective[vector] = barycentrics.perspective;
        });

    const std::span groups = batch.packets[0].plan->program->varyings();
    for (uint32_t index = 0; index < groups.size(); ++index) {
        const uint8_t flags = groups[index].interpolation;
        const Weights* weights = (flags & shader::kInterpolateLinearly) != 0 ? linear : perspective;

        if ((flags & mask) != site) {
            continue;
        }
        if (kHasOnePrimitive && (flags & shader::kInterpolateFlat) == 0) {
            fillGroupOfOnePrimitive(batch, index, groups[index], weights);
        } else {
            fillGroup(batch, index, groups[index], weights);
        }
    }
}

BATON_SIMD_INLINE void fillInputs(const PacketBatch& batch, uint32_t sample) {
    constexpr uint8_t kCentroid = shader::kInterpolateAtCentroid;
    const Plan& plan = *batch.packets[0].plan;
    const auto ofRecord = [position = positionOfRecord(sample)](const Packet&, uint32_t)
                              BATON_SIMD_LAMBDA { return position; };

    if (plan.program->hasBuiltInFragmentInputs()) {
        batch.forEachVector([&](const Packet& packet, uint32_t part, LaneWords* record, uint32_t) {
            fillBuiltIns(packet, part, sample, record);
        });
    }
    if (plan.program->varyings().empty()) {
        return;
    }

    if (plan.program->hasCentroidInputs() && plan.samples > 1 && sample == kWholePixel) {
        fillVaryings<false>(batch, kCentroid, 0, ofRecord);
        fillVaryings<false>(batch, kCentroid, kCentroid, centroidOf);
    } else if (batch.hasOnePrimitive()) {
        fillVaryings<true>(batch, 0, 0, ofRecord);
    } else {
        fillVaryings<false>(batch, 0, 0, ofRecord);
    }
}

inline Points positionOfSite(const Packet& packet, uint32_t part, shader::InterpolationSite site,
                             const LaneWords* operands) {
    if (site == shader::InterpolationSite::Centroid) {
        return centroidOf(packet, part);
    }
    if (site == shader::InterpolationSite::Offset) {
        return pixelCentre() +
               Points{loadPart<Floats>(operands[0], part), loadPart<Floats>(operands[1], part)};
    }

    Points position = pixelCentre();
    for (uint32_t sample = 0; sample < packet.plan->samples; ++sample) {
        const LaneMask lanes = lanesEqual(loadPart(operands[0], part), sample);
        Points ofSample = positionInPixel(packet.plan->samples, sample);

        position = {select(lanes, ofSample.x, position.x), select(lanes, ofSample.y, position.y)};
    }
    return position;
}

// A shader::InterpolateFunction.
inline void interpolateForStage(const shader::RecordHeader* record, uint32_t slot,
                                shader::InterpolationSite site, LaneWords* words) {
    const auto& packet = *static_cast<const Packet*>(record->primitives);
    const Program& program = *packet.plan->program;
    const uint32_t wanted = program.wordOf(slot);
    const uint8_t flags = program.varyings()[wanted / 4].interpolation;

    for (uint32_t part = 0; part < kParts; ++part) {
        const PacketPart<false> quads(packet, part);
        Barycentrics barycentrics = quads.barycentrics(positionOfSite(packet, part, site, words));

        quads.interpolate(wanted / 4, 4, flags, barycentrics.forFlags(flags),
                          [&](uint32_t word, Floats values) BATON_SIMD_LAMBDA {
                              if (word == wanted % 4) {
                                  storePart(words[0], part, values);
                              }
                          });
    }
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
