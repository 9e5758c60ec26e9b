// Evaluates what varies across the primitives of a vector of quads.
#pragma once

#include "raster/simd/batch.hpp"
#include "raster/simd/depth_stencil.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

// Coordinates in pixels.
struct Points {
    Floats x;
    Floats y;
};

BATON_SIMD_INLINE Points operator+(const Points& first, const Points& second) {
    return {first.x + second.x, first.y + second.y};
}

BATON_SIMD_INLINE Points operator-(const Points& first, const Points& second) {
    return {first.x - second.x, first.y - second.y};
}

BATON_SIMD_INLINE Points positionInPixel(uint32_t samples, uint32_t sample) {
    const SampleOffset offset = sampleOffset(samples, sample);
    return {splat(static_cast<float>(offset.x) / kSubpixels),
            splat(static_cast<float>(offset.y) / kSubpixels)};
}

BATON_SIMD_INLINE Points pixelCentre() {
    return positionInPixel(1, 0);
}

BATON_SIMD_INLINE Points pixelsInQuads() {
    return {toFloats(laneIndices() & 1), toFloats(laneIndices() >> 1 & 1)};
}

BATON_SIMD_INLINE Points cornersOfQuads(const QuadBatch& batch, size_t vector) {
    return {as<Floats>(spreadToQuads(&batch.left[vector * kQuads])),
            as<Floats>(spreadToQuads(&batch.top[vector * kQuads]))};
}

// The weights of vertices 1 and 2.
struct Weights {
    Floats second;
    Floats third;
};

struct WeightPlanes {
    // `offset` is from the primitive's origin.
    [[gnu::always_inline]] Weights linearAt(const Points& offset) const {
        return {spread<0>(slopes) * offset.x + spread<1>(slopes) * offset.y,
                spread<2>(slopes) * offset.x + spread<3>(slopes) * offset.y};
    }

    [[gnu::always_inline]] Floats inverseWAt(const Weights& linear) const {
        const Floats first = spread<0>(inverseWs);
        return first + (linear.second * (spread<1>(inverseWs) - first) +
                        linear.third * (spread<2>(inverseWs) - first));
    }

    [[gnu::always_inline]] Weights inPerspective(const Weights& linear) const {
        const Floats w = 1.0F / inverseWAt(linear);
        return {linear.second * spread<1>(inverseWs) * w, linear.third * spread<2>(inverseWs) * w};
    }

    // Of the first quad. Then inPerspective() changes nothing.
    [[gnu::always_inline]] bool isAffine() const {
        return (lanesEqual(as<Words>(inverseWs), as<uint32_t>(1.0F)) & 7) == 7;
    }

    // The words of each quad's primitive.
    Floats slopes;
    Floats inverseWs;
};

// A group of varyings in each quad: those of vertex 0, and how those of the others differ.
struct VaryingQuads {
    template <uint32_t kIndex>
    [[gnu::always_inline]] Floats at(const Weights& weights) const {
        return spread<kIndex>(base) +
               (weights.second * spread<kIndex>(second) + weights.third * spread<kIndex>(third));
    }

    Floats base;
    Floats second;
    Floats third;
};

// The primitive of each quad of a vector. With only one, all that it gives is the same for the
// whole batch.
template <bool kHasOnePrimitive>
class QuadSources {
public:
    [[gnu::always_inline]] QuadSources(const QuadBatch& batch, size_t vector) {
        unrolled<kQuads>([&]<uint32_t kQuad>() BATON_SIMD_LAMBDA {
            primitives_[kQuad] = batch.primitives[vector * kQuads + kQuad];
        });
    }

    [[gnu::always_inline]] Points origins() const {
        const auto origins = as<Floats>(groupAt(offsetof(Primitive, originX)));
        return {spread<0>(origins), spread<1>(origins)};
    }

    // `offset` is from the origin.
    [[gnu::always_inline]] Floats depth(const Points& offset) const {
        const auto plane = as<Floats>(groupAt(offsetof(Primitive, depth)));
        return depthAt(spread<0>(plane), spread<1>(plane), spread<2>(plane), offset.x, offset.y);
    }

    [[gnu::always_inline]] Words flags() const {
        return spread<3>(groupAt(offsetof(Primitive, depth)));
    }

    [[gnu::always_inline]] Words ids() const {
        return spread<3>(groupAt(offsetof(Primitive, inverseW)));
    }

    [[gnu::always_inline]] WeightPlanes weightPlanes() const {
        return {as<Floats>(groupAt(offsetof(Primitive, weightSlopes))),
                as<Floats>(groupAt(offsetof(Primitive, inverseW)))};
    }

    [[gnu::always_inline]] Floats ofVertex(uint32_t vertex, size_t group) const {
        return as<Floats>(fromPrimitives([&](const Primitive* primitive) BATON_SIMD_LAMBDA {
            return primitive->varyings[vertex] + 4 * group;
        }));
    }

    [[gnu::always_inline]] VaryingQuads varyings(size_t group) const {
        const Floats base = ofVertex(0, group);
        return {base, ofVertex(1, group) - base, ofVertex(2, group) - base};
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

    const Primitive* primitives_[kQuads];
};

// One vector of a batch, for the uses that are not worth a loop of their own.
struct QuadVector : QuadSources<false> {
    [[gnu::always_inline]] QuadVector(const QuadBatch& batch, size_t vector)
        : QuadSources(batch, vector), pixels(cornersOfQuads(batch, vector) + pixelsInQuads()) {}

    // From the origin to a position within each pixel.
    [[gnu::always_inline]] Points offsetOf(const Points& position) const {
        return pixels - origins() + position;
    }

    [[gnu::always_inline]] Weights linearAt(const Points& position) const {
        return weightPlanes().linearAt(offsetOf(position));
    }

    Points pixels;
};

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
