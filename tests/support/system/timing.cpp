#include "support/system/timing.hpp"

#include <algorithm>
#include <chrono>
#include <thread>

#include "support/vulkan/sync.hpp"

namespace baton::test {

uint64_t nowNs() {
    return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
}

void sleepMs(uint64_t milliseconds) {
    std::this_thread::sleep_for(std::chrono::milliseconds(milliseconds));
}

bool eventually(const std::function<bool()>& condition) {
    const uint64_t deadlineNs = nowNs() + kPatienceNs;
    while (!condition()) {
        if (nowNs() > deadlineNs) {
            return false;
        }
        std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
    return true;
}

void Pace::step(const std::function<void()>& action) {
    sleepMs(10);

    const uint64_t beforeNs = nowNs();
    action();
    longestGapNs_ = std::max(longestGapNs_, nowNs() - lastNs_);
    lastNs_ = beforeNs;
}

uint64_t Pace::longestGapMs() const {
    return longestGapNs_ / kMillisecondNs;
}

}  // namespace baton::test
