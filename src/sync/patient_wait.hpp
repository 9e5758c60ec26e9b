#pragma once

#include "base/os/stops.hpp"
#include "sync/wait.hpp"

namespace baton::sync {

// Like sleepUntil(), but it times out after `patienceNs` in which this process was not stopped.
inline WaitResult sleepPatiently(Point point, Point interrupt, uint64_t patienceNs) {
    const uint64_t stepNs = divideRoundingUp(patienceNs, kSleepsPerPatience);

    for (uint64_t spentNs = 0; spentNs < patienceNs;) {
        const uint64_t startNs = monotonicNs();
        const WaitResult result = sleepUntil(point, interrupt, deadlineAfter(startNs, stepNs));

        if (result != WaitResult::TimedOut) {
            return result;
        }
        spentNs += runningPartNs(stepNs, monotonicNs() - startNs);
    }
    return WaitResult::TimedOut;
}

}  // namespace baton::sync
