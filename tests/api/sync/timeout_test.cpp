#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <csignal>
#include <sstream>

#include "support/system/process.hpp"
#include "support/system/waiter.hpp"
#include "support/test.hpp"

namespace baton::test {
namespace {

using TimedWait = std::function<VkResult(uint64_t timeoutNs)>;

// Every form of timed wait, on objects that stay unsignalled until the gate opens.
class Timeouts : public DeviceTest {
protected:
    Timeouts() { queue.submit({.waits = {gate.at(1)}}, gated); }

    ~Timeouts() override {
        if (gate.value() == 0) {
            gate.signal(1);
        }
        queue.waitIdle();
    }

    Timeline gate{device};
    Fence gated{device};
    const std::vector<TimedWait> waits = {
        [&](uint64_t ns) { return waitForFences(device, WaitFor::kAll, {gated}, ns); },
        [&](uint64_t ns) { return waitForFences(device, WaitFor::kAny, {gated}, ns); },
        [&](uint64_t ns) { return waitForPoints(device, WaitFor::kAll, {gate.at(1)}, ns); },
        [&](uint64_t ns) {
            return waitForPoints(device, WaitFor::kAny, std::vector(500, gate.at(1)), ns);
        },
    };
};

VkResult waitInFull(const TimedWait& wait, uint64_t timeoutNs) {
    const uint64_t startNs = nowNs();
    const VkResult result = wait(timeoutNs);
    EXPECT_GE(nowNs() - startNs, timeoutNs);
    return result;
}

TEST_F(Timeouts, NeverEndEarly) {
    for (const TimedWait& wait : waits) {
        for (const uint64_t timeoutNs : {0, 1, 999, 30'000, 1'500'000, 50'000'000}) {
            EXPECT_EQ(waitInFull(wait, timeoutNs), VK_TIMEOUT);
        }
    }
}

TEST_F(Timeouts, HoldForAFenceThatWasNeverSubmitted) {
    const Fence fence(device);
    const TimedWait wait = [&](uint64_t ns) {
        return waitForFences(device, WaitFor::kAny, {fence}, ns);
    };

    EXPECT_EQ(waitInFull(wait, 50 * kMillisecondNs), VK_TIMEOUT);
}

TEST_F(Timeouts, HugeOnesDoNotOverflow) {
    const uint64_t hugeNs[] = {INT64_MAX,
                               1ULL << 63,
                               UINT64_MAX - 1,
                               UINT64_MAX,
                               UINT64_MAX - nowNs(),
                               INT64_MAX - nowNs(),
                               (1ULL << 32) * 1'000'000'000};
    std::vector<std::unique_ptr<Waiter>> waiters;
    for (const TimedWait& wait : waits) {
        for (const uint64_t timeoutNs : hugeNs) {
            waiters.push_back(std::make_unique<Waiter>([=] { return wait(timeoutNs); }));
        }
    }

    sleepMs(20);
    gate.signal(1);

    for (auto& waiter : waiters) {
        EXPECT_EQ(waiter->result(), VK_SUCCESS);
    }
}

TEST_F(Timeouts, AreNotMovedByUnixSignals) {
    // Without SA_RESTART, each signal ends the futex call with EINTR.
    struct sigaction interrupt = {};
    struct sigaction original = {};
    interrupt.sa_handler = [](int) {};
    sigaction(SIGUSR1, &interrupt, &original);

    for (const TimedWait& wait : waits) {
        std::atomic<bool> returned = false;
        Waiter waiter([&] {
            const VkResult result = waitInFull(wait, 50 * kMillisecondNs);
            returned = true;
            return result;
        });

        // A wait that started its period again on each signal would outlast them all.
        EXPECT_TRUE(eventually([&] {
            tgkill(getpid(), waiter.threadId(), SIGUSR1);
            return returned.load();
        }));
        EXPECT_EQ(waiter.result(), VK_TIMEOUT);
    }

    sigaction(SIGUSR1, &original, nullptr);
}

// A test cannot set the machine's clock, so it asks the kernel which clock the sleep follows.
TEST_F(Timeouts, SleepOnAFutexThatIgnoresTheWallClock) {
    SKIP_UNDER_VALIDATION("the thread could be asleep in the layer");
    SKIP_IF(threadFile(gettid(), "syscall").empty(), "this kernel does not show system calls");
    Waiter waiter([&] { return gated.wait(); });

    long number = 0;
    uint64_t address = 0;
    uint64_t operation = 0;
    EXPECT_TRUE(eventually([&] {
        sleepMs(10);
        std::istringstream call(threadFile(waiter.threadId(), "syscall"));
        return static_cast<bool>(call >> number >> std::hex >> address >> operation);
    }));
    EXPECT_EQ(number, SYS_futex);
    EXPECT_EQ(operation & FUTEX_CLOCK_REALTIME, 0U);

    gate.signal(1);
    EXPECT_EQ(waiter.result(), VK_SUCCESS);
}

}  // namespace
}  // namespace baton::test
