#include "api/memory/buffer.hpp"

#include "api/device/limits.hpp"
#include "api/memory/device_memory.hpp"
#include "api/memory/memory_queries.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {

Buffer::Buffer(Device& device, const Allocator& /*allocator*/, const VkBufferCreateInfo& info)
    : ObjectOf("VkBuffer"), size_(info.size) {
    if (info.size > device.physicalDevice().largestAllocationBytes()) {
        throw Error{VK_ERROR_OUT_OF_DEVICE_MEMORY};
    }
}

VkResult CreateBuffer(VkDevice device, const VkBufferCreateInfo* pCreateInfo,
                      const VkAllocationCallbacks* pAllocator, VkBuffer* pBuffer) {
    return createObject<Buffer>(device, pAllocator, pBuffer, *pCreateInfo);
}

void DestroyBuffer(VkDevice device, VkBuffer buffer, const VkAllocationCallbacks* pAllocator) {
    destroyObject<Buffer>(device, buffer, pAllocator);
}

void GetBufferMemoryRequirements(VkDevice /*device*/, VkBuffer buffer,
                                 VkMemoryRequirements* pRequirements) {
    VkMemoryRequirements2 requirements{};

    describeRequirements(Buffer::from(buffer).size(), kBufferAlignment, requirements);
    *pRequirements = requirements.memoryRequirements;
}

void GetBufferMemoryRequirements2(VkDevice /*device*/, const VkBufferMemoryRequirementsInfo2* pInfo,
                                  VkMemoryRequirements2* pRequirements) {
    describeRequirements(Buffer::from(pInfo->buffer).size(), kBufferAlignment, *pRequirements);
}

void GetDeviceBufferMemoryRequirements(VkDevice /*device*/,
                                       const VkDeviceBufferMemoryRequirements* pInfo,
                                       VkMemoryRequirements2* pRequirements) {
    describeRequirements(pInfo->pCreateInfo->size, kBufferAlignment, *pRequirements);
}

VkResult BindBufferMemory(VkDevice /*device*/, VkBuffer buffer, VkDeviceMemory memory,
                          VkDeviceSize memoryOffset) {
    Buffer::from(buffer).bind(DeviceMemory::from(memory).data() + memoryOffset);
    return VK_SUCCESS;
}

VkResult BindBufferMemory2(VkDevice device, uint32_t bindInfoCount,
                           const VkBindBufferMemoryInfo* pBindInfos) {
    for (const VkBindBufferMemoryInfo& info : std::span(pBindInfos, bindInfoCount)) {
        BindBufferMemory(device, info.buffer, info.memory, info.memoryOffset);
    }
    return VK_SUCCESS;
}

VkDeviceAddress GetBufferDeviceAddress(VkDevice /*device*/,
                                       const VkBufferDeviceAddressInfo* pInfo) {
    return reinterpret_cast<uintptr_t>(Buffer::from(pInfo->buffer).address(0));
}

}  // namespace baton::api
