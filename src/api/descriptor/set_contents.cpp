#include "api/descriptor/set_contents.hpp"

#include <algorithm>
#include <cstring>

#include "api/image/buffer_view.hpp"
#include "api/image/image_view.hpp"
#include "api/image/sampler.hpp"
#include "api/memory/buffer.hpp"
#include "api/structures.hpp"
#include "format/null_view.hpp"
#include "shader/limits.hpp"

namespace baton::api {
namespace {

// Steps through the elements of consecutive bindings. Those of an inline uniform block are bytes.
class ElementCursor {
public:
    ElementCursor(const SetContents& set, uint32_t bindingNumber, uint32_t element)
        : set_(set),
          binding_(std::ranges::lower_bound(set.bindings, bindingNumber, {}, &SetBinding::number)) {
        advance(element);
    }

    bool isInSet() const { return binding_ != set_.bindings.end(); }
    const SetBinding& binding() const { return *binding_; }

    size_t elementBytes() const {
        const bool isInline = binding_->type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK;
        return isInline ? 1 : shader::kDescriptorBytes;
    }

    std::byte* address() const {
        return &set_.bytes[binding_->offsetBytes + element_ * elementBytes()];
    }

    void advance(uint32_t elements = 1) {
        element_ += elements;

        while (isInSet() && element_ >= binding_->count) {
            element_ -= binding_->count;
            ++binding_;
        }
    }

private:
    const SetContents& set_;
    std::span<const SetBinding>::iterator binding_;
    uint32_t element_ = 0;
};

// A template's data may have any alignment.
template <typename T>
T readUnaligned(const std::byte* source) {
    T value;
    std::memcpy(&value, source,
                sizeof(T));  // NOLINT(bugprone-sizeof-expression): T may be a handle.
    return value;
}

template <typename Described>
const void* descriptionOf(typename Described::Handle handle) {
    return handle != VK_NULL_HANDLE ? &Described::from(handle).descriptor() : nullptr;
}

template <typename View>
const void* viewDescriptionOf(typename View::Handle handle) {
    return handle != VK_NULL_HANDLE ? descriptionOf<View>(handle) : &format::kNullView;
}

shader::BufferDescriptor describeBufferRange(const VkDescriptorBufferInfo& info) {
    const Buffer* buffer = Buffer::fromOptional(info.buffer);
    if (buffer == nullptr) {
        return {};
    }

    const VkDeviceSize bytes = std::min<VkDeviceSize>(buffer->rangeBytes(info.offset, info.range),
                                                      shader::kMaxBufferRangeBytes);
    return {buffer->address(info.offset), static_cast<uint32_t>(bytes)};
}

// The members that the type does not use may hold anything.
void writeImageDescriptor(shader::ImageDescriptor& descriptor, const SetBinding& binding,
                          const VkDescriptorImageInfo& info) {
    const bool isSampler = binding.type == VK_DESCRIPTOR_TYPE_SAMPLER;
    const bool isCombined = binding.type == VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;

    if (!isSampler) {
        descriptor.view = viewDescriptionOf<ImageView>(info.imageView);
    }
    if ((isSampler || isCombined) && !binding.hasImmutableSamplers) {
        descriptor.sampler = descriptionOf<Sampler>(info.sampler);
    }
}

bool isTexelBufferType(VkDescriptorType type) {
    return type == VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER ||
           type == VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER;
}

void writeElement(const ElementCursor& cursor, const std::byte* source) {
    const SetBinding& binding = cursor.binding();
    std::byte* element = cursor.address();

    if (binding.kind() == shader::DescriptorKind::InlineUniformBlock) {
        *element = *source;
    } else if (binding.kind() != shader::DescriptorKind::Image) {
        *reinterpret_cast<shader::BufferDescriptor*>(element) =
            describeBufferRange(readUnaligned<VkDescriptorBufferInfo>(source));
    } else if (isTexelBufferType(binding.type)) {
        reinterpret_cast<shader::ImageDescriptor*>(element)->view =
            viewDescriptionOf<BufferView>(readUnaligned<VkBufferView>(source));
    } else {
        writeImageDescriptor(*reinterpret_cast<shader::ImageDescriptor*>(element), binding,
                             readUnaligned<VkDescriptorImageInfo>(source));
    }
}

struct SourceArray {
    const void* data;
    size_t strideBytes;
};

SourceArray sourceArrayOf(const VkWriteDescriptorSet& update) {
    switch (SetBinding{.type = update.descriptorType}.kind()) {
        case shader::DescriptorKind::InlineUniformBlock: {
            const auto* block = findInChain<VkWriteDescriptorSetInlineUniformBlock>(
                update.pNext, VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET_INLINE_UNIFORM_BLOCK);
            return {block->pData, 1};
        }
        case shader::DescriptorKind::Image:
            return isTexelBufferType(update.descriptorType)
                       ? SourceArray{update.pTexelBufferView, sizeof(VkBufferView)}
                       : SourceArray{update.pImageInfo, sizeof(VkDescriptorImageInfo)};
        default:
            return {update.pBufferInfo, sizeof(VkDescriptorBufferInfo)};
    }
}

}  // namespace

void SetContents::write(const VkWriteDescriptorSet& update) const {
    const auto [data, strideBytes] = sourceArrayOf(update);

    write({update.dstBinding, update.dstArrayElement, update.descriptorCount, update.descriptorType,
           0, strideBytes},
          data);
}

void SetContents::write(const VkDescriptorUpdateTemplateEntry& entry, const void* data) const {
    const bool isInline = entry.descriptorType == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK;
    const size_t strideBytes = isInline ? 1 : entry.stride;
    ElementCursor cursor(*this, entry.dstBinding, entry.dstArrayElement);

    for (uint32_t i = 0; i < entry.descriptorCount && cursor.isInSet(); ++i, cursor.advance()) {
        // Such a write changes nothing, and need not come with an array.
        if (cursor.binding().type != VK_DESCRIPTOR_TYPE_SAMPLER ||
            !cursor.binding().hasImmutableSamplers) {
            writeElement(cursor,
                         static_cast<const std::byte*>(data) + entry.offset + i * strideBytes);
        }
    }
}

void SetContents::copyFrom(const SetContents& source, const VkCopyDescriptorSet& copy) const {
    ElementCursor from(source, copy.srcBinding, copy.srcArrayElement);
    ElementCursor to(*this, copy.dstBinding, copy.dstArrayElement);

    for (uint32_t i = 0; i < copy.descriptorCount && from.isInSet() && to.isInSet(); ++i) {
        const size_t copiedBytes = to.binding().hasImmutableSamplers
                                       ? offsetof(shader::ImageDescriptor, sampler)
                                       : to.elementBytes();

        std::memcpy(to.address(), from.address(), copiedBytes);
        from.advance();
        to.advance();
    }
}

}  // namespace baton::api
