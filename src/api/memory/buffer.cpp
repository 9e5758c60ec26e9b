#include "api/memory/buffer.hpp"

#include "api/device/limits.hpp"
#include "api/memory/device_memory.hpp"
#include "api/memory/memory_queries.hpp"
#include "api/newer/structures.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

bool isOnlyRead(VkBufferUsageFlags usage) {
    constexpr VkBufferUsageFlags kReads =
        VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_UNIFORM_BUFFER_BIT |
        VK_BUFFER_USAGE_UNIFORM_TEXEL_BUFFER_BIT | VK_BUFFER_USAGE_INDEX_BUFFER_BIT |
        VK_BUFFER_USAGE_VERTEX_BUFFER_BIT | VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT;

    return usage != 0 && (usage & ~kReads) == 0;
}

bool asksForSparse(const VkBufferCreateInfo& info) {
    return (info.flags & VK_BUFFER_CREATE_SPARSE_BINDING_BIT) != 0;
}

void describeBuffer(VkDevice device, const Buffer& buffer, VkMemoryRequirements2& requirements) {
    describeRequirements(device, MemoryModel::Resource::Linear, buffer.size(), kBufferAlignment,
                         !buffer.sparseBytes().empty(), requirements);
}

}  // namespace

Buffer::Buffer(Device& device, const Allocator& /*allocator*/, const VkBufferCreateInfo& info)
    : ObjectOf("VkBuffer"),
      size_(info.size),
      isWritable_(!isOnlyRead(bufferUsageIn(info.pNext, info.usage))),
      isExclusive_(info.sharingMode == VK_SHARING_MODE_EXCLUSIVE &&
                   !hasMaintenance9(device.features())) {
    if (info.size > device.physicalDevice().largestAllocationBytes()) {
        throw Error{VK_ERROR_OUT_OF_DEVICE_MEMORY};
    }

    if (asksForSparse(info)) {
        sparse_ = SparseRange(size_);
        data_ = sparseBytes().data();
        device.noteSparseResource();
    }
}

void Buffer::bind(DeviceMemory& memory, VkDeviceSize offset) {
    data_ = memory.data() + offset;
    ledger_ = memory.startOwnership({offset, size_});

    if (isWritable_) {
        memory.addWritable({offset, size_});
    }
}

VkResult CreateBuffer(VkDevice device, const VkBufferCreateInfo* pCreateInfo,
                      const VkAllocationCallbacks* pAllocator, VkBuffer* pBuffer) {
    return createObject<Buffer>(device, pAllocator, pBuffer, *pCreateInfo);
}

void DestroyBuffer(VkDevice device, VkBuffer buffer, const VkAllocationCallbacks* pAllocator) {
    destroyObject<Buffer>(device, buffer, pAllocator);
}

void GetBufferMemoryRequirements(VkDevice device, VkBuffer buffer,
                                 VkMemoryRequirements* pRequirements) {
    VkMemoryRequirements2 requirements{};

    describeBuffer(device, Buffer::from(buffer), requirements);
    *pRequirements = requirements.memoryRequirements;
}

void GetBufferMemoryRequirements2(VkDevice device, const VkBufferMemoryRequirementsInfo2* pInfo,
                                  VkMemoryRequirements2* pRequirements) {
    describeBuffer(device, Buffer::from(pInfo->buffer), *pRequirements);
}

void GetDeviceBufferMemoryRequirements(VkDevice device,
                                       const VkDeviceBufferMemoryRequirements* pInfo,
                                       VkMemoryRequirements2* pRequirements) {
    describeRequirements(device, MemoryModel::Resource::Linear, pInfo->pCreateInfo->size,
                         kBufferAlignment, asksForSparse(*pInfo->pCreateInfo), *pRequirements);
}

VkResult BindBufferMemory(VkDevice /*device*/, VkBuffer buffer, VkDeviceMemory memory,
                          VkDeviceSize memoryOffset) {
    Buffer::from(buffer).bind(DeviceMemory::from(memory), memoryOffset);
    return VK_SUCCESS;
}

VkResult BindBufferMemory2(VkDevice device, uint32_t bindInfoCount,
                           const VkBindBufferMemoryInfo* pBindInfos) {
    for (const VkBindBufferMemoryInfo& info : std::span(pBindInfos, bindInfoCount)) {
        BindBufferMemory(device, info.buffer, info.memory, info.memoryOffset);
        reportBindResult(info.pNext, VK_SUCCESS);
    }
    return VK_SUCCESS;
}

VkDeviceAddress GetBufferDeviceAddress(VkDevice /*device*/,
                                       const VkBufferDeviceAddressInfo* pInfo) {
    return reinterpret_cast<uintptr_t>(Buffer::from(pInfo->buffer).address(0));
}

}  // namespace baton::api
