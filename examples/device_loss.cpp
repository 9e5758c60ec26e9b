// A polling loop takes every result but VK_SUCCESS to mean "not yet", so a lost device keeps it
// going for ever. The fix notices the loss, and does the job again on a new device.

#include <cstdio>

#include "support/example.hpp"

// Returns false if the device was lost.
static bool runJob(const std::shared_ptr<Instance>& instance, bool fixed) {
    Device device({}, instance);
    const Queue queue = device.takeQueue(VK_QUEUE_TRANSFER_BIT, "main");
    const Buffer result = device.createBuffer("result", kWordCount);
    VkFence done = device.createFence("job done");

    VkCommandBuffer job = device.record(queue, "job", [&](VkCommandBuffer commands) {
        fill(commands, result, 42);
        releaseToHost(commands);
    });
    submit(queue, {.commands = job, .fence = done});

    VkResult status = VK_NOT_READY;
    while (fixed ? status == VK_NOT_READY : status != VK_SUCCESS) {
        doOtherWork();
        status = vkGetFenceStatus(device.handle(), done);
    }
    if (status == VK_ERROR_DEVICE_LOST) {
        return false;
    }

    requireSuccess(status, "vkGetFenceStatus");
    expectWords(result, 42, "the result");
    return true;
}

static void example(bool fixed) {
    const auto instance = std::make_shared<Instance>();
    if (runJob(instance, fixed)) {
        return;
    }

    std::puts("The device was lost. Trying a new one.");
    if (!runJob(instance, fixed)) {
        throw std::runtime_error("the new device was lost too");
    }
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
