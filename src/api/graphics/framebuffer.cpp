#include "api/graphics/framebuffer.hpp"

#include "generated/prototypes.hpp"

namespace baton::api {

Framebuffer::Framebuffer(Device& /*device*/, const Allocator& allocator,
                         const VkFramebufferCreateInfo& info)
    : ObjectOf("VkFramebuffer"), views_(allocator), layerCount_(info.layers) {
    if ((info.flags & VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT) == 0) {
        views_.assign(info.pAttachments, info.pAttachments + info.attachmentCount);
    }
}

VkResult CreateFramebuffer(VkDevice device, const VkFramebufferCreateInfo* pCreateInfo,
                           const VkAllocationCallbacks* pAllocator, VkFramebuffer* pFramebuffer) {
    return createObject<Framebuffer>(device, pAllocator, pFramebuffer, *pCreateInfo);
}

void DestroyFramebuffer(VkDevice device, VkFramebuffer framebuffer,
                        const VkAllocationCallbacks* pAllocator) {
    destroyObject<Framebuffer>(device, framebuffer, pAllocator);
}

}  // namespace baton::api
