#include "api/device/limits.hpp"

#include "api/descriptor/set_layout.hpp"
#include "format/describe.hpp"
#include "shader/limits.hpp"

namespace baton::api {
namespace {

constexpr VkSampleCountFlags kOneAndFourSamples = VK_SAMPLE_COUNT_1_BIT | VK_SAMPLE_COUNT_4_BIT;

void setMemoryLimits(VkPhysicalDeviceLimits& limits) {
    limits.maxMemoryAllocationCount = 1U << 16;
    limits.bufferImageGranularity = 1;
    limits.minMemoryMapAlignment = kMemoryAlignment;
    limits.nonCoherentAtomSize = 64;
    limits.optimalBufferCopyOffsetAlignment = 64;
    limits.optimalBufferCopyRowPitchAlignment = 64;
    limits.discreteQueuePriorities = 2;
}

void setImageLimits(VkPhysicalDeviceLimits& limits) {
    limits.maxImageDimension1D = format::kMaxImageExtent;
    limits.maxImageDimension2D = format::kMaxImageExtent;
    limits.maxImageDimension3D = format::kMaxImageExtent3D;
    limits.maxImageDimensionCube = format::kMaxImageExtent;
    limits.maxImageArrayLayers = format::kMaxImageLayers;
    limits.maxTexelBufferElements = format::kMaxTexelBufferElements;
    limits.minTexelBufferOffsetAlignment = 16;

    limits.maxSamplerAllocationCount = 1U << 16;
    limits.maxSamplerLodBias = format::kMaxLodBias;
    limits.maxSamplerAnisotropy = format::kMaxAnisotropy;
    limits.subTexelPrecisionBits = 8;
    limits.mipmapPrecisionBits = 8;
    limits.minTexelOffset = -8;
    limits.maxTexelOffset = 7;
    limits.minTexelGatherOffset = -32;
    limits.maxTexelGatherOffset = 31;

    limits.sampledImageColorSampleCounts = kOneAndFourSamples;
    limits.sampledImageIntegerSampleCounts = kOneAndFourSamples;
    limits.sampledImageDepthSampleCounts = kOneAndFourSamples;
    limits.sampledImageStencilSampleCounts = kOneAndFourSamples;
    limits.storageImageSampleCounts = kOneAndFourSamples;
}

void setDescriptorLimits(VkPhysicalDeviceLimits& limits) {
    limits.maxBoundDescriptorSets = shader::kMaxDescriptorSets;
    limits.maxUniformBufferRange = shader::kMaxBufferRangeBytes;
    limits.maxStorageBufferRange = shader::kMaxBufferRangeBytes;
    limits.minUniformBufferOffsetAlignment = 16;
    limits.minStorageBufferOffsetAlignment = 16;
    limits.maxPushConstantsSize = shader::kMaxPushConstantBytes;

    limits.maxPerStageResources = kMaxDescriptorsPerSet;
    limits.maxPerStageDescriptorSamplers = kMaxDescriptorsPerSet;
    limits.maxPerStageDescriptorUniformBuffers = kMaxDescriptorsPerSet;
    limits.maxPerStageDescriptorStorageBuffers = kMaxDescriptorsPerSet;
    limits.maxPerStageDescriptorSampledImages = kMaxDescriptorsPerSet;
    limits.maxPerStageDescriptorStorageImages = kMaxDescriptorsPerSet;
    limits.maxDescriptorSetSamplers = kMaxDescriptorsPerSet;
    limits.maxDescriptorSetUniformBuffers = kMaxDescriptorsPerSet;
    limits.maxDescriptorSetUniformBuffersDynamic = kMaxDynamicBuffers;
    limits.maxDescriptorSetStorageBuffers = kMaxDescriptorsPerSet;
    limits.maxDescriptorSetStorageBuffersDynamic = kMaxDynamicBuffers;
    limits.maxDescriptorSetSampledImages = kMaxDescriptorsPerSet;
    limits.maxDescriptorSetStorageImages = kMaxDescriptorsPerSet;
}

void setComputeLimits(VkPhysicalDeviceLimits& limits) {
    limits.timestampComputeAndGraphics = VK_TRUE;
    limits.timestampPeriod = 1;

    limits.maxComputeSharedMemorySize = shader::kMaxWorkgroupMemoryBytes;
    limits.maxComputeWorkGroupInvocations = shader::kMaxWorkgroupInvocations;

    for (int axis = 0; axis < 3; ++axis) {
        limits.maxComputeWorkGroupCount[axis] = 65535;
        limits.maxComputeWorkGroupSize[axis] = shader::kMaxWorkgroupInvocations;
    }
}

}  // namespace

VkPhysicalDeviceLimits deviceLimits() {
    VkPhysicalDeviceLimits limits{};

    setMemoryLimits(limits);
    setImageLimits(limits);
    setDescriptorLimits(limits);
    setComputeLimits(limits);
    return limits;
}

}  // namespace baton::api
