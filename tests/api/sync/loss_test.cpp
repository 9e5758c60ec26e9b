#include <cstring>

#include "support/system/waiter.hpp"
#include "support/test.hpp"
#include "support/vulkan/controls.hpp"

namespace baton::test {
namespace {

class DeviceLoss : public DeviceTest {
protected:
    Controls controls{device};
};

constexpr const char* kLayerMissesLoss =
    "layer 1.3.239 takes work on a lost device to be still pending";

TEST_F(DeviceLoss, EndsEveryBlockedWait) {
    SKIP_UNDER_VALIDATION(kLayerMissesLoss);
    const Timeline never(device);
    const Fence gated(device);
    const Fence unsubmitted(device);
    queue.submit({.waits = {never.at(1)}}, gated);
    controls.pause(device.queue(1));
    device.queue(1).submit({});

    Waiter waiters[] = {
        Waiter([&] { return gated.wait(UINT64_MAX); }),
        Waiter([&] { return unsubmitted.wait(); }),
        Waiter([&] {
            return waitForFences(device, WaitFor::kAny, {gated, unsubmitted});
        }),
        Waiter([&] { return never.wait(1, UINT64_MAX); }),
        Waiter([&] { return waitForPoints(device, WaitFor::kAny, std::vector(999, never.at(1))); }),
        Waiter([&] { return waitForPoints(device, WaitFor::kAll, std::vector(999, never.at(1))); }),
        Waiter([&] { return vkQueueWaitIdle(queue); }),
        Waiter([&] { return vkQueueWaitIdle(device.queue(1)); }),
    };
    controls.loseDevice();

    for (Waiter& waiter : waiters) {
        EXPECT_EQ(waiter.result(), VK_ERROR_DEVICE_LOST);
    }
}

// The best of several tries, since a loaded machine can delay any one of them.
TEST_F(DeviceLoss, EndsAWaitForLongWorkWithin100Ms) {
    SKIP_UNDER_VALIDATION(kLayerMissesLoss);
    uint64_t bestNs = UINT64_MAX;

    for (int attempt = 0; attempt < 10 && bestNs > 100 * kMillisecondNs; ++attempt) {
        const Device victim(device.instance());
        const Buffer buffer(victim, 16 << 20);
        const Commands fill = recordFill(victim, buffer, 1);
        victim.queue().submit({.commands = std::vector<VkCommandBuffer>(100'000, fill)});
        Waiter waiter([&] { return vkDeviceWaitIdle(victim); });
        EXPECT_TRUE(waiter.staysBlocked());

        const uint64_t startNs = nowNs();
        Controls(victim).loseDevice();
        EXPECT_EQ(waiter.result(), VK_ERROR_DEVICE_LOST);
        bestNs = std::min(bestNs, nowNs() - startNs);
    }

    EXPECT_LE(bestNs, 100 * kMillisecondNs);
}

TEST_F(DeviceLoss, WorkHasStoppedWhenAnyCallReportsIt) {
    SKIP_UNDER_VALIDATION(kLayerMissesLoss);

    for (int observer = 0; observer < 6; ++observer) {
        const Device victim(device.instance());
        const Buffer buffer(victim, 4 << 20);
        const Commands fill = recordFill(victim, buffer, 1);
        const Timeline started(victim);
        const Fence fence(victim);
        require(
            victim.queue().trySubmit2({{.commands = {fill}, .signals = {started.at(1)}},
                                       {.commands = std::vector<VkCommandBuffer>(100'000, fill)}},
                                      fence));
        ASSERT_EQ(started.wait(1), VK_SUCCESS);

        const std::function<VkResult()> observers[] = {
            [&] { return fence.wait(); },
            [&] { return fence.status(); },
            [&] { return started.wait(2); },
            [&] { return resultOf([&] { started.value(); }); },
            [&] { return vkQueueWaitIdle(victim.queue(1)); },
            [&] { return victim.queue(1).trySubmit2({}); },
        };
        Waiter watcher([&] {
            EXPECT_TRUE(eventually([&] { return observers[observer]() == VK_ERROR_DEVICE_LOST; }));
            std::memset(buffer.words().data(), 0, buffer.sizeBytes());
            sleepMs(5);
            return buffer.holds(0) ? VK_SUCCESS : VK_ERROR_UNKNOWN;
        });
        Controls(victim).loseDevice();

        EXPECT_EQ(watcher.result(), VK_SUCCESS) << "observer " << observer;
    }
}

TEST_F(DeviceLoss, IsReportedForGoodByTheCommandsThatMay) {
    const Fence fence(device);
    const Timeline timeline(device);
    uint64_t value = 0;
    controls.loseDevice();

    for (int repeat = 0; repeat < 2; ++repeat) {
        EXPECT_EQ(queue.trySubmit1({}), VK_ERROR_DEVICE_LOST);
        EXPECT_EQ(queue.trySubmit2({{}}), VK_ERROR_DEVICE_LOST);
        EXPECT_EQ(vkQueueWaitIdle(queue), VK_ERROR_DEVICE_LOST);
        EXPECT_EQ(vkDeviceWaitIdle(device), VK_ERROR_DEVICE_LOST);
        EXPECT_EQ(fence.status(), VK_ERROR_DEVICE_LOST);
        EXPECT_EQ(fence.wait(0), VK_ERROR_DEVICE_LOST);
        EXPECT_EQ(timeline.wait(1), VK_ERROR_DEVICE_LOST);
        EXPECT_EQ(vkGetSemaphoreCounterValue(device, timeline, &value), VK_ERROR_DEVICE_LOST);
        controls.loseDevice();
    }
}

TEST_F(DeviceLoss, OtherCommandsKeepTheirResults) {
    const Buffer before(device, 64);
    controls.loseDevice();

    const Buffer after(device, 64);
    before.words()[0] = 1;
    EXPECT_EQ(resultOf([&] {
                  Timeline(device).signal(1);
                  Fence(device, VK_FENCE_CREATE_SIGNALED_BIT).reset();
                  recordCopy(device, before, after);
              }),
              VK_SUCCESS);
}

TEST_F(DeviceLoss, GatedWorkNeverRuns) {
    SKIP_UNDER_VALIDATION(kLayerMissesLoss);
    const Buffer buffer(device, 64);
    const Commands fill = recordFill(device, buffer, 1);
    const Timeline gate(device);
    queue.submit({.waits = {gate.at(1)}, .commands = {fill}});

    controls.loseDevice();
    gate.signal(1);
    sleepMs(10);

    EXPECT_TRUE(buffer.holds(0));
}

TEST_F(DeviceLoss, SparesOtherDevices) {
    const Device sibling(device.instance());
    controls.loseDevice();
    const Device fresh(device.instance());

    for (const Device* healthy : {&sibling, &fresh}) {
        const Buffer buffer(*healthy, 64);
        Commands(*healthy).fill(buffer, 2).run(healthy->queue());
        EXPECT_TRUE(buffer.holds(2));
    }
}

}  // namespace
}  // namespace baton::test
