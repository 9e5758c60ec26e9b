#include "base/clock.hpp"

#include <ctime>

namespace baton {
namespace {

uint64_t readClockNs(clockid_t clock) {
    timespec now{};
    clock_gettime(clock, &now);
    return static_cast<uint64_t>(now.tv_sec) * kNsPerSecond + static_cast<uint64_t>(now.tv_nsec);
}

}  // namespace

uint64_t monotonicNs() {
    return readClockNs(CLOCK_MONOTONIC);
}

uint64_t coarseMonotonicNs() {
    return readClockNs(CLOCK_MONOTONIC_COARSE);
}

}  // namespace baton
