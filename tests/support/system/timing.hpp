#pragma once

#include <cstdint>
#include <functional>

namespace baton::test {

// CLOCK_MONOTONIC.
uint64_t nowNs();

void sleepMs(uint64_t milliseconds);

// Polls `condition`, and gives up after kPatienceNs.
[[nodiscard]] bool eventually(const std::function<bool()>& condition);

// Takes a step every 10 ms, and knows how far apart a loaded machine really put them.
class Pace {
public:
    void step(const std::function<void()>& action);
    uint64_t longestGapMs() const;

private:
    uint64_t lastNs_ = nowNs();
    uint64_t longestGapNs_ = 0;
};

}  // namespace baton::test
