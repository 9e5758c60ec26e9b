// Waits on shared objects whose signaller is lost, slow or silent.

#include "support/vulkan/controls.hpp"
#include "two_devices.hpp"

namespace baton::test {
namespace {

TEST_F(SharedTimelines, LosingAnImporterThatNeverSignalledEndsEveryWait) {
    const Timeline local(there);
    there.queue().submit({.waits = {alias.at(6)}});
    Waiter single([&] { return alias.wait(6); });
    Waiter mixed([&] { return waitForPoints(there, WaitFor::kAny, {alias.at(6), local.at(1)}); });
    Waiter healthy([&] { return original.wait(6); });

    Controls(there).loseDevice();

    EXPECT_EQ(single.result(), VK_ERROR_DEVICE_LOST);
    EXPECT_EQ(mixed.result(), VK_ERROR_DEVICE_LOST);
    EXPECT_EQ(healthy.result(), VK_SUCCESS);
    EXPECT_EQ(original.value(), UINT64_MAX);
}

TEST_F(SharedBinaries, LosingADeviceThatOnlyBorrowedOneLeavesItAlone) {
    SKIP_UNDER_VALIDATION("layer 1.3.239 cannot follow work on a lost device");
    const Timeline gate(here);
    const Fence fence(here);
    const BinarySemaphore original(here, &kExportableSemaphore);
    const BinarySemaphore borrower(there);
    importFd(borrower, exportFd(original), Import::kTemporary);
    here.queue(0).submit({.waits = {gate.at(1)}, .signals = {original}});
    here.queue(1).submit({.waits = {original}}, fence);

    Controls(there).loseDevice();

    EXPECT_EQ(fence.wait(20 * kMillisecondNs), VK_TIMEOUT);
    gate.signal(1);
    EXPECT_EQ(fence.wait(), VK_SUCCESS);
    here.waitIdle();
}

// Its program may exit at once, so nothing is waited for here.
TEST_F(SharedFences, OwedSignalsAreMadeBeforeALossIsReported) {
    SKIP_UNDER_VALIDATION("layer 1.3.239 cannot follow work on a lost device");

    for (int round = 0; round < 20; ++round) {
        const Fence pending(here, 0, &kExportableFence);
        const Fence late(here, 0, &kExportableFence);
        const Fence unsubmitted(here, 0, &kExportableFence);

        const Device doomed(there.instance());
        const Timeline never(doomed);
        const auto pendingAlias = imported<Fence>(doomed, exportFd(pending));
        const auto lateAlias = imported<Fence>(doomed, exportFd(late));
        const auto unsubmittedAlias = imported<Fence>(doomed, exportFd(unsubmitted));
        doomed.queue().submit({.waits = {never.at(1)}}, pendingAlias);

        Controls(doomed).loseDevice();
        ASSERT_EQ(pending.status(), VK_SUCCESS);

        ASSERT_EQ(doomed.queue(1).trySubmit2({}, lateAlias), VK_ERROR_DEVICE_LOST);
        ASSERT_EQ(late.status(), VK_SUCCESS);
        ASSERT_EQ(unsubmitted.status(), VK_NOT_READY);
    }
}

TEST_F(SharedTimelines, LosingTheSignallersDeviceStillSignals) {
    const Timeline never(here);
    const Fence fence(here, 0, &kExportableFence);
    const BinarySemaphore binary(here, &kExportableSemaphore);
    const auto fenceAlias = imported<Fence>(there, exportFd(fence));
    const auto binaryAlias = imported<BinarySemaphore>(there, exportFd(binary));
    here.queue().submit({.waits = {never.at(1)}});
    here.queue().submit({.signals = {original.at(6), binary}}, fence);
    there.queue().submit({.waits = {binaryAlias}});
    Waiter waiters[] = {Waiter([&] { return alias.wait(6); }),
                        Waiter([&] { return fenceAlias.wait(); }),
                        Waiter([&] { return vkQueueWaitIdle(there.queue()); })};

    Controls(here).loseDevice();

    for (Waiter& waiter : waiters) {
        EXPECT_EQ(waiter.result(), VK_SUCCESS);
    }
}

TEST_F(SharedTimelines, ALostDeviceReleasesWaitsForSignalsThatItNeverSubmitted) {
    const Timeline theirs(there, 0, &kExportableSemaphore);
    const auto signalledOnce = imported<Timeline>(here, exportFd(theirs));
    signalledOnce.signal(1);
    Waiter onExported([&] { return alias.wait(100); });
    Waiter onImported([&] { return theirs.wait(100); });
    Waiter onLostDevice([&] { return original.wait(100); });

    Controls(here).loseDevice();

    EXPECT_EQ(onExported.result(), VK_SUCCESS);
    EXPECT_EQ(onImported.result(), VK_SUCCESS);
    EXPECT_EQ(onLostDevice.result(), VK_ERROR_DEVICE_LOST);
    EXPECT_EQ(alias.value(), UINT64_MAX);
}

TEST_F(SharedFences, TheSubmitThatLosesADeviceStillSignalsAndSoDoLaterOnes) {
    SKIP_UNDER_VALIDATION("layer 1.3.239 cannot follow work on a lost device");
    require(Controls(here).arm("vkQueueSubmit2:1=DEVICE_LOST"));

    for (const uint32_t queue : {0, 1}) {
        const Fence original(here, 0, &kExportableFence);
        const auto alias = imported<Fence>(there, exportFd(original));

        EXPECT_EQ(here.queue(queue).trySubmit2({}, original), VK_ERROR_DEVICE_LOST);
        EXPECT_EQ(alias.wait(), VK_SUCCESS);
    }
}

TEST_F(SharedFences, ALostDeviceThatIsDestroyedAtOnceStillSignals) {
    SKIP_UNDER_VALIDATION("layer 1.3.239 cannot follow work on a lost device");
    const Fence original(here, 0, &kExportableFence);

    for (int round = 0; round < 24; ++round) {
        {
            const Device brief(here.instance());
            const Timeline never(brief);
            const auto alias = imported<Fence>(brief, exportFd(original));
            brief.queue().submit({.waits = {never.at(1)}}, alias);
            Controls(brief).loseDevice();
        }
        ASSERT_EQ(original.wait(), VK_SUCCESS);
        original.reset();
    }
}

TEST_F(SharedBinaries, AWaitWhoseSignalIsNeverSubmittedLosesTheDevice) {
    SKIP_UNDER_VALIDATION("the wait is invalid on purpose");
    const CapturedStderr log;
    const Device device({.settings = {{"BATON_HANG", "off"}, {"BATON_HANG_MS", "10"}}});
    const BinarySemaphore original(here, &kExportableSemaphore);
    const auto alias = imported<BinarySemaphore>(device, exportFd(original));
    const Fence fence(device);
    device.name(VK_OBJECT_TYPE_SEMAPHORE, alias, "frame ready");

    device.queue().submit({.waits = {alias}}, fence);

    EXPECT_EQ(fence.wait(), VK_ERROR_DEVICE_LOST);
    EXPECT_TRUE(contains(log.text(), "no signal was submitted")) << log.text();
    EXPECT_TRUE(contains(log.text(), "frame ready")) << log.text();
}

TEST_F(SharedBinaries, AWaitOutlastsASlowSignalThatWasSubmitted) {
    const Device device({.settings = {{"BATON_HANG", "off"}, {"BATON_HANG_MS", "1"}}});
    const BinarySemaphore original(here, &kExportableSemaphore);
    const auto alias = imported<BinarySemaphore>(device, exportFd(original));
    const Fence fence(device);
    Controls(here).pause(here.queue());
    here.queue().submit({.signals = {original}});

    device.queue().submit({.waits = {alias}}, fence);
    EXPECT_EQ(fence.wait(30 * kMillisecondNs), VK_TIMEOUT);

    Controls(here).resume(here.queue());
    EXPECT_EQ(fence.wait(), VK_SUCCESS);
    here.waitIdle();
}

TEST_F(SharedTimelines, AnotherDevicesSteadySignalsAreNoHang) {
    constexpr uint64_t kLimitMs = 150;
    const Device device(
        {.settings = {{"BATON_HANG", "lose"}, {"BATON_HANG_MS", std::to_string(kLimitMs)}}});
    const auto timeline = imported<Timeline>(device, exportFd(original));
    const Fence fence(device);
    device.queue().submit({.waits = {timeline.at(45)}}, fence);

    Pace pace;
    Waiter waiter([&] { return fence.wait(); });
    for (uint64_t value = 6; value <= 45; ++value) {
        pace.step([&] { original.signal(value); });
    }

    SKIP_IF(pace.longestGapMs() >= kLimitMs, "the machine itself stalled");
    EXPECT_EQ(waiter.result(), VK_SUCCESS);
}

TEST_F(SharedTimelines, AHangReportSaysThatAnotherProcessMaySignal) {
    const CapturedStderr log;
    const Device device({.settings = {{"BATON_HANG", "lose"}, {"BATON_HANG_MS", "20"}}});
    const auto timeline = imported<Timeline>(device, exportFd(original));
    device.name(VK_OBJECT_TYPE_SEMAPHORE, timeline, "from compositor");

    EXPECT_EQ(timeline.wait(6), VK_ERROR_DEVICE_LOST);
    EXPECT_TRUE(contains(log.text(), "from compositor"));
    EXPECT_TRUE(contains(log.text(), "shared"));
}

}  // namespace
}  // namespace baton::test
