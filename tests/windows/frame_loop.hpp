#pragma once

#include <deque>
#include <optional>

#include "support/vulkan/commands.hpp"
#include "support/vulkan/sync.hpp"
#include "windows/window.hpp"

namespace baton::test {

// A device with every presentation extension and feature.
class PresentingDevice : public Device {
public:
    explicit PresentingDevice(const std::vector<Variable>& settings = {},
                              const VkAllocationCallbacks* callbacks = nullptr);
};

class Surface {
public:
    Surface(const Device& device, TestWindow& window)
        : device_(device), handle_(window.createSurface(device.instance(), device.allocator())) {}
    ~Surface() { vkDestroySurfaceKHR(device_.instance(), handle_, device_.allocator()); }

    Surface(const Surface&) = delete;
    Surface& operator=(const Surface&) = delete;

    operator VkSurfaceKHR() const { return handle_; }
    VkSurfaceCapabilitiesKHR capabilities() const;

private:
    const Device& device_;
    VkSurfaceKHR handle_;
};

struct SwapchainOptions {
    uint32_t imageCount = 3;
    VkPresentModeKHR mode = VK_PRESENT_MODE_FIFO_KHR;
    VkFormat format = VK_FORMAT_B8G8R8A8_UNORM;
    VkExtent2D extent = kWindowExtent;
    VkSwapchainKHR old = VK_NULL_HANDLE;
    VkSwapchainCreateFlagsKHR flags = 0;
    const void* next = nullptr;
};

struct Present {
    uint32_t image;
    VkSemaphore wait = VK_NULL_HANDLE;
    uint64_t id = 0;
    VkFence fence = VK_NULL_HANDLE;
    const void* next = nullptr;
};

// A swapchain named "screen", with the steps of a frame and a correct loop of them. It keeps what
// its work uses, and waits for the device at the end of the scope.
class Swapchain {
public:
    Swapchain(const Device& device, const Surface& surface, const SwapchainOptions& options = {});
    ~Swapchain();

    operator VkSwapchainKHR() const { return handle_; }
    const std::vector<VkImage>& images() const { return images_; }
    Picture picture(uint32_t frame) const { return pictureOfFrame(frame, options_.extent); }

    VkResult tryAcquire(uint32_t& image, VkSemaphore semaphore, VkFence fence = VK_NULL_HANDLE,
                        uint64_t timeoutNs = kPatienceNs) const;
    uint32_t acquire(VkSemaphore semaphore, VkFence fence = VK_NULL_HANDLE) const;
    uint32_t acquireAndWait();

    // Commands that put picture(frame) in an image, ready to present.
    VkCommandBuffer recordFrame(VkImage image, uint32_t frame);

    VkResult present(const Queue& queue, const Present& request) const;
    VkResult waitForPresent(uint64_t id, uint64_t timeoutNs = kPatienceNs) const;

    // Presents the next frame, whose number is its id, with two in flight. Gives the first result
    // that is not VK_SUCCESS.
    VkResult drawFrame(const Queue& queue, const void* presentNext = nullptr);
    void drawFrames(uint32_t count);
    uint32_t frameCount() const { return frameCount_; }
    const std::vector<uint32_t>& acquireOrder() const { return acquireOrder_; }

    VkSemaphore makeSemaphore() { return semaphores_.emplace_back(device_); }

    // Without waiting for anything.
    void destroy() { handle_.destroy(); }

private:
    const Device& device_;
    const SwapchainOptions options_;
    std::deque<Buffer> pictures_;
    std::deque<Commands> commands_;
    std::deque<BinarySemaphore> semaphores_;
    std::deque<Fence> frameFences_;
    std::vector<VkSemaphore> drawnSemaphores_;
    Owned<VkSwapchainKHR> handle_;
    std::vector<VkImage> images_;
    std::vector<uint32_t> acquireOrder_;
    uint32_t frameCount_ = 0;
};

}  // namespace baton::test
