// Culls and sets up a vector of triangles at a time.
#pragma once

#include "raster/geometry/shapes.hpp"
#include "raster/simd/quads.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

// One corner of each triangle.
struct Corners {
    template <class AddressOf>
    [[gnu::always_inline]] static Corners load(const AddressOf& addressOf) {
        Texels words = loadStructures(addressOf);
        return {as<Ints>(words.part[0]), as<Ints>(words.part[1]), as<Floats>(words.part[2]),
                words.part[3]};
    }

    Ints x;
    Ints y;
    Floats depth;
    Words inverseWOrCodes;
};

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

class TriangleSetUp {
public:
    // Returns those of `lanes` that may cover a sample.
    [[gnu::always_inline]] LaneMask run(const Plan& plan, const Rect& scissor,
                                        const Corners (&corners)[3], LaneMask lanes) {
        const auto& [first, second, third] = corners;
        const Floats area = doubledArea(second.x - first.x, second.y - first.y, third.x - first.x,
                                        third.y - first.y);
        const LaneMask clockwise = lanesWhere(area > 0.0F);
        const LaneMask anticlockwise = lanesWhere(area < 0.0F);
        const bool isFrontClockwise = plan.state->frontFace == VK_FRONT_FACE_CLOCKWISE;

        facesFront_ = isFrontClockwise ? clockwise : anticlockwise;
        const LaneMask facesBack = isFrontClockwise ? anticlockwise : clockwise;
        lanes &= ((plan.state->cullMode & VK_CULL_MODE_FRONT_BIT) == 0 ? facesFront_ : 0) |
                 ((plan.state->cullMode & VK_CULL_MODE_BACK_BIT) == 0 ? facesBack : 0);

        const PixelRounding rounding = pixelRounding(plan.samples);
        const Span columns(first.x, second.x, third.x, rounding, scissor.left, scissor.right);
        const Span rows(first.y, second.y, third.y, rounding, scissor.top, scissor.bottom);
        lanes &= lanesLess(columns.start, columns.end) & lanesLess(rows.start, rows.end);

        if (lanes != 0) {
            setGroup(0, first.x, select(clockwise, second.x, third.x),
                     select(clockwise, third.x, second.x), first.x);
            setGroup(1, first.y, select(clockwise, second.y, third.y),
                     select(clockwise, third.y, second.y), first.y);
            setGroup(3, toFloats(first.x) * (1.0F / kSubpixels),
                     toFloats(first.y) * (1.0F / kSubpixels), columns.start | rows.start << 16,
                     columns.end | rows.end << 16);
            setSlopes(plan, corners, area);
        }
        return lanes;
    }

    // `varyingsOf(corner)` is called only if the triangle is shaded.
    template <class VaryingsOf>
    [[gnu::always_inline]] void bin(uint32_t lane, const Plan& plan, Identity identity,
                                    Binner& binner, const VaryingsOf& varyingsOf) const {
        Primitive& primitive = binner.newPrimitive();
        auto* groups = reinterpret_cast<Quad*>(&primitive);

#pragma GCC unroll 4
        for (uint32_t group = 0; group < 4; ++group) {
            storeVector(groups + group, loadVector<Quad>(groupOf(group, lane)));
        }
        primitive.flags = identity.flags() | (facesFront_ >> lane & Primitive::kFacesFront);

        if (plan.shades) {
            storeVector(groups + 4, loadVector<Quad>(groupOf(4, lane)));
            storeVector(groups + 5, loadVector<Quad>(groupOf(5, lane)));
            primitive.id = identity.id;
            primitive.varyings[0] = varyingsOf(0);
            primitive.varyings[1] = varyingsOf(1);
            primitive.varyings[2] = varyingsOf(2);
        }
        binner.add(primitive, loadVector<Primitive::Bounds>(groupOf(3, lane) + 2 * sizeof(float)),
                   identity.layer);
    }

private:
    // The pixels along one axis.
    struct Span {
        [[gnu::always_inline]] Span(Ints first, Ints second, Ints third, PixelRounding rounding,
                                    int32_t low, int32_t high)
            : start(greater((lesser(first, lesser(second, third)) + rounding.low) >> kSubpixelBits,
                            splat(low))),
              end(lesser((greater(first, greater(second, third)) + rounding.high) >> kSubpixelBits,
                         splat(high))) {}

        Ints start;
        Ints end;
    };

    [[gnu::always_inline]] void setSlopes(const Plan& plan, const Corners (&corners)[3],
                                          Floats area) {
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

        if (plan.state->biasesDepth) {
            depth += depthBiasOf(plan, corners, depthPerX, depthPerY);
        }
        setGroup(2, depth, depthPerX, depthPerY, Words{});

        if (plan.shades) {
            setGroup(4, secondPerX, secondPerY, thirdPerX, thirdPerY);
            setGroup(5, first.inverseWOrCodes, second.inverseWOrCodes, third.inverseWOrCodes,
                     Words{});
        }
    }

    [[gnu::always_inline]] void setGroup(uint32_t group, auto... words) {
        groups_[group] = transposeQuads({{as<Words>(words)...}});
    }

    [[gnu::always_inline]] const std::byte* groupOf(uint32_t group, uint32_t lane) const {
        return reinterpret_cast<const std::byte*>(&groups_[group].part[lane % 4]) +
               lane / 4 * sizeof(Quad);
    }

    LaneMask facesFront_;
    // The groups of four words of each lane's Primitive.
    Texels groups_[6];
};

// For what is left of a triangle after clipping.
[[gnu::noinline]] inline void binPolygon(const Plan& plan, const Polygon& polygon,
                                         Identity identity, Binner& binner) {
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
        TriangleSetUp setUp;
        LaneMask lanes =
            setUp.run(plan, plan.viewports[identity.viewport].scissor, corners, kAllLanes);

        for (; lanes != 0; lanes &= lanes - 1) {
            const uint32_t lane = firstLane(lanes);
            setUp.bin(lane, plan, identity, binner,
                      [&](uint32_t corner) { return cornerOf(lane, corner).varyings; });
        }
    }
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
