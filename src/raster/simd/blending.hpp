// Blend equations and logic operations.
#pragma once

#include "raster/plan.hpp"
#include "raster/simd/quads.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

struct Colors {
    Floats part[4];
};

// What blend factors are made of. For a fixed-point format they are already clamped to its range.
struct BlendInputs {
    Colors source;
    Colors secondSource;
    Colors destination;
    std::array<float, 4> constant;
};

inline Floats blendFactor(VkBlendFactor factor, const BlendInputs& inputs, uint32_t index) {
    switch (factor) {
        case VK_BLEND_FACTOR_ZERO:
            return Floats{};
        case VK_BLEND_FACTOR_SRC_COLOR:
            return inputs.source.part[index];
        case VK_BLEND_FACTOR_ONE_MINUS_SRC_COLOR:
            return 1.0F - inputs.source.part[index];
        case VK_BLEND_FACTOR_DST_COLOR:
            return inputs.destination.part[index];
        case VK_BLEND_FACTOR_ONE_MINUS_DST_COLOR:
            return 1.0F - inputs.destination.part[index];
        case VK_BLEND_FACTOR_SRC_ALPHA:
            return inputs.source.part[3];
        case VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA:
            return 1.0F - inputs.source.part[3];
        case VK_BLEND_FACTOR_DST_ALPHA:
            return inputs.destination.part[3];
        case VK_BLEND_FACTOR_ONE_MINUS_DST_ALPHA:
            return 1.0F - inputs.destination.part[3];
        case VK_BLEND_FACTOR_CONSTANT_COLOR:
            return splat(inputs.constant[index]);
        case VK_BLEND_FACTOR_ONE_MINUS_CONSTANT_COLOR:
            return splat(1 - inputs.constant[index]);
        case VK_BLEND_FACTOR_CONSTANT_ALPHA:
            return splat(inputs.constant[3]);
        case VK_BLEND_FACTOR_ONE_MINUS_CONSTANT_ALPHA:
            return splat(1 - inputs.constant[3]);
        case VK_BLEND_FACTOR_SRC_ALPHA_SATURATE:
            return index == 3 ? splat(1.0F)
                              : lesser(inputs.source.part[3], 1.0F - inputs.destination.part[3]);
        case VK_BLEND_FACTOR_SRC1_COLOR:
            return inputs.secondSource.part[index];
        case VK_BLEND_FACTOR_ONE_MINUS_SRC1_COLOR:
            return 1.0F - inputs.secondSource.part[index];
        case VK_BLEND_FACTOR_SRC1_ALPHA:
            return inputs.secondSource.part[3];
        case VK_BLEND_FACTOR_ONE_MINUS_SRC1_ALPHA:
            return 1.0F - inputs.secondSource.part[3];
        default:
            return splat(1.0F);
    }
}

// A factor of zero hides even an infinity or a NaN, as on GPUs.
BATON_SIMD_INLINE Floats weighted(Floats values, VkBlendFactor factor, const BlendInputs& inputs,
                                  uint32_t index) {
    return factor == VK_BLEND_FACTOR_ZERO ? Floats{} : values * blendFactor(factor, inputs, index);
}

BATON_SIMD_INLINE Floats blendComponent(const BlendFunction& function, const BlendInputs& inputs,
                                        uint32_t index) {
    const Floats source = inputs.source.part[index];
    const Floats destination = inputs.destination.part[index];

    if (function.op == VK_BLEND_OP_MIN) {
        return lesser(source, destination);
    }
    if (function.op == VK_BLEND_OP_MAX) {
        return greater(source, destination);
    }

    const Floats first = weighted(source, function.source, inputs, index);
    const Floats second = weighted(destination, function.destination, inputs, index);
    if (function.op == VK_BLEND_OP_SUBTRACT) {
        return first - second;
    }
    return function.op == VK_BLEND_OP_REVERSE_SUBTRACT ? second - first : first + second;
}

[[gnu::noinline]] inline Colors blendInGeneral(const BlendEquation& equation,
                                               const BlendInputs& inputs) {
    Colors result;

    for (uint32_t index = 0; index < 4; ++index) {
        result.part[index] =
            blendComponent(index < 3 ? equation.color : equation.alpha, inputs, index);
    }
    return result;
}

// The source's `alpha` is from 0 to 1, whatever the scale of the colours. The result is not
// clamped.
BATON_SIMD_INLINE Colors blendCommonly(const CommonBlend& blend, const Colors& source,
                                       const Colors& destination, Floats alpha) {
    const auto at = [alpha](CommonBlend::Factor factor)
                        BATON_SIMD_LAMBDA { return factor.constant + factor.perAlpha * alpha; };
    Colors result;

#pragma GCC unroll 4
    for (uint32_t index = 0; index < 4; ++index) {
        const CommonBlend::Factors& factors = index < 3 ? blend.color : blend.alpha;

        result.part[index] = source.part[index] * at(factors.source) +
                             destination.part[index] * at(factors.destination);
    }
    return result;
}

// The bits of a VkLogicOp are its truth table.
BATON_SIMD_INLINE Words applyLogicOp(VkLogicOp op, Words source, Words destination) {
    const auto row = [op](uint32_t bit) { return (op >> bit & 1) != 0 ? ~0U : 0U; };

    return (source & destination & row(0)) | (source & ~destination & row(1)) |
           (~source & destination & row(2)) | (~source & ~destination & row(3));
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
