#include "base/os/yield.hpp"

#include <algorithm>
#include <atomic>

#include "base/futex.hpp"
#include "base/tuning.hpp"

namespace baton {
namespace {

// Only hints, so a lost update does no harm.
constinit std::atomic<uint64_t> yieldBanEndsNs = 0;
constinit std::atomic<uint64_t> yieldBanNs = 0;
constinit std::atomic<uint64_t> quickestYieldNs = tuning::kSlowestLoneYieldNs;

// The ban grows for as long as each attempt after it fails soon.
void banYields(uint64_t nowNs) {
    const uint64_t previousEndNs = yieldBanEndsNs.load(std::memory_order_relaxed);
    const uint64_t previousNs = yieldBanNs.load(std::memory_order_relaxed);

    if (nowNs < previousEndNs) {
        return;
    }

    const bool failedSoon = nowNs - previousEndNs < tuning::kShortestYieldBanNs;
    const uint64_t banNs = std::clamp(failedSoon ? 4 * previousNs : 0, tuning::kShortestYieldBanNs,
                                      tuning::kLongestYieldBanNs);
    yieldBanNs.store(banNs, std::memory_order_relaxed);
    yieldBanEndsNs.store(nowNs + banNs, std::memory_order_relaxed);
}

}  // namespace

YieldOutcome yieldIfCheap() {
    const uint64_t startNs = monotonicNs();

    if (startNs < yieldBanEndsNs.load(std::memory_order_relaxed)) {
        return YieldOutcome::TooCostly;
    }

    yieldCpu();

    const uint64_t endNs = monotonicNs();
    if (endNs - startNs >= tuning::kCostlyYieldNs) {
        banYields(endNs);
        return YieldOutcome::TooCostly;
    }

    // A system call costs ten times as much on some machines as on others, so it is measured.
    const uint64_t quickestNs = quickestYieldNs.load(std::memory_order_relaxed);
    if (endNs - startNs < quickestNs) {
        quickestYieldNs.store(endNs - startNs, std::memory_order_relaxed);
    }
    return endNs - startNs > 2 * quickestNs ? YieldOutcome::TookTurns : YieldOutcome::Alone;
}

}  // namespace baton
