#include "sync/wait.hpp"

#include <array>
#include <optional>

namespace baton::sync {
namespace {

// One sleep of one thread: its futex word, and a node in each counter that may end the sleep.
template <size_t Capacity>
class Sleeper : Immovable {
public:
    ~Sleeper() {
        for (size_t i = 0; i < count_; ++i) {
            counters_[i]->unlink(nodes_[i]);
        }
    }

    void watch(Point point) {
        if (point.counter == nullptr) {
            return;
        }

        WaitNode& node = nodes_[count_];
        node.wanted = point.value;
        node.woken = &woken_;
        counters_[count_++] = point.counter;
        point.counter->link(node);
    }

    // It may return early.
    void sleep(uint64_t deadlineNs) {
        // A signal that came before its node was linked woke nobody.
        if (anyReached()) {
            return;
        }
        futexWait(&woken_, 0, deadlineNs);
    }

private:
    bool anyReached() const {
        for (size_t i = 0; i < count_; ++i) {
            if (counters_[i]->peek() >= nodes_[i].wanted) {
                return true;
            }
        }
        return false;
    }

    FutexWord woken_{0};
    size_t count_ = 0;
    std::array<Counter*, Capacity> counters_{};
    std::array<WaitNode, Capacity> nodes_;
};

template <size_t Capacity>
void sleepOnceLinked(const PointList& points, Point interrupt, uint64_t deadlineNs) {
    Sleeper<Capacity + 1> sleeper;

    for (size_t i = 0; i < points.size; ++i) {
        sleeper.watch(points.at(i));
    }
    sleeper.watch(interrupt);
    sleeper.sleep(deadlineNs);
}

void sleepOnceOnBell(const PointList& points, Counter& bell, Point interrupt, uint64_t deadlineNs) {
    // Read before arming, so that no later ring is missed.
    const Point nextRing{&bell, bell.peek() + 1};

    for (size_t i = 0; i < points.size; ++i) {
        const Point point = points.at(i);
        point.counter->armBell(bell, point.value);

        if (point.isReached()) {
            return;
        }
    }

    Sleeper<2> sleeper;
    sleeper.watch(nextRing);
    sleeper.watch(interrupt);
    sleeper.sleep(deadlineNs);
}

// When to ask to be woken, or nothing if the deadline has passed. Asking early by the slack that
// the kernel adds makes the usual timeout punctual; a wake that does come early sleeps again.
std::optional<uint64_t> nextAlarmNs(uint64_t deadlineNs) {
    if (deadlineNs == kNever) {
        return kNever;
    }

    const uint64_t nowNs = monotonicNs();
    if (nowNs >= deadlineNs) {
        return std::nullopt;
    }

    const bool hasRoom = deadlineNs - nowNs > 2 * tuning::kTimerSlackNs;
    return hasRoom ? deadlineNs - tuning::kTimerSlackNs : deadlineNs;
}

template <typename SleepOnce>
WaitResult sleepRepeatedly(const PointList& points, Point interrupt, uint64_t deadlineNs,
                           const SleepOnce& sleepOnce) {
    while (true) {
        if (isInterrupted(interrupt)) {
            return WaitResult::Interrupted;
        }
        if (points.anyReached()) {
            return WaitResult::Reached;
        }

        const std::optional<uint64_t> alarmNs = nextAlarmNs(deadlineNs);
        if (!alarmNs) {
            return WaitResult::TimedOut;
        }
        sleepOnce(*alarmNs);
    }
}

}  // namespace

WaitResult sleepUntilAny(const PointList& points, Counter& bell, Point interrupt,
                         uint64_t deadlineNs) {
    if (points.size == 1) {
        return sleepUntil(points.at(0), interrupt, deadlineNs);
    }

    return sleepRepeatedly(points, interrupt, deadlineNs, [&](uint64_t alarmNs) {
        if (points.size <= tuning::kMostLinkedPoints) {
            sleepOnceLinked<tuning::kMostLinkedPoints>(points, interrupt, alarmNs);
        } else {
            sleepOnceOnBell(points, bell, interrupt, alarmNs);
        }
    });
}

WaitResult sleepUntil(Point point, Point interrupt, uint64_t deadlineNs) {
    const auto onlyPoint = [point](size_t) { return point; };
    const PointList points{1, onlyPoint};

    return sleepRepeatedly(points, interrupt, deadlineNs, [&](uint64_t alarmNs) {
        sleepOnceLinked<1>(points, interrupt, alarmNs);
    });
}

}  // namespace baton::sync
