// Stands in for base/futex.cpp, base/clock.cpp, base/os/thread.cpp and the C library's mutex.

#include <pthread.h>

#include "base/clock.hpp"
#include "base/futex.hpp"
#include "base/os/placement.hpp"
#include "base/os/thread.hpp"
#include "base/os/yield.hpp"
#include "interleave/model/atomics.hpp"
#include "interleave/model/scheduler.hpp"

namespace baton {
namespace {

// A few readings end a spin, and the timer's slack lasts for more than one.
constexpr uint64_t kNsPerClockRead = 25 * kNsPerUs;

void sleepOnFutexes(std::span<const FutexWatch> watches, uint64_t deadlineNs) {
    using namespace interleave;

    mayPreempt();
    std::array<const void*, kMaxFutexWatches> words;
    for (size_t index = 0; index < watches.size(); ++index) {
        const FutexWatch& watch = watches[index];
        if (latestValue(watch.word) != watch.expected) {
            note("does not sleep, as the word has changed", watch.word);
            return;
        }
        words[index] = watch.word;
    }

    if (choose(1, 1) == 1) {
        note("wakes for no reason", words.front());
        return;
    }
    sleepOn({words.data(), watches.size()}, deadlineNs);
}

}  // namespace

uint64_t monotonicNs() {
    return interleave::advanceClock(kNsPerClockRead);
}

uint64_t coarseMonotonicNs() {
    return interleave::advanceClock(0);
}

void futexWait(const FutexWord* word, uint32_t expected, uint64_t deadlineNs, FutexScope scope) {
    const FutexWatch watch{word, expected, scope};
    sleepOnFutexes({&watch, 1}, deadlineNs);
}

bool futexWaitMany(std::span<const FutexWatch> watches) {
    // A sandbox may begin to refuse it.
    if (interleave::choose(1, 1) == 1) {
        return false;
    }
    sleepOnFutexes(watches, kNever);
    return true;
}

bool canWaitOnManyFutexes() {
    return true;
}

void futexWakeOne(const FutexWord* word) {
    interleave::mayPreempt();
    interleave::wakeOne(word);
}

void futexWakeAll(const FutexWord* word, FutexScope /*scope*/) {
    interleave::mayPreempt();
    interleave::wakeAll(word);
}

void yieldCpu() {
    interleave::yield();
}

YieldOutcome yieldIfCheap() {
    return YieldOutcome::Alone;
}

int currentCpu() {
    return 0;
}

void leaveCpu(const ThreadStarter& /*starter*/, int /*cpu*/) {}

void joinCpu(const ThreadStarter& /*starter*/, int /*cpu*/) {}

// The model's threads have no attributes to inherit.
ThreadStarter::ThreadStarter() = default;
ThreadStarter::~ThreadStarter() = default;

bool Thread::launch(ThreadStarter& /*starter*/, const char* /*name*/, size_t /*stackBytes*/) {
    handle_ = interleave::startThread(body_, owner_);
    started_ = true;
    return true;
}

void changeThisThreadsNice(int /*step*/) {}

void Thread::join() {
    if (started_) {
        interleave::joinThread(handle_);
        started_ = false;
    }
}

}  // namespace baton

// A global mutex belongs to the log or the trace, whose code is never preempted here.
// NOLINTBEGIN(bugprone-reserved-identifier): the linker's --wrap chose these names.
extern "C" int __wrap_pthread_mutex_lock(pthread_mutex_t* mutex) {
    if (baton::interleave::stackOffset(mutex)) {
        baton::interleave::lockMutex(mutex);
    }
    return 0;
}

extern "C" int __wrap_pthread_mutex_unlock(pthread_mutex_t* mutex) {
    if (baton::interleave::stackOffset(mutex)) {
        baton::interleave::unlockMutex(mutex);
    }
    return 0;
}
// NOLINTEND(bugprone-reserved-identifier)
