// The host writes memory that it chose only for being mappable, which need not be coherent.

#include <algorithm>

#include "support/example.hpp"
#include "support/resources.hpp"

static void example(bool fixed) {
    Device device;
    const Queue queue = device.takeQueue(VK_QUEUE_TRANSFER_BIT, "main");
    const Buffer staging =
        createPlainBuffer(device, kWordCount, VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT);
    const Buffer result = device.createBuffer("result", kWordCount);

    std::ranges::fill(staging.words, 42);
    if (fixed) {
        const VkMappedMemoryRange range = wholeMemoryOf(staging);
        CHECK_VK(vkFlushMappedMemoryRanges(device.handle(), 1, &range));
    }

    runAndWait(device, queue, "upload",
               [&](VkCommandBuffer commands) { copy(commands, staging, result); });
    expectWords(result, 42, "the result");
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
