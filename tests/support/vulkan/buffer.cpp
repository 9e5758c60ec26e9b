#include "support/vulkan/buffer.hpp"

#include <cstring>
#include <numeric>

namespace baton::test {

Buffer::Buffer(const Device& device, VkDeviceSize sizeBytes, VkBufferUsageFlags moreUsage)
    : sizeBytes_(sizeBytes) {
    std::vector<uint32_t> families(device.queues().back().family() + 1);
    std::iota(families.begin(), families.end(), 0);

    buffer_ = device.create(vkCreateBuffer, vkDestroyBuffer,
                            {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                             .size = sizeBytes,
                             .usage = kTransferUsage | moreUsage,
                             .sharingMode = families.size() > 1 ? VK_SHARING_MODE_CONCURRENT
                                                                : VK_SHARING_MODE_EXCLUSIVE,
                             .queueFamilyIndexCount = static_cast<uint32_t>(families.size()),
                             .pQueueFamilyIndices = families.data()});

    VkMemoryRequirements requirements;
    vkGetBufferMemoryRequirements(device, buffer_, &requirements);

    const VkMemoryAllocateFlagsInfo addressable{
        .sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_FLAGS_INFO,
        .flags = VK_MEMORY_ALLOCATE_DEVICE_ADDRESS_BIT};
    const bool needsAddress = (moreUsage & VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT) != 0;
    memory_ = device.allocate(requirements, needsAddress ? &addressable : nullptr);

    require(vkBindBufferMemory(device, buffer_, memory_, 0));
    require(vkMapMemory(device, memory_, 0, VK_WHOLE_SIZE, 0, &mapping_));
    std::memset(mapping_, 0, sizeBytes);
}

bool Buffer::holds(uint32_t value) const {
    // Each word is compared with its neighbour, by memcmp, which is fast in an unoptimised test.
    const std::span<uint32_t> all = words();
    return all[0] == value &&
           std::memcmp(all.data(), all.data() + 1, all.size_bytes() - sizeof(uint32_t)) == 0;
}

}  // namespace baton::test
