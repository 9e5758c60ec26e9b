// Sets up a vector of points, or of rectangular lines with no stipple. They come out just as from
// geometry/shapes.cpp, which takes the other kinds one at a time.
#pragma once

#include "raster/simd/set_up.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

// A NaN becomes 1.
BATON_SIMD_INLINE Floats halfWidthsInSubpixels(Floats widths, float most) {
    return clamp(widths, 1.0F, most) * (kSubpixels / 2.0F);
}

// Ties go away from zero.
BATON_SIMD_INLINE Ints nearestSubpixels(Floats values) {
    return toInts(values + as<Floats>((as<Words>(values) & 0x80000000U) | as<uint32_t>(0.5F)));
}

// Four corners, and what their fragments are interpolated from.
struct Shapes {
    Ints x[4];
    Ints y[4];
    Floats weightSlopes[4];
};

// Returns those of `lanes` that may cover a sample.
BATON_SIMD_INLINE LaneMask setUpShapes(const SetUp& setUp, const Shapes& shapes,
                                       const Corners& start, const Corners& end, LaneMask lanes,
                                       PrimitiveVector& vector) {
    const auto& [x, y, slopes] = shapes;
    const uint32_t samples = setUp.plan.samples;
    PixelBounds bounds(PixelSpan::of(samples, x[0], x[1], x[2], x[3]),
                       PixelSpan::of(samples, y[0], y[1], y[2], y[3]), setUp.scissor);
    const Words flags =
        setUp.identities.flags | (Primitive::kHasFourCorners | Primitive::kFacesFront);
    const Floats rise = end.depth - start.depth;

    vector.setX(x[0], x[1], x[2], x[3]);
    vector.setY(y[0], y[1], y[2], y[3]);
    vector.setDepth(start.depth, rise * slopes[0], rise * slopes[1], flags, bounds);
    vector.setPlace(start, bounds, flags, setUp.binner);
    vector.setWeightSlopes(slopes[0], slopes[1], slopes[2], slopes[3]);
    vector.setInverseWs(start, end, start, setUp.identities.ids);
    return lanes & bounds.lanesWithPixels();
}

BATON_SIMD_INLINE LaneMask setUpPoints(const SetUp& setUp, const Corners& centre, Floats sizes,
                                       LaneMask lanes, PrimitiveVector& vector) {
    const Ints half = nearestSubpixels(halfWidthsInSubpixels(sizes, kMaxPointSize));
    const Ints left = centre.x - half;
    const Ints right = centre.x + half;
    const Ints top = centre.y - half;
    const Ints bottom = centre.y + half;
    const Floats slope = static_cast<float>(kSubpixels) / toFloats(2 * half);

    return setUpShapes(setUp,
                       {{left, right, right, left},
                        {top, top, bottom, bottom},
                        {slope, Floats{}, Floats{}, slope}},
                       centre, centre, lanes, vector);
}

BATON_SIMD_INLINE LaneMask setUpLines(const SetUp& setUp, const Corners& provoking,
                                      const Corners& other, LaneMask lanes,
                                      PrimitiveVector& vector) {
    const State& state = *setUp.plan.state;
    const Floats alongX = toFloats(other.x - provoking.x);
    const Floats alongY = toFloats(other.y - provoking.y);
    const Floats squaredLength = alongX * alongX + alongY * alongY;

    // A line with no length is dropped, but must not overflow on the way.
    const Floats divisor = greater(squaredLength, splat(1.0F));
    const Floats scale = static_cast<float>(kSubpixels) / divisor;
    const Floats across =
        halfWidthsInSubpixels(splat(state.lineWidth), kMaxLineWidth) / squareRoot(divisor);
    const Ints sideX = nearestSubpixels(-alongY * across);
    const Ints sideY = nearestSubpixels(alongX * across);

    return setUpShapes(
        setUp,
        {{provoking.x - sideX, other.x - sideX, other.x + sideX, provoking.x + sideX},
         {provoking.y - sideY, other.y - sideY, other.y + sideY, provoking.y + sideY},
         {alongX * scale, alongY * scale, Floats{}, Floats{}}},
        provoking, other, lanes & lanesWhere(squaredLength > 0.0F), vector);
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
