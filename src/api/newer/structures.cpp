#include "api/newer/structures.hpp"

#include "api/descriptor/set_layout.hpp"
#include "api/device/limits.hpp"
#include "api/structures.hpp"

namespace baton::api {

#ifdef VK_KHR_maintenance9

namespace {

void addMaintenance9(FeatureSet& features) {
    features.add({Feature::maintenance9});
}

void setMaintenance9Properties(Properties& properties) {
    properties.defaultVertexAttributeValue =
        VK_DEFAULT_VERTEX_ATTRIBUTE_VALUE_ZERO_ZERO_ZERO_ZERO_KHR;
}

}  // namespace

bool hasMaintenance9(const FeatureSet& enabled) {
    return enabled.has(Feature::maintenance9);
}

// No family is spared them, since programs come to Baton to find the missing ones.
void reportOwnershipTransfers(void* chain) {
    if (auto* transfers = findInChain<VkQueueFamilyOwnershipTransferPropertiesKHR>(
            chain, VK_STRUCTURE_TYPE_QUEUE_FAMILY_OWNERSHIP_TRANSFER_PROPERTIES_KHR)) {
        transfers->optimalImageTransferToQueueFamilies = 0;
    }
}

#else

namespace {

[[maybe_unused]] void addMaintenance9(FeatureSet& /*features*/) {}

[[maybe_unused]] void setMaintenance9Properties(Properties& /*properties*/) {}

}  // namespace

bool hasMaintenance9(const FeatureSet& /*enabled*/) {
    return false;
}

void reportOwnershipTransfers(void* /*chain*/) {}

#endif

#ifdef VK_KHR_maintenance8

namespace {

// Images have one layout, so the host can copy in any.
constexpr VkImageLayout kHostCopyLayouts[] = {
    VK_IMAGE_LAYOUT_GENERAL,
    VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL,
    VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
    VK_IMAGE_LAYOUT_DEPTH_STENCIL_READ_ONLY_OPTIMAL,
    VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL,
    VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL,
    VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL,
    VK_IMAGE_LAYOUT_DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL,
    VK_IMAGE_LAYOUT_DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL,
    VK_IMAGE_LAYOUT_DEPTH_ATTACHMENT_OPTIMAL,
    VK_IMAGE_LAYOUT_DEPTH_READ_ONLY_OPTIMAL,
    VK_IMAGE_LAYOUT_STENCIL_ATTACHMENT_OPTIMAL,
    VK_IMAGE_LAYOUT_STENCIL_READ_ONLY_OPTIMAL,
    VK_IMAGE_LAYOUT_READ_ONLY_OPTIMAL,
    VK_IMAGE_LAYOUT_ATTACHMENT_OPTIMAL,
};

void setHostCopyProperties(Properties& properties) {
    constexpr char kLayoutUuid[VK_UUID_SIZE + 1] = "Baton layout 001";

    properties.copySrcLayoutCount = properties.copyDstLayoutCount = std::size(kHostCopyLayouts);
    properties.pCopySrcLayouts = properties.pCopyDstLayouts = kHostCopyLayouts;
    properties.identicalMemoryTypeRequirements = VK_TRUE;
    std::copy_n(kLayoutUuid, VK_UUID_SIZE, properties.optimalTilingLayoutUUID);
}

}  // namespace

uint32_t newestApiVersion() {
    return VK_MAKE_API_VERSION(0, 1, 4, VK_HEADER_VERSION);
}

void addNewerFeatures(FeatureSet& features, bool canRunShaders) {
    using enum Feature;

    features.add({hostImageCopy});
    if (canRunShaders) {
        features.add({maintenance5, maintenance6, maintenance7, maintenance8,
                      dynamicRenderingLocalRead, pushDescriptor});
        addMaintenance9(features);
    }
}

void setNewerProperties(Properties& properties) {
    setHostCopyProperties(properties);
    setMaintenance9Properties(properties);

    properties.dynamicRenderingLocalReadDepthStencilAttachments = VK_TRUE;
    properties.dynamicRenderingLocalReadMultisampledAttachments = VK_TRUE;
    properties.earlyFragmentMultisampleCoverageAfterSampleCounting = VK_TRUE;
    properties.depthStencilSwizzleOneSupport = VK_TRUE;
    properties.polygonModePointSize = VK_TRUE;
    properties.supportsNonZeroFirstInstance = VK_TRUE;
    properties.blockTexelViewCompatibleMultipleLayers = VK_TRUE;
    properties.maxCombinedImageSamplerDescriptorCount = 1;
    properties.separateDepthStencilAttachmentAccess = VK_TRUE;

    properties.maxDescriptorSetTotalUniformBuffersDynamic = kMaxDynamicBuffers;
    properties.maxDescriptorSetTotalStorageBuffersDynamic = kMaxDynamicBuffers;
    properties.maxDescriptorSetTotalBuffersDynamic = 2 * kMaxDynamicBuffers;
    properties.maxDescriptorSetUpdateAfterBindTotalUniformBuffersDynamic = kMaxDynamicBuffers;
    properties.maxDescriptorSetUpdateAfterBindTotalStorageBuffersDynamic = kMaxDynamicBuffers;
    properties.maxDescriptorSetUpdateAfterBindTotalBuffersDynamic = 2 * kMaxDynamicBuffers;
}

// The flags past the first 32 all belong to extensions that are not offered.
VkPipelineCreateFlags pipelineFlagsIn(const void* chain, VkPipelineCreateFlags ownFlags) {
    const auto* info = findInChain<VkPipelineCreateFlags2CreateInfo>(
        chain, VK_STRUCTURE_TYPE_PIPELINE_CREATE_FLAGS_2_CREATE_INFO);

    return info != nullptr ? static_cast<VkPipelineCreateFlags>(info->flags) : ownFlags;
}

VkBufferUsageFlags bufferUsageIn(const void* chain, VkBufferUsageFlags ownUsage) {
    const auto* info = findInChain<VkBufferUsageFlags2CreateInfo>(
        chain, VK_STRUCTURE_TYPE_BUFFER_USAGE_FLAGS_2_CREATE_INFO);

    return info != nullptr ? static_cast<VkBufferUsageFlags>(info->usage) : ownUsage;
}

std::span<const uint32_t> colorLocationsIn(const void* chain) {
    const auto* info = findInChain<VkRenderingAttachmentLocationInfo>(
        chain, VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_LOCATION_INFO);

    if (info == nullptr || info->pColorAttachmentLocations == nullptr) {
        return {};
    }
    return {info->pColorAttachmentLocations, info->colorAttachmentCount};
}

bool hidesNewerCommands(const FeatureSet& enabled) {
    return enabled.has(Feature::maintenance5);
}

bool allowsNoIndexBuffer(const FeatureSet& enabled) {
    return enabled.has(Feature::maintenance6);
}

bool allowsLocalRead(const FeatureSet& enabled, VkImageLayout layout) {
    return enabled.has(Feature::dynamicRenderingLocalRead) &&
           (layout == VK_IMAGE_LAYOUT_RENDERING_LOCAL_READ || layout == VK_IMAGE_LAYOUT_GENERAL);
}

VkImageUsageFlags hostTransferUsage() {
    return VK_IMAGE_USAGE_HOST_TRANSFER_BIT;
}

VkFormatFeatureFlags2 hostTransferFeature() {
    return VK_FORMAT_FEATURE_2_HOST_IMAGE_TRANSFER_BIT;
}

void reportHostCopyPerformance(void* chain) {
    if (auto* query = findInChain<VkHostImageCopyDevicePerformanceQuery>(
            chain, VK_STRUCTURE_TYPE_HOST_IMAGE_COPY_DEVICE_PERFORMANCE_QUERY)) {
        query->optimalDeviceAccess = VK_TRUE;
        query->identicalMemoryLayout = VK_TRUE;
    }
}

void reportBindResult(const void* chain, VkResult result) {
    if (const auto* status =
            findInChain<VkBindMemoryStatus>(chain, VK_STRUCTURE_TYPE_BIND_MEMORY_STATUS)) {
        *status->pResult = result;
    }
}

#else

uint32_t newestApiVersion() {
    return kVulkan13;
}

void addNewerFeatures(FeatureSet& /*features*/, bool /*canRunShaders*/) {}

void setNewerProperties(Properties& /*properties*/) {}

VkPipelineCreateFlags pipelineFlagsIn(const void* /*chain*/, VkPipelineCreateFlags ownFlags) {
    return ownFlags;
}

VkBufferUsageFlags bufferUsageIn(const void* /*chain*/, VkBufferUsageFlags ownUsage) {
    return ownUsage;
}

std::span<const uint32_t> colorLocationsIn(const void* /*chain*/) {
    return {};
}

bool hidesNewerCommands(const FeatureSet& /*enabled*/) {
    return false;
}

bool allowsNoIndexBuffer(const FeatureSet& /*enabled*/) {
    return false;
}

bool allowsLocalRead(const FeatureSet& /*enabled*/, VkImageLayout /*layout*/) {
    return false;
}

VkImageUsageFlags hostTransferUsage() {
    return 0;
}

VkFormatFeatureFlags2 hostTransferFeature() {
    return 0;
}

void reportHostCopyPerformance(void* /*chain*/) {}

void reportBindResult(const void* /*chain*/, VkResult /*result*/) {}

#endif

}  // namespace baton::api
