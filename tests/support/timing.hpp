#pragma once

#include <cstdint>
#include <functional>

namespace baton::test {

// CLOCK_MONOTONIC.
uint64_t nowNs();

void sleepMs(uint64_t milliseconds);

// Polls `condition`, and gives up after kPatienceNs.
[[nodiscard]] bool eventually(const std::function<bool()>& condition);

}  // namespace baton::test
