// Converts between stored texels and the values that a shader sees, as the format table says.
#pragma once

#include "format/simd/vector.hpp"
#include "generated/format_table.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

consteval FormatInfo formatConstant(VkFormat format) {
    size_t index = 0;
    while (kFormatTable[index].format != format) {
        ++index;
    }
    return kFormatTable[index];
}

BATON_SIMD_INLINE uint32_t lowBits(uint32_t count) {
    return ~0U >> (32 - count);
}

// The value of a component that the format lacks.
BATON_SIMD_INLINE uint32_t missingComponent(const FormatInfo& format, uint32_t index) {
    if (index < 3) {
        return 0;
    }
    return format.isInteger() ? 1 : as<uint32_t>(1.0F);
}

// For values in a `unit` that is a power of two. The first product is exact for a whole number, so
// this rounds as the slower division does.
BATON_SIMD_INLINE Floats scaleUnormByte(Floats values, float unit = 1) {
    constexpr float kCoarse = 257.0F / 65536;
    constexpr auto kRest = static_cast<float>(1.0 / 255 - 257.0 / 65536);
    return values * (kCoarse * unit) + values * (kRest * unit);
}

BATON_SIMD_INLINE Floats decodeUnorm(Words field, uint32_t bits) {
    const Floats values = toFloats(as<Ints>(field));
    return bits == 8 ? scaleUnormByte(values) : values / static_cast<float>(lowBits(bits));
}

// From 8-bit codes, exactly.
BATON_SIMD_INLINE Floats decodeSrgb(Words field) {
    return as<Floats>(lookUp<256>(kSrgbToLinear, field));
}

// From the non-linear value to the linear one. Both are in [0, 1], and the error is below 10^-5.
BATON_SIMD_INLINE Floats decodeSrgb(Floats encoded) {
    const Floats bounded = clamp(encoded, 0.0F, 1.0F);
    const Floats curve = polynomial(1.0F - bounded, 1.0F, -2.2745447F, 1.5034445F, -0.15632269F,
                                    -0.11528373F, 0.09712324F, -0.05350474F);
    return bounded <= 0.04045F ? bounded * (1 / 12.92F) : curve;
}

// The inverse, as accurate. The curve is nearly a polynomial in the fourth root.
BATON_SIMD_INLINE Floats encodeSrgb(Floats linear) {
    const Floats bounded = clamp(linear, 0.0F, 1.0F);
    const Floats curve = polynomial(1.0F - squareRoot(squareRoot(bounded)), 1.0F, -1.7579586F,
                                    0.5799642F, 0.09703223F, -0.04630399F, 0.06584318F);
    return bounded <= 0.0031308F ? bounded * 12.92F : curve;
}

BATON_SIMD_INLINE Words decodeComponent(Numeric numeric, Component component, Words word) {
    const uint32_t bits = component.bits;
    const uint32_t shift = component.offsetBits % 32;
    if (bits == 32) {
        return word;
    }

    const Words field = (word >> shift) & lowBits(bits);
    const Ints signedField = as<Ints>(word << (32 - shift - bits)) >> (32 - bits);
    switch (numeric) {
        case Numeric::Unorm:
            return as<Words>(decodeUnorm(field, bits));
        case Numeric::Snorm:
            return as<Words>(greater(toFloats(signedField) / static_cast<float>(lowBits(bits - 1)),
                                     splat(-1.0F)));
        case Numeric::Sint:
            return as<Words>(signedField);
        case Numeric::Ufloat:
            return as<Words>(widenHalves(field << (15 - bits)));
        case Numeric::Sfloat:
            return as<Words>(widenHalves(field));
        case Numeric::Srgb:
            return as<Words>(decodeSrgb(field));
        case Numeric::Uscaled:
            return as<Words>(toFloats(as<Ints>(field)));
        case Numeric::Sscaled:
            return as<Words>(toFloats(signedField));
        default:
            return field;
    }
}

BATON_SIMD_INLINE Texels decodeSharedExponent(Words word) {
    const auto scale = as<Floats>(((word >> 27) + (127 - 15 - 9)) << 23);

    Texels texels;
    for (uint32_t index = 0; index < 3; ++index) {
        texels.part[index] = as<Words>(toFloats(as<Ints>((word >> (9 * index)) & 511)) * scale);
    }
    texels.part[3] = as<Words>(splat(1.0F));
    return texels;
}

BATON_SIMD_INLINE Texels decode(const FormatInfo& format, const Texels& stored) {
    if (format.encoding == Encoding::SharedExponent) {
        return decodeSharedExponent(stored.part[0]);
    }

    Texels texels;
#pragma GCC unroll 4
    for (uint32_t index = 0; index < 4; ++index) {
        const Component component = format.components[index];
        const bool isSrgbAlpha = index == 3 && format.numeric == Numeric::Srgb;
        texels.part[index] =
            component.bits == 0
                ? splat(missingComponent(format, index))
                : decodeComponent(isSrgbAlpha ? Numeric::Unorm : format.numeric, component,
                                  stored.part[component.offsetBits / 32]);
    }
    return texels;
}

BATON_SIMD_INLINE Words encodeUnorm(Floats values, uint32_t bits) {
    const Floats scaled = clamp(values, 0.0F, 1.0F) * static_cast<float>(lowBits(bits));
    if (bits <= 22) {
        return as<Words>(roundToInts(scaled));
    }

    // From here on a float has no fraction, and adding this rounds those that do.
    constexpr float kNoFraction = 0x1p23F;
    return as<Words>(toInts(scaled < kNoFraction ? scaled + kNoFraction - kNoFraction : scaled));
}

// Negative values become zero, and finite ones stay finite.
BATON_SIMD_INLINE Words encodeUfloat(Floats values, uint32_t bits) {
    const uint32_t mantissaBits = bits - 5;
    const Words narrowed = narrowMagnitudes(magnitude(values), mantissaBits);
    const Words finite = lesser(narrowed, splat((31U << mantissaBits) - 1));
    const Words positive = as<Words>(magnitude(values)) < 0x7F800000U ? finite : narrowed;
    return values < 0.0F ? Words{} : positive;
}

// Values saturate. Bits above the component's may be anything. An sRGB value must be encoded
// already.
BATON_SIMD_INLINE Words encodeComponent(Numeric numeric, uint32_t bits, Words value) {
    const auto number = as<Floats>(value);
    switch (numeric) {
        case Numeric::Unorm:
        case Numeric::Srgb:
            return encodeUnorm(number, bits);
        case Numeric::Snorm: {
            const Floats ordered = as<Words>(magnitude(number)) > 0x7F800000U ? Floats{} : number;
            return as<Words>(
                roundToInts(clamp(ordered, -1.0F, 1.0F) * static_cast<float>(lowBits(bits - 1))));
        }
        case Numeric::Ufloat:
            return encodeUfloat(number, bits);
        case Numeric::Sfloat:
            return bits == 16 ? narrowToHalves(number) : value;
        case Numeric::Sint: {
            const auto largest = static_cast<int32_t>(lowBits(bits - 1));
            return as<Words>(clamp(as<Ints>(value), -largest - 1, largest));
        }
        default:
            return lesser(value, splat(lowBits(bits)));
    }
}

BATON_SIMD_INLINE Texels encode(const FormatInfo& format, const Texels& texels) {
    Texels stored{};
#pragma GCC unroll 4
    for (uint32_t index = 0; index < 4; ++index) {
        const Component component = format.components[index];
        if (component.bits != 0) {
            const Words field = encodeComponent(format.numeric, component.bits, texels.part[index]);
            stored.part[component.offsetBits / 32] |= (field & lowBits(component.bits))
                                                      << (component.offsetBits % 32);
        }
    }
    return stored;
}

// A texel of weight zero has no effect, even if it is infinite.
BATON_SIMD_INLINE Floats blend(Floats from, Floats to, Floats fraction) {
    return fraction == 0.0F ? from : from + (to - from) * fraction;
}

BATON_SIMD_INLINE Texels blend(const Texels& first, const Texels& second, Floats fraction) {
    Texels result;
#pragma GCC unroll 4
    for (uint32_t index = 0; index < 4; ++index) {
        result.part[index] = as<Words>(
            blend(as<Floats>(first.part[index]), as<Floats>(second.part[index]), fraction));
    }
    return result;
}

// Replaces the components that the format has. A custom colour saturates as a texel would.
BATON_SIMD_INLINE Texels withBorder(const FormatInfo& format, const SamplerDescriptor& sampler,
                                    LaneMask border, Texels texels) {
#pragma GCC unroll 4
    for (uint32_t index = 0; index < 4; ++index) {
        const uint32_t bits = format.components[index].bits;
        if (bits == 0) {
            continue;
        }

        Words color = splat(sampler.borderColor[index]);
        if (format.numeric == Numeric::Uint) {
            color = encodeComponent(Numeric::Uint, bits, color);
        } else if (format.numeric == Numeric::Sint) {
            color = encodeComponent(Numeric::Sint, bits, color);
        } else if (format.numeric == Numeric::Snorm) {
            color = as<Words>(clamp(as<Floats>(color), -1.0F, 1.0F));
        } else if (format.numeric == Numeric::Unorm || format.numeric == Numeric::Srgb) {
            color = as<Words>(clamp(as<Floats>(color), 0.0F, 1.0F));
        }
        texels.part[index] = select(border, color, texels.part[index]);
    }
    return texels;
}

BATON_SIMD_INLINE Words swizzled(const ImageDescriptor& view, const Texels& texels,
                                 uint32_t index) {
    switch (view.swizzle[index]) {
        case Swizzle::Red:
            return texels.part[0];
        case Swizzle::Green:
            return texels.part[1];
        case Swizzle::Blue:
            return texels.part[2];
        case Swizzle::Alpha:
            return texels.part[3];
        case Swizzle::One:
            return splat(missingComponent(*view.info, 3));
        default:
            return Words{};
    }
}

inline Texels applySwizzle(const ImageDescriptor& view, const Texels& texels) {
    Texels result;
    for (uint32_t index = 0; index < 4; ++index) {
        result.part[index] = swizzled(view, texels, index);
    }
    return result;
}

[[gnu::noinline]] inline void swizzleInPlace(const ImageDescriptor& view, Chunk chunk) {
    chunk.storeResult(applySwizzle(view, chunk.loadTexels(0)));
}

}  // namespace baton::format::BATON_SIMD_NAMESPACE
