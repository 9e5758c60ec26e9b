#pragma once

// The clock runs on while a process is stopped by Ctrl-Z, a debugger or a paused container, and
// nothing tells a library so. A limit on patience is therefore counted in short sleeps.

#include <algorithm>
#include <cstdint>

#include "base/clock.hpp"

namespace baton {

inline constexpr uint64_t kSleepsPerPatience = 8;

// How much of a sleep the process is taken to have run for. One that ends very late spanned a stop,
// which may have begun at once.
constexpr uint64_t runningPartNs(uint64_t askedNs, uint64_t sleptNs) {
    // Longer than a CPU quota holds a thread back.
    constexpr uint64_t kLatestWakeNs = 250 * kNsPerMs;

    return sleptNs > deadlineAfter(askedNs, kLatestWakeNs) ? 0 : std::min(askedNs, sleptNs);
}

}  // namespace baton
