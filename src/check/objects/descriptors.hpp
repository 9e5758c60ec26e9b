// What the descriptors of a set refer to.
#pragma once

#include <array>

#include "check/objects/memory.hpp"
#include "shader/descriptors.hpp"

namespace baton::check {

struct Descriptor {
    VkDescriptorType type = VK_DESCRIPTOR_TYPE_MAX_ENUM;

    // A buffer or a view. Either may be null.
    std::shared_ptr<Tracked> target;
    std::shared_ptr<Tracked> sampler;

    std::shared_ptr<Resource> resource;

    // All that a shader can reach through it, with any dynamic offset.
    Range span;

    VkImageLayout layout = VK_IMAGE_LAYOUT_UNDEFINED;

    bool isWritable() const {
        return type == VK_DESCRIPTOR_TYPE_STORAGE_BUFFER ||
               type == VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC ||
               type == VK_DESCRIPTOR_TYPE_STORAGE_IMAGE ||
               type == VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER;
    }
};

struct DescriptorSlot {
    Descriptor descriptor;

    // By shaders, for a binding that may be updated while its set is in use.
    Uses uses;
    const Place* updatedAt = nullptr;
    uint64_t updateEpoch = 0;
};

struct DescriptorSet : Tracked {
    using Tracked::Tracked;

    // What shaders read. Empty for pushed descriptors, which their command buffer holds.
    std::span<std::byte> bytes;

    // By offset, in descriptors. It ends with the last that was written.
    std::vector<DescriptorSlot> slots;
};

using BoundSets = std::array<std::shared_ptr<DescriptorSet>, shader::kMaxDescriptorSets>;

// If a descriptor refers to something that has been destroyed, points it at nothing, so that a
// shader that uses it is reported and does not crash.
void disarmIfDangling(const DescriptorSet& set, size_t slot);

}  // namespace baton::check
