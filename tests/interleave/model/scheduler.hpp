#pragma once

// The threads of an execution are fibers, so only one runs at a time, and it runs until it calls
// one of these. All of a scenario's state lives on their stacks.

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

namespace baton::interleave {

using ThreadId = size_t;

inline constexpr size_t kMostThreads = 6;
inline constexpr size_t kStackBytes = 256 * 1024;

// For each thread, the time of its latest step that happens before now. Times start at 1.
struct VectorClock {
    std::array<uint16_t, kMostThreads> times{};

    void merge(const VectorClock& other) {
        for (ThreadId thread = 0; thread < kMostThreads; ++thread) {
            times[thread] = std::max(times[thread], other.times[thread]);
        }
    }
};

// Returns when every thread has finished, or one has called abandonExecution().
void runExecution(void (*scenario)());
[[noreturn]] void abandonExecution();

ThreadId startThread(void (*body)(void*), void* argument);
void joinThread(ThreadId thread);

ThreadId currentThread();
VectorClock& currentClock();

// Returns the current thread's clock, and moves it on: what follows is not released.
VectorClock releaseClock();

// Called before each step that another thread could notice.
void mayPreempt();
void yield();
void spin();

// Whether the thread has done nothing but spin and read since its last mayPreempt().
bool isSpinning();

// Neither orders memory, although a real futex does: the driver must not rely on it.
void sleepOn(std::span<const void* const> addresses, uint64_t deadlineNs = UINT64_MAX);
void wakeOne(const void* address);
void wakeAll(const void* address);

uint64_t advanceClock(uint64_t elapsedNs);

// The place of an address among all the stacks, or nothing if it is elsewhere.
std::optional<size_t> stackOffset(const void* address);

// Whether the offset is in a frame that another thread has returned from.
bool isInDeadFrame(size_t offset);

}  // namespace baton::interleave
