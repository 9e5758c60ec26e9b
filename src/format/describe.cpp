#include "format/describe.hpp"

#include <algorithm>
#include <bit>

namespace baton::format {
namespace {

constexpr std::array kIdentitySwizzle{Swizzle::Red, Swizzle::Green, Swizzle::Blue, Swizzle::Alpha};

Swizzle resolveSwizzle(VkComponentSwizzle swizzle, Swizzle identity) {
    switch (swizzle) {
        case VK_COMPONENT_SWIZZLE_ZERO:
            return Swizzle::Zero;
        case VK_COMPONENT_SWIZZLE_ONE:
            return Swizzle::One;
        case VK_COMPONENT_SWIZZLE_R:
        case VK_COMPONENT_SWIZZLE_G:
        case VK_COMPONENT_SWIZZLE_B:
        case VK_COMPONENT_SWIZZLE_A:
            return kIdentitySwizzle[swizzle - VK_COMPONENT_SWIZZLE_R];
        default:
            return identity;
    }
}

LevelDescriptor describeLevel(const ImageLayout& layout, const ViewShape& view, uint32_t index) {
    LevelDescriptor level = layout.level(view.range.aspectMask, view.range.baseMipLevel + index);

    // An uncompressed view of a compressed image has a texel for each block.
    if (!view.format->isCompressed()) {
        level.width = blocksIn(level.width, layout.shape().format->blockWidth);
        level.height = blocksIn(level.height, layout.shape().format->blockHeight);
    }

    if (view.type != VK_IMAGE_VIEW_TYPE_3D) {
        const uint32_t firstLayer = std::min(view.range.baseArrayLayer, level.slices - 1);
        level.offsetBytes += firstLayer * layout.shape().samples * level.slicePitchBytes;
        level.slices = std::min(view.range.layerCount, level.slices - firstLayer);
    }
    return level;
}

std::array<uint32_t, 4> borderColorBits(VkBorderColor color) {
    constexpr auto kOne = std::bit_cast<uint32_t>(1.0F);
    switch (color) {
        case VK_BORDER_COLOR_FLOAT_OPAQUE_BLACK:
            return {0, 0, 0, kOne};
        case VK_BORDER_COLOR_INT_OPAQUE_BLACK:
            return {0, 0, 0, 1};
        case VK_BORDER_COLOR_FLOAT_OPAQUE_WHITE:
            return {kOne, kOne, kOne, kOne};
        case VK_BORDER_COLOR_INT_OPAQUE_WHITE:
            return {1, 1, 1, 1};
        default:
            return {};
    }
}

std::array<uint32_t, 4> borderColorOf(const VkSamplerCreateInfo& info) {
    const bool isCustom = info.borderColor == VK_BORDER_COLOR_FLOAT_CUSTOM_EXT ||
                          info.borderColor == VK_BORDER_COLOR_INT_CUSTOM_EXT;

    const auto* link = static_cast<const VkBaseInStructure*>(info.pNext);
    for (; isCustom && link != nullptr; link = link->pNext) {
        if (link->sType == VK_STRUCTURE_TYPE_SAMPLER_CUSTOM_BORDER_COLOR_CREATE_INFO_EXT) {
            const auto* custom =
                reinterpret_cast<const VkSamplerCustomBorderColorCreateInfoEXT*>(link);
            return std::bit_cast<std::array<uint32_t, 4>>(custom->customBorderColor);
        }
    }
    return borderColorBits(info.borderColor);
}

bool isPlainLinear(const VkSamplerCreateInfo& info, VkSamplerReductionMode reductionMode) {
    const auto isPlain = [](VkSamplerAddressMode mode) {
        return mode == VK_SAMPLER_ADDRESS_MODE_REPEAT ||
               mode == VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE;
    };
    return info.magFilter == VK_FILTER_LINEAR && info.minFilter == VK_FILTER_LINEAR &&
           isPlain(info.addressModeU) && isPlain(info.addressModeV) &&
           info.unnormalizedCoordinates == VK_FALSE &&
           reductionMode == VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE;
}

}  // namespace

std::array<Swizzle, 4> resolveSwizzles(const VkComponentMapping& components) {
    return {
        resolveSwizzle(components.r, Swizzle::Red), resolveSwizzle(components.g, Swizzle::Green),
        resolveSwizzle(components.b, Swizzle::Blue), resolveSwizzle(components.a, Swizzle::Alpha)};
}

ImageDescriptor describeImageView(const ImageLayout& layout, std::byte* memory,
                                  const ViewShape& view, InstructionSet instructions) {
    const ImageShape& image = layout.shape();
    const FormatInfo& format = aspectFormat(*view.format, view.range.aspectMask);

    ImageDescriptor descriptor{
        .routines = routinesFor(format, instructions),
        .memory = memory,
        .readableBytes = layout.sizeBytes(),
        .format = format.format,
        .info = &format,
        .type = view.type,
        .samples = image.samples,
        .levelCount = std::min(view.range.levelCount, image.levelCount - view.range.baseMipLevel),
        .swizzle = resolveSwizzles(view.components),
    };
    descriptor.isSwizzled = descriptor.swizzle != kIdentitySwizzle;

    if (image.samples > 1) {
        descriptor.routines.fetch = descriptor.routines.read;
    }
    for (uint32_t index = 0; index < descriptor.levelCount; ++index) {
        const LevelDescriptor level = describeLevel(layout, view, index);
        descriptor.levels[index] = level;
        descriptor.offsets[index] = level.offsetBytes;
        descriptor.rowPitches[index] = level.rowPitchBytes;
        descriptor.slicePitches[index] = level.slicePitchBytes;
    }
    return descriptor;
}

ImageDescriptor describeTexelBuffer(const FormatInfo& format, std::span<std::byte> memory,
                                    InstructionSet instructions) {
    const auto width = static_cast<uint32_t>(
        std::min<size_t>(memory.size() / format.blockBytes, kMaxTexelBufferElements));

    return {
        .routines = routinesFor(format, instructions),
        .memory = memory.data(),
        .readableBytes = width * format.blockBytes,
        .format = format.format,
        .info = &format,
        .type = VK_IMAGE_VIEW_TYPE_1D,
        .samples = 1,
        .levelCount = 1,
        .swizzle = kIdentitySwizzle,
        .levels = {{{.width = width, .height = 1, .slices = 1}}},
    };
}

SamplerDescriptor describeSampler(const VkSamplerCreateInfo& info,
                                  VkSamplerReductionMode reductionMode) {
    // Two nearest filters ask for single texels, which may even be integers.
    const bool blends = info.magFilter == VK_FILTER_LINEAR || info.minFilter == VK_FILTER_LINEAR;
    const bool isAnisotropic = blends && info.anisotropyEnable == VK_TRUE && info.maxAnisotropy > 1;

    return {
        .magFilter = info.magFilter,
        .minFilter = info.minFilter,
        .mipmapMode = info.mipmapMode,
        .reductionMode = reductionMode,
        .addressModes = {info.addressModeU, info.addressModeV, info.addressModeW},
        .lodBias = std::clamp(info.mipLodBias, -kMaxLodBias, kMaxLodBias),
        .minLod = info.minLod,
        .maxLod = info.maxLod,
        .maxAnisotropy = isAnisotropic ? std::min(info.maxAnisotropy, kMaxAnisotropy) : 1,
        .compareOp = info.compareEnable == VK_TRUE ? info.compareOp : VK_COMPARE_OP_NEVER,
        .isUnnormalized = info.unnormalizedCoordinates == VK_TRUE,
        .hasBorder = info.addressModeU == VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER ||
                     info.addressModeV == VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER,
        .hasSeamlessCubes = (info.flags & VK_SAMPLER_CREATE_NON_SEAMLESS_CUBE_MAP_BIT_EXT) == 0,
        .isPlainLinear = isPlainLinear(info, reductionMode),
        .borderColor = borderColorOf(info),
    };
}

}  // namespace baton::format
