#pragma once

#include "api/device/device.hpp"

namespace baton::api {

class Buffer : public ObjectOf<Buffer, VkBuffer> {
public:
    Buffer(Device& device, const Allocator& allocator, const VkBufferCreateInfo& info);

    void bind(std::byte* data) { data_ = data; }

    VkDeviceSize size() const { return size_; }
    std::byte* address(VkDeviceSize offset) const { return data_ + offset; }

    // Resolves VK_WHOLE_SIZE.
    VkDeviceSize rangeBytes(VkDeviceSize offset, VkDeviceSize range) const {
        return range == VK_WHOLE_SIZE ? size_ - offset : range;
    }

private:
    const VkDeviceSize size_;
    std::byte* data_ = nullptr;
};

}  // namespace baton::api
