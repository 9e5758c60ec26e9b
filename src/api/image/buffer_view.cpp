#include "api/image/buffer_view.hpp"

#include "api/image/image.hpp"
#include "api/memory/buffer.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

format::ImageDescriptor describeView(Device& device, const VkBufferViewCreateInfo& info) {
    const Buffer& buffer = Buffer::from(info.buffer);
    const std::span memory(buffer.address(info.offset), buffer.rangeBytes(info.offset, info.range));

    return format::describeTexelBuffer(requireFormat(info.format, "vkCreateBufferView"), memory,
                                       instructionSetOf(device));
}

}  // namespace

BufferView::BufferView(Device& device, const Allocator& /*allocator*/,
                       const VkBufferViewCreateInfo& info)
    : ObjectOf("VkBufferView"), descriptor_(describeView(device, info)) {}

VkResult CreateBufferView(VkDevice device, const VkBufferViewCreateInfo* pCreateInfo,
                          const VkAllocationCallbacks* pAllocator, VkBufferView* pView) {
    return createObject<BufferView>(device, pAllocator, pView, *pCreateInfo);
}

void DestroyBufferView(VkDevice device, VkBufferView view,
                       const VkAllocationCallbacks* pAllocator) {
    destroyObject<BufferView>(device, view, pAllocator);
}

}  // namespace baton::api
