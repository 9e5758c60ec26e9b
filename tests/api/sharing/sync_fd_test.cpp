// SYNC_FD import. User space cannot make a sync file, so an eventfd stands in for one.

#include <sys/eventfd.h>

#include "support/vulkan/controls.hpp"
#include "two_devices.hpp"

namespace baton::test {
namespace {

class SyncFd : public testing::Test {
protected:
    void signalEvent() const { requireSystem(eventfd_write(event, 1), "eventfd_write"); }

    DescriptorCheck descriptors;
    Fd event{requireSystem(eventfd(0, EFD_CLOEXEC), "eventfd")};
    Device device;
    Fence fence{device};
};

TEST_F(SyncFd, MinusOneIsAlreadySignalled) {
    require(tryImport(fence, -1, Import::kSyncFd));
    EXPECT_EQ(fence.status(), VK_SUCCESS);
    fence.reset();
    EXPECT_EQ(fence.status(), VK_NOT_READY);

    const BinarySemaphore semaphore(device);
    require(tryImport(semaphore, -1, Import::kSyncFd));
    device.queue().submit({.waits = {semaphore}}, fence);
    EXPECT_EQ(fence.wait(), VK_SUCCESS);
}

TEST_F(SyncFd, AFenceFollowsTheDescriptor) {
    importFd(fence, event.duplicate(), Import::kSyncFd);
    const Fence local(device);
    Waiter alone([&] { return fence.wait(); });
    Waiter mixed([&] { return waitForFences(device, WaitFor::kAny, {local, fence}); });
    EXPECT_EQ(fence.wait(10 * kMillisecondNs), VK_TIMEOUT);
    EXPECT_EQ(fence.status(), VK_NOT_READY);

    signalEvent();

    EXPECT_EQ(alone.result(), VK_SUCCESS);
    EXPECT_EQ(mixed.result(), VK_SUCCESS);
    fence.reset();
    EXPECT_EQ(fence.status(), VK_NOT_READY);
}

TEST_F(SyncFd, OneThatIsSignalledCountsAtOnce) {
    signalEvent();
    importFd(fence, event.duplicate(), Import::kSyncFd);

    EXPECT_EQ(fence.status(), VK_SUCCESS);
}

TEST_F(SyncFd, HoldsBackAQueue) {
    const BinarySemaphore semaphore(device);
    importFd(semaphore, event.duplicate(), Import::kSyncFd);
    device.queue().submit({.waits = {semaphore}}, fence);
    EXPECT_EQ(fence.wait(10 * kMillisecondNs), VK_TIMEOUT);

    signalEvent();

    EXPECT_EQ(fence.wait(), VK_SUCCESS);
}

TEST_F(SyncFd, AWaitEndsWithTheDevice) {
    importFd(fence, event.duplicate(), Import::kSyncFd);
    Waiter waiter([&] { return fence.wait(); });

    Controls(device).loseDevice();

    EXPECT_EQ(waiter.result(), VK_ERROR_DEVICE_LOST);
}

TEST_F(SyncFd, OneThatNeverSignalsIsClosedWithItsFence) {
    for (int round = 0; round < 50; ++round) {
        const Fence brief(device);
        Fd copy = event.duplicate();
        const int number = copy;
        importFd(brief, std::move(copy), Import::kSyncFd);
        brief.reset();
        EXPECT_FALSE(isOpen(number));

        importFd(brief, event.duplicate(), Import::kSyncFd);
    }
}

}  // namespace
}  // namespace baton::test
