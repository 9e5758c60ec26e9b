#include "format/format_info.hpp"

#include <algorithm>
#include <bit>

#include "generated/format_table.hpp"

namespace baton::format {
namespace {

constexpr VkFormatFeatureFlags2 kWithoutFormatFeatures =
    VK_FORMAT_FEATURE_2_STORAGE_READ_WITHOUT_FORMAT_BIT |
    VK_FORMAT_FEATURE_2_STORAGE_WRITE_WITHOUT_FORMAT_BIT;

constexpr VkFormatFeatureFlags2 kYcbcrFeatures =
    VK_FORMAT_FEATURE_2_MIDPOINT_CHROMA_SAMPLES_BIT |
    VK_FORMAT_FEATURE_2_COSITED_CHROMA_SAMPLES_BIT |
    VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_LINEAR_BIT |
    VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_YCBCR_CONVERSION_LINEAR_FILTER_BIT;

bool isPlainColor(const FormatInfo& info) {
    return info.isColor() && info.encoding == Encoding::Plain;
}

bool isOnlyForVertices(const FormatInfo& info) {
    return info.numeric == Numeric::Uscaled || info.numeric == Numeric::Sscaled;
}

bool suitsTexelBuffers(const FormatInfo& info) {
    return isPlainColor(info) && info.numeric != Numeric::Srgb && !isOnlyForVertices(info);
}

bool isStorable(const FormatInfo& info) {
    return suitsTexelBuffers(info) && std::has_single_bit(info.blockBytes);
}

VkFormatFeatureFlags2 attachmentFeatures(const FormatInfo& info) {
    if (!info.isColor()) {
        return VK_FORMAT_FEATURE_2_DEPTH_STENCIL_ATTACHMENT_BIT;
    }
    if (!isPlainColor(info) || !std::has_single_bit(info.blockBytes)) {
        return 0;
    }
    return VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT |
           (info.isInteger() ? 0 : VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BLEND_BIT);
}

bool hasAtomics(const FormatInfo& info) {
    return info.isColor() && info.blockBytes == 4 && info.components[0].bits == 32;
}

VkFormat planeFormat(const FormatInfo& info, VkImageAspectFlags aspect) {
    const bool hasBytes = info.components[0].bits == 8;
    if (aspect == VK_IMAGE_ASPECT_PLANE_1_BIT && info.planes.count == 2) {
        return hasBytes ? VK_FORMAT_R8G8_UNORM : VK_FORMAT_R16G16_UNORM;
    }
    return hasBytes ? VK_FORMAT_R8_UNORM : VK_FORMAT_R16_UNORM;
}

}  // namespace

static_assert(std::endian::native == std::endian::little);
static_assert(std::ranges::is_sorted(kFormatTable, {}, &FormatInfo::format));

std::span<const FormatInfo> supportedFormats() {
    return kFormatTable;
}

const FormatInfo* findFormat(VkFormat format) {
    const auto* found = std::ranges::lower_bound(kFormatTable, format, {}, &FormatInfo::format);
    return found != std::end(kFormatTable) && found->format == format ? found : nullptr;
}

const FormatInfo& aspectFormat(const FormatInfo& info, VkImageAspectFlags aspect) {
    if (info.isMultiPlanar()) {
        return *findFormat(planeFormat(info, aspect));
    }
    if (info.encoding != Encoding::TwoPlanes) {
        return *findFormat(info.format);
    }
    return *findFormat(aspect == VK_IMAGE_ASPECT_STENCIL_BIT ? VK_FORMAT_S8_UINT : info.depthPlane);
}

VkFormatFeatureFlags2 imageFeatures(const FormatInfo& info, VkImageTiling tiling) {
    const bool hasTiling =
        tiling == VK_IMAGE_TILING_OPTIMAL || (tiling == VK_IMAGE_TILING_LINEAR && info.isColor());
    if (!hasTiling || isOnlyForVertices(info)) {
        return 0;
    }

    VkFormatFeatureFlags2 features = VK_FORMAT_FEATURE_2_TRANSFER_SRC_BIT |
                                     VK_FORMAT_FEATURE_2_TRANSFER_DST_BIT |
                                     VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT;
    if (info.isMultiPlanar()) {
        return features | kYcbcrFeatures;
    }

    features |= VK_FORMAT_FEATURE_2_BLIT_SRC_BIT | attachmentFeatures(info);
    if (!info.isInteger()) {
        features |= VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_LINEAR_BIT |
                    VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_MINMAX_BIT;
    }
    if ((info.aspects & VK_IMAGE_ASPECT_DEPTH_BIT) != 0) {
        features |= VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_DEPTH_COMPARISON_BIT;
    }
    if (isStorable(info)) {
        features |= VK_FORMAT_FEATURE_2_STORAGE_IMAGE_BIT | kWithoutFormatFeatures;
    }
    if (hasAtomics(info)) {
        features |= VK_FORMAT_FEATURE_2_STORAGE_IMAGE_ATOMIC_BIT;
    }
    if (isPlainColor(info) || !info.isColor()) {
        features |= VK_FORMAT_FEATURE_2_BLIT_DST_BIT;
    }
    return features;
}

VkFormatFeatureFlags2 bufferFeatures(const FormatInfo& info) {
    const bool suitsVertices = isPlainColor(info) && info.numeric != Numeric::Srgb;
    VkFormatFeatureFlags2 features = suitsVertices ? VK_FORMAT_FEATURE_2_VERTEX_BUFFER_BIT : 0;

    if (suitsTexelBuffers(info)) {
        features |= VK_FORMAT_FEATURE_2_UNIFORM_TEXEL_BUFFER_BIT;
    }
    if (isStorable(info)) {
        features |= VK_FORMAT_FEATURE_2_STORAGE_TEXEL_BUFFER_BIT | kWithoutFormatFeatures;
    }
    if (hasAtomics(info)) {
        features |= VK_FORMAT_FEATURE_2_STORAGE_TEXEL_BUFFER_ATOMIC_BIT;
    }
    return features;
}

}  // namespace baton::format
