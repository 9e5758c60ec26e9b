#include <pthread.h>
#include <unistd.h>

#include <csignal>

#include "busy.hpp"
#include "support/system/process.hpp"
#include "support/system/waiter.hpp"
#include "support/vulkan/controls.hpp"

namespace baton::test {
namespace {

using Workers = DeviceTest;

uint64_t totalSleepCount(const std::vector<pid_t>& threads) {
    uint64_t total = 0;
    for (const pid_t thread : threads) {
        total += sleepCount(thread);
    }
    return total;
}

uint64_t threadCpuNs() {
    timespec used{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return used.tv_sec * 1'000'000'000ULL + used.tv_nsec;
}

TEST_F(Workers, EachQueueStartsItsOwnOnFirstUse) {
    SKIP_UNDER_SCHEDULE("a schedule may have a thread of its own");
    ASSERT_TRUE(eventually([] { return driverThreadIds().size() == 1; }));
    EXPECT_EQ(threadFile(driverThreadIds().at(0), "comm"), "baton-starter\n");

    for (size_t used = 1; used <= device.queues().size(); ++used) {
        device.queue(used - 1).submit({});
        device.queue(used - 1).submit({});
        device.waitIdle();
        EXPECT_EQ(driverThreadIds().size(), 1 + used);
    }
}

TEST_F(Workers, DoTheWorkAndTheCallerDoesNot) {
    const Buffer buffer(device, 1 << 20);
    const Commands fill = recordFill(device, buffer, 1);
    const uint64_t ownBeforeNs = threadCpuNs();
    const uint64_t allBeforeNs = processCpuNs();

    queue.submit({.commands = std::vector<VkCommandBuffer>(kSanitized ? 50 : 1000, fill)});
    queue.waitIdle();

    EXPECT_LT(threadCpuNs() - ownBeforeNs, (processCpuNs() - allBeforeNs) / 2);
}

TEST_F(Workers, RunAtTheSameTime) {
    SKIP_UNDER_SCHEDULE("a schedule may run one queue at a time");
    const Buffer large(device, 4 << 20);
    const Buffer small(device, 64);
    const Commands fill = recordFill(device, large, 1);
    const Timeline progress(device);
    require(queue.trySubmit2(
        {{.signals = {progress.at(1)}},
         {.commands = std::vector<VkCommandBuffer>(100'000, fill), .signals = {progress.at(2)}}}));
    ASSERT_EQ(progress.wait(1), VK_SUCCESS);

    Commands(device).fill(small, 2).run(device.queue(1));

    EXPECT_TRUE(small.holds(2));
    EXPECT_EQ(progress.value(), 1U);
    Controls(device).loseDevice();
}

TEST_F(Workers, CostNothingWhenIdleOrBlocked) {
    useEveryQueue(device);
    const Timeline gate(device);
    queue.submit({.waits = {gate.at(1)}});
    Waiter waiter([&] { return vkQueueWaitIdle(queue); });
    std::vector<pid_t> threads = driverThreadIds();
    threads.push_back(waiter.threadId());

    // Any quiet spell will do: the first may still hold the end of the work.
    EXPECT_TRUE(eventually([&] {
        const uint64_t sleepsBefore = totalSleepCount(threads);
        const uint64_t othersBeforeNs = processCpuNs() - threadCpuNs();
        sleepMs(300);
        return processCpuNs() - threadCpuNs() < othersBeforeNs + 2 * kMillisecondNs &&
               totalSleepCount(threads) == sleepsBefore;
    }));

    gate.signal(1);
    EXPECT_EQ(waiter.result(), VK_SUCCESS);
}

TEST_F(Workers, AreNamedAndBlockAsynchronousSignalsOnly) {
    SKIP_UNDER_SANITIZER("the sanitizer has a thread and signal masks of its own");
    const std::string ownMask = threadStatus(gettid(), "SigBlk");
    useEveryQueue(device);

    EXPECT_EQ(threadStatus(gettid(), "SigBlk"), ownMask);
    ASSERT_GE(driverThreadIds().size(), device.queues().size());
    EXPECT_EQ(driverThreadIds().size() + 1, threadIds().size());

    for (const pid_t thread : driverThreadIds()) {
        const uint64_t mask = std::stoull(threadStatus(thread, "SigBlk"), nullptr, 16);
        const auto isBlocked = [mask](int signal) { return (mask >> (signal - 1) & 1) != 0; };
        for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGALRM, SIGCHLD, SIGUSR1,
                                 SIGUSR2, SIGWINCH, SIGIO, SIGRTMIN, SIGRTMAX}) {
            EXPECT_TRUE(isBlocked(signal)) << strsignal(signal);
        }

        // A fault with its signal blocked would bypass the program's crash handler.
        for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL}) {
            EXPECT_FALSE(isBlocked(signal)) << strsignal(signal);
        }
    }
}

}  // namespace
}  // namespace baton::test
