#include "compiler/image/texel_conversion.hpp"

#include <algorithm>

#include "compiler/ir/expression.hpp"

namespace baton::compiler::image {
namespace {

using Declared = spv::ImageFormat;
using format::Numeric;

constexpr std::pair<Declared, VkFormat> kInlineFormats[] = {
    {Declared::R8, VK_FORMAT_R8_UNORM},
    {Declared::R8Snorm, VK_FORMAT_R8_SNORM},
    {Declared::R8ui, VK_FORMAT_R8_UINT},
    {Declared::R8i, VK_FORMAT_R8_SINT},
    {Declared::R16, VK_FORMAT_R16_UNORM},
    {Declared::R16Snorm, VK_FORMAT_R16_SNORM},
    {Declared::R16ui, VK_FORMAT_R16_UINT},
    {Declared::R16i, VK_FORMAT_R16_SINT},
    {Declared::R16f, VK_FORMAT_R16_SFLOAT},
    {Declared::R32ui, VK_FORMAT_R32_UINT},
    {Declared::R32i, VK_FORMAT_R32_SINT},
    {Declared::R32f, VK_FORMAT_R32_SFLOAT},
    {Declared::Rg8, VK_FORMAT_R8G8_UNORM},
    {Declared::Rg8Snorm, VK_FORMAT_R8G8_SNORM},
    {Declared::Rg8ui, VK_FORMAT_R8G8_UINT},
    {Declared::Rg8i, VK_FORMAT_R8G8_SINT},
    {Declared::Rg16, VK_FORMAT_R16G16_UNORM},
    {Declared::Rg16Snorm, VK_FORMAT_R16G16_SNORM},
    {Declared::Rg16ui, VK_FORMAT_R16G16_UINT},
    {Declared::Rg16i, VK_FORMAT_R16G16_SINT},
    {Declared::Rg16f, VK_FORMAT_R16G16_SFLOAT},
    {Declared::Rg32ui, VK_FORMAT_R32G32_UINT},
    {Declared::Rg32i, VK_FORMAT_R32G32_SINT},
    {Declared::Rg32f, VK_FORMAT_R32G32_SFLOAT},
    {Declared::Rgba8, VK_FORMAT_R8G8B8A8_UNORM},
    {Declared::Rgba8Snorm, VK_FORMAT_R8G8B8A8_SNORM},
    {Declared::Rgba8ui, VK_FORMAT_R8G8B8A8_UINT},
    {Declared::Rgba8i, VK_FORMAT_R8G8B8A8_SINT},
    {Declared::Rgba16, VK_FORMAT_R16G16B16A16_UNORM},
    {Declared::Rgba16Snorm, VK_FORMAT_R16G16B16A16_SNORM},
    {Declared::Rgba16ui, VK_FORMAT_R16G16B16A16_UINT},
    {Declared::Rgba16i, VK_FORMAT_R16G16B16A16_SINT},
    {Declared::Rgba16f, VK_FORMAT_R16G16B16A16_SFLOAT},
    {Declared::Rgba32ui, VK_FORMAT_R32G32B32A32_UINT},
    {Declared::Rgba32i, VK_FORMAT_R32G32B32A32_SINT},
    {Declared::Rgba32f, VK_FORMAT_R32G32B32A32_SFLOAT},
    {Declared::Rgb10A2, VK_FORMAT_A2B10G10R10_UNORM_PACK32},
    {Declared::Rgb10a2ui, VK_FORMAT_A2B10G10R10_UINT_PACK32},
};

uint32_t largestOf(uint32_t bits) {
    return ~0U >> (32 - bits);
}

ir::Expr decodeUnormField(ir::Expr field, uint32_t bits) {
    const ir::Expr value = field.convert(ir::Op::SignedToFloat, ir::Type::F32).precise();
    if (bits != 8) {
        return value / largestOf(bits);
    }

    // The product with the first is exact, so this rounds as the slower division does.
    constexpr double kCoarse = 257.0 / 65536;
    return value.mulAdd(kCoarse, value * (1.0 / 255 - kCoarse));
}

ir::Expr decodeField(Numeric numeric, format::Component component, ir::Expr word) {
    const uint32_t bits = component.bits;
    const uint32_t shift = component.offsetBits % 32;
    if (bits == 32) {
        return word;
    }

    if (numeric == Numeric::Sint || numeric == Numeric::Snorm) {
        const ir::Expr field = (word << (32 - shift - bits)).apply(ir::Op::AShr, 32 - bits);
        if (numeric == Numeric::Sint) {
            return field;
        }
        return (field.convert(ir::Op::SignedToFloat, ir::Type::F32).precise() / largestOf(bits - 1))
            .max(-1);
    }
    if (numeric == Numeric::Sfloat) {
        return (word >> shift)
            .resize(ir::Type::I16)
            .as(ir::Type::F16)
            .convert(ir::Op::FloatConvert, ir::Type::F32);
    }

    const ir::Expr field = word >> shift & largestOf(bits);
    return numeric == Numeric::Unorm ? decodeUnormField(field, bits) : field;
}

// Bits above the field's may be anything.
ir::Expr encodeField(Numeric numeric, uint32_t bits, ir::Expr component) {
    const auto quantize = [](ir::Expr clamped, uint32_t largest) {
        return (clamped * largest)
            .apply(ir::Op::RoundToEven)
            .convert(ir::Op::FloatToSigned, ir::Type::I32);
    };

    if (bits == 32) {
        return component.bits();
    }
    if (numeric == Numeric::Uint) {
        return component.bits().min(largestOf(bits));
    }
    if (numeric == Numeric::Sint) {
        return component.bits()
            .apply(ir::Op::SMax, ~largestOf(bits - 1))
            .apply(ir::Op::SMin, largestOf(bits - 1));
    }

    const ir::Expr value = component.as(ir::Type::F32).precise();
    if (numeric == Numeric::Unorm) {
        // In this order a NaN becomes zero.
        return quantize(value.like(0).max(value).min(1), largestOf(bits));
    }
    if (numeric == Numeric::Snorm) {
        return quantize(value.unless(value.isNan(), 0).max(-1).min(1), largestOf(bits - 1));
    }
    return value.convert(ir::Op::FloatConvert, ir::Type::F16).bits().resize(ir::Type::I32);
}

}  // namespace

const format::FormatInfo* inlineFormatOf(spv::ImageFormat format) {
    const auto* found =
        std::ranges::find(kInlineFormats, format, &std::pair<Declared, VkFormat>::first);
    return found != std::end(kInlineFormats) ? format::findFormat(found->second) : nullptr;
}

ir::Type storedTypeOf(const format::FormatInfo& format) {
    return ir::integerType(8 * std::min(format.blockBytes, 4U));
}

uint32_t storedCountOf(const format::FormatInfo& format) {
    return std::max(format.blockBytes / 4, 1U);
}

ir::Values decodeTexel(ir::Builder& builder, const format::FormatInfo& format,
                       const ir::Values& stored) {
    ir::Values components{builder.u32(0), builder.u32(0), builder.u32(0),
                          format.isInteger() ? builder.u32(1) : builder.real(ir::Type::F32, 1)};

    for (size_t index = 0; index < 4; ++index) {
        const format::Component component = format.components[index];
        if (component.bits != 0) {
            const ir::Expr word(builder, stored[component.offsetBits / 32]);
            components[index] = decodeField(format.numeric, component, word.resize(ir::Type::I32));
        }
    }
    return components;
}

ir::Values encodeTexel(ir::Builder& builder, const format::FormatInfo& format,
                       std::span<const ir::Value> components) {
    ir::Values stored(storedCountOf(format), builder.u32(0));

    for (size_t index = 0; index < 4; ++index) {
        const auto [offsetBits, bits] = format.components[index];
        if (bits != 0) {
            const ir::Expr field = encodeField(format.numeric, bits, {builder, components[index]});
            ir::Value& word = stored[offsetBits / 32];
            word = (field & largestOf(bits)) << (offsetBits % 32) | word;
        }
    }
    stored[0] = builder.resize(stored[0], storedTypeOf(format), false);
    return stored;
}

}  // namespace baton::compiler::image
