#pragma once

#include <cstdint>
#include <span>

#include "base/atomic.hpp"

namespace baton {

using FutexWord = Atomic<uint32_t>;

enum class FutexScope { Process, Shared };

// Sleeps while `word` holds `expected`, until a wake or the deadline. It may return for no reason,
// so callers loop on their own condition and their own reading of the clock.
void futexWait(const FutexWord* word, uint32_t expected, uint64_t deadlineNs,
               FutexScope scope = FutexScope::Process);

// Neither reads `word`, so its owner may be gone: the worst outcome is a spurious wake-up of
// whoever sleeps at that address now, which every futex user must tolerate.
void futexWakeOne(const FutexWord* word);
void futexWakeAll(const FutexWord* word, FutexScope scope = FutexScope::Process);

struct FutexWatch {
    const FutexWord* word;
    uint32_t expected;
    FutexScope scope;
};

inline constexpr size_t kMaxFutexWatches = 128;

// Whether the kernel has futex_waitv (Linux 5.16) and the sandbox lets it through.
bool canWaitOnManyFutexes();

// Like futexWait, until any of the words changes or is woken. False if the call is refused,
// which a sandbox may begin to do at any time.
[[nodiscard]] bool futexWaitMany(std::span<const FutexWatch> watches);

// Offers this CPU to another runnable thread.
void yieldCpu();

}  // namespace baton
