#include "support/system/process.hpp"
#include "support/system/waiter.hpp"
#include "support/test.hpp"

namespace baton::test {
namespace {

using Timelines = DeviceTest;

constexpr const char* kLayerWantsExactValues =
    "layer 1.3.239 loses track of a wait that a higher value satisfies";

// Some differ only above the low 32 bits, which are all that a futex compares.
constexpr uint64_t kAwkwardValues[] = {
    1,          (1ULL << 31) - 1, 1ULL << 31, 1ULL << 32, 2ULL << 32, (1ULL << 63) - 1,
    1ULL << 63, UINT64_MAX - 1,   UINT64_MAX,
};

TEST_F(Timelines, StartAtTheirInitialValue) {
    for (const uint64_t value : kAwkwardValues) {
        const Timeline timeline(device, value);
        EXPECT_EQ(timeline.value(), value);
        EXPECT_EQ(timeline.wait(0, 0), VK_SUCCESS);
        EXPECT_EQ(timeline.wait(value, 0), VK_SUCCESS);
        EXPECT_EQ(Timeline(device, value - 1).wait(value, 0), VK_TIMEOUT);
    }
}

TEST_F(Timelines, CarryEveryValueFromHostToQueueToHost) {
    const Timeline input(device);
    const Timeline output(device);

    for (const uint64_t value : kAwkwardValues) {
        queue.submit({.waits = {input.at(value)}, .signals = {output.at(value)}});
        Waiter waiter([&] { return output.wait(value); });
        EXPECT_LT(output.value(), value);

        input.signal(value);
        EXPECT_EQ(input.value(), value);
        EXPECT_EQ(waiter.result(), VK_SUCCESS);
        EXPECT_EQ(output.value(), value);
    }
    queue.waitIdle();
}

TEST_F(Timelines, ASignalReleasesExactlyTheWaitersThatItSatisfies) {
    SKIP_UNDER_VALIDATION(kLayerWantsExactValues);
    const Timeline timeline(device);
    Waiter high([&] { return timeline.wait(30); });
    Waiter low([&] { return timeline.wait(10); });
    Waiter middle([&] { return timeline.wait(20); });

    timeline.signal(29);
    EXPECT_EQ(low.result(), VK_SUCCESS);
    EXPECT_EQ(middle.result(), VK_SUCCESS);
    EXPECT_TRUE(high.staysBlocked());

    timeline.signal(30);
    EXPECT_EQ(high.result(), VK_SUCCESS);
}

TEST_F(Timelines, LowerValuesDoNotWakeAWaiter) {
    const Timeline timeline(device);
    Waiter waiter([&] { return timeline.wait(1000); });
    EXPECT_TRUE(waiter.staysBlocked());
    const uint64_t sleepsBefore = sleepCount(waiter.threadId());

    for (uint64_t value = 1; value <= 50; ++value) {
        timeline.signal(value);
        sleepMs(1);
    }
    EXPECT_LE(sleepCount(waiter.threadId()), sleepsBefore + 3);

    timeline.signal(1000);
    EXPECT_EQ(waiter.result(), VK_SUCCESS);
}

TEST_F(Timelines, OneThreadFollowsAnotherThroughManyValues) {
    const uint64_t last = underValidation() ? 2000 : 100'000;
    const Timeline timeline(device);
    Waiter follower([&] {
        for (uint64_t value = 1; value <= last; ++value) {
            require(timeline.wait(value));
        }
        return VK_SUCCESS;
    });

    for (uint64_t value = 1; value <= last; ++value) {
        timeline.signal(value);
    }

    EXPECT_EQ(follower.result(), VK_SUCCESS);
}

// Each signal is the only one that can end the other side's wait, so one lost wake-up hangs it.
TEST_F(Timelines, TwoThreadsTakeTurnsAndSeeEachOthersWrites) {
    constexpr uint64_t kTurns = 4000;
    const Timeline turn(device);
    uint64_t plain = 0;
    const auto play = [&](uint64_t first) {
        for (uint64_t value = first; value < kTurns; value += 2) {
            require(turn.wait(value));
            EXPECT_EQ(plain++, value);
            turn.signal(value + 1);
        }
        return VK_SUCCESS;
    };

    Waiter other([&] { return play(1); });
    play(0);

    EXPECT_EQ(other.result(), VK_SUCCESS);
    EXPECT_EQ(plain, kTurns);
}

TEST_F(Timelines, PollingAloneSeesASubmittedSignal) {
    const Timeline timeline(device);
    queue.submit({.signals = {timeline.at(1)}});

    EXPECT_TRUE(eventually([&] { return timeline.value() == 1; }));
    queue.waitIdle();
}

TEST_F(Timelines, AQueueWaitIsMetByALaterHigherValue) {
    SKIP_UNDER_VALIDATION(kLayerWantsExactValues);
    const Timeline timeline(device);
    queue.submit({.waits = {timeline.at(1)}});
    device.queue(1).submit({.signals = {timeline.at(2)}});

    EXPECT_EQ(vkQueueWaitIdle(queue), VK_SUCCESS);
    device.waitIdle();
}

TEST_F(Timelines, AHostSignalPublishesEarlierHostWrites) {
    const Buffer source(device, 4096);
    const Buffer target(device, 4096);
    const Timeline timeline(device);
    Commands copy(device);
    copy.barrier(VK_PIPELINE_STAGE_2_HOST_BIT, VK_PIPELINE_STAGE_2_TRANSFER_BIT);
    copy.copy(source, target).barrier().end();
    queue.submit({.waits = {timeline.at(1)}, .commands = {copy}, .signals = {timeline.at(2)}});

    std::ranges::fill(source.words(), 9);
    timeline.signal(1);

    EXPECT_EQ(timeline.wait(2), VK_SUCCESS);
    EXPECT_TRUE(target.holds(9));
    queue.waitIdle();
}

TEST_F(Timelines, AWaitMayNameOneTwice) {
    const Timeline timeline(device);
    const std::vector<Point> points = {timeline.at(5), timeline.at(2)};
    Waiter all([&] { return waitForPoints(device, WaitFor::kAll, points); });
    Waiter any([&] { return waitForPoints(device, WaitFor::kAny, points); });

    timeline.signal(2);
    EXPECT_EQ(any.result(), VK_SUCCESS);
    EXPECT_TRUE(all.staysBlocked());

    timeline.signal(5);
    EXPECT_EQ(all.result(), VK_SUCCESS);
}

TEST_F(Timelines, WorkThroughTheirKhrAliases) {
    const Timeline timeline(device);
    const VkSemaphoreSubmitInfo signal{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_SUBMIT_INFO,
                                       .semaphore = timeline,
                                       .value = 2,
                                       .stageMask = VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT};
    const VkSubmitInfo2 submit{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO_2,
                               .signalSemaphoreInfoCount = 1,
                               .pSignalSemaphoreInfos = &signal};
    const VkSemaphoreWaitInfo wait{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO,
                                   .semaphoreCount = 1,
                                   .pSemaphores = timeline.pointer(),
                                   .pValues = &signal.value};
    const VkSemaphoreSignalInfo hostSignal{
        .sType = VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO, .semaphore = timeline, .value = 3};
    uint64_t value = 0;

    require(DEVICE_PROC(device, vkQueueSubmit2KHR)(queue, 1, &submit, VK_NULL_HANDLE));
    require(DEVICE_PROC(device, vkWaitSemaphoresKHR)(device, &wait, kPatienceNs));
    require(DEVICE_PROC(device, vkSignalSemaphoreKHR)(device, &hostSignal));
    require(DEVICE_PROC(device, vkGetSemaphoreCounterValueKHR)(device, timeline, &value));

    EXPECT_EQ(value, 3U);
    queue.waitIdle();
}

class ManyTimelines : public DeviceTest, public testing::WithParamInterface<size_t> {
protected:
    ManyTimelines() {
        for (size_t i = 0; i < GetParam(); ++i) {
            points.push_back(timelines.emplace_back(device).at(10));
        }
    }

    std::vector<Timeline> timelines;
    std::vector<Point> points;
};

TEST_P(ManyTimelines, AnyEndsWithTheFirstToReachItsValue) {
    Waiter waiter([&] { return waitForPoints(device, WaitFor::kAny, points); });
    for (const Timeline& timeline : timelines) {
        timeline.signal(9);
    }
    EXPECT_TRUE(waiter.staysBlocked());

    timelines.back().signal(10);
    EXPECT_EQ(waiter.result(), VK_SUCCESS);
}

TEST_P(ManyTimelines, AllHoldsBackBothHostAndQueueUntilTheLast) {
    const Fence fence(device);
    queue.submit({.waits = points}, fence);
    Waiter waiter([&] { return waitForPoints(device, WaitFor::kAll, points); });

    const size_t last = GetParam() / 2;
    for (size_t i = 0; i < timelines.size(); ++i) {
        timelines[i].signal(i == last ? 9 : 10);
    }
    EXPECT_TRUE(waiter.staysBlocked());
    EXPECT_EQ(fence.status(), VK_NOT_READY);

    timelines[last].signal(10);
    EXPECT_EQ(waiter.result(), VK_SUCCESS);
    EXPECT_EQ(fence.wait(), VK_SUCCESS);
}

INSTANTIATE_TEST_SUITE_P(Counts, ManyTimelines, testing::Values(2, 17, 129, 2000));

}  // namespace
}  // namespace baton::test
