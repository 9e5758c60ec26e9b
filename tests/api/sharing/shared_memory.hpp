#pragma once

#include "two_devices.hpp"

namespace baton::test {

inline constexpr VkExternalMemoryHandleTypeFlagBits kOpaqueMemory =
    VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT;

// A mapped buffer in a dedicated allocation that is exportable, or imported from a descriptor.
class SharedBuffer {
public:
    SharedBuffer(const Device& device, VkDeviceSize sizeBytes, Fd source = {}) {
        const VkExternalMemoryBufferCreateInfo external{
            .sType = VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO,
            .handleTypes = kOpaqueMemory};
        buffer_ = device.create(vkCreateBuffer, vkDestroyBuffer,
                                {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                                 .pNext = &external,
                                 .size = sizeBytes,
                                 .usage = kTransferUsage});
        VkMemoryRequirements requirements;
        vkGetBufferMemoryRequirements(device, buffer_, &requirements);

        const VkImportMemoryFdInfoKHR import{.sType = VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR,
                                             .handleType = kOpaqueMemory,
                                             .fd = source};
        const VkExportMemoryAllocateInfo exportable{VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO,
                                                    source >= 0 ? &import : nullptr, kOpaqueMemory};
        const VkMemoryDedicatedAllocateInfo dedicated{
            .sType = VK_STRUCTURE_TYPE_MEMORY_DEDICATED_ALLOCATE_INFO,
            .pNext = &exportable,
            .buffer = buffer_};
        memory_ = device.allocate(requirements, &dedicated);
        source.release();

        void* mapping = nullptr;
        require(vkBindBufferMemory(device, buffer_, memory_, 0));
        require(vkMapMemory(device, memory_, 0, VK_WHOLE_SIZE, 0, &mapping));
        words = {static_cast<uint32_t*>(mapping), sizeBytes / sizeof(uint32_t)};
    }

    operator VkBuffer() const { return buffer_; }

    Fd exportFd() const {
        const VkMemoryGetFdInfoKHR info{.sType = VK_STRUCTURE_TYPE_MEMORY_GET_FD_INFO_KHR,
                                        .memory = memory_,
                                        .handleType = kOpaqueMemory};
        int fd = -1;
        require(DEVICE_PROC(memory_.device(), vkGetMemoryFdKHR)(memory_.device(), &info, &fd));
        return Fd(fd);
    }

    std::span<uint32_t> words;

private:
    Owned<VkDeviceMemory> memory_;
    Owned<VkBuffer> buffer_;
};

}  // namespace baton::test
