// A copy reads what a fill writes. Being in one command buffer does not order them.

#include "support/example.hpp"

static void example(bool fixed) {
    Device device;
    const Queue queue = device.takeQueue(VK_QUEUE_TRANSFER_BIT, "main");
    const Buffer data = device.createBuffer("data", kWordCount);
    const Buffer result = device.createBuffer("result", kWordCount);
    VkFence done = device.createFence("done");

    VkCommandBuffer both = device.record(queue, "fill, then copy", [&](VkCommandBuffer commands) {
        fill(commands, data, 42);
        if (fixed) {
            barrier(commands, VK_PIPELINE_STAGE_2_TRANSFER_BIT, VK_PIPELINE_STAGE_2_TRANSFER_BIT);
        }
        copy(commands, data, result);
        releaseToHost(commands);
    });
    submit(queue, {.commands = both, .fence = done});

    waitFor(device, done);
    expectWords(result, 42, "the result");
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
