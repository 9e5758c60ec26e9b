#pragma once

#include <cstdint>

namespace baton {

inline constexpr uint64_t kNsPerUs = 1'000;
inline constexpr uint64_t kNsPerMs = 1'000'000;
inline constexpr uint64_t kNsPerSecond = 1'000'000'000;

// Deadlines are absolute times on CLOCK_MONOTONIC, so neither an interrupted sleep nor a change of
// the wall clock moves them.
inline constexpr uint64_t kNever = UINT64_MAX;

uint64_t monotonicNs();

// The same clock, up to one scheduler tick behind and several times cheaper to read.
uint64_t coarseMonotonicNs();

constexpr uint64_t deadlineAfter(uint64_t startNs, uint64_t timeoutNs) {
    return timeoutNs > kNever - startNs ? kNever : startNs + timeoutNs;
}

}  // namespace baton
