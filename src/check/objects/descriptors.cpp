#include "check/objects/descriptors.hpp"

#include "format/null_view.hpp"

namespace baton::check {
namespace {

constexpr format::SamplerDescriptor kPlainSampler{};

bool isGone(const Tracked* object) {
    return object != nullptr && (object->isDestroyed() || isGone(object->backing.get()));
}

}  // namespace

void disarmIfDangling(const DescriptorSet& set, size_t slot) {
    const Descriptor& descriptor = set.slots[slot].descriptor;
    if (set.bytes.empty() || set.isDestroyed()) {
        return;
    }

    std::byte* bytes = &set.bytes[slot * shader::kDescriptorBytes];
    if (isGone(descriptor.sampler.get())) {
        reinterpret_cast<shader::ImageDescriptor*>(bytes)->sampler = &kPlainSampler;
    }
    if (!isGone(descriptor.target.get())) {
        return;
    }
    if (descriptor.target == descriptor.resource) {
        reinterpret_cast<shader::BufferDescriptor*>(bytes)->sizeBytes = 0;
    } else {
        reinterpret_cast<shader::ImageDescriptor*>(bytes)->view = &format::kNullView;
    }
}

}  // namespace baton::check
