#pragma once

#include "api/device/device.hpp"
#include "format/image_descriptor.hpp"

namespace baton::api {

class ImageView : public ObjectOf<ImageView, VkImageView> {
public:
    ImageView(Device& device, const Allocator& allocator, const VkImageViewCreateInfo& info);

    // Descriptor sets point at this.
    const format::ImageDescriptor& descriptor() const { return descriptor_; }

private:
    const format::ImageDescriptor descriptor_;
};

}  // namespace baton::api
