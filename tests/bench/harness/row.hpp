#pragma once

#include <benchmark/benchmark.h>

#include <chrono>
#include <functional>
#include <memory>
#include <string>

namespace baton::bench {

// What a row measures. It is built once, untimed, and serves all of the row's repetitions.
// Only one exists at a time, so its constructor may fork or change the affinity mask.
class Workload {
public:
    virtual ~Workload() = default;
    virtual void run(benchmark::State& state) = 0;
};

using Row = benchmark::internal::Benchmark;

Row* registerRow(const std::string& name, std::function<std::unique_ptr<Workload>()> make);

// Runs the rows that the command line selects, and returns the exit status.
int runRows(int argc, char** argv);

// A row whose time is that of its whole loop.
template <class W, class... Arguments>
Row* addRow(const std::string& name, const Arguments&... arguments) {
    return registerRow(name, [=] { return std::make_unique<W>(arguments...); })->UseRealTime();
}

// A row that times a part of each iteration with a Stopwatch. Its CPU time covers all of it.
template <class W, class... Arguments>
Row* addStopwatchRow(const std::string& name, const Arguments&... arguments) {
    return registerRow(name, [=] { return std::make_unique<W>(arguments...); })->UseManualTime();
}

// Says that an iteration holds `count` operations. The tables show the time of one.
inline void setOperations(benchmark::State& state, size_t count) {
    state.counters["operations"] = static_cast<double>(count);
}

class Stopwatch {
public:
    double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

private:
    using Clock = std::chrono::steady_clock;

    Clock::time_point start_ = Clock::now();
};

}  // namespace baton::bench
