#include <thread>

#include "support/system/waiter.hpp"
#include "support/test.hpp"
#include "support/vulkan/controls.hpp"

namespace baton::test {
namespace {

class Pause : public DeviceTest {
protected:
    Controls controls{device};
    Timeline done{device};
};

TEST_F(Pause, HoldsOneQueueUntilItIsResumed) {
    controls.pause(queue);
    controls.pause(queue);
    queue.submit({.signals = {done.at(1)}});
    Waiter waiter([&] { return done.wait(1); });

    device.queue(1).submit({});
    device.queue(1).waitIdle();
    EXPECT_TRUE(waiter.staysBlocked());

    controls.resume(queue);
    EXPECT_EQ(waiter.result(), VK_SUCCESS);
    queue.waitIdle();
}

TEST_F(Pause, HoldsABatchThatWasAlreadyWaiting) {
    const Timeline gate(device);
    queue.submit({.waits = {gate.at(1)}, .signals = {done.at(1)}});
    EXPECT_EQ(done.wait(1, 5 * kMillisecondNs), VK_TIMEOUT);

    controls.pause(queue);
    gate.signal(1);
    EXPECT_EQ(done.wait(1, 10 * kMillisecondNs), VK_TIMEOUT);

    controls.resume(queue);
    queue.waitIdle();
    EXPECT_EQ(done.value(), 1U);
}

TEST_F(Pause, AStepRunsExactlyOneBatch) {
    const Buffer buffer(device, 16);
    const Commands fills[] = {recordFill(device, buffer, 1), recordFill(device, buffer, 2)};
    const Fence fence(device);
    controls.pause(queue);
    require(queue.trySubmit2({{.commands = {fills[0]}, .signals = {done.at(1)}},
                              {.commands = {fills[1]}, .signals = {done.at(2)}}},
                             fence));

    for (uint32_t count = 1; count <= 2; ++count) {
        EXPECT_EQ(fence.wait(5 * kMillisecondNs), VK_TIMEOUT);
        EXPECT_EQ(controls.step(queue), VK_SUCCESS);
        EXPECT_TRUE(buffer.holds(count));
        EXPECT_EQ(done.value(), count);
    }

    EXPECT_EQ(fence.status(), VK_SUCCESS);
    EXPECT_EQ(controls.step(queue), VK_NOT_READY);
}

TEST_F(Pause, AStepThatCannotRunDoesNothingNowOrLater) {
    const Timeline gate(device);
    queue.submit({.waits = {gate.at(1)}, .signals = {done.at(1)}});
    EXPECT_EQ(controls.step(device.queue(1)), VK_NOT_READY);

    controls.pause(queue);
    EXPECT_EQ(controls.step(queue), VK_NOT_READY);
    gate.signal(1);
    EXPECT_EQ(done.wait(1, 10 * kMillisecondNs), VK_TIMEOUT);

    EXPECT_EQ(controls.step(queue), VK_SUCCESS);
    EXPECT_EQ(done.value(), 1U);
    queue.waitIdle();
}

TEST_F(Pause, AStepReportsALostDevice) {
    controls.pause(queue);
    controls.loseDevice();

    EXPECT_EQ(controls.step(queue), VK_ERROR_DEVICE_LOST);
}

TEST_F(Pause, ThreadsThatStepRunOneBatchForEachSuccess) {
    constexpr uint64_t kBatchCount = 300;
    controls.pause(queue);
    for (uint64_t value = 1; value <= kBatchCount; ++value) {
        queue.submit({.signals = {done.at(value)}});
    }

    std::atomic<uint64_t> successCount = 0;
    std::vector<std::jthread> threads(3);
    for (std::jthread& thread : threads) {
        thread = std::jthread([&] {
            while (controls.step(queue) == VK_SUCCESS) {
                const uint64_t atLeast = ++successCount;
                EXPECT_GE(done.value(), atLeast);
            }
        });
    }
    threads.clear();

    EXPECT_EQ(successCount, kBatchCount);
    queue.waitIdle();
}

TEST_F(Pause, TheControlsMayRaceWithSubmits) {
    const std::jthread meddler([&](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
            controls.pause(queue);
            EXPECT_GE(controls.step(queue), VK_SUCCESS);
            controls.resume(queue);
            EXPECT_NE(controls.hangReport(), "");
            EXPECT_EQ(controls.arm(nullptr), VK_SUCCESS);
        }
    });

    for (uint64_t value = 1; value <= 300; ++value) {
        const Fence fence(device);
        device.name(VK_OBJECT_TYPE_FENCE, fence, "frame " + std::to_string(value));
        queue.submit({.signals = {done.at(value)}}, fence);
        ASSERT_EQ(fence.wait(), VK_SUCCESS);
        ASSERT_EQ(done.value(), value);
    }
}

}  // namespace
}  // namespace baton::test
