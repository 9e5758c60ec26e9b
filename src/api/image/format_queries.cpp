#include "api/image/format_queries.hpp"

#include <bit>

#include "api/device/physical_device.hpp"
#include "api/memory/memory_queries.hpp"
#include "api/newer/structures.hpp"
#include "api/structures.hpp"
#include "format/image_layout.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

using format::FormatInfo;

constexpr VkFormatFeatureFlags2 kAttachmentFeatures =
    VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT | VK_FORMAT_FEATURE_2_DEPTH_STENCIL_ATTACHMENT_BIT;

constexpr VkImageCreateFlags kSupportedImageFlags =
    VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT |
    VK_IMAGE_CREATE_ALIAS_BIT | VK_IMAGE_CREATE_2D_ARRAY_COMPATIBLE_BIT |
    VK_IMAGE_CREATE_BLOCK_TEXEL_VIEW_COMPATIBLE_BIT | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT |
    VK_IMAGE_CREATE_2D_VIEW_COMPATIBLE_BIT_EXT;

constexpr VkImageCreateFlags kSparseImageFlags =
    VK_IMAGE_CREATE_SPARSE_BINDING_BIT | VK_IMAGE_CREATE_SPARSE_ALIASED_BIT;

// The host can copy whatever a queue can.
VkFormatFeatureFlags2 reportedFeatures(const FormatInfo* format, VkImageTiling tiling) {
    const VkFormatFeatureFlags2 features =
        format != nullptr ? format::imageFeatures(*format, tiling) : 0;

    return features != 0 ? features | hostTransferFeature() : 0;
}

bool supportsFlags(VkPhysicalDevice device, VkImageCreateFlags flags) {
    const bool bindsSparsely = PhysicalDevice::from(device).features().has(Feature::sparseBinding);

    return (flags & ~(kSupportedImageFlags | (bindsSparsely ? kSparseImageFlags : 0))) == 0;
}

VkImageUsageFlags usageAllowedBy(VkFormatFeatureFlags2 features) {
    const auto ifAny = [features](VkFormatFeatureFlags2 needed, VkImageUsageFlags usage) {
        return (features & needed) != 0 ? usage : 0;
    };

    return ifAny(VK_FORMAT_FEATURE_2_TRANSFER_SRC_BIT,
                 VK_IMAGE_USAGE_TRANSFER_SRC_BIT | hostTransferUsage()) |
           ifAny(VK_FORMAT_FEATURE_2_TRANSFER_DST_BIT, VK_IMAGE_USAGE_TRANSFER_DST_BIT) |
           ifAny(VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT, VK_IMAGE_USAGE_SAMPLED_BIT) |
           ifAny(VK_FORMAT_FEATURE_2_STORAGE_IMAGE_BIT, VK_IMAGE_USAGE_STORAGE_BIT) |
           ifAny(VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT) |
           ifAny(VK_FORMAT_FEATURE_2_DEPTH_STENCIL_ATTACHMENT_BIT,
                 VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT) |
           ifAny(kAttachmentFeatures, VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT |
                                          VK_IMAGE_USAGE_TRANSIENT_ATTACHMENT_BIT |
                                          VK_IMAGE_USAGE_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT);
}

// With extended usage, it is enough that a view in another format could be used so. Only
// uncompressed colour formats have features that their compatible formats lack.
VkImageUsageFlags allowedUsage(const FormatInfo& format,
                               const VkPhysicalDeviceImageFormatInfo2& info) {
    VkFormatFeatureFlags2 features = format::imageFeatures(format, info.tiling);
    const bool hasUncompressedViews =
        !format.isCompressed() ||
        (info.flags & VK_IMAGE_CREATE_BLOCK_TEXEL_VIEW_COMPATIBLE_BIT) != 0;

    const uint32_t viewBytes = format::aspectFormat(format, VK_IMAGE_ASPECT_COLOR_BIT).blockBytes;

    if ((info.flags & VK_IMAGE_CREATE_EXTENDED_USAGE_BIT) != 0 && format.isColor() &&
        hasUncompressedViews) {
        for (const FormatInfo& other : format::supportedFormats()) {
            if (other.isColor() && other.blockBytes == viewBytes) {
                features |= format::imageFeatures(other, info.tiling);
            }
        }
    }
    return usageAllowedBy(features);
}

bool supportsImage(const FormatInfo& format, const VkPhysicalDeviceImageFormatInfo2& info) {
    const auto* stencil = findInChain<VkImageStencilUsageCreateInfo>(
        info.pNext, VK_STRUCTURE_TYPE_IMAGE_STENCIL_USAGE_CREATE_INFO);
    const bool hasStencilUsage =
        stencil != nullptr && (format.aspects & VK_IMAGE_ASPECT_STENCIL_BIT) != 0;
    const VkImageUsageFlags usage = info.usage | (hasStencilUsage ? stencil->stencilUsage : 0);

    const bool hasType = (info.type != VK_IMAGE_TYPE_1D || !format.isCompressed()) &&
                         (info.type != VK_IMAGE_TYPE_3D || format.isColor());
    const bool isFlat =
        info.type == VK_IMAGE_TYPE_2D && (info.flags & VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT) == 0;
    return hasType && (isFlat || !format.isMultiPlanar()) &&
           format::imageFeatures(format, info.tiling) != 0 &&
           (usage & ~allowedUsage(format, info)) == 0;
}

// The specification's "Supported Sample Counts".
bool allowsMultisampling(const FormatInfo& format, const VkPhysicalDeviceImageFormatInfo2& info) {
    return info.type == VK_IMAGE_TYPE_2D && info.tiling == VK_IMAGE_TILING_OPTIMAL &&
           (info.flags & VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT) == 0 &&
           (format::imageFeatures(format, info.tiling) & kAttachmentFeatures) != 0;
}

// False if the program asks about a type of handle that is not supported.
bool describeExternalImage(const VkPhysicalDeviceImageFormatInfo2& info,
                           VkImageFormatProperties2& properties) {
    const auto* external = findInChain<VkPhysicalDeviceExternalImageFormatInfo>(
        info.pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO);
    if (external == nullptr || external->handleType == 0) {
        return true;
    }

    const VkExternalMemoryProperties memory = externalMemoryProperties(external->handleType);
    if (auto* answer = findInChain<VkExternalImageFormatProperties>(
            properties.pNext, VK_STRUCTURE_TYPE_EXTERNAL_IMAGE_FORMAT_PROPERTIES)) {
        answer->externalMemoryProperties = memory;
    }
    return memory.externalMemoryFeatures != 0 && (info.flags & kSparseImageFlags) == 0;
}

VkFormatFeatureFlags firstGenerationOf(VkFormatFeatureFlags2 features) {
    return static_cast<VkFormatFeatureFlags>(features & VK_FORMAT_FEATURE_FLAG_BITS_MAX_ENUM);
}

}  // namespace

VkImageFormatProperties limitsOfImageType(VkImageType type) {
    const bool is3D = type == VK_IMAGE_TYPE_3D;
    const uint32_t side = is3D ? format::kMaxImageExtent3D : format::kMaxImageExtent;

    return {
        .maxExtent = {side, type == VK_IMAGE_TYPE_1D ? 1 : side, is3D ? side : 1},
        .maxMipLevels = static_cast<uint32_t>(std::countr_zero(side)) + 1,
        .maxArrayLayers = is3D ? 1 : format::kMaxImageLayers,
        .sampleCounts = VK_SAMPLE_COUNT_1_BIT,
        .maxResourceSize = format::kMaxImageBytes,
    };
}

void GetPhysicalDeviceFormatProperties(VkPhysicalDevice physicalDevice, VkFormat format,
                                       VkFormatProperties* pProperties) {
    VkFormatProperties2 properties{};

    GetPhysicalDeviceFormatProperties2(physicalDevice, format, &properties);
    *pProperties = properties.formatProperties;
}

void GetPhysicalDeviceFormatProperties2(VkPhysicalDevice /*physicalDevice*/, VkFormat format,
                                        VkFormatProperties2* pProperties) {
    const FormatInfo* info = format::findFormat(format);
    const VkFormatFeatureFlags2 linear = reportedFeatures(info, VK_IMAGE_TILING_LINEAR);
    const VkFormatFeatureFlags2 optimal = reportedFeatures(info, VK_IMAGE_TILING_OPTIMAL);
    const VkFormatFeatureFlags2 buffer = info != nullptr ? format::bufferFeatures(*info) : 0;

    pProperties->formatProperties = {firstGenerationOf(linear), firstGenerationOf(optimal),
                                     firstGenerationOf(buffer)};
    if (auto* wide = findInChain<VkFormatProperties3>(pProperties->pNext,
                                                      VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_3)) {
        wide->linearTilingFeatures = linear;
        wide->optimalTilingFeatures = optimal;
        wide->bufferFeatures = buffer;
    }
}

VkResult GetPhysicalDeviceImageFormatProperties(VkPhysicalDevice physicalDevice, VkFormat format,
                                                VkImageType type, VkImageTiling tiling,
                                                VkImageUsageFlags usage, VkImageCreateFlags flags,
                                                VkImageFormatProperties* pProperties) {
    const VkPhysicalDeviceImageFormatInfo2 info{
        .format = format, .type = type, .tiling = tiling, .usage = usage, .flags = flags};
    VkImageFormatProperties2 properties{};

    const VkResult result =
        GetPhysicalDeviceImageFormatProperties2(physicalDevice, &info, &properties);
    *pProperties = properties.imageFormatProperties;
    return result;
}

VkResult GetPhysicalDeviceImageFormatProperties2(VkPhysicalDevice physicalDevice,
                                                 const VkPhysicalDeviceImageFormatInfo2* pInfo,
                                                 VkImageFormatProperties2* pProperties) {
    pProperties->imageFormatProperties = {};

    const FormatInfo* format = format::findFormat(pInfo->format);
    if (format == nullptr || !supportsFlags(physicalDevice, pInfo->flags) ||
        !supportsImage(*format, *pInfo) || !describeExternalImage(*pInfo, *pProperties)) {
        return VK_ERROR_FORMAT_NOT_SUPPORTED;
    }

    pProperties->imageFormatProperties = limitsOfImageType(pInfo->type);
    if (format->isMultiPlanar()) {
        pProperties->imageFormatProperties.maxMipLevels = 1;
        pProperties->imageFormatProperties.maxArrayLayers = 1;
    }
    if (allowsMultisampling(*format, *pInfo)) {
        pProperties->imageFormatProperties.sampleCounts |= VK_SAMPLE_COUNT_4_BIT;
    }
    if (auto* conversion = findInChain<VkSamplerYcbcrConversionImageFormatProperties>(
            pProperties->pNext,
            VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_IMAGE_FORMAT_PROPERTIES)) {
        conversion->combinedImageSamplerDescriptorCount = 1;
    }
    reportHostCopyPerformance(pProperties->pNext);
    return VK_SUCCESS;
}

void GetPhysicalDeviceSparseImageFormatProperties(VkPhysicalDevice, VkFormat, VkImageType,
                                                  VkSampleCountFlagBits, VkImageUsageFlags,
                                                  VkImageTiling, uint32_t* pCount,
                                                  VkSparseImageFormatProperties*) {
    *pCount = 0;
}

void GetPhysicalDeviceSparseImageFormatProperties2(VkPhysicalDevice,
                                                   const VkPhysicalDeviceSparseImageFormatInfo2*,
                                                   uint32_t* pCount,
                                                   VkSparseImageFormatProperties2*) {
    *pCount = 0;
}

}  // namespace baton::api
