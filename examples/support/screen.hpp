#pragma once

#include <vector>

#include "example.hpp"

inline constexpr uint32_t kFrameCount = 8;
inline constexpr uint32_t kFramesInFlight = 2;
inline constexpr uint32_t kImageCount = 3;

// A device, a headless surface and its swapchain. Like Device, it does no synchronisation.
class Screen {
public:
    Screen();

    Device device;
    const Queue queue = device.takeQueue(VK_QUEUE_TRANSFER_BIT, "main");

    std::vector<VkSemaphore> createSemaphores(const std::string& name, size_t count);

    // They start out signalled.
    std::vector<VkFence> createFences(const std::string& name, size_t count);

    void createSwapchain();
    void destroySwapchain();
    size_t imageCount() const { return images_.size(); }

    // Each gives false if the swapchain is out of date, and throws on any other error.
    bool acquire(VkSemaphore signal, uint32_t& image);
    bool present(uint32_t image, VkSemaphore wait);

    // Commands that fill an image with the frame's colour, ready to present.
    VkCommandBuffer recordFrame(uint32_t image, uint32_t frame);

    void waitIdle() const { CHECK_VK(vkQueueWaitIdle(queue.handle)); }
    void reset(VkFence fence) const { CHECK_VK(vkResetFences(device.handle(), 1, &fence)); }

    void remakeSwapchain() {
        waitIdle();
        destroySwapchain();
        createSwapchain();
    }

private:
    // Shared with the device's clean-up, which runs after this object's members are gone.
    struct Handles {
        VkSurfaceKHR surface = VK_NULL_HANDLE;
        VkSwapchainKHR swapchain = VK_NULL_HANDLE;
    };

    std::shared_ptr<Handles> handles_ = std::make_shared<Handles>();
    std::vector<VkImage> images_;
};
