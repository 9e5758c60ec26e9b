#include "api/device/features.hpp"

#include "api/device/physical_device.hpp"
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
            throw Error{VK_ERROR_FEATURE_NOT_PRESENT};
        }
        selected.add({members[i]});
    }
}

}  // namespace

FeatureSet availableFeatures([[maybe_unused]] bool canRunShaders) {
    using enum Feature;
    FeatureSet features;

    features.add({timelineSemaphore, synchronization2, globalPriorityQuery});
    features.add({maintenance4, privateData, deviceFault, bufferDeviceAddress, robustBufferAccess});

    features.add({robustImageAccess, imageCubeArray, textureCompressionBC, formatA4R4G4B4,
                  formatA4B4G4R4, image2DViewOf3D, sampler2DViewOf3D, texelBufferAlignment,
                  samplerFilterMinmax, samplerMirrorClampToEdge});
    features.add({shaderImageGatherExtended, shaderStorageImageExtendedFormats,
                  shaderStorageImageMultisample, shaderStorageImageReadWithoutFormat,
                  shaderStorageImageWriteWithoutFormat});

    // Vulkan 1.3 demands these of every device, though only a graphics queue could use them.
    features.add({multiview, imagelessFramebuffer, separateDepthStencilLayouts, dynamicRendering,
                  shaderTerminateInvocation, shaderDemoteToHelperInvocation});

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
