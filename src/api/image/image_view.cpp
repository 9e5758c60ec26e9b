#include "api/image/image_view.hpp"

#include "api/image/image.hpp"
#include "api/image/ycbcr_conversion.hpp"
#include "api/structures.hpp"
#include "format/aspects.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

Owned<format::YcbcrPlanes> planesOf(Device& device, const Allocator& allocator,
                                    const VkImageViewCreateInfo& info,
                                    const format::ViewShape& shape) {
    const auto* link = findInChain<VkSamplerYcbcrConversionInfo>(
        info.pNext, VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_INFO);
    if (link == nullptr || !shape.format->isMultiPlanar()) {
        return {nullptr, {allocator}};
    }

    const Image& image = Image::from(info.image);
    return allocator.makeOwned<format::YcbcrPlanes>(format::describePlanes(
        image.layout(), image.data(), shape, YcbcrConversion::from(link->conversion).info(),
        instructionSetOf(device)));
}

}  // namespace

ImageView::ImageView(Device& device, const Allocator& allocator, const VkImageViewCreateInfo& info)
    : ObjectOf("VkImageView"),
      image_(Image::from(info.image)),
      shape_{info.viewType, &requireFormat(info.format, "vkCreateImageView"), info.components,
             info.subresourceRange},
      planes_(planesOf(device, allocator, info, shape_)),
      descriptor_(planes_ ? format::describeConvertedView(*planes_)
                          : format::describeImageView(image_.layout(), image_.data(), shape_,
                                                      instructionSetOf(device))) {}

format::ImageDescriptor ImageView::describeAspect(VkImageAspectFlags aspect) const {
    format::ViewShape shape = shape_;

    shape.range.aspectMask =
        format::attachedAspect(*image_.shape().format, shape_.range.aspectMask, aspect);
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
