// An event stands between a fill and a copy, but is set when the shaders before it have finished.

#include "support/example.hpp"
#include "support/resources.hpp"

static void example(bool fixed) {
    Device device;
    const Queue queue = device.takeQueue(VK_QUEUE_COMPUTE_BIT, "main");
    const Buffer data = device.createBuffer("data", kWordCount);
    const Buffer result = device.createBuffer("result", kWordCount);
    VkEvent filled = device.create(vkCreateEvent, vkDestroyEvent,
                                   {.sType = VK_STRUCTURE_TYPE_EVENT_CREATE_INFO}, "vkCreateEvent");

    const VkPipelineStageFlags awaited =
        fixed ? VK_PIPELINE_STAGE_TRANSFER_BIT : VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT;
    const VkMemoryBarrier memory{.sType = VK_STRUCTURE_TYPE_MEMORY_BARRIER,
                                 .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
                                 .dstAccessMask = VK_ACCESS_TRANSFER_READ_BIT};

    runAndWait(device, queue, "fill, then copy", [&](VkCommandBuffer commands) {
        fill(commands, data, 42);
        vkCmdSetEvent(commands, filled, awaited);
        vkCmdWaitEvents(commands, 1, &filled, awaited, VK_PIPELINE_STAGE_TRANSFER_BIT, 1, &memory,
                        0, nullptr, 0, nullptr);
        copy(commands, data, result);
    });
    expectWords(result, 42, "the result");
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
