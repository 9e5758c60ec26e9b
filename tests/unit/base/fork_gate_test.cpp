#include "base/os/fork_gate.hpp"

#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <mutex>
#include <stop_token>
#include <thread>

namespace baton {
namespace {

// Each worker is inside its gate nearly all the time, and takes it again at once.
TEST(ForkGate, KeepsEveryForkApartFromTheWorkOfAnyThread) {
    const ForkGate gate;
    std::atomic<int> busyCount = 0;
    std::atomic<int> roundCount = 0;
    const auto work = [&](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
            const std::lock_guard noFork(gate);
            ++busyCount;
            ++roundCount;
            std::this_thread::sleep_for(std::chrono::milliseconds(2));
            --busyCount;
        }
    };
    const std::jthread workers[] = {std::jthread(work), std::jthread(work)};

    for (int round = 0; round < 10; ++round) {
        for (const int before = roundCount; roundCount == before;) {
            std::this_thread::yield();
        }

        const pid_t child = fork();
        ASSERT_GE(child, 0);
        if (child == 0) {
            alarm(60);
            const std::lock_guard isOpen(gate);
            _exit(busyCount);
        }

        int status = -1;
        ASSERT_EQ(waitpid(child, &status, 0), child);
        EXPECT_EQ(status, 0);
    }
}

}  // namespace
}  // namespace baton
