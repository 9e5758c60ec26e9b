#pragma once

#include <span>

#include "api/device/device.hpp"
#include "shader/descriptors.hpp"

namespace baton::api {

inline constexpr uint32_t kMaxDescriptorsPerSet = 1U << 20;
inline constexpr uint32_t kMaxDynamicBuffers = 256;
inline constexpr uint32_t kMaxPushDescriptors = 256;
inline constexpr uint32_t kMaxInlineUniformBlockBytes = 4096;
inline constexpr uint32_t kMaxInlineUniformBlocks = 256;

// Where one binding lies in the bytes of a set.
struct SetBinding {
    uint32_t number;
    VkDescriptorType type;
    // Array elements, or the bytes of an inline uniform block.
    uint32_t count;
    uint32_t offsetBytes;
    uint32_t firstDynamicIndex;
    bool hasImmutableSamplers;
    bool hasVariableCount;
    bool mayHoldStaleDescriptors;

    shader::DescriptorKind kind() const;
    uint64_t endBytes() const { return offsetBytes + shader::bindingSizeBytes(kind(), count); }
};

// What a set layout says. It is a value, because what is made from a layout outlives it.
class SetShape {
public:
    explicit SetShape(const Allocator& allocator) : bindings_(allocator), samplers_(allocator) {}
    SetShape(const Allocator& allocator, const VkDescriptorSetLayoutCreateInfo& info);
    SetShape(const Allocator& allocator, const SetShape& other);

    // In order of number and of offset, without the empty ones.
    std::span<const SetBinding> bindings() const { return bindings_; }
    uint32_t dynamicCount() const { return dynamicCount_; }
    size_t sizeBytes() const { return bindings_.empty() ? 0 : bindings_.back().endBytes(); }

    // `contents` may end early, within a binding of variable count.
    void writeImmutableSamplers(std::span<std::byte> contents) const;

private:
    struct ImmutableSampler {
        uint32_t offsetBytes;
        const void* description;
    };

    void append(const VkDescriptorSetLayoutBinding& source, VkDescriptorBindingFlags flags);

    Vector<SetBinding> bindings_;
    Vector<ImmutableSampler> samplers_;
    uint32_t dynamicCount_ = 0;
};

class DescriptorSetLayout : public ObjectOf<DescriptorSetLayout, VkDescriptorSetLayout> {
public:
    DescriptorSetLayout(Device& /*device*/, const Allocator& allocator,
                        const VkDescriptorSetLayoutCreateInfo& info)
        : ObjectOf("VkDescriptorSetLayout"), shape_(allocator, info) {}

    const SetShape& shape() const { return shape_; }

private:
    const SetShape shape_;
};

}  // namespace baton::api
