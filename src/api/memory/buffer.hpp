#pragma once

#include "api/device/device.hpp"
#include "api/memory/sparse_pages.hpp"

namespace baton::exec {
class OwnershipLedger;
}

namespace baton::api {

class DeviceMemory;

class Buffer : public ObjectOf<Buffer, VkBuffer> {
public:
    Buffer(Device& device, const Allocator& allocator, const VkBufferCreateInfo& info);

    void bind(DeviceMemory& memory, VkDeviceSize offset);

    // Whether another family needs a transfer to see its contents.
    bool isExclusive() const { return isExclusive_; }
    // Null unless a missing ownership transfer is to poison it.
    exec::OwnershipLedger* ledger() const { return isExclusive_ ? ledger_ : nullptr; }

    // Empty unless it is sparse.
    std::span<std::byte> sparseBytes() const { return sparse_.bytes(); }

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
    exec::OwnershipLedger* ledger_ = nullptr;
    std::byte* data_ = nullptr;
    SparseRange sparse_;
};

}  // namespace baton::api
