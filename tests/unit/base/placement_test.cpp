#include "base/os/placement.hpp"

#include <gtest/gtest.h>
#include <sched.h>
#include <unistd.h>

#include <atomic>
#include <filesystem>
#include <fstream>
#include <vector>

#include "base/os/thread.hpp"

namespace baton {
namespace {

std::vector<int> cpusOf(pid_t thread) {
    cpu_set_t set;
    std::vector<int> cpus;

    EXPECT_EQ(sched_getaffinity(thread, sizeof(set), &set), 0);
    for (int cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
        if (CPU_ISSET(cpu, &set)) {
            cpus.push_back(cpu);
        }
    }
    return cpus;
}

void confine(pid_t thread, const std::vector<int>& cpus) {
    cpu_set_t set;

    CPU_ZERO(&set);
    for (const int cpu : cpus) {
        CPU_SET(cpu, &set);
    }
    EXPECT_EQ(sched_setaffinity(thread, sizeof(set), &set), 0);
}

// The newest, since the kernel lists a thread for a moment after it has been joined.
pid_t starterThreadId() {
    pid_t found = 0;

    for (const auto& task : std::filesystem::directory_iterator("/proc/self/task")) {
        std::string name;
        if (std::ifstream(task.path() / "comm") >> name && name == "baton-starter") {
            found = std::stoi(task.path().filename());
        }
    }
    return found;
}

// A thread that does nothing but move, so that a pinning nearly always meets a move.
class Placement : public testing::Test {
protected:
    void SetUp() override {
        ASSERT_TRUE(thread_.start<&Placement::keepMoving>(starter_, *this, "mover"));
        awaitNextMove();
    }

    void TearDown() override {
        state_ = State::Ending;
        thread_.join();
    }

    // The moves that are under way end, and no other begins.
    std::vector<int> settledCpus() {
        state_ = State::Pausing;
        while (state_ != State::Paused) {
            usleep(50);
        }

        std::vector<int> cpus = cpusOf(mover);
        state_ = State::Moving;
        return cpus;
    }

    void awaitNextMove() {
        for (const uint32_t before = moveCount_; moveCount_ == before;) {
            usleep(50);
        }
    }

    const std::vector<int> allCpus = cpusOf(0);
    std::atomic<pid_t> mover = 0;
    std::atomic<bool> hasChangedCpu = false;

private:
    enum class State { Moving, Pausing, Paused, Ending };

    void keepMoving() {
        mover = gettid();

        while (state_ != State::Ending) {
            State pausing = State::Pausing;

            if (state_.compare_exchange_strong(pausing, State::Paused) ||
                pausing == State::Paused) {
                usleep(50);
            } else {
                moveOnce();
            }
        }
    }

    void moveOnce() {
        const int before = currentCpu();

        leaveCpu(starter_, before);
        hasChangedCpu = hasChangedCpu || currentCpu() != before;
        joinCpu(starter_, before);

        for (const int impossible : {-1, CPU_SETSIZE - 1}) {
            leaveCpu(starter_, impossible);
            joinCpu(starter_, impossible);
        }
        ++moveCount_;
    }

    std::atomic<State> state_ = State::Moving;
    std::atomic<uint32_t> moveCount_ = 0;
    ThreadStarter starter_;
    Thread thread_;
};

TEST_F(Placement, AMoveChangesTheCpuAndLeavesTheAffinityAsItWas) {
    for (int round = 0; round < 10; ++round) {
        awaitNextMove();
        EXPECT_EQ(settledCpus(), allCpus);
    }
    EXPECT_EQ(hasChangedCpu, allCpus.size() > 1);
}

TEST_F(Placement, APinningOfEveryThreadStays) {
    const pid_t starter = starterThreadId();

    for (size_t round = 0; round < 100; ++round) {
        const std::vector<int> one = {allCpus[round % allCpus.size()]};

        for (const std::vector<int>& cpus : {one, allCpus}) {
            awaitNextMove();
            confine(starter, cpus);
            confine(mover, cpus);
            ASSERT_EQ(settledCpus(), cpus) << "round " << round;
        }
    }
}

TEST_F(Placement, NoThreadMovesOnceTheStarterIsPinnedApart) {
    if (allCpus.size() < 2) {
        GTEST_SKIP() << "there is only one CPU";
    }
    confine(starterThreadId(), {allCpus.front()});
    settledCpus();

    for (int round = 0; round < 20; ++round) {
        for (const std::vector<int>& cpus : {allCpus, {allCpus.back()}}) {
            confine(mover, cpus);
            awaitNextMove();
            ASSERT_EQ(cpusOf(mover), cpus);
        }
    }
}

}  // namespace
}  // namespace baton
