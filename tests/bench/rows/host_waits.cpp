// Waits that no queue takes part in.

#include <latch>
#include <thread>

#include "bench/harness/fills.hpp"
#include "bench/harness/machine.hpp"
#include "bench/harness/row.hpp"
#include "bench/rows/rows.hpp"

namespace baton::bench {
namespace {

// Two threads take turns on one timeline, while others sleep on values that it reaches at the end.
class PingPong : public Workload {
public:
    explicit PingPong(int sleeperCount) : arrived_(sleeperCount) {
        for (int index = 0; index < sleeperCount; ++index) {
            sleepers_.emplace_back([this, index] {
                const uint64_t awaited = kEnd - index;
                arrived_.count_down();
                gpu_.wait({timeline_, awaited});
                expect(gpu_.valueOf(timeline_) >= awaited, "a sleeper woke early");
            });
        }

        // The API cannot tell when a thread has fallen asleep.
        arrived_.wait();
        std::this_thread::sleep_for(std::chrono::milliseconds(5));
    }

    ~PingPong() override { gpu_.signal({timeline_, kEnd}); }

    void run(benchmark::State& state) override {
        uint64_t value = gpu_.valueOf(timeline_);
        const uint64_t last = value + 2 * state.max_iterations;

        std::thread partner([this, first = value + 1, last] {
            for (uint64_t ping = first; ping < last; ping += 2) {
                gpu_.wait({timeline_, ping});
                gpu_.signal({timeline_, ping + 1});
            }
        });

        for (auto _ : state) {
            gpu_.signal({timeline_, ++value});
            gpu_.wait({timeline_, ++value});
            expect(gpu_.valueOf(timeline_) == value, "a wait returned before its signal");
        }

        partner.join();
        sampleSpinFloor(state);
    }

private:
    // Within the smallest maxTimelineSemaphoreValueDifference that a driver may have.
    static constexpr uint64_t kEnd = INT32_MAX;

    Gpu gpu_;
    VkSemaphore timeline_ = gpu_.makeTimeline();
    std::latch arrived_;
    std::vector<std::jthread> sleepers_;
};

class SignalledFence : public Workload {
public:
    void run(benchmark::State& state) override {
        for (auto _ : state) {
            check(vkWaitForFences(gpu_.device(), 1, &fence_, VK_TRUE, UINT64_MAX));
        }
    }

private:
    Gpu gpu_;
    VkFence fence_ = gpu_.makeFence(VK_FENCE_CREATE_SIGNALED_BIT);
};

class PolledFence : public Workload {
public:
    explicit PolledFence(bool byWait) : byWait_(byWait) {}

    void run(benchmark::State& state) override {
        for (auto _ : state) {
            if (byWait_) {
                check(vkWaitForFences(gpu_.device(), 1, &fence_, VK_TRUE, 0), VK_TIMEOUT);
            } else {
                check(vkGetFenceStatus(gpu_.device(), fence_), VK_NOT_READY);
            }
        }
    }

private:
    bool byWait_;
    Gpu gpu_;
    VkFence fence_ = gpu_.makeFence();
};

class FenceLifetime : public Workload {
public:
    void run(benchmark::State& state) override {
        const VkFenceCreateInfo info{.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};

        for (auto _ : state) {
            VkFence fence = VK_NULL_HANDLE;
            check(vkCreateFence(gpu_.device(), &info, nullptr, &fence));
            vkDestroyFence(gpu_.device(), fence, nullptr);
        }
    }

private:
    Gpu gpu_;
};

// A wait for any of some fences that runs out. The time reported is how late it returns.
class Timeout : public Workload {
public:
    Timeout(uint32_t fenceCount, uint64_t timeoutNs) : fences_(fenceCount), timeoutNs_(timeoutNs) {
        for (VkFence& fence : fences_) {
            fence = trip_.gpu().makeFence();
        }
    }

    void run(benchmark::State& state) override {
        // Quick waits first: a driver that adapts its spinning is then at its most wasteful.
        for (int warmUp = 0; warmUp < 100; ++warmUp) {
            trip_();
        }

        // A thread's CPU time is booked when it stops, and must not land on the wait.
        std::this_thread::sleep_for(std::chrono::milliseconds(1));

        for (auto _ : state) {
            const Stopwatch stopwatch;
            check(vkWaitForFences(trip_.gpu().device(), fences_.size(), fences_.data(),
                                  fences_.size() == 1, timeoutNs_),
                  VK_TIMEOUT);
            const double lateSeconds = stopwatch.seconds() - 1e-9 * static_cast<double>(timeoutNs_);

            expect(lateSeconds >= 0, "a wait timed out early");
            state.SetIterationTime(lateSeconds);
        }
    }

private:
    FenceRoundTrip trip_;
    std::vector<VkFence> fences_;
    uint64_t timeoutNs_;
};

}  // namespace

void addHostWaitRows() {
    addRow<PingPong>("ping_pong/alone", 0);
    addRow<PingPong>("ping_pong/sleepers", 64);
    addRow<SignalledFence>("fence/signalled");
    addRow<PolledFence>("fence/status", false);
    addRow<PolledFence>("fence/zero_timeout", true);
    addRow<FenceLifetime>("fence/create");
    addStopwatchRow<Timeout>("timeout/lateness", 1, 1'000'000)->Iterations(30);
    addStopwatchRow<Timeout>("blocked/one", 1, 200'000'000)->Iterations(1)->Repetitions(3);
    addStopwatchRow<Timeout>("blocked/any", 64, 200'000'000)->Iterations(1)->Repetitions(3);
}

}  // namespace baton::bench
