// Keeps what set-up and interpolation need of shaded vertices.
#pragma once

#include "raster/simd/vertex_fetch.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

struct ClipPosition {
    Floats x;
    Floats y;
    Floats z;
    Floats w;
};

BATON_SIMD_INLINE Words codeUnless(Ints isInside, uint32_t code) {
    return isInside != 0 ? Words{} : splat(code);
}

BATON_SIMD_INLINE Words clipCodesOf(const Plan& plan, const ClipPosition& at) {
    const ViewportPlan& viewport = plan.viewports[0];
    const Floats zeroIfFinite = at.x * 0.0F + at.y * 0.0F + at.z * 0.0F + at.w * 0.0F;

    Words codes = codeUnless(zeroIfFinite == 0.0F, kNotFinite);
    codes |= codeUnless(at.x >= at.w * viewport.clipLow[0], kBelowX);
    codes |= codeUnless(at.y >= at.w * viewport.clipLow[1], kBelowY);
    codes |= codeUnless(at.x <= at.w * viewport.clipHigh[0], kAboveX);
    codes |= codeUnless(at.y <= at.w * viewport.clipHigh[1], kAboveY);
    codes |= codeUnless(at.w >= kLeastW, kBehindEye);

    if (plan.clipsDepth) {
        codes |= codeUnless(at.z >= (plan.state->hasNegativeDepth ? -at.w : Floats{}), kBeforeNear);
        codes |= codeUnless(at.z <= at.w, kBeyondFar);
    }
    return codes;
}

// The words of a ScreenVertex. geometry/clipper.cpp takes the same steps.
BATON_SIMD_INLINE Texels project(const ViewportPlan& viewport, const ClipPosition& at,
                                 Words codes) {
    const Floats inverseW = 1.0F / at.w;
    const auto onAxis = [&](Floats value, size_t axis) BATON_SIMD_LAMBDA {
        return value * inverseW * viewport.scale[axis] + viewport.offset[axis];
    };
    const auto snap = [](Floats subpixels) BATON_SIMD_LAMBDA {
        return as<Words>(
            nearestInts(clamp(subpixels, kGuardBandLow * kSubpixels, kGuardBandHigh * kSubpixels)));
    };

    return {{snap(onAxis(at.x, 0)), snap(onAxis(at.y, 1)), as<Words>(onAxis(at.z, 2)),
             codes == 0 ? as<Words>(inverseW) : codes | uint32_t{kIsClipCode}}};
}

// Takes one vector of shaded vertices out of their record.
class VertexKeeper {
public:
    [[gnu::always_inline]] VertexKeeper(const Plan& plan, ShadedVertices& shaded,
                                        const LaneWords* record, uint32_t firstVertex)
        : plan_(plan),
          stage_(plan.program->last()),
          shaded_(shaded),
          record_(record),
          firstVertex_(firstVertex),
          part_(partOfVertex(firstVertex)) {}

    [[gnu::always_inline]] void keepPosition() const {
        const auto axis = [&](uint32_t index) BATON_SIMD_LAMBDA {
            return keep(kKeptPosition + index, stage_.output(shader::kSlotPosition + index));
        };
        ClipPosition position{axis(0), axis(1), axis(2), axis(3)};
        Words codes = clipCodesOf(plan_, position);

        uint32_t index = 0;
        for (const Row row : plan_.program->distanceRows()) {
            const Floats distance = keep(kKeptDistances + index, row);
            const bool clips = index < plan_.program->clipDistanceCount();

            // A NaN is outside a clip plane, but does not cull.
            codes |= codeUnless(clips ? distance >= 0.0F : ~(distance < 0.0F),
                                1U << (kFirstDistancePlane + index++));
        }

        ScreenVertex* screen = &shaded_.screen[firstVertex_];
        storeStructures([&](uint32_t lane) { return screen + lane; },
                        project(plan_.viewports[0], position, codes));
    }

    [[gnu::always_inline]] void keepIfWritten(uint32_t output, uint32_t slot) const {
        if (const Row row = stage_.output(slot)) {
            keep(output, row);
        }
    }

    [[gnu::always_inline]] void keepVaryings(uint32_t* words) const {
        const size_t stride = shaded_.varyingWords;

        for (size_t word = 0; word < kLanes * stride; word += kCacheLineBytes / sizeof(uint32_t)) {
            prefetchBytesAhead(words + word);
        }
        for (const VaryingGroup& group : plan_.program->varyings()) {
            const auto output = [&](size_t index) BATON_SIMD_LAMBDA {
                return loadOutput(record_, group.outputs[index], part_);
            };
            storeStructures([&](uint32_t lane) { return words + lane * stride; },
                            {{output(0), output(1), output(2), output(3)}});
            words += 4;
        }
    }

private:
    [[gnu::always_inline]] Floats keep(uint32_t output, Row row) const {
        const auto values = loadOutput<Floats>(record_, row, part_);

        storePart(shaded_.keptRows[output][firstVertex_ / kMaxLanes], part_, values);
        return values;
    }

    const Plan& plan_;
    const Stage& stage_;
    ShadedVertices& shaded_;
    const LaneWords* record_;
    const uint32_t firstVertex_;
    const uint32_t part_;
};

inline void keepVertices(const Plan& plan, const VertexRecords& batch, uint32_t firstVertex,
                         ShadedVertices& shaded, PageCursor& memory) {
    const size_t stride = shaded.varyingWords;
    auto* varyings = reinterpret_cast<uint32_t*>(
        memory.allocate(alignUp(batch.count, kLanes) * stride * sizeof(uint32_t)));

    for (uint32_t first = 0; first < batch.count; first += kLanes) {
        const VertexKeeper keeper(plan, shaded, batch.recordOf(first), firstVertex + first);

        keeper.keepPosition();
        keeper.keepIfWritten(kKeptPointSize, shader::kSlotPointSize);
        keeper.keepIfWritten(kKeptLayer, shader::kSlotLayer);
        keeper.keepIfWritten(kKeptViewport, shader::kSlotViewportIndex);

        if (stride != 0) {
            keeper.keepVaryings(varyings + first * stride);
        }
        if (plan.shades) {
            const uint32_t** addresses = &shaded.varyings[firstVertex + first];
#pragma GCC unroll 16
            for (size_t lane = 0; lane < kLanes; ++lane) {
                addresses[lane] = varyings + (first + lane) * stride;
            }
        }
    }
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
