#pragma once

#include "api/image/image.hpp"
#include "api/present/surface.hpp"
#include "present/swapchain.hpp"

namespace baton::api {

class Swapchain : public ObjectOf<Swapchain, VkSwapchainKHR> {
public:
    Swapchain(Device& device, const Allocator& allocator, const VkSwapchainCreateInfoKHR& info);

    present::Swapchain& core() { return core_; }
    std::span<const Owned<Image>> images() const { return images_; }
    VkExtent2D extent() const { return canvasInfo_.layout.extent; }

    // Gives an image the memory of one of the swapchain's.
    void bind(Image& image, uint32_t index) { image.bind(core_.pixels(index)); }

    // Leaves the window to another swapchain. Images that are held can still be presented.
    void retire() { occupancy_.end(); }
    bool isRetired() const { return occupancy_.hasEnded(); }

    // Refuses the current call unless the program has acquired that image.
    void requireHeld(const char* call, uint32_t index);

private:
    class Occupancy : baton::Immovable {
    public:
        Occupancy(Presentation& presentation, Surface& surface, const Swapchain& swapchain);
        ~Occupancy() { end(); }

        void end();
        bool hasEnded() const { return hasEnded_.load(); }

    private:
        Presentation& presentation_;
        Surface& surface_;
        const Swapchain& swapchain_;
        std::atomic<bool> hasEnded_ = false;
    };

    Device& device_;
    Surface& surface_;
    Occupancy occupancy_;
    const Vector<Owned<Image>> images_;
    const present::CanvasInfo canvasInfo_;
    const Heap::Claim claim_;
    present::Swapchain core_;
};

}  // namespace baton::api
