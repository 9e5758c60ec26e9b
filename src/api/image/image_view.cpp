#include "api/image/image_view.hpp"

#include "api/image/image.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {

ImageView::ImageView(Device& device, const Allocator& /*allocator*/,
                     const VkImageViewCreateInfo& info)
    : ObjectOf("VkImageView"),
      image_(Image::from(info.image)),
      shape_{info.viewType, &requireFormat(info.format, "vkCreateImageView"), info.components,
             info.subresourceRange},
      descriptor_(format::describeImageView(image_.layout(), image_.data(), shape_,
                                            instructionSetOf(device))) {}

format::ImageDescriptor ImageView::describeAspect(VkImageAspectFlags aspect) const {
    format::ViewShape shape = shape_;

    shape.range.aspectMask = aspect;
    return format::describeImageView(image_.layout(), image_.data(), shape,
                                     format::InstructionSet::Portable);
}

VkResult CreateImageView(VkDevice device, const VkImageViewCreateInfo* pCreateInfo,
                         const VkAllocationCallbacks* pAllocator, VkImageView* pView) {
    return createObject<ImageView>(device, pAllocator, pView, *pCreateInfo);
}

void DestroyImageView(VkDevice device, VkImageView view, const VkAllocationCallbacks* pAllocator) {
    destroyObject<ImageView>(device, view, pAllocator);
}

}  // namespace baton::api
