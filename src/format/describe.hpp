// Makes the descriptions of views and samplers that shaders read.
#pragma once

#include "format/image_layout.hpp"
#include "format/routines.hpp"

namespace baton::format {

struct ViewShape {
    VkImageViewType type;
    const FormatInfo* format;
    VkComponentMapping components;
    VkImageSubresourceRange range;  // May hold VK_REMAINING_MIP_LEVELS and _ARRAY_LAYERS.
};

std::array<Swizzle, 4> resolveSwizzles(const VkComponentMapping& components);

ImageDescriptor describeImageView(const ImageLayout& layout, std::byte* memory,
                                  const ViewShape& view, InstructionSet instructions);

ImageDescriptor describeTexelBuffer(const FormatInfo& format, std::span<std::byte> memory,
                                    InstructionSet instructions);

SamplerDescriptor describeSampler(const VkSamplerCreateInfo& info,
                                  VkSamplerReductionMode reductionMode);

}  // namespace baton::format
