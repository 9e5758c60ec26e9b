#pragma once

#include <deque>
#include <memory>
#include <random>
#include <span>
#include <vector>

#include "frame_painter.hpp"
#include "support/vulkan/sync.hpp"

namespace baton::test {

struct FrameCounts {
    uint64_t presents = 0;
    uint64_t swapchains = 0;
    uint64_t reads = 0;
    // Accepted, and never shown because the device was lost.
    uint64_t lostPresents = 0;
};

// A random but correct frame loop on a headless surface of its own. Its functions throw VulkanError
// at a result that is not the one expected, and std::runtime_error at a wrong picture.
class FramePlayer {
public:
    // The queues are of one family, and nobody else uses them. The index is the one that baton.h
    // will know the new surface by.
    FramePlayer(const Device& device, const FramePainter& painter, std::span<const Queue> queues,
                uint32_t surfaceIndex, uint64_t seed);
    // The queues must be idle, or the device lost.
    ~FramePlayer();

    FramePlayer(const FramePlayer&) = delete;
    FramePlayer& operator=(const FramePlayer&) = delete;

    // Presents a frame, or gives an image back, or finds the swapchain out of date.
    void step();

    // One of these comes last.
    void finish();
    void finishAfterLoss();

    const FrameCounts& counts() const { return counts_; }

private:
    struct Chain {
        Owned<VkSwapchainKHR> handle;
        VkExtent2D extent;
        std::vector<VkImage> images;
        std::vector<Owned<VkImageView>> views;
        bool hasPresented = false;
    };

    // One frame in flight.
    struct Slot {
        Slot(const Device& device, uint32_t family);

        Commands commands;
        BinarySemaphore acquired;
        BinarySemaphore drawn;
        Fence presented;
        // A retired swapchain lives until its last present fence has been waited for.
        std::shared_ptr<Chain> chain;
    };

    uint32_t below(size_t limit) { return random_() % limit; }
    bool oneIn(uint32_t count) { return below(count) == 0; }
    const Queue& anyQueue() { return queues_[below(queues_.size())]; }

    void remakeSwapchain();
    void resizeWindow();
    void expectWindowResult(VkResult result) const;

    void acquireAndRelease(const Fence& fence);
    void drawAndPresent(Slot& slot);
    VkResult present(const Slot& slot, uint32_t image);
    void checkPicture();

    const Device& device_;
    const FramePainter& painter_;
    const std::span<const Queue> queues_;
    const uint32_t surfaceIndex_;
    std::mt19937_64 random_;
    VkSurfaceKHR surface_ = VK_NULL_HANDLE;
    VkExtent2D windowExtent_{32, 32};

    std::shared_ptr<Chain> chain_;
    std::deque<Slot> slots_;
    const Queue* presentQueue_ = queues_.data();
    bool isOutOfDate_ = true;

    // By frame number, which is also the present's id. Frame 0 is the empty screen.
    std::vector<VkExtent2D> acceptedExtents_{VkExtent2D{}};
    // The screen shows this frame or a later one.
    uint32_t oldestVisible_ = 0;
    FrameCounts counts_;
};

}  // namespace baton::test
