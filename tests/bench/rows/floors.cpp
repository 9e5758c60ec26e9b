// What the machine can do with no driver at all.

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <cstring>
#include <optional>
#include <thread>

#include "bench/harness/check.hpp"
#include "bench/harness/machine.hpp"
#include "bench/harness/row.hpp"
#include "bench/rows/rows.hpp"

namespace baton::bench {
namespace {

class FutexPingPong : public Workload {
public:
    explicit FutexPingPong(bool oneCore) {
        if (oneCore) {
            pin_.emplace(allowedCores().front());
        }
    }

    void run(benchmark::State& state) override {
        const std::jthread partner([this, trips = state.max_iterations] {
            for (benchmark::IterationCount trip = 0; trip < trips; ++trip) {
                sleepWhile(0);
                pass(0);
            }
        });

        for (auto _ : state) {
            pass(1);
            sleepWhile(1);
        }
    }

private:
    void pass(uint32_t value) {
        ball_ = value;
        syscall(SYS_futex, &ball_, FUTEX_WAKE_PRIVATE, 1);
    }

    void sleepWhile(uint32_t value) {
        while (ball_ == value) {
            syscall(SYS_futex, &ball_, FUTEX_WAIT_PRIVATE, value, nullptr);
        }
    }

    std::optional<Pin> pin_;
    std::atomic<uint32_t> ball_ = 0;
};

class SleepLateness : public Workload {
public:
    void run(benchmark::State& state) override {
        for (auto _ : state) {
            const Stopwatch stopwatch;
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
            state.SetIterationTime(stopwatch.seconds() - 1e-3);
        }
    }
};

class OneThreadTransfer : public Workload {
public:
    explicit OneThreadTransfer(bool copies) : copies_(copies) {}

    void run(benchmark::State& state) override {
        for (auto _ : state) {
            target_.back() = 0;
            if (copies_) {
                std::memcpy(target_.data(), source_.data(), kBytes);
            } else {
                std::memset(target_.data(), 1, kBytes);
            }
            benchmark::ClobberMemory();
        }
        expect(target_ == source_, "the transfer is wrong");
    }

private:
    static constexpr size_t kBytes = 64 << 20;

    bool copies_;
    std::vector<char> source_ = std::vector<char>(kBytes, 1);
    std::vector<char> target_ = std::vector<char>(kBytes);
};

}  // namespace

void addFloorRows() {
    addRow<FutexPingPong>("floor/futex", false);
    addRow<FutexPingPong>("floor/futex_one_core", true);
    addStopwatchRow<SleepLateness>("floor/sleep_lateness")->Iterations(30);
    addRow<OneThreadTransfer>("floor/memcpy", true);
    addRow<OneThreadTransfer>("floor/memset", false);
}

}  // namespace baton::bench
