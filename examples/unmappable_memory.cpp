// The host maps memory that it chose only for being fast. That works on an integrated GPU.

#include "support/example.hpp"
#include "support/resources.hpp"

static void example(bool fixed) {
    constexpr VkMemoryPropertyFlags kFast = VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT;
    constexpr VkMemoryPropertyFlags kMappable =
        VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;

    Device device;
    const Queue queue = device.takeQueue(VK_QUEUE_TRANSFER_BIT, "main");
    Buffer result = createPlainBuffer(device, kWordCount, fixed ? kMappable : kFast);

    runAndWait(device, queue, "fill",
               [&](VkCommandBuffer commands) { fill(commands, result, 42); });

    if (!fixed) {
        void* mapped = nullptr;
        CHECK_VK(vkMapMemory(device.handle(), result.memory, 0, VK_WHOLE_SIZE, 0, &mapped));
        result.words = {static_cast<uint32_t*>(mapped), kWordCount};
    }
    expectWords(result, 42, "the result");
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
