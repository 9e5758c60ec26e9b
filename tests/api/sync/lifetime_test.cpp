// An object may be reset or destroyed the moment its completion is visible. A late touch by the
// driver is caught by the sanitizers, and in any build by memory that is poisoned as it is freed.

#include <malloc.h>

#include <thread>

#include "support/test.hpp"

namespace baton::test {
namespace {

class Lifetime : public DeviceTest {
protected:
    Lifetime() { mallopt(M_PERTURB, 0xA5); }
    ~Lifetime() override { mallopt(M_PERTURB, 0); }

    const int rounds = underValidation() ? 30 : kSanitized ? 300 : 1000;
};

template <typename Condition>
void spinUntil(const Condition& condition) {
    for (int spins = 1; !condition(); ++spins) {
        if (spins % 256 == 0) {
            std::this_thread::yield();
        }
    }
}

TEST_F(Lifetime, EverythingInASubmitDiesAsItsFenceIsSeen) {
    for (int round = 1; round <= rounds; ++round) {
        const Buffer buffer(device, 64);
        const Commands fill = recordFill(device, buffer, round);
        const BinarySemaphore binary(device);
        const Timeline timeline(device);
        const Fence fence(device);
        require(queue.trySubmit2({{.commands = {fill}, .signals = {binary}},
                                  {.waits = {binary}, .signals = {timeline.at(1)}}},
                                 fence));

        if (round % 2 == 0) {
            spinUntil([&] { return fence.status() != VK_NOT_READY; });
        } else {
            ASSERT_EQ(fence.wait(), VK_SUCCESS);
        }
        ASSERT_TRUE(buffer.holds(round));
    }
}

TEST_F(Lifetime, ATimelineAndItsBatchDieAsItsValueIsSeen) {
    for (int round = 1; round <= rounds; ++round) {
        const Buffer buffer(device, 64);
        const Commands fill = recordFill(device, buffer, round);
        const Timeline gate(device);
        const Timeline done(device);
        queue.submit({.waits = {gate.at(1)}, .commands = {fill}, .signals = {done.at(1)}});
        gate.signal(1);

        spinUntil([&] { return done.value() == 1; });
        ASSERT_TRUE(buffer.holds(round));
    }
}

TEST_F(Lifetime, ASemaphoreDiesWhileTheQueueThatSignalledItIsStillBusy) {
    SKIP_UNDER_VALIDATION("layer 1.3.239 retires the signalling queue too late");

    for (int round = 1; round <= rounds; ++round) {
        const BinarySemaphore binary(device);
        const Fence fence(device);
        device.queue(1).submit({.signals = {binary}});
        queue.submit({.waits = {binary}}, fence);

        spinUntil([&] { return fence.status() != VK_NOT_READY; });
    }
    EXPECT_EQ(vkDeviceWaitIdle(device), VK_SUCCESS);
}

TEST_F(Lifetime, AFenceIsReusedAtOnceOnAnotherQueue) {
    const Fence fence(device);
    const Timeline gate(device);

    for (int round = 1; round <= rounds; ++round) {
        device.queue(round % 4).submit({.waits = {gate.at(round)}}, fence);
        ASSERT_EQ(fence.status(), VK_NOT_READY);
        gate.signal(round);

        spinUntil([&] { return fence.status() != VK_NOT_READY; });
        fence.reset();
    }
}

TEST_F(Lifetime, ADeviceDiesAsItsLastFenceIsSeen) {
    for (int round = 1; round <= rounds / 10; ++round) {
        const Device brief(device.instance());
        const Buffer buffer(brief, 64);
        const Commands fill = recordFill(brief, buffer, round);
        const Fence fence(brief);
        brief.queue().submit({.commands = {fill}}, fence);

        if (round % 2 == 0) {
            spinUntil([&] { return fence.status() != VK_NOT_READY; });
        } else {
            brief.waitIdle();
        }
        ASSERT_TRUE(buffer.holds(round));
    }
}

TEST_F(Lifetime, ObjectsDieInAnyOrder) {
    auto buffer = device.create(
        vkCreateBuffer, vkDestroyBuffer,
        {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = 256, .usage = kTransferUsage});
    auto memory = device.allocate({.size = 4096, .memoryTypeBits = ~0U});
    require(vkBindBufferMemory(device, buffer, memory, 0));
    Commands primary(device);
    {
        Commands secondary(device, {.level = VK_COMMAND_BUFFER_LEVEL_SECONDARY});
        VkCommandBuffer handle = secondary.fill(buffer, 1).end();
        vkCmdExecuteCommands(primary, 1, &handle);
        primary.run(queue);
    }

    memory.destroy();
    buffer.destroy();
    EXPECT_EQ(vkResetCommandBuffer(primary, 0), VK_SUCCESS);

    vkDestroyFence(device, VK_NULL_HANDLE, nullptr);
    vkDestroySemaphore(device, VK_NULL_HANDLE, nullptr);
    vkDestroyBuffer(device, VK_NULL_HANDLE, nullptr);
    vkDestroyCommandPool(device, VK_NULL_HANDLE, nullptr);
    vkFreeMemory(device, VK_NULL_HANDLE, nullptr);
}

}  // namespace
}  // namespace baton::test
