#include "base/futex.hpp"

#include <linux/futex.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <climits>
#include <ctime>
#include <utility>

#include "base/clock.hpp"

namespace baton {
namespace {

// futex_waitv's interface, spelt out because kernel headers before 5.16 lack it. The number is the
// same on every architecture.
constexpr long kFutexWaitvCall = 449;
constexpr uint32_t kWaitvWordOf32Bits = 2;

struct WaitvEntry {
    uint64_t expected;
    uint64_t address;
    uint32_t flags;
    uint32_t reserved;
};

int scopeFlag(FutexScope scope) {
    return scope == FutexScope::Process ? FUTEX_PRIVATE_FLAG : 0;
}

}  // namespace

void futexWait(const FutexWord* word, uint32_t expected, uint64_t deadlineNs, FutexScope scope) {
    const uint64_t seconds = deadlineNs / kNsPerSecond;
    const bool timed = deadlineNs != kNever && std::in_range<time_t>(seconds);
    const timespec deadline{static_cast<time_t>(seconds),
                            static_cast<long>(deadlineNs % kNsPerSecond)};

    // Only the BITSET form takes an absolute time.
    syscall(SYS_futex, word, FUTEX_WAIT_BITSET | scopeFlag(scope), expected,
            timed ? &deadline : nullptr, nullptr, FUTEX_BITSET_MATCH_ANY);
}

void futexWakeOne(const FutexWord* word) {
    syscall(SYS_futex, word, FUTEX_WAKE_PRIVATE, 1);
}

void futexWakeAll(const FutexWord* word, FutexScope scope) {
    syscall(SYS_futex, word, FUTEX_WAKE | scopeFlag(scope), INT_MAX);
}

bool canWaitOnManyFutexes() {
    return syscall(kFutexWaitvCall, nullptr, 0, 0, nullptr, 0) == -1 && errno == EINVAL;
}

bool futexWaitMany(std::span<const FutexWatch> watches) {
    std::array<WaitvEntry, kMaxFutexWatches> entries{};

    for (size_t i = 0; i < watches.size(); ++i) {
        entries[i].expected = watches[i].expected;
        entries[i].address = reinterpret_cast<uintptr_t>(watches[i].word);
        entries[i].flags = kWaitvWordOf32Bits | scopeFlag(watches[i].scope);
    }

    const long result =
        syscall(kFutexWaitvCall, entries.data(), watches.size(), 0, nullptr, CLOCK_MONOTONIC);

    // A word's page may have been unmapped since it was listed.
    return result >= 0 || errno == EAGAIN || errno == EINTR || errno == EFAULT;
}

void yieldCpu() {
    sched_yield();
}

}  // namespace baton
