// The depth bounds, stencil and depth tests, for one sample of a vector of pixels.
#pragma once

#include "raster/simd/tile.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

// The offsets are from the primitive's origin, and exact. Every path computes a depth with this, so
// that pipelines agree to the bit whenever their tests run.
template <class Value>
BATON_SIMD_INLINE Floats depthAt(Value depth, Value perX, Value perY, Floats offsetX,
                                 Floats offsetY) {
    return (depth + perX * offsetX) + perY * offsetY;
}

BATON_SIMD_INLINE Ints storedDepth(bool isFixedPoint, float scale, Floats depth, Floats low,
                                   Floats high) {
    const Floats clamped = lesser(greater(depth, low), high);

    return isFixedPoint ? nearestInts(clamped * scale) : as<Ints>(clamped);
}

BATON_SIMD_INLINE LaneMask passDepth(const DepthStencilPlan& tests, Ints depth, Ints stored) {
    const LaneMask less = lanesLess(depth, stored);
    const LaneMask more = lanesLess(stored, depth);

    return (less & tests.passesLess) | (more & tests.passesGreater) |
           (~(less | more) & tests.passesEqual);
}

BATON_SIMD_INLINE LaneMask compareStencil(VkCompareOp compare, Ints reference, Ints stored) {
    const LaneMask less = lanesLess(reference, stored);
    const LaneMask more = lanesLess(stored, reference);

    return ((compare & VK_COMPARE_OP_LESS) != 0 ? less : 0) |
           ((compare & VK_COMPARE_OP_GREATER) != 0 ? more : 0) |
           ((compare & VK_COMPARE_OP_EQUAL) != 0 ? ~(less | more) : 0);
}

// Bits above the eighth may be anything.
inline Ints applyStencilOp(VkStencilOp op, Ints stored, Ints reference) {
    switch (op) {
        case VK_STENCIL_OP_ZERO:
            return Ints{};
        case VK_STENCIL_OP_REPLACE:
            return reference;
        case VK_STENCIL_OP_INCREMENT_AND_CLAMP:
            return lesser(stored + 1, splat(255));
        case VK_STENCIL_OP_DECREMENT_AND_CLAMP:
            return greater(stored - 1, Ints{});
        case VK_STENCIL_OP_INVERT:
            return ~stored;
        case VK_STENCIL_OP_INCREMENT_AND_WRAP:
            return stored + 1;
        case VK_STENCIL_OP_DECREMENT_AND_WRAP:
            return stored - 1;
        default:
            return stored;
    }
}

struct Fragments {
    Ints depth;
    LaneMask lanes;
    LaneMask facesFront;
    // Null unless the stage gives each fragment its stencil reference.
    const uint32_t* references;
};

// Updates `stored` for the `lanes`, which all have one face. Returns those that pass.
BATON_SIMD_INLINE LaneMask testStencil(const State& state, size_t face, const Fragments& fragments,
                                       LaneMask lanes, LaneMask passesDepth, Ints& stored) {
    const StencilOps& ops = state.stencilOps[face];
    const auto compareMask = static_cast<int32_t>(state.stencilCompareMasks[face] & 0xff);
    const auto writeMask = static_cast<int32_t>(state.stencilWriteMasks[face] & 0xff);
    const auto reference =
        as<Ints>(fragments.references != nullptr ? loadVector(fragments.references)
                                                 : splat(state.stencilReferences[face]));

    const LaneMask passes =
        compareStencil(ops.compare, reference & compareMask, stored & compareMask);
    Ints updated = applyStencilOp(ops.onPass, stored, reference);
    updated = select(passesDepth, updated, applyStencilOp(ops.onDepthFail, stored, reference));
    updated = select(passes, updated, applyStencilOp(ops.onFail, stored, reference));

    stored = select(lanes, (updated & writeMask) | (stored & ~writeMask), stored);
    return lanes & passes;
}

// Returns the lanes that pass.
template <class Access>
[[gnu::noinline]] LaneMask testDepthAndStencil(const Tile& tile, const Plan& plan,
                                               const Access& access, uint32_t sample,
                                               const Fragments& fragments) {
    const DepthStencilPlan& tests = plan.depthStencil;
    uint32_t* depthPlane = tile.planeOf(kDepthAttachment, sample);
    LaneMask lanes = fragments.lanes;
    LaneMask passesDepth = kAllLanes;

    if (tests.testsDepth || tests.testsBounds) {
        const auto stored = as<Ints>(access.load(depthPlane));

        if (tests.testsBounds) {
            lanes &= ~lanesLess(stored, splat(tests.lowBound)) &
                     ~lanesLess(splat(tests.highBound), stored);
        }
        if (tests.testsDepth) {
            passesDepth = passDepth(tests, fragments.depth, stored);
        }
    }

    if (tests.testsStencil) {
        uint32_t* plane = tile.planeOf(kStencilAttachment, sample);
        auto stored = as<Ints>(access.load(plane));
        const LaneMask tested = std::exchange(lanes, 0);

        for (size_t face = 0; face < 2; ++face) {
            if (const LaneMask ofFace =
                    tested & (face == 0 ? fragments.facesFront : ~fragments.facesFront)) {
                lanes |= testStencil(*plan.state, face, fragments, ofFace, passesDepth, stored);
            }
        }
        if (tests.writesStencil) {
            access.store(plane, as<Words>(stored), tested);
        }
    }

    lanes &= passesDepth;
    if (tests.writesDepth) {
        access.store(depthPlane, as<Words>(fragments.depth), lanes);
    }
    return lanes;
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
