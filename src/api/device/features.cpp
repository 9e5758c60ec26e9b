#include "api/device/features.hpp"

#include <string>

#include "api/device/physical_device.hpp"
#include "api/graphics/capabilities.hpp"
#include "api/newer/structures.hpp"
#include "api/pipeline/shader_capabilities.hpp"
#include "base/text/log.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

void reportFeatures(const FeatureSet& available, std::span<const Feature> members, void* values) {
    for (size_t i = 0; i < members.size(); ++i) {
        static_cast<VkBool32*>(values)[i] = available.has(members[i]) ? VK_TRUE : VK_FALSE;
    }
}

void addRequested(const FeatureSet& available, std::span<const Feature> members, const void* values,
                  FeatureSet& selected) {
    for (size_t i = 0; i < members.size(); ++i) {
        if (static_cast<const VkBool32*>(values)[i] == VK_FALSE) {
            continue;
        }
        if (!available.has(members[i])) {
            logLine(std::string("vkCreateDevice asks for the feature ") + nameOf(members[i]) +
                    ", which the device does not offer");
            throw Error{VK_ERROR_FEATURE_NOT_PRESENT};
        }
        selected.add({members[i]});
    }
}

void addShaderFeatures(FeatureSet& features) {
    using enum Feature;

    features.add({shaderInt8, shaderInt16, shaderInt64, shaderFloat16, shaderFloat64,
                  shaderIntegerDotProduct});

    features.add({storageBuffer8BitAccess, uniformAndStorageBuffer8BitAccess, storagePushConstant8,
                  storageBuffer16BitAccess, uniformAndStorageBuffer16BitAccess,
                  storagePushConstant16, scalarBlockLayout, uniformBufferStandardLayout,
                  variablePointers, variablePointersStorageBuffer});

    features.add({shaderZeroInitializeWorkgroupMemory, workgroupMemoryExplicitLayout,
                  workgroupMemoryExplicitLayoutScalarBlockLayout,
                  workgroupMemoryExplicitLayout8BitAccess,
                  workgroupMemoryExplicitLayout16BitAccess});

    features.add({vulkanMemoryModel, vulkanMemoryModelDeviceScope,
                  vulkanMemoryModelAvailabilityVisibilityChains, shaderBufferInt64Atomics,
                  shaderSharedInt64Atomics});

    features.add({shaderImageFloat32Atomics, shaderImageFloat32AtomicAdd});
    features.add({shaderBufferFloat32Atomics, shaderBufferFloat32AtomicAdd,
                  shaderBufferFloat32AtomicMinMax, shaderBufferFloat64Atomics,
                  shaderBufferFloat64AtomicAdd, shaderBufferFloat64AtomicMinMax,
                  shaderSharedFloat32Atomics, shaderSharedFloat32AtomicAdd,
                  shaderSharedFloat32AtomicMinMax, shaderSharedFloat64Atomics,
                  shaderSharedFloat64AtomicAdd, shaderSharedFloat64AtomicMinMax});

    features.add({shaderSubgroupExtendedTypes, subgroupBroadcastDynamicId, subgroupSizeControl,
                  computeFullSubgroups, shaderSubgroupUniformControlFlow});

    features.add({pipelineCreationCacheControl, pipelineStatisticsQuery, inheritedQueries});
}

void addDescriptorFeatures(FeatureSet& features) {
    using enum Feature;

    features.add({descriptorIndexing, runtimeDescriptorArray, inlineUniformBlock,
                  descriptorBindingPartiallyBound, descriptorBindingVariableDescriptorCount,
                  descriptorBindingUpdateUnusedWhilePending});

    features.add({shaderUniformBufferArrayDynamicIndexing, shaderStorageBufferArrayDynamicIndexing,
                  shaderSampledImageArrayDynamicIndexing, shaderStorageImageArrayDynamicIndexing,
                  shaderUniformTexelBufferArrayDynamicIndexing,
                  shaderStorageTexelBufferArrayDynamicIndexing});

    features.add(
        {shaderUniformBufferArrayNonUniformIndexing, shaderStorageBufferArrayNonUniformIndexing,
         shaderSampledImageArrayNonUniformIndexing, shaderStorageImageArrayNonUniformIndexing,
         shaderUniformTexelBufferArrayNonUniformIndexing,
         shaderStorageTexelBufferArrayNonUniformIndexing});

    features.add({descriptorBindingUniformBufferUpdateAfterBind,
                  descriptorBindingStorageBufferUpdateAfterBind,
                  descriptorBindingSampledImageUpdateAfterBind,
                  descriptorBindingStorageImageUpdateAfterBind,
                  descriptorBindingUniformTexelBufferUpdateAfterBind,
                  descriptorBindingStorageTexelBufferUpdateAfterBind,
                  descriptorBindingInlineUniformBlockUpdateAfterBind});
}

}  // namespace

FeatureSet availableFeatures(bool canRunShaders, bool bindsSparsely) {
    using enum Feature;
    FeatureSet features;

    features.add({timelineSemaphore, synchronization2, globalPriorityQuery, hostQueryReset});
    features.add({presentId, presentWait, swapchainMaintenance1});
    features.add({maintenance4, privateData, deviceFault, bufferDeviceAddress, robustBufferAccess});

    features.add({robustImageAccess, imageCubeArray, textureCompressionBC, formatA4R4G4B4,
                  formatA4B4G4R4, image2DViewOf3D, sampler2DViewOf3D, texelBufferAlignment,
                  samplerFilterMinmax, samplerMirrorClampToEdge});
    features.add({shaderImageGatherExtended, shaderStorageImageExtendedFormats,
                  shaderStorageImageMultisample, shaderStorageImageReadWithoutFormat,
                  shaderStorageImageWriteWithoutFormat});

    // Vulkan 1.3 demands these of every device, even one that cannot run shaders.
    features.add({multiview, imagelessFramebuffer, separateDepthStencilLayouts, dynamicRendering,
                  shaderTerminateInvocation, shaderDemoteToHelperInvocation});

    addNewerFeatures(features, canRunShaders);
    if (bindsSparsely) {
        features.add({sparseBinding, sparseResidencyBuffer, sparseResidencyAliased});
    }
    if (canRunShaders) {
        addShaderFeatures(features);
        addShaderExtensionFeatures(features);
        addDescriptorFeatures(features);
        addGraphicsFeatures(features);
    }
    return features;
}

FeatureSet selectFeatures(const FeatureSet& available, const VkDeviceCreateInfo& info) {
    FeatureSet selected;

    if (info.pEnabledFeatures != nullptr) {
        addRequested(available, coreFeatures(), info.pEnabledFeatures, selected);
    }

    const auto* link = static_cast<const VkBaseInStructure*>(info.pNext);
    for (; link != nullptr; link = link->pNext) {
        addRequested(available, featuresIn(link->sType), link + 1, selected);
    }
    return selected;
}

void GetPhysicalDeviceFeatures(VkPhysicalDevice physicalDevice,
                               VkPhysicalDeviceFeatures* pFeatures) {
    reportFeatures(PhysicalDevice::from(physicalDevice).features(), coreFeatures(), pFeatures);
}

void GetPhysicalDeviceFeatures2(VkPhysicalDevice physicalDevice,
                                VkPhysicalDeviceFeatures2* pFeatures) {
    const FeatureSet& available = PhysicalDevice::from(physicalDevice).features();

    reportFeatures(available, coreFeatures(), &pFeatures->features);
    for (auto* link = static_cast<VkBaseOutStructure*>(pFeatures->pNext); link != nullptr;
         link = link->pNext) {
        reportFeatures(available, featuresIn(link->sType), link + 1);
    }
}

}  // namespace baton::api
