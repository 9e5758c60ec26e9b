// A copy waits for a semaphore, but the wait's stage mask names only the shaders that follow it.

#include "support/example.hpp"

static void example(bool fixed) {
    Device device;
    const Queue writer = device.takeQueue(VK_QUEUE_TRANSFER_BIT, "writer");
    const Queue reader = device.takeQueue(VK_QUEUE_COMPUTE_BIT, "reader");
    const Buffer data = device.createBuffer("data", kWordCount);
    const Buffer result = device.createBuffer("result", kWordCount);
    VkSemaphore written = device.createSemaphore("data written");
    VkFence done = device.createFence("data read");

    VkCommandBuffer write = device.record(
        writer, "write data", [&](VkCommandBuffer commands) { fill(commands, data, 42); });
    VkCommandBuffer read = device.record(reader, "read data", [&](VkCommandBuffer commands) {
        copy(commands, data, result);
        releaseToHost(commands);
    });

    const VkPipelineStageFlags2 heldBack =
        fixed ? VK_PIPELINE_STAGE_2_TRANSFER_BIT : VK_PIPELINE_STAGE_2_COMPUTE_SHADER_BIT;
    submit(writer, {.commands = write, .signals = {{written}}});
    submit(reader, {.waits = {{written, 0, heldBack}}, .commands = read, .fence = done});

    waitFor(device, done);
    expectWords(result, 42, "the result");
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
