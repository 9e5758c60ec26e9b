#include "api/descriptor/descriptor_set.hpp"

#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

// A kernel may load a binding's first descriptor, or any part of an inline block, before it knows
// that the shader needs it. So those have room however few elements the set has.
uint64_t storageEndBytes(SetBinding binding, uint32_t variableCount) {
    if (binding.hasVariableCount && binding.kind() != shader::DescriptorKind::InlineUniformBlock) {
        binding.count = std::clamp(variableCount, 1U, binding.count);
    }
    return binding.endBytes();
}

}  // namespace

DescriptorSet::DescriptorSet(const Allocator& allocator, const SetShape& shape,
                             uint32_t variableCount)
    : ObjectOf("VkDescriptorSet"),
      bindings_(shape.bindings().begin(), shape.bindings().end(), allocator),
      storage_(allocator),
      dynamicCount_(shape.dynamicCount()) {
    if (bindings_.empty()) {
        return;
    }

    SetBinding& last = bindings_.back();
    storage_.resize(storageEndBytes(last, variableCount) / sizeof(Slot));
    shape.writeImmutableSamplers(contents().bytes);

    if (last.hasVariableCount) {
        last.count = std::min(last.count, variableCount);
    }
}

void UpdateDescriptorSets(VkDevice /*device*/, uint32_t writeCount,
                          const VkWriteDescriptorSet* pWrites, uint32_t copyCount,
                          const VkCopyDescriptorSet* pCopies) {
    for (const VkWriteDescriptorSet& write : std::span(pWrites, writeCount)) {
        DescriptorSet::from(write.dstSet).contents().write(write);
    }

    for (const VkCopyDescriptorSet& copy : std::span(pCopies, copyCount)) {
        const SetContents source = DescriptorSet::from(copy.srcSet).contents();
        DescriptorSet::from(copy.dstSet).contents().copyFrom(source, copy);
    }
}

}  // namespace baton::api
