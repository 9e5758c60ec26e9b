#pragma once

#include <benchmark/benchmark.h>
#include <sched.h>
#include <sys/types.h>

#include <functional>
#include <vector>

namespace baton::bench {

// The cores that the calling thread may run on.
std::vector<int> allowedCores();

// Holds the calling thread, and the threads it starts, on one core.
class Pin {
public:
    explicit Pin(int core);
    ~Pin();
    Pin(const Pin&) = delete;
    Pin& operator=(const Pin&) = delete;

private:
    cpu_set_t previous_{};
};

// A forked process that runs `body`. It is killed with this object, or with its parent.
class Child {
public:
    explicit Child(const std::function<void()>& body);
    ~Child();
    Child(const Child&) = delete;
    Child& operator=(const Child&) = delete;

private:
    pid_t pid_;
};

// Runs `body` in a forked process, and gives what it returned, which must not be empty.
std::vector<char> computeInChild(const std::function<std::vector<char>()>& body);

// A line of /proc/self/status, such as "VmRSS".
double statusBytes(const char* field);

// Makes "VmHWM" start again from the present size.
void resetPeakResident();

// Adds the counter "spin_floor_ns": the round trip of two spinning threads, right now. A host may
// move a virtual machine's cores at any time, so a floor from another second means nothing.
void sampleSpinFloor(benchmark::State& state);

}  // namespace baton::bench
