// The host reads a result without waiting for the work that writes it.

#include "support/example.hpp"

static void example(bool fixed) {
    Device device;
    const Queue queue = device.takeQueue(VK_QUEUE_TRANSFER_BIT, "main");
    const Buffer result = device.createBuffer("result", kWordCount);
    VkFence done = device.createFence("result written");

    VkCommandBuffer write = device.record(queue, "write result", [&](VkCommandBuffer commands) {
        fill(commands, result, 42);
        releaseToHost(commands);
    });
    submit(queue, {.commands = write, .fence = done});
    doOtherWork();

    if (fixed) {
        waitFor(device, done);
    }
    expectWords(result, 42, "the result");
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
