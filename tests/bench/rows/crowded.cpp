// Round trips where spinning does not pay.

#include <deque>
#include <thread>

#include "bench/harness/fills.hpp"
#include "bench/harness/machine.hpp"
#include "bench/harness/row.hpp"
#include "bench/rows/rows.hpp"

namespace baton::bench {
namespace {

struct OneCore {
    Pin pin{allowedCores().front()};
};

// Other processes, so that their CPU time is not counted as the driver's.
struct BusyCores {
    BusyCores() {
        for (const int core : allowedCores()) {
            hogs.emplace_back([core] {
                const Pin pin(core);
                for (uint64_t turns = 0;; ++turns) {
                    benchmark::DoNotOptimize(turns);
                }
            });
        }
    }

    std::deque<Child> hogs;
};

// The surroundings are in place before the driver is loaded.
template <class Surroundings>
class RoundTripAmid : public Workload {
public:
    void run(benchmark::State& state) override {
        for (auto _ : state) {
            trip_();
        }
    }

private:
    Surroundings surroundings_;
    FenceRoundTrip trip_;
};

class AfterIdleness : public Workload {
public:
    void run(benchmark::State& state) override {
        for (auto _ : state) {
            std::this_thread::sleep_for(std::chrono::milliseconds(1));

            const Stopwatch stopwatch;
            trip_();
            state.SetIterationTime(stopwatch.seconds());
        }
    }

private:
    FenceRoundTrip trip_;
};

// As when tests run in parallel: two devices to a core, whose spinning is each other's loss.
class ManyDevices : public Workload {
public:
    void run(benchmark::State& state) override {
        for (auto _ : state) {
            std::vector<std::jthread> threads;
            threads.reserve(trips_.size());
            for (const FenceRoundTrip& trip : trips_) {
                threads.emplace_back([&trip] {
                    for (size_t count = 0; count < kTripsEach; ++count) {
                        trip();
                    }
                });
            }
        }
        setOperations(state, kTripsEach * trips_.size());
    }

private:
    static constexpr size_t kTripsEach = 500;

    std::vector<FenceRoundTrip> trips_ = std::vector<FenceRoundTrip>(2 * allowedCores().size());
};

}  // namespace

void addCrowdedRows() {
    addRow<RoundTripAmid<OneCore>>("crowded/one_core");
    // Long enough to span many of the scheduler's time slices.
    addRow<RoundTripAmid<BusyCores>>("crowded/busy_cores")->MinTime(0.1);
    addRow<ManyDevices>("crowded/many_devices");
    addStopwatchRow<AfterIdleness>("crowded/after_idle")->Iterations(40);
}

}  // namespace baton::bench
