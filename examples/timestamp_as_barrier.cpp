// A copy reads what a fill writes. The timestamp between them waits for the fill, which makes it
// look like a barrier, but nothing waits for the timestamp.

#include "support/example.hpp"
#include "support/resources.hpp"

static void example(bool fixed) {
    Device device;
    const Queue queue = device.takeQueue(VK_QUEUE_COMPUTE_BIT, "main");
    const Buffer data = device.createBuffer("data", kWordCount);
    const Buffer result = device.createBuffer("result", kWordCount);
    VkQueryPool times = device.create(vkCreateQueryPool, vkDestroyQueryPool,
                                      {.sType = VK_STRUCTURE_TYPE_QUERY_POOL_CREATE_INFO,
                                       .queryType = VK_QUERY_TYPE_TIMESTAMP,
                                       .queryCount = 1},
                                      "vkCreateQueryPool");

    runAndWait(device, queue, "fill, then copy", [&](VkCommandBuffer commands) {
        vkCmdResetQueryPool(commands, times, 0, 1);
        fill(commands, data, 42);
        vkCmdWriteTimestamp(commands, VK_PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT, times, 0);
        if (fixed) {
            barrier(commands, VK_PIPELINE_STAGE_2_TRANSFER_BIT, VK_PIPELINE_STAGE_2_TRANSFER_BIT);
        }
        copy(commands, data, result);
    });
    expectWords(result, 42, "the result");
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
