#include "sync/spin.hpp"

#include <algorithm>
#include <bit>

#include "base/os/yield.hpp"

namespace baton::sync {

bool SpinPolicy::endRound(Spin& spin) {
    const uint64_t nowNs = monotonicNs();
    const uint32_t turns = turnsTaken_.load(std::memory_order_relaxed);
    const bool isLong = turns != 0 || sleptBriefly_.load(std::memory_order_relaxed);
    const uint64_t longestNs = isLong ? tuning::kLongSpinNs : tuning::kSpinNs;

    if (spin.startNs == 0) {
        spin.startNs = nowNs;
    } else if (nowNs - spin.startNs >= std::min(spin.limitNs, longestNs)) {
        penalise();
        return false;
    }

    if (yieldIfCheap() != YieldOutcome::TookTurns) {
        if (turns != 0) {
            turnsTaken_.store(0, std::memory_order_relaxed);
        }
        return true;
    }

    // Threads that take turns on one CPU stay there, however idle the others are. The kernel looks
    // for an idle CPU when it wakes a thread, so now and then this one sleeps.
    turnsTaken_.store(turns + 1, std::memory_order_relaxed);
    if (signaller_ == Signaller::Near && std::has_single_bit(turns + 1) &&
        turns + 1 >= tuning::kTurnsBeforeMoving) {
        skipsLeft_.store(tuning::kSleepsToMove, std::memory_order_relaxed);
    }
    return true;
}

void SpinPolicy::penalise() {
    const uint32_t penalty = penalty_.load(std::memory_order_relaxed);

    skipsLeft_.store(penalty, std::memory_order_relaxed);
    penalty_.store(std::min(2 * penalty + 1, tuning::kMostSkippedSpins), std::memory_order_relaxed);
}

}  // namespace baton::sync
