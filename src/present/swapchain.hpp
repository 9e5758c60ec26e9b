#pragma once

#include <mutex>
#include <optional>
#include <utility>

#include "present/display.hpp"
#include "present/lane.hpp"

namespace baton::present {

class Presenter;
struct PresentRequest;

// In the order that the specification gives for a present to several swapchains.
VkResult worseOf(VkResult first, VkResult second);

// A vkAcquireNextImageKHR. The signals are taken only once it can no longer fail.
struct AcquireCall {
    const char* name;
    uint64_t timeoutNs;
    uint32_t signalCount;
    FunctionRef<queue::SyncOperation(uint32_t)> takeSignal;
};

// Who has each image, and whether the window can still show them. Thread-safe.
//
// An image is the engine's from beginPresent() until the signals of the acquire() that hands it out
// again. That acquire need not wait for it.
class Swapchain final : public SurfaceUser, DisplayListener {
public:
    // Throws Error.
    Swapchain(Presenter& presenter, const Allocator& allocator, const Named& owner,
              Surface& surface, const CanvasInfo& info, VkPresentModeKHR mode);
    ~Swapchain();

    Surface& surface() { return surface_; }
    Display& display() { return display_; }
    std::byte* pixels(uint32_t image) const { return canvas_->pixels(image); }
    ShortText describe() const { return owner_.describe(); }

    // Each has the results of its Vulkan command. The first may throw, with no effect.
    VkResult acquire(const AcquireCall& call, uint32_t& image);
    VkResult waitForPresent(uint64_t presentId, uint64_t timeoutNs);

    // Whether the program has acquired the image, and not given it back.
    bool isHeld(uint32_t image);
    void release(uint32_t image);

    // The steps of a present, in order. The second numbers its frame, and the third gives its
    // result once it has been submitted.
    void checkWindowUnlessBusy();
    std::pair<uint64_t, Frame> beginPresent(const PresentRequest& request, Lanes& lanes);
    VkResult endPresent();

    // Reached when the present with that id is past its semaphores.
    sync::Point deliveryOf(uint64_t presentId) { return {&deliveredIds_, presentId}; }

    // VK_SUCCESS, or the worst of VK_SUBOPTIMAL_KHR, VK_ERROR_OUT_OF_DATE_KHR and
    // VK_ERROR_SURFACE_LOST_KHR that has been passed to degrade().
    VkResult status() const {
        return surface_.isLost() ? VK_ERROR_SURFACE_LOST_KHR : status_.load();
    }
    void degrade(VkResult result);

private:
    class ReturnJob;

    struct ImageState {
        bool isHeld = false;
        // Its latest present, and the lanes that took it. Zero and null if it has had none.
        uint64_t frame = 0;
        Lanes* lanes = nullptr;
    };

    void onWindowChange() override;
    void onShown(uint64_t presentId) override;
    void onFailure(VkResult result) override { degrade(result); }
    void worsenStatus(VkResult result);
    void checkWindow();

    // These four need the lock.
    bool isFree(uint32_t image);
    std::optional<uint32_t> chooseImage();
    void handOut(uint32_t image, const AcquireCall& call);
    void handOutEarly(uint32_t image, const AcquireCall& call);

    size_t digestOf(uint32_t image) const;

    Presenter& presenter_;
    const Named& owner_;
    Surface& surface_;
    const Owned<Canvas> canvas_;

    std::atomic<VkResult> status_ = VK_SUCCESS;
    std::atomic<uint64_t> shownId_ = 0;
    // A failure ends the waits on all three: it adds one to the first, and takes the other two to
    // their highest value.
    sync::Counter imagesGivenBack_;
    sync::Counter deliveredIds_;
    sync::Counter shownIds_;

    std::mutex mutex_;
    Vector<ImageState> images_;
    Vector<uint32_t> candidates_;
    VkPresentModeKHR mode_;
    uint64_t presentCount_ = 0;
    uint64_t acquireCount_ = 0;
    VkResult latestPresentResult_ = VK_SUCCESS;
    Random random_;

    Display display_;
};

}  // namespace baton::present
