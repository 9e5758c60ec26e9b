#pragma once

#include <span>

#include "support/vulkan/device.hpp"

namespace baton::test {

inline constexpr VkBufferUsageFlags kTransferUsage =
    VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT;

// A buffer with memory of its own, mapped and zeroed. It can always be copied to and from, and
// every queue family may use it without an ownership transfer.
class Buffer {
public:
    Buffer(const Device& device, VkDeviceSize sizeBytes, VkBufferUsageFlags moreUsage = 0);

    operator VkBuffer() const { return buffer_; }
    VkDeviceMemory memory() const { return memory_; }
    VkDeviceSize sizeBytes() const { return sizeBytes_; }

    template <typename Item>
    std::span<Item> as() const {
        return {static_cast<Item*>(mapping_), sizeBytes_ / sizeof(Item)};
    }

    std::span<uint32_t> words() const { return as<uint32_t>(); }

    // Whether every word has this value.
    bool holds(uint32_t value) const;

private:
    VkDeviceSize sizeBytes_;
    Owned<VkDeviceMemory> memory_;
    Owned<VkBuffer> buffer_;
    void* mapping_ = nullptr;
};

}  // namespace baton::test
