#include "queue/host_waiter.hpp"

#include <algorithm>

namespace baton::queue {
namespace {

// Polls with less than this between them are a spin, which may go on for a while before it is put
// to sleep. A nap is long beside the cost of waking, and short beside anything else that is polled.
constexpr uint64_t kLongestSpinGapNs = 100 * kNsPerUs;
constexpr uint64_t kFreeSpinNs = 200 * kNsPerUs;
constexpr uint64_t kNapNs = kNsPerMs;

// Shows this thread to the observer as asleep, for as long as it lives.
class ObservedSleep : public BlockedThread, Immovable {
public:
    ObservedSleep(WaitObserver& observer, const HostWait& hostWait, uint64_t startNs)
        : BlockedThread{{}, hostWait, pthread_self(), startNs}, observer_(observer) {
        observer_.onSleep(*this);
    }

    ~ObservedSleep() { observer_.onWake(*this); }

private:
    WaitObserver& observer_;
};

}  // namespace

template <typename Predicate>
VkResult HostWaiter::waitUntil(const HostWait& wait, uint64_t timeoutNs,
                               const Predicate& isSatisfied) {
    if (engine_.isLost() || isSatisfied()) {
        return resultOf(VK_SUCCESS);
    }

    if (engine_.isInherited()) [[unlikely]] {
        logInheritedUse(wait.call);
        return VK_ERROR_DEVICE_LOST;
    }

    if (engine_.scheduler() != nullptr) {
        tellScheduler(wait, timeoutNs);
    }

    if (timeoutNs != 0 && (spin_.spinUntil(isSatisfied, timeoutNs) || sleep(wait, timeoutNs))) {
        return resultOf(VK_SUCCESS);
    }

    observer_.onTimeout(wait);
    return resultOf(VK_TIMEOUT);
}

VkResult HostWaiter::wait(const HostWait& wait, uint64_t timeoutNs) {
    return engine_.tracer() != nullptr ? waitTraced(wait, timeoutNs)
                                       : waitUntraced(wait, timeoutNs);
}

void HostWaiter::napIfSpinning(sync::Point point) {
    uint64_t nowNs = monotonicNs();

    if (nowNs > lastPollNs_.load(std::memory_order_relaxed) + kLongestSpinGapNs) {
        spinStartNs_.store(nowNs, std::memory_order_relaxed);
    } else if (nowNs > spinStartNs_.load(std::memory_order_relaxed) + kFreeSpinNs) {
        sync::sleepUntil(point, engine_.lossPoint(), nowNs + kNapNs);
        nowNs = monotonicNs();

        // The watchdog counts on polls being quick before it skips them.
        point.counter->notes.unobservedPolls.store(0, std::memory_order_relaxed);
    }
    lastPollNs_.store(nowNs, std::memory_order_relaxed);
}

VkResult HostWaiter::waitForOne(const char* call, sync::Point point, uint64_t timeoutNs) {
    const auto onlyPoint = [point](size_t) { return point; };
    const HostWait wait{call, {1, onlyPoint}, WaitMode::All};

    if (engine_.tracer() != nullptr) {
        return waitTraced(wait, timeoutNs);
    }
    return waitUntil(wait, timeoutNs, [point] { return point.isReached(); });
}

VkResult HostWaiter::waitUntraced(const HostWait& wait, uint64_t timeoutNs) {
    if (wait.mode == WaitMode::Any) {
        return waitUntil(wait, timeoutNs, [&] { return wait.points.anyReached(); });
    }

    size_t reachedCount = 0;
    return waitUntil(wait, timeoutNs, [&] {
        reachedCount = wait.firstUnreached(reachedCount);
        return reachedCount == wait.points.size;
    });
}

VkResult HostWaiter::waitTraced(const HostWait& wait, uint64_t timeoutNs) {
    // Fruitless polls would drown everything else, and a forked child's trace is its parent's.
    if (wait.points.size == 0 || engine_.isInherited() || (timeoutNs == 0 && !wait.isSatisfied())) {
        return waitUntraced(wait, timeoutNs);
    }

    const TracedWait traced(*engine_.tracer(), wait);
    const VkResult result = waitUntraced(wait, timeoutNs);

    if (result == VK_SUCCESS) {
        traced.noteReleases();
    }
    return result;
}

void HostWaiter::tellScheduler(const HostWait& wait, uint64_t timeoutNs) {
    using Need = Scheduler::Need;
    const Need need = timeoutNs == 0 ? Need::Momentary : Need::Lasting;

    if (wait.mode == WaitMode::Any) {
        engine_.scheduler()->needAny(wait.points, need);
    } else {
        engine_.scheduler()->needAll(wait.points, need);
    }
}

// False if it timed out. The time counts from after the spin, which can only make it longer.
bool HostWaiter::sleep(const HostWait& wait, uint64_t timeoutNs) {
    const uint64_t startNs = monotonicNs();
    uint64_t nowNs = startNs;
    const uint64_t deadlineNs = deadlineAfter(nowNs, timeoutNs);
    ObservedSleep observed(observer_, wait, nowNs);
    size_t reachedCount = 0;

    while (true) {
        const uint64_t checkNs = deadlineAfter(nowNs, observer_.checkIntervalNs());

        if (sleepOnce(wait, reachedCount, std::min(deadlineNs, checkNs)) !=
            sync::WaitResult::TimedOut) {
            spin_.noteSleep(monotonicNs() - startNs);
            return true;
        }

        nowNs = monotonicNs();
        if (nowNs >= deadlineNs) {
            spin_.noteSleep(kNever);
            return false;
        }
        observer_.onStillAsleep(observed);
    }
}

sync::WaitResult HostWaiter::sleepOnce(const HostWait& wait, size_t& reachedCount,
                                       uint64_t deadlineNs) {
    if (wait.mode == WaitMode::Any) {
        return sync::sleepUntilAny(wait.points, engine_.bell(), engine_.lossPoint(), deadlineNs);
    }

    // Counters never fall, so waiting for all is waiting for each in turn.
    for (; reachedCount < wait.points.size; ++reachedCount) {
        const auto result =
            sync::sleepUntil(wait.points.at(reachedCount), engine_.lossPoint(), deadlineNs);

        if (result != sync::WaitResult::Reached) {
            return result;
        }
    }
    return sync::WaitResult::Reached;
}

}  // namespace baton::queue
