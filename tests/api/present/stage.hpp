#pragma once

#include "support/test.hpp"
#include "support/vulkan/controls.hpp"
#include "windows/frame_loop.hpp"

namespace baton::test {

inline constexpr VkExtent2D kOtherExtent{100, 70};
inline constexpr uint64_t kBriefNs = 20 * kMillisecondNs;

inline constexpr const char* kLayerLacksMaintenance =
    "layer 1.3.239 does not follow present fences and released images";
inline constexpr const char* kLayerLacksFailures =
    "layer 1.3.239 does not follow the waits of a failed present, or a lost device";

// A window, a device and a surface.
struct Stage {
    explicit Stage(std::initializer_list<Variable> settings = {},
                   Platform platform = Platform::kHeadless, ServerUse use = ServerUse::kShared)
        : window(makeWindow(platform, use)), device(settings) {}

    // What the window shows once the swapchain's latest frame has reached it.
    Picture shownBy(const Swapchain& swapchain) const {
        require(swapchain.waitForPresent(swapchain.frameCount()));
        return window->read(device);
    }

    std::unique_ptr<TestWindow> window;
    PresentingDevice device;
    Surface surface{device, *window};
    Controls controls{device};
    const Queue& queue = device.queue();
};

// Draws until a frame fails, which a window that is gone or resized must bring about at once.
inline VkResult drawUntilFailure(Swapchain& swapchain, const Queue& queue) {
    VkResult result = VK_SUCCESS;

    for (size_t frame = 0; frame < 3 * swapchain.images().size() && result == VK_SUCCESS; ++frame) {
        result = swapchain.drawFrame(queue);
    }
    return result;
}

}  // namespace baton::test
