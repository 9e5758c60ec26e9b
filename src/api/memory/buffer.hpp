#pragma once

#include "api/device/device.hpp"

namespace baton::api {

class DeviceMemory;

class Buffer : public ObjectOf<Buffer, VkBuffer> {
public:
    Buffer(Device& device, const Allocator& allocator, const VkBufferCreateInfo& info);

    void bind(DeviceMemory& memory, VkDeviceSize offset);

    // Only the queue family that owns it can see its contents: not the host, nor another process.
    bool hasOneOwner() const { return isExclusive_ && isInPrivateMemory_; }

    VkDeviceSize size() const { return size_; }
    std::byte* address(VkDeviceSize offset) const { return data_ + offset; }

    // Resolves VK_WHOLE_SIZE.
    VkDeviceSize rangeBytes(VkDeviceSize offset, VkDeviceSize range) const {
        return range == VK_WHOLE_SIZE ? size_ - offset : range;
    }

private:
    const VkDeviceSize size_;
    const bool isWritable_;
    const bool isExclusive_;
    bool isInPrivateMemory_ = false;
    std::byte* data_ = nullptr;
};

}  // namespace baton::api
