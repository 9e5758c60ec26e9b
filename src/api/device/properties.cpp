#include <cstring>

#include "api/descriptor/set_layout.hpp"
#include "api/device/limits.hpp"
#include "api/device/physical_device.hpp"
#include "api/graphics/capabilities.hpp"
#include "api/newer/structures.hpp"
#include "api/pipeline/shader_capabilities.hpp"
#include "api/structures.hpp"
#include "base/os/mapping.hpp"
#include "generated/prototypes.hpp"
#include "shader/limits.hpp"
#include "sync/external/shared_page.hpp"

namespace baton::api {
namespace {

void setUuid(uint8_t (&uuid)[VK_UUID_SIZE], const char (&prefix)[13], uint32_t version) {
    std::memcpy(uuid, prefix, sizeof(prefix) - 1);
    std::memcpy(uuid + sizeof(prefix) - 1, &version, sizeof(version));
}

// Baton has no registered vendor or driver id, and no certified conformance version, so those
// stay zero.
void setIdentity(Properties& properties, const CompilerModule& compiler) {
    properties.core.apiVersion = compiler.isPresent() ? newestApiVersion() : kVulkan13;
    properties.core.driverVersion =
        VK_MAKE_API_VERSION(0, BATON_VERSION_MAJOR, BATON_VERSION_MINOR, BATON_VERSION_PATCH);
    properties.core.deviceType = VK_PHYSICAL_DEVICE_TYPE_CPU;
    copyText(properties.core.deviceName, "Baton");
    copyText(properties.driverName, "Baton");
    copyText(properties.driverInfo,
             compiler.isPresent() ? BATON_VERSION : BATON_VERSION "; " + compiler.whyAbsent());

    setUuid(properties.deviceUUID, "Baton device", 1);
    setUuid(properties.driverUUID, "Baton driver", sync::kSharedLayoutVersion);
    std::ranges::copy(compiler.codeIdentity(), properties.core.pipelineCacheUUID);
}

// BATON_PRETEND, for the libraries that hide an uncertified device or a CPU.
void setPretences(Properties& properties, const Settings& settings) {
    if (settings.pretendsConformance) {
        const auto minor = static_cast<uint8_t>(VK_API_VERSION_MINOR(properties.core.apiVersion));
        properties.conformanceVersion = {1, minor, 0, 0};
    }
    if (settings.reportedType == DeviceType::Integrated) {
        properties.core.deviceType = VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU;
    }
    if (settings.reportedType == DeviceType::Discrete) {
        properties.core.deviceType = VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU;
    }
}

void setDescriptorProperties(Properties& properties) {
    properties.maxPerSetDescriptors = kMaxDescriptorsPerSet;
    properties.maxPushDescriptors = kMaxPushDescriptors;

    properties.maxInlineUniformBlockSize = kMaxInlineUniformBlockBytes;
    properties.maxInlineUniformTotalSize = kMaxInlineUniformBlockBytes * kMaxInlineUniformBlocks;
    properties.maxPerStageDescriptorInlineUniformBlocks = kMaxInlineUniformBlocks;
    properties.maxDescriptorSetInlineUniformBlocks = kMaxInlineUniformBlocks;

    // Every descriptor may be updated after binding, so these limits are the ordinary ones.
    properties.robustBufferAccessUpdateAfterBind = VK_TRUE;
    properties.maxUpdateAfterBindDescriptorsInAllPools = UINT32_MAX;
    properties.maxPerStageUpdateAfterBindResources = kMaxDescriptorsPerSet;
    properties.maxPerStageDescriptorUpdateAfterBindSamplers = kMaxDescriptorsPerSet;
    properties.maxPerStageDescriptorUpdateAfterBindUniformBuffers = kMaxDescriptorsPerSet;
    properties.maxPerStageDescriptorUpdateAfterBindStorageBuffers = kMaxDescriptorsPerSet;
    properties.maxPerStageDescriptorUpdateAfterBindSampledImages = kMaxDescriptorsPerSet;
    properties.maxPerStageDescriptorUpdateAfterBindStorageImages = kMaxDescriptorsPerSet;
    properties.maxPerStageDescriptorUpdateAfterBindInputAttachments = kMaxDescriptorsPerSet;
    properties.maxPerStageDescriptorUpdateAfterBindInlineUniformBlocks = kMaxInlineUniformBlocks;
    properties.maxDescriptorSetUpdateAfterBindSamplers = kMaxDescriptorsPerSet;
    properties.maxDescriptorSetUpdateAfterBindUniformBuffers = kMaxDescriptorsPerSet;
    properties.maxDescriptorSetUpdateAfterBindStorageBuffers = kMaxDescriptorsPerSet;
    properties.maxDescriptorSetUpdateAfterBindSampledImages = kMaxDescriptorsPerSet;
    properties.maxDescriptorSetUpdateAfterBindStorageImages = kMaxDescriptorsPerSet;
    properties.maxDescriptorSetUpdateAfterBindInputAttachments = kMaxDescriptorsPerSet;
    properties.maxDescriptorSetUpdateAfterBindInlineUniformBlocks = kMaxInlineUniformBlocks;
    properties.maxDescriptorSetUpdateAfterBindUniformBuffersDynamic = kMaxDynamicBuffers;
    properties.maxDescriptorSetUpdateAfterBindStorageBuffersDynamic = kMaxDynamicBuffers;
}

void setShaderProperties(Properties& properties, uint32_t vectorWidth) {
    properties.subgroupSize = vectorWidth;
    properties.minSubgroupSize = shader::kMinSubgroupSize;
    properties.maxSubgroupSize = vectorWidth;
    properties.maxComputeWorkgroupSubgroups =
        shader::kMaxWorkgroupInvocations / shader::kMinSubgroupSize;
    properties.requiredSubgroupSizeStages = VK_SHADER_STAGE_COMPUTE_BIT;
    properties.subgroupSupportedStages = VK_SHADER_STAGE_COMPUTE_BIT;
    properties.subgroupSupportedOperations =
        VK_SUBGROUP_FEATURE_BASIC_BIT | VK_SUBGROUP_FEATURE_VOTE_BIT |
        VK_SUBGROUP_FEATURE_ARITHMETIC_BIT | VK_SUBGROUP_FEATURE_BALLOT_BIT |
        VK_SUBGROUP_FEATURE_SHUFFLE_BIT | VK_SUBGROUP_FEATURE_SHUFFLE_RELATIVE_BIT |
        VK_SUBGROUP_FEATURE_CLUSTERED_BIT | VK_SUBGROUP_FEATURE_QUAD_BIT;

    properties.denormBehaviorIndependence = VK_SHADER_FLOAT_CONTROLS_INDEPENDENCE_NONE;
    properties.roundingModeIndependence = VK_SHADER_FLOAT_CONTROLS_INDEPENDENCE_NONE;
    properties.shaderSignedZeroInfNanPreserveFloat16 = VK_TRUE;
    properties.shaderSignedZeroInfNanPreserveFloat32 = VK_TRUE;
    properties.shaderSignedZeroInfNanPreserveFloat64 = VK_TRUE;
    properties.shaderRoundingModeRTEFloat16 = VK_TRUE;
    properties.shaderRoundingModeRTEFloat32 = VK_TRUE;
    properties.shaderRoundingModeRTEFloat64 = VK_TRUE;
}

void setImageProperties(Properties& properties) {
    const VkDeviceSize texelAlignment = properties.core.limits.minTexelBufferOffsetAlignment;

    properties.storageTexelBufferOffsetAlignmentBytes = texelAlignment;
    properties.uniformTexelBufferOffsetAlignmentBytes = texelAlignment;
    properties.maxCustomBorderColorSamplers = properties.core.limits.maxSamplerAllocationCount;
    properties.filterMinmaxSingleComponentFormats = VK_TRUE;
    properties.filterMinmaxImageComponentMapping = VK_TRUE;
}

Properties propertiesOf(PhysicalDevice& device) {
    Properties properties{};

    properties.core.limits = deviceLimits();
    device.memory().tighten(properties.core.limits);
    properties.maxTimelineSemaphoreValueDifference = UINT64_MAX;
    properties.maxMemoryAllocationSize = device.largestAllocationBytes();
    properties.maxBufferSize = device.largestAllocationBytes();
    properties.minImportedHostPointerAlignment = pageBytes();
    properties.core.limits.sparseAddressSpaceSize =
        device.features().has(Feature::sparseBinding) ? kSparseAddressSpaceBytes : 0;

    setIdentity(properties, device.compiler());
    setPretences(properties, device.settings());
    setDescriptorProperties(properties);
    setShaderProperties(properties, device.vectorWidth());
    setShaderExtensionProperties(properties);
    setGraphicsProperties(properties);
    setImageProperties(properties);
    setNewerProperties(properties);
    return properties;
}

}  // namespace

void GetPhysicalDeviceProperties(VkPhysicalDevice physicalDevice,
                                 VkPhysicalDeviceProperties* pProperties) {
    *pProperties = propertiesOf(PhysicalDevice::from(physicalDevice)).core;
}

void GetPhysicalDeviceProperties2(VkPhysicalDevice physicalDevice,
                                  VkPhysicalDeviceProperties2* pProperties) {
    const Properties properties = propertiesOf(PhysicalDevice::from(physicalDevice));

    pProperties->properties = properties.core;
    for (auto* link = static_cast<VkBaseOutStructure*>(pProperties->pNext); link != nullptr;
         link = link->pNext) {
        copyProperties(properties, *link);
    }
}

VkResult GetPhysicalDeviceToolProperties(VkPhysicalDevice /*physicalDevice*/, uint32_t* pToolCount,
                                         VkPhysicalDeviceToolProperties* /*pToolProperties*/) {
    *pToolCount = 0;
    return VK_SUCCESS;
}

}  // namespace baton::api
