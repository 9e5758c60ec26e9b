// The program draws as soon as vkAcquireNextImageKHR has named an image. The window may be reading
// it until the acquire's semaphore is signalled.

#include "support/screen.hpp"

static void example(bool fixed) {
    Screen screen;
    const auto acquired = screen.createSemaphores("acquired", kFrameCount);
    const auto drawn = screen.createSemaphores("drawn", kFrameCount);

    for (uint32_t frame = 0; frame < kFrameCount; ++frame) {
        uint32_t image = 0;

        if (!screen.acquire(acquired[frame], image)) {
            screen.remakeSwapchain();
            continue;
        }

        Batch draw{.commands = screen.recordFrame(image, frame), .signals = {{drawn[frame]}}};
        if (fixed) {
            draw.waits = {{acquired[frame]}};
        }
        submit(screen.queue, draw);

        if (!screen.present(image, drawn[frame])) {
            screen.remakeSwapchain();
        }
    }
    screen.waitIdle();
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
