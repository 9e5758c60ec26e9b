#pragma once

#include "api/descriptor/set_layout.hpp"

namespace baton::api {

// The bytes that a kernel reads as a set, with the bindings that divide them. It owns neither.
// An update that runs past the end of a binding goes on in the next.
struct SetContents {
    std::span<const SetBinding> bindings;
    std::span<std::byte> bytes;

    void write(const VkWriteDescriptorSet& update) const;
    void write(const VkDescriptorUpdateTemplateEntry& entry, const void* data) const;
    void copyFrom(const SetContents& source, const VkCopyDescriptorSet& copy) const;
};

}  // namespace baton::api
