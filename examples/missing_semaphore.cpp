// One queue reads what another writes, and only the order of the submit calls suggests which is
// first.

#include "support/example.hpp"

static void example(bool fixed) {
    Device device;
    const Queue writer = device.takeQueue(VK_QUEUE_TRANSFER_BIT, "writer");
    const Queue reader = device.takeQueue(VK_QUEUE_TRANSFER_BIT, "reader");
    const Buffer data = device.createBuffer("data", kWordCount);
    const Buffer result = device.createBuffer("result", kWordCount);
    VkSemaphore written = device.createSemaphore("data written");
    VkFence done = device.createFence("data read");

    Batch write;
    write.commands = device.record(writer, "write data",
                                   [&](VkCommandBuffer commands) { fill(commands, data, 42); });

    Batch read{.fence = done};
    read.commands = device.record(reader, "read data", [&](VkCommandBuffer commands) {
        copy(commands, data, result);
        releaseToHost(commands);
    });

    if (fixed) {
        write.signals = {{written}};
        read.waits = {{written}};
    }
    submit(writer, write);
    doOtherWork();
    submit(reader, read);

    waitFor(device, done);
    expectWords(result, 42, "the result");
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
