// A barrier says UNDEFINED to save tracking the image's layout, which throws its contents away.

#include "support/example.hpp"
#include "support/resources.hpp"

static void example(bool fixed) {
    Device device;
    const Queue queue = device.takeQueue(VK_QUEUE_COMPUTE_BIT, "main");
    VkImage image = createImage(device, 0);
    const Buffer result = device.createBuffer("result", kWordCount);

    runAndWait(device, queue, "clear, then copy", [&](VkCommandBuffer commands) {
        transition(commands, image, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
        clear(commands, image, 42);
        transition(commands, image, fixed ? VK_IMAGE_LAYOUT_GENERAL : VK_IMAGE_LAYOUT_UNDEFINED,
                   VK_IMAGE_LAYOUT_GENERAL);
        copy(commands, image, result);
    });
    expectWords(result, 42, "the result");
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
