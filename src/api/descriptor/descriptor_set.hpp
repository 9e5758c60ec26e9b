#pragma once

#include "api/descriptor/set_contents.hpp"
#include "base/intrusive_list.hpp"

namespace baton::api {

// Commands point at a set's bytes, so an update after binding needs no further work.
class DescriptorSet : public ObjectOf<DescriptorSet, VkDescriptorSet>,
                      public ListLink<DescriptorSet> {
public:
    // `variableCount` applies if the shape's last binding has a variable count.
    DescriptorSet(const Allocator& allocator, const SetShape& shape, uint32_t variableCount);

    SetContents contents() { return {bindings_, std::as_writable_bytes(std::span(storage_))}; }
    uint32_t dynamicCount() const { return dynamicCount_; }

private:
    struct alignas(shader::kDescriptorBytes) Slot {
        std::byte bytes[shader::kDescriptorBytes];
    };

    Vector<SetBinding> bindings_;
    Vector<Slot> storage_;
    const uint32_t dynamicCount_;
};

}  // namespace baton::api
