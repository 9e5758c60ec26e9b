#pragma once

#include "api/device/device.hpp"
#include "format/image_descriptor.hpp"

namespace baton::api {

class Sampler : public ObjectOf<Sampler, VkSampler> {
public:
    Sampler(Device& device, const Allocator& allocator, const VkSamplerCreateInfo& info);

    // Descriptor sets point at this.
    const format::SamplerDescriptor& descriptor() const { return descriptor_; }

private:
    const format::SamplerDescriptor descriptor_;
};

}  // namespace baton::api
