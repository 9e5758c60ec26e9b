// The system refuses threads or address space.

#include <sys/eventfd.h>
#include <sys/syscall.h>

#include <optional>
#include <thread>

#include "in_child.hpp"
#include "support/system/process.hpp"
#include "support/test.hpp"
#include "support/vulkan/sharing.hpp"

namespace baton::test {
namespace {

class Exhaustion : public testing::Test {
protected:
    void SetUp() override { SKIP_UNDER_SANITIZER("the sanitizer needs these calls itself"); }

    static void refuseThreads() {
        refuseSystemCall(SYS_clone, EAGAIN, Threads::kAll);
        refuseSystemCall(SYS_clone3, EAGAIN, Threads::kAll);
    }
};

bool isOutOfMemory(VkResult result) {
    return result == VK_ERROR_OUT_OF_HOST_MEMORY || result == VK_ERROR_OUT_OF_DEVICE_MEMORY;
}

TEST_F(Exhaustion, ASubmitWhoseThreadCannotStartHasNoEffect) {
    expectSuccessInChild([] {
        const Device device;
        const Buffer buffer(device, 32 << 20);
        const Commands fill = recordFill(device, buffer, 1);
        const Fence fence(device);
        device.queue(0).submit({});
        device.waitIdle();
        refuseThreads();

        EXPECT_PRED1(isOutOfMemory, device.queue(1).trySubmit2({{.commands = {fill}}}, fence));
        EXPECT_EQ(vkDeviceWaitIdle(device), VK_SUCCESS);
        EXPECT_EQ(fence.status(), VK_NOT_READY);
        EXPECT_TRUE(buffer.holds(0));

        // Work that would be spread over more threads is done by the one that there is.
        device.queue(0).submit({.commands = {fill}}, fence);
        EXPECT_EQ(fence.wait(), VK_SUCCESS);
        EXPECT_TRUE(buffer.holds(1));
    });
}

TEST_F(Exhaustion, ADeviceWhoseStarterWasRefusedStillWorks) {
    expectSuccessInChild([] {
        std::optional<Device> device;
        std::jthread([&] {
            refuseSystemCall(SYS_clone, EAGAIN);
            refuseSystemCall(SYS_clone3, EAGAIN);
            device.emplace();
        }).join();

        const Buffer buffer(*device, 64);
        Commands(*device).fill(buffer, 1).run(device->queue());
        EXPECT_TRUE(buffer.holds(1));
    });
}

TEST_F(Exhaustion, WaitsNeedNoThread) {
    expectSuccessInChild([] {
        const Device device({.settings = {{"BATON_HANG", "lose"}, {"BATON_HANG_MS", "100"}}});
        refuseThreads();
        const Fence fence(device);

        EXPECT_EQ(fence.wait(kMillisecondNs), VK_TIMEOUT);
        EXPECT_EQ(fence.wait(), VK_ERROR_DEVICE_LOST);
    });
}

TEST_F(Exhaustion, ASyncFdIsFollowedOrRefusedWithoutThreads) {
    expectSuccessInChild([] {
        const Device device;
        const Fence fence(device);
        const Fd event(requireSystem(eventfd(0, EFD_CLOEXEC), "eventfd"));
        Fd copy = event.duplicate();
        refuseThreads();

        const VkResult result = tryImport(fence, copy, Import::kSyncFd);
        if (result != VK_SUCCESS) {
            EXPECT_EQ(result, VK_ERROR_OUT_OF_HOST_MEMORY);
            EXPECT_TRUE(isOpen(copy));
            return;
        }

        copy.release();
        eventfd_write(event, 1);
        EXPECT_EQ(fence.wait(), VK_SUCCESS);
    });
}

TEST_F(Exhaustion, AFailedMmapIsALackOfMemory) {
    expectSuccessInChild([] {
        const Device device({.settings = {{"BATON_HEAP_SIZE", "64M"}}});
        const Fence shared(device, VK_FENCE_CREATE_SIGNALED_BIT, &kExportableFence);
        const Fd fd = exportFd(shared);
        const Fence importer(device);
        const std::vector<int> descriptors = openDescriptors();
        refuseSystemCall(SYS_mmap, ENOMEM);

        EXPECT_PRED1(isOutOfMemory, resultOf([&] { Buffer(device, 48 << 20); }));
        EXPECT_PRED1(isOutOfMemory,
                     resultOf([&] { exportFd(Fence(device, 0, &kExportableFence)); }));
        EXPECT_EQ(tryImport(importer, fd), VK_ERROR_OUT_OF_HOST_MEMORY);

        EXPECT_EQ(importer.status(), VK_NOT_READY);
        EXPECT_EQ(openDescriptors(), descriptors);
    });
}

}  // namespace
}  // namespace baton::test
