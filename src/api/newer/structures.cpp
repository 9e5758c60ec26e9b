#include "api/newer/structures.hpp"

#include "api/descriptor/set_layout.hpp"
#include "api/structures.hpp"

namespace baton::api {

#ifdef VK_KHR_maintenance8

void addNewerFeatures(FeatureSet& features) {
    using enum Feature;

    features.add(
        {maintenance5, maintenance6, maintenance7, maintenance8, dynamicRenderingLocalRead});
}

void setNewerProperties(Properties& properties) {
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

bool allowsLocalRead(const FeatureSet& enabled, VkImageLayout layout) {
    return enabled.has(Feature::dynamicRenderingLocalRead) &&
           (layout == VK_IMAGE_LAYOUT_RENDERING_LOCAL_READ || layout == VK_IMAGE_LAYOUT_GENERAL);
}

void reportBindResult(const void* chain, VkResult result) {
    if (const auto* status =
            findInChain<VkBindMemoryStatus>(chain, VK_STRUCTURE_TYPE_BIND_MEMORY_STATUS)) {
        *status->pResult = result;
    }
}

#else

void addNewerFeatures(FeatureSet& /*features*/) {}

void setNewerProperties(Properties& /*properties*/) {}

VkPipelineCreateFlags pipelineFlagsIn(const void* /*chain*/, VkPipelineCreateFlags ownFlags) {
    return ownFlags;
}

std::span<const uint32_t> colorLocationsIn(const void* /*chain*/) {
    return {};
}

bool hidesNewerCommands(const FeatureSet& /*enabled*/) {
    return false;
}

bool allowsLocalRead(const FeatureSet& /*enabled*/, VkImageLayout /*layout*/) {
    return false;
}

void reportBindResult(const void* /*chain*/, VkResult /*result*/) {}

#endif

}  // namespace baton::api
