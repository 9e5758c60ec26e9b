#include "base/os/fork_gate.hpp"

#include <pthread.h>

#include "base/clock.hpp"
#include "base/futex.hpp"

namespace baton {
namespace {

// The work may need a lock that the forking thread holds, as in a library's constructor. A crash
// handler may even fork from within the work.
constexpr uint64_t kLongestForkDelayNs = 10 * kNsPerSecond;

// The low half counts the threads that hold a gate, and the high half the forks under way.
constinit FutexWord gateState{0};
constexpr uint32_t kOneFork = 1 << 16;

void closeGates() {
    const uint64_t deadlineNs = monotonicNs() + kLongestForkDelayNs;
    uint32_t state = gateState.fetch_add(kOneFork, std::memory_order_acquire) + kOneFork;

    while (state % kOneFork != 0 && monotonicNs() < deadlineNs) {
        futexWait(&gateState, state, deadlineNs);
        state = gateState.load(std::memory_order_acquire);
    }
}

void openGatesInParent() {
    gateState.fetch_sub(kOneFork, std::memory_order_release);
    futexWakeAll(&gateState);
}

void openGatesInChild() {
    gateState.store(0, std::memory_order_relaxed);
}

}  // namespace

ForkGate::ForkGate() {
    // The C library drops the handlers when the driver is unloaded. It runs this one before those
    // that were there already, such as an allocator's, whose locks the work needs.
    static constinit pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, [] { pthread_atfork(closeGates, openGatesInParent, openGatesInChild); });
}

void ForkGate::lock() const {
    uint32_t state = gateState.load(std::memory_order_relaxed);

    do {
        while (state >= kOneFork) {
            futexWait(&gateState, state, kNever);
            state = gateState.load(std::memory_order_relaxed);
        }
    } while (!gateState.compare_exchange_weak(state, state + 1, std::memory_order_acquire,
                                              std::memory_order_relaxed));
}

void ForkGate::unlock() const {
    if (gateState.fetch_sub(1, std::memory_order_release) >= kOneFork) {
        futexWakeAll(&gateState);
    }
}

}  // namespace baton
