#pragma once

#include "sync/wait.hpp"

namespace baton::inspect {

enum class WaitMode { All, Any };

// What one call of the program waits for.
struct HostWait {
    const char* call;
    sync::PointList points;
    WaitMode mode;

    // The index of the first point that is not reached, from `from` on, or the number of points.
    size_t firstUnreached(size_t from = 0) const {
        while (from < points.size && points.at(from).isReached()) {
            ++from;
        }
        return from;
    }

    bool isSatisfied() const {
        return mode == WaitMode::Any ? points.anyReached() : firstUnreached() == points.size;
    }
};

}  // namespace baton::inspect
