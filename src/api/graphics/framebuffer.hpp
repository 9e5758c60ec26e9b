#pragma once

#include "api/device/device.hpp"

namespace baton::api {

class Framebuffer : public ObjectOf<Framebuffer, VkFramebuffer> {
public:
    Framebuffer(Device& device, const Allocator& allocator, const VkFramebufferCreateInfo& info);

    // Empty if it is imageless.
    std::span<const VkImageView> views() const { return views_; }
    uint32_t layerCount() const { return layerCount_; }

private:
    Vector<VkImageView> views_;
    const uint32_t layerCount_;
};

}  // namespace baton::api
