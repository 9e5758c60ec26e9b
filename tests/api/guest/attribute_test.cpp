// The driver's threads start on first use, and take nothing from the thread that uses them first.

#include <sched.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <optional>
#include <set>
#include <thread>

#include "busy.hpp"
#include "support/system/child.hpp"
#include "support/system/process.hpp"
#include "support/vulkan/controls.hpp"
#include "support/vulkan/sharing.hpp"

namespace baton::test {
namespace {

std::string attributesOf(pid_t thread) {
    return "CPUs " + threadStatus(thread, "Cpus_allowed_list") + ", nice " +
           std::to_string(getpriority(PRIO_PROCESS, static_cast<id_t>(thread))) + ", policy " +
           std::to_string(sched_getscheduler(thread));
}

void pinThread(pid_t thread, int cpu) {
    cpu_set_t only;
    CPU_ZERO(&only);
    CPU_SET(cpu, &only);
    requireSystem(sched_setaffinity(thread, sizeof(only), &only), "sched_setaffinity");
}

bool setThisThreadsPolicy(int policy, int priority) {
    const sched_param parameters{.sched_priority = priority};
    return sched_setscheduler(0, policy, &parameters) == 0;
}

std::set<std::string> driverThreadNames() {
    std::set<std::string> names;
    for (const pid_t thread : driverThreadIds()) {
        names.insert(threadFile(thread, "comm"));
    }
    return names;
}

TEST(ThreadAttributes, AreThoseOfTheDevicesCreation) {
    const Device device({.settings = {{"BATON_THREADS", "2"}}});
    const Fence fence(device);
    std::optional<Timeline> shared;

    std::jthread([&] {
        pinThread(0, sched_getcpu());
        ASSERT_EQ(setpriority(PRIO_PROCESS, 0, 19), 0);
        ASSERT_TRUE(setThisThreadsPolicy(SCHED_BATCH, 0));

        // Without a privilege none of that can be undone, and a test may run with one.
        refuseSystemCall(SYS_setpriority, EACCES);
        refuseSystemCall(SYS_sched_setscheduler, EPERM);

        const Buffer buffer(device, 8 << 20);
        Commands(device).fill(buffer, 1).run(device.queue());
        shared.emplace(device, 0, &kExportableSemaphore);
        importFd(fence, Fd(requireSystem(eventfd(0, EFD_CLOEXEC), "eventfd")), Import::kSyncFd);
    }).join();

    const std::set<std::string> everyKind = {"baton-starter\n", "baton-q0.0\n", "baton-pool\n",
                                             "baton-relay\n", "baton-sync-file\n"};
    ASSERT_TRUE(eventually([&] { return driverThreadNames() == everyKind; }));
    for (const pid_t thread : driverThreadIds()) {
        EXPECT_TRUE(eventually([&] { return attributesOf(thread) == attributesOf(gettid()); }))
            << threadFile(thread, "comm") << attributesOf(thread);
    }
}

// The creator's CPUs are kept, so the workers have to share the one that it spins and sleeps on.
TEST(ThreadAttributes, AreNeverRealTimeSoAWaitTimesOutDuringLongWork) {
    bool isAllowed = false;
    std::jthread([&] { isAllowed = setThisThreadsPolicy(SCHED_FIFO, 1); }).join();
    SKIP_IF(!isAllowed, "real-time scheduling needs a privilege");
    SKIP_UNDER_SANITIZER("the sanitizer's spin locks starve under real-time scheduling");

    std::jthread([] {
        pinThread(0, sched_getcpu());
        ASSERT_TRUE(setThisThreadsPolicy(SCHED_FIFO, 1));

        const Device device;
        const Buffer buffer(device, 1 << 20);
        const Commands fill = recordFill(device, buffer, 1);
        const Fence fence(device);
        device.queue().submit({.commands = std::vector<VkCommandBuffer>(50'000, fill)}, fence);

        EXPECT_EQ(fence.wait(kMillisecondNs), VK_TIMEOUT);
        EXPECT_TRUE(eventually([] { return driverThreadIds().size() == 2; }));
        for (const pid_t thread : driverThreadIds()) {
            EXPECT_EQ(sched_getscheduler(thread), SCHED_OTHER);
        }
        Controls(device).loseDevice();
    }).join();
}

TEST(ThreadAttributes, LeaveRoomForAnyThreadLocalData) {
    SKIP_UNDER_SANITIZER("the clients have no sanitizer runtime for the driver to use");

    // Just under the size of a small stack and of a large one, and far over both.
    for (const char* bytes : {"254000", "8380000", "20000000"}) {
        const Outcome outcome =
            runProgram({builtFile(std::string("tests/baton_tls_client_") + bytes)});
        EXPECT_TRUE(outcome.succeeded()) << bytes << " bytes: " << outcome;
    }
}

}  // namespace
}  // namespace baton::test
