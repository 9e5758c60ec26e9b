#pragma once

#include <vulkan/vulkan_core.h>

#include "base/allocator.hpp"
#include "base/basics.hpp"
#include "base/os/mapping.hpp"
#include "present/picture.hpp"

namespace baton::present {

struct CanvasInfo {
    PictureLayout layout;
    // At least layout.bytes().
    size_t imageBytes;
    uint32_t imageCount;
};

// The memory of one swapchain's images, and the window system's way of showing them. The device
// draws straight into that memory. show() is called from one thread, and the rest from any.
//
// A result is VK_SUCCESS, VK_ERROR_OUT_OF_DATE_KHR or VK_ERROR_SURFACE_LOST_KHR.
class Canvas : Immovable {
public:
    virtual ~Canvas() = default;

    const CanvasInfo& info() const { return info_; }
    std::byte* pixels(uint32_t image) const { return images_[image].data(); }

    // Whether the window still fits the images.
    virtual VkResult check() = 0;

    // Whether check() would have to wait for a show() that is about to give the same answer.
    virtual bool isBusy() { return false; }

    // Only `damage` differs from the frame before. With `keepsPace`, a window system that has a
    // pace of its own is waited for.
    virtual VkResult show(uint32_t image, VkRect2D damage, bool keepsPace) = 0;

    // Whether the window system may still read an image that has been shown.
    virtual bool isReading(uint32_t /*image*/) { return false; }

    // Returns, in bounded time, when it no longer does.
    virtual void reclaim(uint32_t /*image*/) {}

protected:
    Canvas(const Allocator& allocator, const CanvasInfo& info) : info_(info), images_(allocator) {}

    // Each adds the next image, or throws Error. The second gives the file to share it by.
    void addPrivateImage();
    FileDescriptor addSharedImage();

private:
    void addImage(Mapping pages);

    const CanvasInfo info_;
    Vector<Mapping> images_;
};

}  // namespace baton::present
