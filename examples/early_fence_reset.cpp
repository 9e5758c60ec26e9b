// The frame's fence is reset before the acquire. When the window has been resized, the acquire
// fails and nothing is submitted, so the next wait for that fence never ends.

#include "support/screen.hpp"

static void example(bool fixed) {
    Screen screen;
    VkFence frameDone = screen.createFences("frame done", 1).front();
    VkSemaphore acquired = screen.device.createSemaphore("acquired");
    const auto drawn = screen.createSemaphores("drawn", screen.imageCount());

    for (uint32_t frame = 0; frame < kFrameCount; ++frame) {
        uint32_t image = 0;

        waitFor(screen.device, frameDone);
        if (!fixed) {
            screen.reset(frameDone);
        }
        if (!screen.acquire(acquired, image)) {
            screen.remakeSwapchain();
            continue;
        }
        if (fixed) {
            screen.reset(frameDone);
        }

        submit(screen.queue, {.waits = {{acquired}},
                              .commands = screen.recordFrame(image, frame),
                              .signals = {{drawn[image]}},
                              .fence = frameDone});
        if (!screen.present(image, drawn[image])) {
            screen.remakeSwapchain();
        }
    }
    screen.waitIdle();
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
