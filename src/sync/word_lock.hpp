#pragma once

#include "base/clock.hpp"
#include "base/futex.hpp"

namespace baton::sync {

// A four-byte mutex, built on the seam so that the interleaving explorer sees inside it.
class WordLock {
public:
    void lock() {
        uint32_t expected = kFree;

        if (word_.compare_exchange_strong(expected, kHeld, std::memory_order_acquire)) {
            return;
        }
        while (word_.exchange(kContended, std::memory_order_acquire) != kFree) {
            futexWait(&word_, kContended, kNever);
        }
    }

    void unlock() {
        if (word_.exchange(kFree, std::memory_order_release) == kContended) {
            futexWakeOne(&word_);
        }
    }

private:
    static constexpr uint32_t kFree = 0;
    static constexpr uint32_t kHeld = 1;
    static constexpr uint32_t kContended = 2;

    FutexWord word_{kFree};
};

}  // namespace baton::sync
