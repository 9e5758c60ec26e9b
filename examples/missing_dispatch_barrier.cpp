// A dispatch reads what another writes. The barrier between them waits for transfers, as if copied
// from upload code, so the one that they need is missing.

#include <array>

#include "client/kernel.hpp"
#include "support/example.hpp"

static constexpr auto kAddOne = std::to_array<uint32_t>({
#include "shaders/add_one.comp.inc"
});

static void example(bool fixed) {
    Device device;
    const Queue queue = device.takeQueue(VK_QUEUE_COMPUTE_BIT, "compute");
    const Kernel addOne(device, kAddOne);
    const Buffer zeros = device.createBuffer("zeros", kWordCount);
    const Buffer ones = device.createBuffer("ones", kWordCount);
    const Buffer result = device.createBuffer("result", kWordCount);
    VkFence done = device.createFence("done");

    VkCommandBuffer passes = device.record(queue, "two passes", [&](VkCommandBuffer commands) {
        addOne.dispatch(commands, zeros, ones);
        barrier(commands,
                fixed ? VK_PIPELINE_STAGE_2_COMPUTE_SHADER_BIT : VK_PIPELINE_STAGE_2_TRANSFER_BIT,
                VK_PIPELINE_STAGE_2_COMPUTE_SHADER_BIT);
        addOne.dispatch(commands, ones, result);
        releaseToHost(commands);
    });
    submit(queue, {.commands = passes, .fence = done});

    waitFor(device, done);
    expectWords(result, 2, "the result");
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
