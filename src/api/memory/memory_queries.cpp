#include "api/memory/memory_queries.hpp"

#include "api/device/device.hpp"
#include "api/memory/sparse_pages.hpp"
#include "api/structures.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {

VkExternalMemoryProperties externalMemoryProperties(VkExternalMemoryHandleTypeFlagBits type) {
    constexpr VkFlags kImportable = VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT;
    const VkExternalMemoryHandleTypeFlags itself = type;

    switch (type) {
        case VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT:
            return {kImportable | VK_EXTERNAL_MEMORY_FEATURE_EXPORTABLE_BIT, itself, itself};
        case VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT:
        case VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_MAPPED_FOREIGN_MEMORY_BIT_EXT:
            return {kImportable, 0, itself};
        default:
            return {0, 0, itself};
    }
}

void describeRequirements(VkDevice device, MemoryModel::Resource resource, VkDeviceSize bytes,
                          VkDeviceSize alignment, bool isSparse,
                          VkMemoryRequirements2& requirements) {
    if (isSparse) {
        alignment = kSparseBlockBytes;
        bytes = alignUp(bytes, alignment);
    }
    requirements.memoryRequirements =
        Device::from(device).physicalDevice().memory().requirements(resource, bytes, alignment);

    if (auto* dedicated = findInChain<VkMemoryDedicatedRequirements>(
            requirements.pNext, VK_STRUCTURE_TYPE_MEMORY_DEDICATED_REQUIREMENTS)) {
        dedicated->prefersDedicatedAllocation = VK_FALSE;
        dedicated->requiresDedicatedAllocation = VK_FALSE;
    }
}

void GetPhysicalDeviceMemoryProperties(VkPhysicalDevice physicalDevice,
                                       VkPhysicalDeviceMemoryProperties* pProperties) {
    *pProperties = PhysicalDevice::from(physicalDevice).memory().properties();
}

void GetPhysicalDeviceMemoryProperties2(VkPhysicalDevice physicalDevice,
                                        VkPhysicalDeviceMemoryProperties2* pProperties) {
    GetPhysicalDeviceMemoryProperties(physicalDevice, &pProperties->memoryProperties);

    if (auto* budget = findInChain<VkPhysicalDeviceMemoryBudgetPropertiesEXT>(
            pProperties->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_BUDGET_PROPERTIES_EXT)) {
        *budget = {budget->sType, budget->pNext};

        for (uint32_t i = 0; i < pProperties->memoryProperties.memoryHeapCount; ++i) {
            const Heap& heap = PhysicalDevice::from(physicalDevice).memory().heap(i);
            budget->heapBudget[i] = heap.sizeBytes();
            budget->heapUsage[i] = heap.usedBytes();
        }
    }
}

void GetPhysicalDeviceExternalBufferProperties(VkPhysicalDevice /*physicalDevice*/,
                                               const VkPhysicalDeviceExternalBufferInfo* pInfo,
                                               VkExternalBufferProperties* pProperties) {
    VkExternalMemoryProperties& properties = pProperties->externalMemoryProperties;
    properties = externalMemoryProperties(pInfo->handleType);

    // A sparse buffer cannot be shared, and there are no protected or replayed ones.
    if (pInfo->flags != 0) {
        properties = {0, 0, properties.compatibleHandleTypes};
    }
}

// It is for types other than opaque descriptors, and there is no other.
VkResult GetMemoryFdPropertiesKHR(VkDevice /*device*/, VkExternalMemoryHandleTypeFlagBits /*type*/,
                                  int /*fd*/, VkMemoryFdPropertiesKHR* /*pProperties*/) {
    return VK_ERROR_INVALID_EXTERNAL_HANDLE;
}

void GetDeviceGroupPeerMemoryFeatures(VkDevice /*device*/, uint32_t /*heapIndex*/,
                                      uint32_t /*localDeviceIndex*/, uint32_t /*remoteDeviceIndex*/,
                                      VkPeerMemoryFeatureFlags* pFeatures) {
    *pFeatures = VK_PEER_MEMORY_FEATURE_COPY_SRC_BIT | VK_PEER_MEMORY_FEATURE_COPY_DST_BIT |
                 VK_PEER_MEMORY_FEATURE_GENERIC_SRC_BIT | VK_PEER_MEMORY_FEATURE_GENERIC_DST_BIT;
}

}  // namespace baton::api
