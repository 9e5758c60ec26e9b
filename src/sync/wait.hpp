#pragma once

// Waits for counters. None of them allocates.

#include <cstddef>

#include "base/function_ref.hpp"
#include "sync/counter.hpp"
#include "sync/spin.hpp"

namespace baton::sync {

// A view of any number of points, which the caller keeps in whatever form it has them.
struct PointList {
    size_t size;
    FunctionRef<Point(size_t)> at;

    bool anyReached() const {
        for (size_t i = 0; i < size; ++i) {
            if (at(i).isReached()) {
                return true;
            }
        }
        return false;
    }
};

enum class WaitResult { Reached, TimedOut, Interrupted };

// For a wait that nothing interrupts.
inline constexpr Point kNoInterrupt{};

inline bool isInterrupted(Point interrupt) {
    return interrupt.counter != nullptr && interrupt.isReached();
}

// Sleeps until `interrupt` or any of the points is reached, or the deadline has passed, and
// reports them in that order of priority. A long list sleeps on `bell`, which every wait on those
// counters shares.
WaitResult sleepUntilAny(const PointList& points, Counter& bell, Point interrupt,
                         uint64_t deadlineNs);

WaitResult sleepUntil(Point point, Point interrupt = kNoInterrupt, uint64_t deadlineNs = kNever);

// Spins first, if that has been paying.
inline WaitResult waitUntil(Point point, Point interrupt, SpinPolicy& spin,
                            uint64_t deadlineNs = kNever) {
    const auto isReached = [point] { return point.isReached(); };

    if (isReached() || spin.spinUntil(isReached)) {
        return WaitResult::Reached;
    }
    return sleepUntil(point, interrupt, deadlineNs);
}

}  // namespace baton::sync
