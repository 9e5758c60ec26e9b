// Counters are read on the assumption that new memory holds zeros.

#include "support/example.hpp"
#include "support/resources.hpp"

static void example(bool fixed) {
    Device device;
    const Queue queue = device.takeQueue(VK_QUEUE_TRANSFER_BIT, "main");
    const Buffer counters =
        createPlainBuffer(device, kWordCount, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT);
    const Buffer result = device.createBuffer("result", kWordCount);

    runAndWait(device, queue, "read counters", [&](VkCommandBuffer commands) {
        if (fixed) {
            fill(commands, counters, 0);
            barrier(commands, VK_PIPELINE_STAGE_2_TRANSFER_BIT, VK_PIPELINE_STAGE_2_TRANSFER_BIT);
        }
        copy(commands, counters, result);
    });
    expectWords(result, 0, "the result");
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
