#pragma once

#include "present/surface.hpp"

namespace baton::present {

// A window that only test code can see and change. Showing an image copies nothing: the surface
// refers to it, and takes a copy only if the image is wanted back before another replaces it.
class HeadlessSurface final : public Surface {
public:
    HeadlessSurface();

    Owned<Canvas> makeCanvas(const Allocator& allocator, const CanvasInfo& info) override;

    // 0 by 0 minimises it, and kAnyExtent undoes a resize.
    void resize(VkExtent2D extent);

    // The contract is that of vkReadSurfaceBATON.
    VkResult read(VkExtent2D& extent, size_t& size, std::byte* packed);

private:
    class HeadlessCanvas;

    std::optional<VkExtent2D> measure() override { return extent_.load(); }

    void putOnScreen(const PictureLayout& layout, const std::byte* pixels);
    void stopReading(const std::byte* pixels);

    alignas(sizeof(VkExtent2D)) std::atomic<VkExtent2D> extent_ = kAnyExtent;

    // Written under the lock. It points into a swapchain's image or into the copy, or is null.
    std::atomic<const std::byte*> shown_ = nullptr;
    std::mutex screenMutex_;
    PictureLayout shownLayout_{};
    Mapping copy_;
};

}  // namespace baton::present
