// A frame with nothing to do is skipped, and its signal with it. The host still waits for it.

#include <array>

#include "support/example.hpp"

static void example(bool fixed) {
    constexpr std::array kFrameHasWork = {true, true, false};

    Device device;
    const Queue queue = device.takeQueue(VK_QUEUE_TRANSFER_BIT, "main");
    const Buffer target = device.createBuffer("target", kWordCount);
    VkSemaphore frames = device.createTimeline("frames done");

    uint32_t frame = 0;
    for (const bool hasWork : kFrameHasWork) {
        Batch batch{.signals = {{frames, ++frame}}};
        if (hasWork) {
            batch.commands = device.record(
                queue, "frame", [&](VkCommandBuffer commands) { fill(commands, target, frame); });
        }

        if (hasWork || fixed) {
            submit(queue, batch);
        }
        waitFor(device, {frames, frame});
    }
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
