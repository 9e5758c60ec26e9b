// What a forked child can do with the devices that it inherits.

#include <sys/eventfd.h>

#include <cstdlib>
#include <memory>

#include "busy.hpp"
#include "in_child.hpp"
#include "support/system/temporary_folder.hpp"
#include "support/system/waiter.hpp"
#include "support/vulkan/controls.hpp"
#include "support/vulkan/sharing.hpp"

namespace baton::test {
namespace {

class Fork : public testing::Test {
protected:
    void SetUp() override {
        SKIP_UNDER_SANITIZER("the sanitizers do not support a fork among threads");
    }
};

// A device with every kind of thread, and objects that each of them serves.
struct BusyDevice {
    explicit BusyDevice(const Timeline& peers)
        : shared(imported<Timeline>(device, exportFd(peers))) {
        useEveryQueue(device);
        importFd(syncFile, event.duplicate(), Import::kSyncFd);
    }

    // Without the watchdog's wake-ups, a signal that is missed is missed for good.
    Device device{{.settings = {{"BATON_HANG", "off"}}}};
    Fd event{requireSystem(eventfd(0, EFD_CLOEXEC), "eventfd")};
    Timeline shared;
    Fence syncFile{device};
};

TEST_F(Fork, AChildThatDestroysEverythingLeavesItsParentUnharmed) {
    const Device peer;
    const Timeline peers(peer, 0, &kExportableSemaphore);
    auto busy = std::make_unique<BusyDevice>(peers);
    const uint64_t startNs = nowNs();
    Waiter onShared([&] { return busy->shared.wait(1); });
    Waiter onSyncFile([&] { return busy->syncFile.wait(); });

    EXPECT_EQ(expectSuccessInChild([&] { busy.reset(); }), "");

    peers.signal(1);
    eventfd_write(busy->event, 1);
    EXPECT_EQ(onShared.result(), VK_SUCCESS);
    EXPECT_EQ(onSyncFile.result(), VK_SUCCESS);
    EXPECT_LT(nowNs() - startNs, kPatienceNs) << "woken only by the timeout";
    useEveryQueue(busy->device);
}

TEST_F(Fork, AChildExitsWhateverTheWorkersWereDoing) {
    auto device = std::make_unique<Device>();
    auto progress = std::make_unique<Timeline>(*device, 0, &kExportableSemaphore);

    for (uint64_t value = 0; value < 20'000;) {
        std::vector<Batch> batches(1000);
        for (Batch& batch : batches) {
            batch.signals = {progress->at(++value)};
        }
        require(device->queue().trySubmit2(batches));

        expectSuccessInChild([&] {
            progress.reset();
            device.reset();
        });
    }
    device->waitIdle();
    EXPECT_EQ(progress->value(), 20'000U);
}

TEST_F(Fork, AChildLeavesItsParentsSurfaceAlone) {
    const Instance instance({.presents = true});
    const VkHeadlessSurfaceCreateInfoEXT info{
        .sType = VK_STRUCTURE_TYPE_HEADLESS_SURFACE_CREATE_INFO_EXT};
    // The loader frees its own part in both processes.
    size_t freeCount = 0;
    const VkAllocationCallbacks callbacks{
        .pUserData = &freeCount,
        .pfnAllocation =
            [](void*, size_t bytes, size_t alignment, VkSystemAllocationScope) {
                return std::aligned_alloc(alignment,
                                          (bytes + alignment - 1) / alignment * alignment);
            },
        .pfnReallocation = [](void*, void* memory, size_t bytes, size_t,
                              VkSystemAllocationScope) { return std::realloc(memory, bytes); },
        .pfnFree =
            [](void* count, void* memory) {
                ++*static_cast<size_t*>(count);
                std::free(memory);
            }};
    VkSurfaceKHR surface = VK_NULL_HANDLE;
    require(
        INSTANCE_PROC(instance, vkCreateHeadlessSurfaceEXT)(instance, &info, &callbacks, &surface));

    Child child([&](const Channel& parent) {
        vkDestroySurfaceKHR(instance, surface, &callbacks);
        parent.send(freeCount);
    });
    vkDestroySurfaceKHR(instance, surface, &callbacks);

    EXPECT_LT(child.channel().receive(), freeCount);
    EXPECT_TRUE(child.wait().succeeded());
}

TEST_F(Fork, WhatWouldRunOrSignalFailsAndNamesFork) {
    const Device device;
    const Timeline shared(device, 0, &kExportableSemaphore);
    const Fence signalled(device, VK_FENCE_CREATE_SIGNALED_BIT, &kExportableFence);
    const Fence unsignalled(device);
    device.queue(0).submit({});
    device.waitIdle();

    const std::string log = expectSuccessInChild([&] {
        EXPECT_EQ(device.queue(0).trySubmit2({{}}), VK_ERROR_DEVICE_LOST);
        EXPECT_EQ(device.queue(1).trySubmit1({{}}), VK_ERROR_DEVICE_LOST);
        EXPECT_EQ(unsignalled.wait(), VK_ERROR_DEVICE_LOST);
        EXPECT_EQ(resultOf([&] { shared.signal(1); }), VK_ERROR_UNKNOWN);
        EXPECT_EQ(resultOf([&] { signalled.reset(); }), VK_ERROR_UNKNOWN);
        EXPECT_EQ(resultOf([&] { Fence(device, 0, &kExportableFence); }), VK_ERROR_UNKNOWN);
        Controls(device).loseDevice();
    });

    EXPECT_EQ(occurrences(log, "inherited through fork"), 7U) << log;
    EXPECT_TRUE(contains(log, "vkQueueSubmit2 fails"));
    EXPECT_EQ(shared.value(), 0U);
    EXPECT_EQ(signalled.status(), VK_SUCCESS);
}

TEST_F(Fork, AChildMayWaitForWhatIsDoneAndMakeADeviceOfItsOwn) {
    const TemporaryFolder folder;
    const std::string tracePath = folder.file("trace.json");
    {
        const Device device({.settings = {{"BATON_TRACE", tracePath}}});
        useEveryQueue(device);
        device.waitIdle();

        const std::string log = expectSuccessInChild([&] {
            EXPECT_EQ(vkDeviceWaitIdle(device), VK_SUCCESS);
            EXPECT_TRUE(Buffer(device, 64).holds(0));

            const Device own(device.instance());
            const Fence fence(own);
            own.name(VK_OBJECT_TYPE_FENCE, fence, "the child's");
            for (int round = 0; round < 500; ++round) {
                own.queue().submit({}, fence);
                require(fence.wait());
                fence.reset();
            }
        });
        EXPECT_EQ(log, "");
        EXPECT_FALSE(contains(readFile(tracePath), "the child's"));
    }
    EXPECT_TRUE(contains(readFile(tracePath), "vkDeviceWaitIdle"));
}

}  // namespace
}  // namespace baton::test
