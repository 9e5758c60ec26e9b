// The tests that come before shading.
#pragma once

#include "raster/simd/choice.hpp"
#include "raster/simd/depth_stencil.hpp"
#include "raster/simd/edges.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

// What is known of the tests when the code is compiled.
enum class EarlyKind { None, Ordering, Any };

BATON_SIMD_INLINE EarlyKind earlyKindOf(const Plan& plan) {
    if (plan.testTime == TestTime::Never || plan.testTime == TestTime::AfterShading) {
        return EarlyKind::None;
    }
    return plan.depthStencil.isOrdering ? EarlyKind::Ordering : EarlyKind::Any;
}

// What the tests need of one primitive.
struct DepthPlane {
    // The tile's first sample, as seen from the primitive's origin.
    Floats cornerX;
    Floats cornerY;
    Floats depth;
    Floats perX;
    Floats perY;
    Floats low;
    Floats high;
    uint32_t flags;
};

// It keeps copies of what it needs, which stores to the tile cannot alias.
template <uint32_t kSamples, EarlyKind kKind>
class EarlyTests {
public:
    [[gnu::always_inline]] EarlyTests(const Tile& tile, const Plan& plan)
        : tile_(tile),
          plan_(plan),
          firstLimits_(plan.viewports[0].depthLimits),
          plane_(tile.planeOf(kDepthAttachment, 0)),
          scale_(plan.depthStencil.depthScale),
          flip_(plan.depthStencil.flip),
          slack_(plan.depthStencil.slack),
          isFixedPoint_(as<uint32_t>(scale_) != 0),
          testsAnything_(earlyKindOf(plan) != EarlyKind::None),
          writes_(plan.depthStencil.writesDepth && plan.testTime == TestTime::BeforeShading) {}

    [[gnu::always_inline]] DepthPlane planeOf(const TilePrimitives& primitives,
                                              uint32_t index) const {
        const Primitive& primitive = *primitives.list[index];
        const DepthRange& limits = kKind == EarlyKind::Ordering
                                       ? firstLimits_
                                       : plan_.viewports[primitive.viewport()].depthLimits;

        return {splat(primitives.fromOriginX[index]),
                splat(primitives.fromOriginY[index]),
                splat(primitive.depth),
                splat(primitive.depthPerX),
                splat(primitive.depthPerY),
                splat(limits.low),
                splat(limits.high),
                primitive.flags};
    }

    // Returns the lanes that pass.
    [[gnu::always_inline]] LaneMask run(const DepthPlane& plane, Words pixels, BlockAccess access,
                                        uint32_t sample, Choice inside) const {
        if (kKind == EarlyKind::Ordering) {
            return testOrder(access, plane_ + sample * kPlaneWords, depthOf(plane, pixels, sample),
                             inside);
        }
        if (kKind == EarlyKind::None || !testsAnything_ || inside.lanes() == 0) {
            return inside.lanes();
        }

        const LaneMask facesFront = (plane.flags & Primitive::kFacesFront) != 0 ? ~0U : 0U;
        return testDepthAndStencil(tile_, plan_, access, sample,
                                   {depthOf(plane, pixels, sample), inside.lanes(), facesFront});
    }

private:
    [[gnu::always_inline]] Ints depthOf(const DepthPlane& plane, Words pixels,
                                        uint32_t sample) const {
        const SampleOffset first = sampleOffset(kSamples, 0);
        const SampleOffset own = sampleOffset(kSamples, sample);
        Floats x = toFloats(as<Ints>(pixels & 0xffff)) + plane.cornerX;
        Floats y = toFloats(as<Ints>(pixels >> 16)) + plane.cornerY;

        if (sample != 0) {
            x += static_cast<float>(own.x - first.x) / kSubpixels;
            y += static_cast<float>(own.y - first.y) / kSubpixels;
        }
        return storedDepth(isFixedPoint_, scale_,
                           depthAt(plane.depth, plane.perX, plane.perY, x, y), plane.low,
                           plane.high);
    }

    [[gnu::always_inline]] LaneMask testOrder(BlockAccess access, uint32_t* plane, Ints depth,
                                              Choice inside) const {
        const auto stored = as<Ints>(access.load(plane));
        const Choice passed = inside.andWhereLess((depth ^ flip_) - slack_, stored ^ flip_);

        if (writes_) {
            storeVector(plane + access.place, passed.choose(depth, stored));
        }
        return passed.lanes();
    }

    const Tile& tile_;
    const Plan& plan_;
    const DepthRange firstLimits_;
    uint32_t* const plane_;
    const float scale_;
    const int32_t flip_;
    const int32_t slack_;
    const bool isFixedPoint_;
    const bool testsAnything_;
    const bool writes_;
};

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
