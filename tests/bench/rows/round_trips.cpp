// One small batch to the queue and back, by each kind of wait.

#include "bench/harness/fills.hpp"
#include "bench/harness/machine.hpp"
#include "bench/harness/row.hpp"
#include "bench/rows/rows.hpp"

namespace baton::bench {
namespace {

constexpr uint32_t kWaitAnyCount = 64;

// Times Derived::trip(), which submits the fill and waits for it.
template <class Derived>
class RoundTrip : public Workload {
public:
    void run(benchmark::State& state) override {
        for (auto _ : state) {
            static_cast<Derived*>(this)->trip();
            fill_.verify();
        }
        sampleSpinFloor(state);
    }

private:
    friend Derived;
    RoundTrip() = default;

    Gpu gpu_;
    Fills fill_{gpu_};
};

class ByFence : public RoundTrip<ByFence> {
public:
    void trip() { gpu_.run(fill_[0]); }
};

class ByTimeline : public RoundTrip<ByTimeline> {
public:
    void trip() {
        ++done_.value;
        gpu_.submit({.commands = fill_[0], .signal = done_});
        gpu_.wait(done_);
    }

private:
    Point done_{gpu_.makeTimeline()};
};

class ByDeviceIdle : public RoundTrip<ByDeviceIdle> {
public:
    void trip() {
        gpu_.submit({.commands = fill_[0]});
        check(vkDeviceWaitIdle(gpu_.device()));
    }
};

class WaitBeforeSignal : public RoundTrip<WaitBeforeSignal> {
public:
    void trip() {
        const Point gate{timeline_, ++value_};
        const Point done{timeline_, ++value_};

        gpu_.submit({.commands = fill_[0], .wait = gate, .signal = done});
        gpu_.signal(gate);
        gpu_.wait(done);
    }

private:
    VkSemaphore timeline_ = gpu_.makeTimeline();
    uint64_t value_ = 0;
};

// The signalled object moves through the array, so no place in it is favoured.
class AnyFence : public RoundTrip<AnyFence> {
public:
    AnyFence() {
        for (VkFence& fence : fences_) {
            fence = gpu_.makeFence();
        }
    }

    void trip() {
        VkFence fence = fences_[turn_++ % kWaitAnyCount];

        gpu_.submit({.commands = fill_[0], .fence = fence});
        check(vkWaitForFences(gpu_.device(), kWaitAnyCount, fences_, VK_FALSE, UINT64_MAX));
        check(vkGetFenceStatus(gpu_.device(), fence));
        check(vkResetFences(gpu_.device(), 1, &fence));
    }

private:
    VkFence fences_[kWaitAnyCount]{};
    uint32_t turn_ = 0;
};

class AnyTimeline : public RoundTrip<AnyTimeline> {
public:
    AnyTimeline() {
        for (uint32_t index = 0; index < kWaitAnyCount; ++index) {
            timelines_[index] = gpu_.makeTimeline();
            awaited_[index] = 1;
        }
    }

    void trip() {
        const uint32_t index = turn_++ % kWaitAnyCount;
        const VkSemaphoreWaitInfo info{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO,
                                       .flags = VK_SEMAPHORE_WAIT_ANY_BIT,
                                       .semaphoreCount = kWaitAnyCount,
                                       .pSemaphores = timelines_,
                                       .pValues = awaited_};

        gpu_.submit({.commands = fill_[0], .signal = {timelines_[index], awaited_[index]}});
        check(vkWaitSemaphores(gpu_.device(), &info, UINT64_MAX));
        ++awaited_[index];
    }

private:
    VkSemaphore timelines_[kWaitAnyCount]{};
    uint64_t awaited_[kWaitAnyCount]{};
    uint32_t turn_ = 0;
};

// Meaningful only as the first row of a process, when the driver is not loaded yet.
class Startup : public Workload {
public:
    void run(benchmark::State& state) override {
        for (auto _ : state) {
            const Stopwatch stopwatch;
            const FenceRoundTrip trip;
            trip();
            state.SetIterationTime(stopwatch.seconds());
            state.counters["resident_bytes"] = statusBytes("VmRSS");
        }
    }
};

}  // namespace

void addRoundTripRows() {
    addStopwatchRow<Startup>("startup")->Iterations(1)->Repetitions(1);
    addRow<ByFence>("trip/fence");
    addRow<ByTimeline>("trip/timeline");
    addRow<ByDeviceIdle>("trip/device_idle");
    addRow<WaitBeforeSignal>("trip/wait_before_signal");
    addRow<AnyFence>("any/fences");
    addRow<AnyTimeline>("any/timelines");
}

}  // namespace baton::bench
