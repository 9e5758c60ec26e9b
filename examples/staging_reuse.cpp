// The host refills a staging buffer while an upload from it may not have run yet.

#include <algorithm>

#include "support/example.hpp"

static void example(bool fixed) {
    Device device;
    const Queue queue = device.takeQueue(VK_QUEUE_TRANSFER_BIT, "upload");
    const Buffer staging = device.createBuffer("staging", kWordCount);
    const Buffer mesh = device.createBuffer("mesh", kWordCount);
    const Buffer texture = device.createBuffer("texture", kWordCount);
    VkSemaphore uploads = device.createTimeline("uploads");

    const auto upload = [&](const Buffer& target, uint32_t number) {
        std::ranges::fill(staging.words, number);
        VkCommandBuffer transfer = device.record(queue, "upload", [&](VkCommandBuffer commands) {
            copy(commands, staging, target);
            releaseToHost(commands);
        });
        submit(queue, {.commands = transfer, .signals = {{uploads, number}}});
    };

    upload(mesh, 1);
    doOtherWork();

    if (fixed) {
        waitFor(device, {uploads, 1});
    }
    upload(texture, 2);

    waitFor(device, {uploads, 2});
    expectWords(mesh, 1, "the mesh");
    expectWords(texture, 2, "the texture");
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
