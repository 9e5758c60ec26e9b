// What is left in the process after the driver has been used.

#include <dlfcn.h>
#include <malloc.h>
#include <unistd.h>

#include <thread>

#include "busy.hpp"
#include "support/system/child.hpp"
#include "support/system/process.hpp"
#include "support/system/waiter.hpp"
#include "support/vulkan/controls.hpp"

namespace baton::test {
namespace {

bool isDriverLoaded() {
    void* library = dlopen(builtFile("libvulkan_baton.so").c_str(), RTLD_LAZY | RTLD_NOLOAD);
    if (library != nullptr) {
        dlclose(library);
    }
    return library != nullptr;
}

// The kernel lists a thread for a moment after it has been joined.
bool driverThreadsEnd() {
    return eventually([] { return driverThreadIds().empty(); });
}

// The C library counts the blocks in a thread's cache as in use, so the cache is filled first.
size_t heapBytesInUse() {
    constexpr size_t kLargestCachedBytes = 1032;

    for (size_t bytes = 24; bytes <= kLargestCachedBytes; bytes += 16) {
        const std::vector<std::vector<char>> blocks(64, std::vector<char>(bytes));
    }
    return mallinfo2().uordblks;
}

TEST(Cleanup, DestroyLeavesNoThreadDescriptorHandlerOrOutput) {
    const CapturedStderr log;
    const std::vector<int> descriptors = openDescriptors();

    // The C library installs a handler of its own with the first thread.
    std::thread([] {}).join();
    const std::string handlers = threadStatus(gettid(), "SigCgt");

    const Instance instance;
    for (const bool isLost : {false, true}) {
        {
            const Device device(instance);
            useEveryQueue(device);
            EXPECT_EQ(threadStatus(gettid(), "SigCgt"), handlers);
            if (isLost) {
                EXPECT_EQ(log.text(), "");
                Controls(device).loseDevice();
            }
        }

        EXPECT_TRUE(driverThreadsEnd());
        EXPECT_EQ(openDescriptors(), descriptors);
    }
}

TEST(Cleanup, AThousandLoadsAndUnloadsLeaveNothing) {
    SKIP_UNDER_SCHEDULE("it costs CPU time, and no schedule changes it");
    const auto loadAndUse = [] {
        const Device device;
        const Buffer buffer(device, 64);
        Commands(device).fill(buffer, 1).run(device.queue());
        EXPECT_TRUE(buffer.holds(1));
    };
    const auto mappingCount = [] { return occurrences(readFile("/proc/self/maps"), "\n"); };

    for (int round = 0; round < 20; ++round) {
        loadAndUse();
    }
    const size_t mappings = mappingCount();
    const std::vector<int> descriptors = openDescriptors();
    const size_t heapBytes = heapBytesInUse();

    for (int round = 0; round < (kSanitized ? 30 : 1000); ++round) {
        loadAndUse();
        ASSERT_FALSE(isDriverLoaded());
    }

    EXPECT_TRUE(driverThreadsEnd());
    EXPECT_EQ(openDescriptors(), descriptors);
    if (!kSanitized) {
        // Less than the smallest block that each round could leak.
        EXPECT_LT(heapBytesInUse(), heapBytes + 16 * 1000);
        EXPECT_LE(mappingCount(), mappings + 8);
    }
}

TEST(Cleanup, AThreadThatUsedTheDriverMayOutliveIt) {
    const Outcome outcome = runInChild([] {
        std::thread([] {
            {
                const Device device;
                EXPECT_EQ(Fence(device).wait(kMillisecondNs), VK_TIMEOUT);
            }
            EXPECT_FALSE(isDriverLoaded());
        }).join();
    });

    EXPECT_TRUE(outcome.succeeded()) << outcome;
}

TEST(Cleanup, ExitWithWorkPendingIsClean) {
    const Outcome outcome = runInChild([] {
        const Device device;
        const Buffer buffer(device, 4 << 20);
        const Commands fill = recordFill(device, buffer, 1);
        const Timeline progress(device);
        require(device.queue(0).trySubmit2(
            {{.signals = {progress.at(1)}},
             {.commands = std::vector<VkCommandBuffer>(100'000, fill)}}));
        device.queue(1).submit({.waits = {progress.at(2)}});
        require(progress.wait(1));
        const Waiter waiter([&] { return vkDeviceWaitIdle(device); });

        std::exit(42);
    });

    EXPECT_EQ(outcome.exitCode, 42) << outcome;
    EXPECT_EQ(outcome.err, "");
}

TEST(Cleanup, AForkedChildMayExitWithoutItsParentsWorkers) {
    SKIP_UNDER_SANITIZER("the sanitizers do not support a fork among threads");
    const Device device;
    useEveryQueue(device);

    const Outcome outcome = runInChild([] { std::exit(42); });

    EXPECT_EQ(outcome.exitCode, 42) << outcome;
    useEveryQueue(device);
}

}  // namespace
}  // namespace baton::test
