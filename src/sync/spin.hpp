#pragma once

#include <algorithm>
#include <cstdint>

#include "base/atomic.hpp"
#include "base/clock.hpp"
#include "base/tuning.hpp"

namespace baton::sync {

// Decides whether a wait spins before it sleeps, from how recent spins went. Threads may share
// one: its state is only a hint, so a lost update does no harm.
class SpinPolicy {
public:
    explicit SpinPolicy(uint32_t usableCpus) : hasSpareCpu_(usableCpus > 1) {}

    // True if `isDone` became true. It spins for no longer than `limitNs`.
    template <typename Predicate>
    bool spinUntil(const Predicate& isDone, uint64_t limitNs = kNever) {
        if (!shouldSpin()) {
            return false;
        }

        const bool done = poll(isDone, std::min(limitNs, tuning::kSpinNs));
        learn(done);
        return done;
    }

private:
    template <typename Predicate>
    static bool poll(const Predicate& isDone, uint64_t durationNs) {
        uint64_t deadlineNs = 0;

        while (true) {
            for (uint32_t i = 0; i < tuning::kPollsPerClockRead; ++i) {
                if (isDone()) {
                    return true;
                }
                cpuRelax();
            }

            const uint64_t nowNs = monotonicNs();
            if (deadlineNs == 0) {
                deadlineNs = nowNs + durationNs;
            } else if (nowNs >= deadlineNs) {
                return false;
            }
        }
    }

    bool shouldSpin() {
        const uint32_t skips = skipsLeft_.load(std::memory_order_relaxed);

        if (skips != 0) {
            skipsLeft_.store(skips - 1, std::memory_order_relaxed);
        }
        return hasSpareCpu_ && skips == 0;
    }

    // Writes nothing while spins keep paying, so threads that share the policy share its line.
    void learn(bool paid) {
        const uint32_t penalty = penalty_.load(std::memory_order_relaxed);

        if (!paid) {
            skipsLeft_.store(penalty, std::memory_order_relaxed);
            penalty_.store(std::min(2 * penalty + 1, tuning::kMostSkippedSpins),
                           std::memory_order_relaxed);
        } else if (penalty != 0) {
            penalty_.store(penalty / 2, std::memory_order_relaxed);
        }
    }

    const bool hasSpareCpu_;
    Atomic<uint32_t> skipsLeft_{0};
    Atomic<uint32_t> penalty_{0};
};

}  // namespace baton::sync
