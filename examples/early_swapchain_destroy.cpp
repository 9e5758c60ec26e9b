// The program waits for its last frame's fence and destroys the swapchain. The present comes after
// that fence, and may not have begun.

#include "support/screen.hpp"

static void example(bool fixed) {
    Screen screen;
    VkFence frameDone = screen.device.createFence("frame done");
    VkSemaphore acquired = screen.device.createSemaphore("acquired");
    VkSemaphore drawn = screen.device.createSemaphore("drawn");
    uint32_t image = 0;

    while (!screen.acquire(acquired, image)) {
        screen.remakeSwapchain();
    }
    submit(screen.queue, {.waits = {{acquired}},
                          .commands = screen.recordFrame(image, 0),
                          .signals = {{drawn}},
                          .fence = frameDone});
    screen.present(image, drawn);

    waitFor(screen.device, frameDone);
    if (fixed) {
        screen.waitIdle();
    }
    screen.destroySwapchain();

    // It would tell of a device that has been lost.
    screen.waitIdle();
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
