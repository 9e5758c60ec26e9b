// The tests that come before shading, for the blocks of one primitive.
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
    [[gnu::always_inline]] EarlyTests(const Tile& tile, const Plan& plan,
                                      const Primitive& primitive)
        : tile_(tile),
          plan_(plan),
          plane_(tile.planeOf(kDepthAttachment, 0)),
          depth_(primitive.depth),
          perX_(primitive.depthPerX),
          perY_(primitive.depthPerY),
          fromOriginX_(static_cast<float>(tile.left) - primitive.originX),
          fromOriginY_(static_cast<float>(tile.top) - primitive.originY),
          limits_(plan.viewports[primitive.viewport()].depthLimits),
          scale_(plan.depthStencil.depthScale),
          flip_(plan.depthStencil.flip),
          slack_(plan.depthStencil.slack),
          writes_(plan.depthStencil.writesDepth && plan.testTime == TestTime::BeforeShading),
          facesFront_((primitive.flags & Primitive::kFacesFront) != 0) {}

    // Returns the samples that pass.
    [[gnu::always_inline]] Coverage run(uint32_t column, uint32_t row, Coverage coverage) const {
        if (kKind == EarlyKind::None ||
            (kKind == EarlyKind::Any && earlyKindOf(plan_) == EarlyKind::None)) {
            return coverage;
        }

        Coverage passed = 0;
#pragma GCC unroll 4
        for (uint32_t index = 0; index < kParts * kSamples; ++index) {
            const uint32_t part = index % kParts;
            const uint32_t sample = index / kParts;
            const BlockAccess access{placeOfBlock(column, row) + part * kLanes};
            const Ints depth = depthOf(column, row, part, sample);
            const LaneMask lanes = coverage >> index * kLanes & kAllLanes;

            passed |= Coverage{kKind == EarlyKind::Ordering
                                   ? testOrder(access, plane_ + sample * kPlaneWords, depth, lanes)
                                   : testDepthAndStencil(tile_, plan_, access, sample,
                                                         {depth, lanes, facesFront_ ? ~0U : 0U})}
                      << index * kLanes;
        }
        return passed;
    }

private:
    [[gnu::always_inline]] Ints depthOf(uint32_t column, uint32_t row, uint32_t part,
                                        uint32_t sample) const {
        const SampleOffset offset = sampleOffset(kSamples, sample);
        const Floats x = toFloats(columnsOfPart(part) + static_cast<int32_t>(4 * column)) +
                         (fromOriginX_ + static_cast<float>(offset.x) / kSubpixels);
        const Floats y = toFloats(rowsOfPart(part) + static_cast<int32_t>(4 * row)) +
                         (fromOriginY_ + static_cast<float>(offset.y) / kSubpixels);

        return storedDepth(scale_, depthAt(depth_, perX_, perY_, x, y), splat(limits_.low),
                           splat(limits_.high));
    }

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
    uint32_t* const plane_;
    const float depth_;
    const float perX_;
    const float perY_;
    const float fromOriginX_;
    const float fromOriginY_;
    const DepthRange limits_;
    const float scale_;
    const int32_t flip_;
    const int32_t slack_;
    const bool writes_;
    const bool facesFront_;
};

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
