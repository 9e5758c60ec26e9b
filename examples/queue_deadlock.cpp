// Two queues hand a buffer back and forth, and each waits for the other to go first.

#include "support/example.hpp"

static void example(bool fixed) {
    constexpr uint64_t kFrameCount = 3;

    Device device;
    const Queue uploader = device.takeQueue(VK_QUEUE_TRANSFER_BIT, "uploader");
    const Queue consumer = device.takeQueue(VK_QUEUE_TRANSFER_BIT, "consumer");
    VkSemaphore uploaded = device.createTimeline("frames uploaded");
    VkSemaphore consumed = device.createTimeline("frames consumed");

    for (uint64_t frame = 1; frame <= kFrameCount; ++frame) {
        // The buffer is free once the frame before this one is consumed.
        const uint64_t lastUser = fixed ? frame - 1 : frame;

        submit(uploader, {.waits = {{consumed, lastUser}}, .signals = {{uploaded, frame}}});
        submit(consumer, {.waits = {{uploaded, frame}}, .signals = {{consumed, frame}}});
    }
    waitFor(device, {consumed, kFrameCount});
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
