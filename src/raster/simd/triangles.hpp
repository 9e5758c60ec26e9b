// Culls and sets up a vector of triangles at a time.
#pragma once

#include "raster/simd/edges.hpp"
#include "raster/simd/set_up.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

// Twice the area, positive if clockwise. Doubles hold the products exactly, so its sign is exact.
BATON_SIMD_INLINE Floats doubledArea(Ints x1, Ints y1, Ints x2, Ints y2) {
#ifndef __OPTIMIZE__
    // Without optimisation, GCC 12 crashes on widening 16 lanes at once.
    Floats area{};
    for (uint32_t lane = 0; lane < kLanes; ++lane) {
        area[lane] = static_cast<float>(static_cast<double>(x1[lane]) * y2[lane] -
                                        static_cast<double>(x2[lane]) * y1[lane]);
    }
    return area;
#else
    using Doubles = double __attribute__((vector_size(8 * kLanes)));

    return __builtin_convertvector(
        __builtin_convertvector(x1, Doubles) * __builtin_convertvector(y2, Doubles) -
            __builtin_convertvector(x2, Doubles) * __builtin_convertvector(y1, Doubles),
        Floats);
#endif
}

BATON_SIMD_INLINE Floats depthBiasOf(const Plan& plan, const Corners (&corners)[3], Floats perX,
                                     Floats perY) {
    const DepthBias& bias = plan.state->depthBias;
    Floats unit = splat(plan.depthStencil.biasUnit);

    if (plan.depthStencil.biasUnit == 0) {
        const Floats largest =
            greater(magnitude(corners[0].depth),
                    greater(magnitude(corners[1].depth), magnitude(corners[2].depth)));
        unit = as<Floats>(as<Words>(largest) & 0x7f800000U) * 0x1p-23F;
    }

    const Floats sum =
        greater(magnitude(perX), magnitude(perY)) * bias.slopeFactor + unit * bias.constantFactor;
    if (bias.clamp > 0) {
        return lesser(sum, splat(bias.clamp));
    }
    return bias.clamp < 0 ? greater(sum, splat(bias.clamp)) : sum;
}

// Of triangles within two by two pixels, those that cover no centre. The corners are clockwise.
BATON_SIMD_INLINE LaneMask lanesMissingCentres(const Ints (&x)[3], const Ints (&y)[3],
                                               const PixelBounds& bounds) {
    const Ints firstX = bounds.columns.start * kSubpixels + kSubpixels / 2;
    const Ints firstY = bounds.rows.start * kSubpixels + kSubpixels / 2;
    Words signs[4] = {};

    unrolled<3>([&]<uint32_t kFrom>() BATON_SIMD_LAMBDA {
        const Ints perX = y[kFrom] - y[(kFrom + 1) % 3];
        const Ints perY = x[(kFrom + 1) % 3] - x[kFrom];
        const Words toFirst = pairLowHalves(firstX - x[kFrom], firstY - y[kFrom]);
        const Words upper =
            as<Words>(dotHalves(pairLowHalves(perX, perY), toFirst)) + as<Words>(tieOf(perX, perY));
        const Words lower = upper + (as<Words>(perY) << kSubpixelBits);

        signs[0] |= upper;
        signs[1] |= upper + (as<Words>(perX) << kSubpixelBits);
        signs[2] |= lower;
        signs[3] |= lower + (as<Words>(perX) << kSubpixelBits);
    });
    return lanesNegative(as<Ints>(signs[0] & signs[1] & signs[2] & signs[3]));
}

BATON_SIMD_INLINE LaneMask tinyLanes(const PixelBounds& bounds) {
    const Ints extent =
        greater(bounds.columns.end - bounds.columns.start, bounds.rows.end - bounds.rows.start);
    return lanesLess(extent, splat(3)) & lanesEqual(as<Words>(bounds.cut), 0);
}

BATON_SIMD_INLINE void setUpSlopes(const SetUp& setUp, const Corners (&corners)[3], Floats area,
                                   Words flags, const PixelBounds& bounds,
                                   PrimitiveVector& vector) {
    const auto& [first, second, third] = corners;
    const Floats scale = static_cast<float>(kSubpixels) / area;
    const Floats secondPerX = toFloats(third.y - first.y) * scale;
    const Floats secondPerY = toFloats(first.x - third.x) * scale;
    const Floats thirdPerX = toFloats(first.y - second.y) * scale;
    const Floats thirdPerY = toFloats(second.x - first.x) * scale;

    const Floats secondRise = second.depth - first.depth;
    const Floats thirdRise = third.depth - first.depth;
    const Floats depthPerX = secondRise * secondPerX + thirdRise * thirdPerX;
    const Floats depthPerY = secondRise * secondPerY + thirdRise * thirdPerY;
    Floats depth = first.depth;

    if (setUp.plan.state->biasesDepth) {
        depth += depthBiasOf(setUp.plan, corners, depthPerX, depthPerY);
    }
    vector.setDepth(depth, depthPerX, depthPerY, flags, bounds);

    if (setUp.plan.shades) {
        vector.setWeightSlopes(secondPerX, secondPerY, thirdPerX, thirdPerY);
        vector.setInverseWs(first, second, third, setUp.identities.ids);
    }
}

// Returns those of `lanes` that may cover a sample.
BATON_SIMD_INLINE LaneMask setUpTriangles(const SetUp& setUp, const Corners (&corners)[3],
                                          LaneMask lanes, PrimitiveVector& vector) {
    const State& state = *setUp.plan.state;
    const auto& [first, second, third] = corners;
    const Floats area =
        doubledArea(second.x - first.x, second.y - first.y, third.x - first.x, third.y - first.y);
    const Floats frontArea = state.frontFace == VK_FRONT_FACE_CLOCKWISE ? area : -area;

    lanes &= ((state.cullMode & VK_CULL_MODE_FRONT_BIT) == 0 ? lanesWhere(frontArea > 0.0F) : 0) |
             ((state.cullMode & VK_CULL_MODE_BACK_BIT) == 0 ? lanesWhere(frontArea < 0.0F) : 0);
    if (lanes == 0) {
        return 0;
    }

    const uint32_t samples = setUp.plan.samples;
    const Ints x[3] = {first.x, area > 0.0F ? second.x : third.x, area > 0.0F ? third.x : second.x};
    const Ints y[3] = {first.y, area > 0.0F ? second.y : third.y, area > 0.0F ? third.y : second.y};
    PixelBounds bounds(PixelSpan::of(samples, first.x, second.x, third.x),
                       PixelSpan::of(samples, first.y, second.y, third.y), setUp.scissor);

    lanes &= bounds.lanesWithPixels();
    if (const LaneMask tiny = samples == 1 ? lanes & tinyLanes(bounds) : 0) {
        lanes &= ~(tiny & lanesMissingCentres(x, y, bounds));
    }

    if (lanes != 0) {
        const Words flags = frontArea > 0.0F ? setUp.identities.flags | Primitive::kFacesFront
                                             : setUp.identities.flags;
        vector.setX(x[0], x[1], x[2], x[0]);
        vector.setY(y[0], y[1], y[2], y[0]);
        vector.setPlace(first, bounds, flags, setUp.binner);
        setUpSlopes(setUp, corners, area, flags, bounds, vector);
    }
    return lanes;
}

// For what is left of a triangle after clipping.
[[gnu::noinline]] inline void binPolygon(const Plan& plan, const Polygon& polygon,
                                         Identity identity, Binner& binner) {
    SetUp setUp{plan,
                plan.viewports[identity.viewport].scissor,
                binner,
                {splat(identity.id), splat(identity.flags())}};

    for (uint32_t first = 0; first + 2 < polygon.count; first += kLanes) {
        const auto cornerOf = [&](uint32_t lane, uint32_t corner) -> const Corner& {
            return polygon
                .corners[corner == 0 ? 0 : lesser(first + lane + corner, polygon.count - 1)];
        };
        Corners corners[3];
        for (uint32_t corner = 0; corner < 3; ++corner) {
            corners[corner] =
                Corners::load([&](uint32_t lane) { return &cornerOf(lane, corner).screen; });
        }

        // The lanes past the last triangle have no area.
        PrimitiveVector vector;
        if (const LaneMask lanes = setUpTriangles(setUp, corners, kAllLanes, vector)) {
            vector.bin(lanes, plan.shades, binner, [&](uint32_t lane, uint32_t corner) {
                return cornerOf(lane, corner).varyings;
            });
        }
    }
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
