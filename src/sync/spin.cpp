#include "sync/spin.hpp"

#include <bit>

#include "base/os/yield.hpp"

namespace baton::sync {

bool SpinPolicy::endRound(Spin& spin) {
    const uint64_t nowNs = monotonicNs();

    if (spin.deadlineNs == 0) {
        spin.deadlineNs = nowNs + spin.durationNs;
    } else if (nowNs >= spin.deadlineNs) {
        return false;
    }

    const uint32_t turns = turnsTaken_.load(std::memory_order_relaxed);

    if (yieldIfCheap() != YieldOutcome::TookTurns) {
        if (turns != 0) {
            turnsTaken_.store(0, std::memory_order_relaxed);
        }
        return true;
    }

    // Threads that take turns on one CPU stay there, however idle the others are. The kernel looks
    // for an idle CPU when it wakes a thread, so now and then this one sleeps.
    turnsTaken_.store(turns + 1, std::memory_order_relaxed);
    return !std::has_single_bit(turns + 1) || turns + 1 < tuning::kTurnsBeforeMoving;
}

void SpinPolicy::penalise() {
    const uint32_t penalty = penalty_.load(std::memory_order_relaxed);

    skipsLeft_.store(penalty, std::memory_order_relaxed);
    penalty_.store(std::min(2 * penalty + 1, tuning::kMostSkippedSpins), std::memory_order_relaxed);
}

}  // namespace baton::sync
