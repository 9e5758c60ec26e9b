#pragma once

#include "api/device/device.hpp"
#include "format/ycbcr.hpp"

namespace baton::api {

class Image;

class ImageView : public ObjectOf<ImageView, VkImageView> {
public:
    ImageView(Device& device, const Allocator& allocator, const VkImageViewCreateInfo& info);

    // Descriptor sets point at this.
    const format::ImageDescriptor& descriptor() const { return descriptor_; }

    const Image& image() const { return image_; }
    const format::ViewShape& shape() const { return shape_; }
    const format::FormatInfo& format() const { return *shape_.format; }

    // For an attachment, which has all the aspects of its format whichever the view names.
    format::ImageDescriptor describeAspect(VkImageAspectFlags aspect) const;

private:
    const Image& image_;
    const format::ViewShape shape_;
    const Owned<format::YcbcrPlanes> planes_;  // Null unless it has a conversion.
    const format::ImageDescriptor descriptor_;
};

}  // namespace baton::api
