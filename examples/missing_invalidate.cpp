// The host reads results from cached memory, and its cache need not know of the device's writes.

#include "support/example.hpp"
#include "support/resources.hpp"

static void example(bool fixed) {
    Device device;
    const Queue queue = device.takeQueue(VK_QUEUE_TRANSFER_BIT, "main");
    const Buffer result =
        createPlainBuffer(device, kWordCount,
                          VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_CACHED_BIT);

    runAndWait(device, queue, "fill",
               [&](VkCommandBuffer commands) { fill(commands, result, 42); });

    if (fixed) {
        const VkMappedMemoryRange range = wholeMemoryOf(result);
        CHECK_VK(vkInvalidateMappedMemoryRanges(device.handle(), 1, &range));
    }
    expectWords(result, 42, "the result");
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
