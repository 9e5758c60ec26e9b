// The semaphore that a present waits for is kept with the frame in flight, like the fence. But the
// fence says only that drawing has finished, and nothing of the present. Getting an image back
// does, so the fix keeps a semaphore for each image.

#include "support/screen.hpp"

static void example(bool fixed) {
    Screen screen;
    const auto frameDone = screen.createFences("frame done", kFramesInFlight);
    const auto acquired = screen.createSemaphores("acquired", kFramesInFlight);
    const auto drawn =
        screen.createSemaphores("drawn", fixed ? screen.imageCount() : kFramesInFlight);

    for (uint32_t frame = 0; frame < kFrameCount; ++frame) {
        const uint32_t slot = frame % kFramesInFlight;
        uint32_t image = 0;

        waitFor(screen.device, frameDone[slot]);
        if (!screen.acquire(acquired[slot], image)) {
            screen.remakeSwapchain();
            continue;
        }

        VkSemaphore frameDrawn = drawn[fixed ? image : slot];
        screen.reset(frameDone[slot]);
        submit(screen.queue, {.waits = {{acquired[slot]}},
                              .commands = screen.recordFrame(image, frame),
                              .signals = {{frameDrawn}},
                              .fence = frameDone[slot]});

        if (!screen.present(image, frameDrawn)) {
            screen.remakeSwapchain();
        }
    }
    screen.waitIdle();
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
