// The tests that come before shading.
#pragma once

#include "raster/simd/depth_stencil.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

// What is known of the tests when the code is compiled. Any serves for all.
enum class EarlyKind { None, Ordering, Any };

BATON_SIMD_INLINE EarlyKind earlyKindOf(const Plan& plan) {
    if (plan.testTime == TestTime::Never || plan.testTime == TestTime::AfterShading) {
        return EarlyKind::None;
    }
    return plan.depthStencil.isOrdering ? EarlyKind::Ordering : EarlyKind::Any;
}

// It keeps copies of what it needs, which stores to the tile cannot alias.
template <uint32_t kSamples, EarlyKind kKind>
class EarlyTests {
public:
    [[gnu::always_inline]] EarlyTests(const Tile& tile, const Plan& plan)
        : tile_(tile),
          plan_(plan),
          viewports_(plan.viewports.data()),
          plane_(tile.planeOf(kDepthAttachment, 0)),
          scale_(plan.depthStencil.depthScale),
          flip_(plan.depthStencil.flip),
          slack_(plan.depthStencil.slack),
          writes_(plan.depthStencil.writesDepth && plan.testTime == TestTime::BeforeShading) {}

    // `cornerX` and `cornerY` are the tile's, from the primitive's origin. Returns the samples that
    // pass.
    [[gnu::always_inline]] Coverage run(const Primitive& primitive, float cornerX, float cornerY,
                                        const BlockPixels& pixels, Coverage coverage) const {
        if (kKind == EarlyKind::None ||
            (kKind == EarlyKind::Any && (coverage == 0 || earlyKindOf(plan_) == EarlyKind::None))) {
            return coverage;
        }

        const float plane[] = {primitive.depth, primitive.depthPerX, primitive.depthPerY};
        const DepthRange limits = viewports_[primitive.viewport()].depthLimits;
        const LaneMask facesFront = (primitive.flags & Primitive::kFacesFront) != 0 ? ~0U : 0U;
        Coverage passed = 0;

#pragma GCC unroll 4
        for (uint32_t index = 0; index < kParts * kSamples; ++index) {
            const uint32_t part = index % kParts;
            const uint32_t sample = index / kParts;
            const SampleOffset offset = sampleOffset(kSamples, sample);
            const Floats x = toFloats(pixels.columns(part)) +
                             (cornerX + static_cast<float>(offset.x) / kSubpixels);
            const Floats y =
                toFloats(pixels.rows(part)) + (cornerY + static_cast<float>(offset.y) / kSubpixels);
            const Ints depth = storedDepth(scale_, depthAt(plane[0], plane[1], plane[2], x, y),
                                           splat(limits.low), splat(limits.high));

            const BlockAccess access{pixels.place() + part * kLanes};
            const LaneMask lanes = coverage >> index * kLanes & kAllLanes;
            passed |= Coverage{kKind == EarlyKind::Ordering
                                   ? testOrder(access, plane_ + sample * kPlaneWords, depth, lanes)
                                   : testDepthAndStencil(tile_, plan_, access, sample,
                                                         {depth, lanes, facesFront})}
                      << index * kLanes;
        }
        return passed;
    }

private:
    [[gnu::always_inline]] LaneMask testOrder(BlockAccess access, uint32_t* plane, Ints depth,
                                              LaneMask lanes) const {
        lanes &= lanesLess((depth ^ flip_) - slack_, as<Ints>(access.load(plane)) ^ flip_);

        if (writes_) {
            access.store(plane, as<Words>(depth), lanes);
        }
        return lanes;
    }

    const Tile& tile_;
    const Plan& plan_;
    const ViewportPlan* const viewports_;
    uint32_t* const plane_;
    const float scale_;
    const int32_t flip_;
    const int32_t slack_;
    const bool writes_;
};

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
