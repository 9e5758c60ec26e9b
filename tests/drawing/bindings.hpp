#pragma once

#include <cstring>
#include <vector>

#include "drawing/graphics_pipeline.hpp"

namespace baton::test {

// What one binding holds: {kStorage, buffer}, or {.type = kSampled, .view = ..., .sampler = ...}.
struct Bound {
    VkDescriptorType type = kStorage;
    VkBuffer buffer = VK_NULL_HANDLE;
    VkImageView view = VK_NULL_HANDLE;
    VkSampler sampler = VK_NULL_HANDLE;
};

inline constexpr VkDescriptorType kSampled = VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;

// A pipeline layout and its one set, whose bindings count from 0. Every stage sees them, and 128
// bytes of push constants. Images are in the layout GENERAL.
class Bindings {
public:
    explicit Bindings(const Device& device, const std::vector<Bound>& contents = {});

    VkPipelineLayout layout() const { return layout_; }

    void bind(VkCommandBuffer commands, VkPipelineBindPoint point = kGraphics) const;

    template <typename Value>
    void push(VkCommandBuffer commands, const Value& value) const {
        vkCmdPushConstants(commands, layout_, VK_SHADER_STAGE_ALL, 0, sizeof(value), &value);
    }

private:
    Owned<VkDescriptorSetLayout> setLayout_;
    Owned<VkPipelineLayout> layout_;
    Owned<VkDescriptorPool> pool_;
    VkDescriptorSet set_ = VK_NULL_HANDLE;
};

// It repeats, filters between levels as within them, and reaches every level.
Owned<VkSampler> makeSampler(const Device& device, VkFilter filter, float anisotropy = 1);

inline constexpr VkBufferUsageFlags kDrawUsage =
    VK_BUFFER_USAGE_VERTEX_BUFFER_BIT | VK_BUFFER_USAGE_INDEX_BUFFER_BIT |
    VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT | VK_BUFFER_USAGE_UNIFORM_BUFFER_BIT |
    VK_BUFFER_USAGE_STORAGE_BUFFER_BIT;

// A buffer that holds the items, and that a draw can use in any way.
template <typename Item>
Buffer drawBuffer(const Device& device, const std::vector<Item>& items) {
    Buffer buffer(device, items.size() * sizeof(Item), kDrawUsage);
    std::memcpy(buffer.as<std::byte>().data(), items.data(), buffer.sizeBytes());
    return buffer;
}

}  // namespace baton::test
