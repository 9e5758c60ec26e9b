// A sandbox that closes after the driver has begun to rely on a system call.

#include <sys/eventfd.h>
#include <sys/syscall.h>

#include <atomic>
#include <thread>

#include "in_child.hpp"
#include "support/system/process.hpp"
#include "support/system/waiter.hpp"
#include "support/vulkan/sharing.hpp"

namespace baton::test {
namespace {

// The same on every architecture, and missing from older headers.
constexpr long kFutexWaitvNumber = 449;

const Options kNeverWakesByItself{.settings = {{"BATON_HANG", "off"}}};

class LateSandbox : public testing::Test {
protected:
    void SetUp() override { SKIP_UNDER_SANITIZER("the sanitizer needs these calls itself"); }
};

void expectWakeUp(const std::function<VkResult()>& wait, const std::function<void()>& signal) {
    const uint64_t startNs = nowNs();
    Waiter waiter(wait);

    signal();
    EXPECT_EQ(waiter.result(), VK_SUCCESS);
    EXPECT_LT(nowNs() - startNs, kPatienceNs) << "woken only by the timeout";
}

bool noDriverThreadSpins() {
    return eventually([] {
        return std::ranges::all_of(driverThreadIds(), [](pid_t thread) {
            return threadStatus(thread, "State").starts_with("S");
        });
    });
}

// Only those of the driver's threads that sleep without a timeout stay quiet.
bool driverThreadsFallQuiet() {
    const auto sleeps = [] {
        uint64_t total = 0;
        for (const pid_t thread : driverThreadIds()) {
            total += std::atoll(threadStatus(thread, "voluntary_ctxt_switches").c_str());
        }
        return total;
    };

    return noDriverThreadSpins() && eventually([&] {
               const uint64_t before = sleeps();
               sleepMs(50);
               return sleeps() == before;
           });
}

// Three timelines of one device, and a peer's handles to them.
struct SharedTrio {
    SharedTrio() {
        for (int i = 0; i < 3; ++i) {
            ours.emplace_back(device, 0, &kExportableSemaphore);
            theirs.push_back(imported<Timeline>(peer, exportFd(ours.back())));
        }
    }

    void expectSignalsToArrive(uint64_t value) {
        for (size_t i = 0; i < ours.size(); ++i) {
            expectWakeUp([&] { return ours[i].wait(value); }, [&] { theirs[i].signal(value); });
        }
    }

    Device device{kNeverWakesByItself};
    Device peer;
    std::vector<Timeline> ours;
    std::vector<Timeline> theirs;
};

TEST_F(LateSandbox, WithoutFutexWaitvEachSharedObjectGetsAThread) {
    for (const int error : {EPERM, ENOSYS, EINVAL}) {
        expectSuccessInChild([error] {
            SharedTrio trio;
            refuseSystemCall(kFutexWaitvNumber, error, Threads::kAll);

            trio.expectSignalsToArrive(1);
            trio.ours.front() = Timeline(trio.device, 0, &kExportableSemaphore);
            trio.theirs.front() = imported<Timeline>(trio.peer, exportFd(trio.ours.front()));
            trio.expectSignalsToArrive(2);
            EXPECT_TRUE(driverThreadsFallQuiet());
        });
    }
}

TEST_F(LateSandbox, WithoutThreadsEitherTheyArePolled) {
    expectSuccessInChild([] {
        SharedTrio trio;
        std::atomic<bool> isClosed = false;
        const std::jthread signaller([&] {
            EXPECT_TRUE(eventually([&] { return isClosed.load(); }));
            for (uint64_t value = 1; value <= 3; ++value) {
                sleepMs(30);
                trio.theirs[value - 1].signal(value);
            }
        });

        for (const long call : {kFutexWaitvNumber, long{SYS_clone}, long{SYS_clone3}}) {
            refuseSystemCall(call, EPERM, Threads::kAll);
        }
        isClosed = true;

        const uint64_t startNs = nowNs();
        for (uint64_t value = 1; value <= 3; ++value) {
            EXPECT_EQ(trio.ours[value - 1].wait(value), VK_SUCCESS);
        }
        EXPECT_LT(nowNs() - startNs, kPatienceNs);
        EXPECT_TRUE(noDriverThreadSpins());
    });
}

TEST_F(LateSandbox, WithoutEpollSyncFilesArePolled) {
    expectSuccessInChild([] {
        const Device device(kNeverWakesByItself);
        const Fence fence(device);

        for (int round = 0; round < 3; ++round) {
            const Fd event(requireSystem(eventfd(0, EFD_CLOEXEC), "eventfd"));
            importFd(fence, event.duplicate(), Import::kSyncFd);
#ifdef SYS_epoll_wait
            refuseSystemCall(SYS_epoll_wait, EPERM, Threads::kAll);
#endif
            refuseSystemCall(SYS_epoll_pwait, EPERM, Threads::kAll);
            expectWakeUp([&] { return fence.wait(); }, [&] { eventfd_write(event, 1); });
        }
        EXPECT_TRUE(noDriverThreadSpins());
    });
}

}  // namespace
}  // namespace baton::test
