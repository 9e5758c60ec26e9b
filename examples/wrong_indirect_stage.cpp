// A dispatch takes its size from a buffer. The barrier holds back its shader, but the size is read
// earlier, in a stage of its own.

#include <algorithm>
#include <array>

#include "client/kernel.hpp"
#include "support/example.hpp"
#include "support/resources.hpp"

static constexpr auto kAddOne = std::to_array<uint32_t>({
#include "shaders/add_one.comp.inc"
});

static void example(bool fixed) {
    Device device;
    const Queue queue = device.takeQueue(VK_QUEUE_COMPUTE_BIT, "compute");
    const Kernel addOne(device, kAddOne);
    const Buffer zeros = device.createBuffer("zeros", kWordCount);
    const Buffer result = device.createBuffer("result", kWordCount);
    const Buffer size = createPlainBuffer(
        device, 3, VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT);
    std::ranges::fill(size.words, 0);

    runAndWait(device, queue, "size, then dispatch", [&](VkCommandBuffer commands) {
        const VkDispatchIndirectCommand groups{kWordCount / Kernel::kGroupSize, 1, 1};

        vkCmdUpdateBuffer(commands, size.handle, 0, sizeof groups, &groups);
        barrier(
            commands, VK_PIPELINE_STAGE_2_TRANSFER_BIT,
            fixed ? VK_PIPELINE_STAGE_2_DRAW_INDIRECT_BIT : VK_PIPELINE_STAGE_2_COMPUTE_SHADER_BIT);
        addOne.bind(commands, zeros, result);
        vkCmdDispatchIndirect(commands, size.handle, 0);
    });
    expectWords(result, 1, "the result");
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
