#include "api/image/image_view.hpp"

#include "api/image/image.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

format::ImageDescriptor describeView(Device& device, const VkImageViewCreateInfo& info) {
    const Image& image = Image::from(info.image);
    const format::ViewShape shape{info.viewType, &requireFormat(info.format, "vkCreateImageView"),
                                  info.components, info.subresourceRange};

    return format::describeImageView(image.layout(), image.data(), shape, instructionSetOf(device));
}

}  // namespace

ImageView::ImageView(Device& device, const Allocator& /*allocator*/,
                     const VkImageViewCreateInfo& info)
    : ObjectOf("VkImageView"), descriptor_(describeView(device, info)) {}

VkResult CreateImageView(VkDevice device, const VkImageViewCreateInfo* pCreateInfo,
                         const VkAllocationCallbacks* pAllocator, VkImageView* pView) {
    return createObject<ImageView>(device, pAllocator, pView, *pCreateInfo);
}

void DestroyImageView(VkDevice device, VkImageView view, const VkAllocationCallbacks* pAllocator) {
    destroyObject<ImageView>(device, view, pAllocator);
}

}  // namespace baton::api
