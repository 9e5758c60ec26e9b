#pragma once

#include "api/device/device.hpp"

namespace baton::api {

// Views apply the conversion. A sampler must name the same one, so it has no use for it.
class YcbcrConversion : public ObjectOf<YcbcrConversion, VkSamplerYcbcrConversion> {
public:
    YcbcrConversion(Device& device, const Allocator& allocator,
                    const VkSamplerYcbcrConversionCreateInfo& info);

    // Without its chain.
    const VkSamplerYcbcrConversionCreateInfo& info() const { return info_; }

private:
    VkSamplerYcbcrConversionCreateInfo info_;
};

}  // namespace baton::api
