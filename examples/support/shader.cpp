#include "shader.hpp"

#include "client/kernel.hpp"
#include "example.hpp"
#include "resources.hpp"

void expectFromShader(std::span<const uint32_t> spirv, bool fixed, uint32_t expected) {
    Device device;
    const Queue queue = device.takeQueue(VK_QUEUE_COMPUTE_BIT, "compute");
    const Kernel kernel(device, spirv);
    const Buffer variant = device.createBuffer("variant", 1);
    const Buffer result = device.createBuffer("result", kWordCount);

    variant.words[0] = fixed ? 1 : 0;
    runAndWait(device, queue, "dispatch",
               [&](VkCommandBuffer commands) { kernel.dispatch(commands, variant, result); });
    expectWords(result, expected, "the result");
}
