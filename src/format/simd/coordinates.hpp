// From a sample's coordinates to texel positions: address modes, cube faces and level of detail.
#pragma once

#include "format/simd/vector.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

// Beyond this a float has no fraction left to filter with.
inline constexpr float kLargestCoordinate = 0x1p24F;

BATON_SIMD_INLINE Ints modulo(Ints values, Ints size) {
    Ints remainders = values;
    if (lanesWhere(as<Words>(values + size) >= as<Words>(size + size + size)) != 0) {
        remainders -= toInts(roundDown(toFloats(values) / toFloats(size))) * size;
    }

    // The quotient may be off by one, and is not even needed that close to the image.
    remainders = remainders < 0 ? remainders + size : remainders;
    return remainders >= size ? remainders - size : remainders;
}

BATON_SIMD_INLINE Ints mirror(Ints values) {
    return values ^ (values >> 31);
}

BATON_SIMD_INLINE Ints clampToImage(Ints indices, Ints size) {
    return lesser(greater(indices, Ints{}), size - 1);
}

// Always gives a texel of the image. The caller deals with those in a border.
BATON_SIMD_INLINE Words wrap(VkSamplerAddressMode mode, Ints indices, Ints size) {
    if (mode == VK_SAMPLER_ADDRESS_MODE_REPEAT) {
        indices = modulo(indices, size);
    } else if (mode == VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT) {
        indices = size - 1 - mirror(modulo(indices, 2 * size) - size);
    } else if (mode == VK_SAMPLER_ADDRESS_MODE_MIRROR_CLAMP_TO_EDGE) {
        indices = mirror(indices);
    }
    return as<Words>(clampToImage(indices, size));
}

BATON_SIMD_INLINE Words wrap(VkSamplerAddressMode mode, Ints indices, uint32_t extent) {
    return wrap(mode, indices, splat(static_cast<int32_t>(extent)));
}

// The texels that a filter covers along one axis, before wrapping: `first`, and for a linear
// filter the next one with weight `fraction`.
struct Span {
    Ints first;
    Floats fraction;
};

// In texels. A linear filter counts from the centre of the first.
BATON_SIMD_INLINE Floats toTexels(Floats coordinates, float scale, bool isLinear) {
    return coordinates * scale - (isLinear ? 0.5F : 0.0F);
}

BATON_SIMD_INLINE Span spanAt(Floats texels) {
    const Floats bounded = clamp(texels, -kLargestCoordinate, kLargestCoordinate);
    const Floats whole = roundDown(bounded);
    return {toInts(whole), bounded - whole};
}

// Applies the repeating or the clamping address mode to normalised coordinates. A NaN becomes zero.
BATON_SIMD_INLINE Floats intoUnitRange(Floats coordinates, bool repeats) {
    return repeats ? greater(coordinates - roundDown(coordinates), Floats{})
                   : clamp(coordinates, 0.0F, 1.0F);
}

struct Direction {
    Floats x;
    Floats y;
    Floats z;
};

// A direction in the frame of a cube's face. `depth` is towards the face.
struct FaceVector {
    Floats s;
    Floats t;
    Floats depth;
};

BATON_SIMD_INLINE Ints faceOf(const Direction& to) {
    const Floats x = magnitude(to.x);
    const Floats y = magnitude(to.y);
    const Floats z = magnitude(to.z);
    const Ints axis = z >= greater(x, y) ? splat(2) : (y >= x ? splat(1) : splat(0));
    const Floats major = axis == 2 ? to.z : (axis == 1 ? to.y : to.x);
    return major < 0.0F ? 2 * axis + 1 : 2 * axis;
}

BATON_SIMD_INLINE FaceVector toFace(Ints face, const Direction& to) {
    const Floats sign = (face & 1) != 0 ? splat(-1.0F) : splat(1.0F);
    const Ints axis = face >> 1;
    return {
        .s = axis == 2 ? sign * to.x : (axis == 1 ? to.x : -sign * to.z),
        .t = axis == 1 ? sign * to.z : -to.y,
        .depth = sign * (axis == 2 ? to.z : (axis == 1 ? to.y : to.x)),
    };
}

BATON_SIMD_INLINE Direction fromFace(Ints face, const FaceVector& on) {
    const Floats sign = (face & 1) != 0 ? splat(-1.0F) : splat(1.0F);
    const Ints axis = face >> 1;
    return {
        .x = axis == 2 ? sign * on.s : (axis == 1 ? on.s : sign * on.depth),
        .y = axis == 1 ? sign * on.depth : -on.t,
        .z = axis == 2 ? sign * on.depth : (axis == 1 ? sign * on.t : -sign * on.s),
    };
}

struct CubeTexel {
    Ints face;
    Ints x;
    Ints y;
};

// Takes a texel that lies just off its face to the neighbouring face, and leaves others alone.
// In half texels from the cube's centre, such a texel is further out than its face is.
inline CubeTexel crossCubeEdge(const CubeTexel& texel, Ints size) {
    const Direction direction = fromFace(
        texel.face,
        {toFloats(2 * texel.x + 1 - size), toFloats(2 * texel.y + 1 - size), toFloats(size)});
    const Ints face = faceOf(direction);
    const FaceVector on = toFace(face, direction);
    return {face, clampToImage((toInts(on.s) + size - 1) >> 1, size),
            clampToImage((toInts(on.t) + size - 1) >> 1, size)};
}

// Good to 2^-18, and exact for powers of two. Zero gives -127.
BATON_SIMD_INLINE Floats binaryLogarithm(Floats values) {
    constexpr int32_t kBitsOfHalfRootTwo = 0x3F3504F3;
    const auto bits = as<Ints>(magnitude(values));
    const Ints exponents = (bits - kBitsOfHalfRootTwo) >> 23;
    const auto mantissas = as<Floats>(as<Words>(bits) - (as<Words>(exponents) << 23));

    const Floats ratio = (mantissas - 1.0F) / (mantissas + 1.0F);
    const Floats square = ratio * ratio;
    return toFloats(exponents) + ratio * (2.88539008F + square * (0.96179669F + square * 0.58F));
}

}  // namespace baton::format::BATON_SIMD_NAMESPACE
