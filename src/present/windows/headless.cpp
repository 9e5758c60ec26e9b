#include "present/windows/headless.hpp"

#include <cstring>

#include "sync/wait.hpp"

namespace baton::present {

class HeadlessSurface::HeadlessCanvas final : public Canvas {
public:
    HeadlessCanvas(HeadlessSurface& surface, const Allocator& allocator, const CanvasInfo& info)
        : Canvas(allocator, info), surface_(surface) {
        for (uint32_t image = 0; image < info.imageCount; ++image) {
            addPrivateImage();
        }
    }

    ~HeadlessCanvas() override {
        for (uint32_t image = 0; image < info().imageCount; ++image) {
            surface_.stopReading(pixels(image));
        }
    }

    VkResult check() override {
        return fitsWindow(info().layout.extent, surface_.extent_.load()) ? VK_SUCCESS
                                                                         : VK_ERROR_OUT_OF_DATE_KHR;
    }

    VkResult show(uint32_t image, VkRect2D /*damage*/, bool /*keepsPace*/) override {
        surface_.putOnScreen(info().layout, pixels(image));
        return VK_SUCCESS;
    }

    bool isReading(uint32_t image) override { return surface_.shown_.load() == pixels(image); }
    void reclaim(uint32_t image) override { surface_.stopReading(pixels(image)); }

private:
    HeadlessSurface& surface_;
};

HeadlessSurface::HeadlessSurface() : Surface({this, 0}) {
    traits_ = {
        .hasBlueFirstFormats = true,
        .hasRedFirstFormats = true,
        .compositeAlpha =
            VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR | VK_COMPOSITE_ALPHA_POST_MULTIPLIED_BIT_KHR,
        .readsShownImage = true,
    };
}

Owned<Canvas> HeadlessSurface::makeCanvas(const Allocator& allocator, const CanvasInfo& info) {
    return makeOwnedAs<Canvas, HeadlessCanvas>(allocator, *this, allocator, info);
}

void HeadlessSurface::resize(VkExtent2D extent) {
    extent_.store(extent);
    tellUsers();
}

VkResult HeadlessSurface::read(VkExtent2D& extent, size_t& size, std::byte* packed) {
    // These frames are past their semaphores, so nothing that the program does can hold them up.
    sync::sleepUntil(endOfTakenTurns());

    const std::lock_guard lock(screenMutex_);
    const std::byte* shown = shown_.load();
    const size_t roomBytes = size;

    extent = shown != nullptr ? shownLayout_.extent : VkExtent2D{};
    size = shown != nullptr ? shownLayout_.packedBytes() : 0;
    if (shown == nullptr) {
        return VK_NOT_READY;
    }
    if (packed != nullptr && roomBytes < size) {
        return VK_INCOMPLETE;
    }
    if (packed != nullptr) {
        packPicture(shownLayout_, shown, packed);
    }
    return VK_SUCCESS;
}

void HeadlessSurface::putOnScreen(const PictureLayout& layout, const std::byte* pixels) {
    const std::lock_guard lock(screenMutex_);

    shownLayout_ = layout;
    shown_.store(pixels);
}

// With no memory for a copy, the screen goes blank.
void HeadlessSurface::stopReading(const std::byte* pixels) {
    const std::lock_guard lock(screenMutex_);

    if (shown_.load() != pixels) {
        return;
    }
    if (copy_.size() != shownLayout_.bytes()) {
        copy_ = Mapping::anonymous(shownLayout_.bytes());
    }
    if (!copy_.isEmpty()) {
        std::memcpy(copy_.data(), pixels, copy_.size());
    }
    shown_.store(copy_.data());
}

}  // namespace baton::present
