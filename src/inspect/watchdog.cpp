#include "inspect/watchdog.hpp"

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <mutex>

#include "base/os/stops.hpp"
#include "base/report/channel.hpp"

namespace baton::inspect {
namespace {

// A report comes at most two checks late.
constexpr uint64_t kChecksPerHangPeriod = 8;
constexpr uint8_t kMostDoublings = 10;

// Polls further apart than a hang period are separate questions, not one long wait. The margin
// covers the coarse clock's tick.
constexpr uint64_t kPollGapMarginNs = 10 * kNsPerMs;

struct WatchdogNotes {
    // Guarded by the watchdog's lock: the wanted value of the last report, and how often a thread
    // was reported parked on the counter.
    uint64_t reportedValue;
    uint8_t parkedReports;

    // A record of polls that keep finding the same value. Any thread may poll, so each access is
    // atomic.
    uint32_t pollStride;
    uint64_t pollSeenNs;
    uint64_t polledValue;
    uint64_t polledSinceNs;
    uint64_t pollCheckedNs;
};

WatchdogNotes& watchdogNotes(sync::Point point) {
    return point.counter->notes.watchdog.as<WatchdogNotes>();
}

std::optional<sync::Point> firstUnreachedPoint(const HostWait& wait) {
    for (size_t i = 0; i < wait.points.size; ++i) {
        const sync::Point point = wait.points.at(i);

        if (point.counter->peek() < point.value) {
            return point;
        }
    }
    return std::nullopt;
}

uint64_t elapsedNs(uint64_t sinceNs, uint64_t nowNs) {
    return nowNs > sinceNs ? nowNs - sinceNs : 0;
}

}  // namespace

Watchdog::Watchdog(queue::Engine& engine, const WatchdogOptions& options)
    : engine_(engine),
      options_(options),
      checkIntervalNs_(options.action == HangAction::Off ? kNever
                                                         : options.hangNs / kChecksPerHangPeriod) {}

void Watchdog::onSleep(BlockedThread& thread) {
    lock_.join([&] { blocked_.append(thread); });
}

void Watchdog::onWake(BlockedThread& thread) {
    lock_.leave([&] { blocked_.remove(thread); });
}

void Watchdog::onTimeout(const HostWait& wait) {
    const std::optional<sync::Point> point = firstUnreachedPoint(wait);
    if (!point) {
        return;
    }

    const uint64_t nowNs = coarseMonotonicNs();
    constexpr auto kRelaxed = std::memory_order_relaxed;
    WatchdogNotes& notes = watchdogNotes(*point);

    // Polls skip more and more looks at the clock for as long as it has not ticked between two. The
    // scheduler and the trace must see every poll.
    const bool isTight = std::atomic_ref(notes.pollSeenNs).load(kRelaxed) == nowNs;
    const bool isPlain = engine_.scheduler() == nullptr && engine_.tracer() == nullptr;
    const uint32_t doubled = std::min(2 * std::atomic_ref(notes.pollStride).load(kRelaxed) + 1,
                                      tuning::kMostPollsPerClockRead);
    const uint32_t stride = isTight && isPlain ? doubled : 0;

    std::atomic_ref(notes.pollSeenNs).store(nowNs, kRelaxed);
    std::atomic_ref(notes.pollStride).store(stride, kRelaxed);
    point->counter->notes.unobservedPolls.store(stride, kRelaxed);

    if (elapsedNs(std::atomic_ref(notes.pollCheckedNs).load(kRelaxed), nowNs) >= checkIntervalNs_) {
        checkPoll(wait, *point, nowNs);
    }
}

void Watchdog::checkPoll(const HostWait& wait, sync::Point point, uint64_t nowNs) {
    constexpr auto kRelaxed = std::memory_order_relaxed;
    WatchdogNotes& notes = watchdogNotes(point);

    const uint64_t value = point.counter->peek();
    const uint64_t checkedNs = std::atomic_ref(notes.pollCheckedNs).exchange(nowNs, kRelaxed);
    const bool hasMoved = std::atomic_ref(notes.polledValue).exchange(value, kRelaxed) != value;
    const uint64_t longestGapNs = options_.hangNs + checkIntervalNs_ + kPollGapMarginNs;

    if (hasMoved || checkedNs == 0 || elapsedNs(checkedNs, nowNs) > longestGapNs) {
        std::atomic_ref(notes.polledSinceNs).store(monotonicNs(), kRelaxed);
        return;
    }

    const uint64_t sinceNs = std::atomic_ref(notes.polledSinceNs).load(kRelaxed);
    BlockedThread polling{{}, wait, pthread_self(), sinceNs, true};

    onSleep(polling);
    onStillAsleep(polling);
    onWake(polling);
}

void Watchdog::onStillAsleep(BlockedThread& thread) try {
    std::unique_lock lock(lock_);
    const uint64_t nowNs = monotonicNs();

    if (!thread.isPolling) {
        discountStop(thread, nowNs);
    }
    if (!isHung(thread, nowNs)) {
        return;
    }

    // Work that the schedule holds back may be what the program is waiting to see.
    if (queue::Scheduler* scheduler = engine_.scheduler();
        scheduler != nullptr && scheduler->releaseHeldWork()) {
        progressSeenNs_ = nowNs;
        return;
    }

    const std::optional<HangReport> report = explainHang(engine_, thread, blocked_, nowNs);
    if (!report) {
        return;
    }

    // The report lists every blocked thread, so none of them repeats it.
    for (const BlockedThread& listed : blocked_) {
        markReported(listed.wait, report->isDeviceIdle && &listed == &thread);
    }
    latestReport_ = "baton: " + report->text + "\n";

    lock.unlock();
    act(*report);
} catch (const std::bad_alloc&) {
    // A wait cannot fail for want of memory. The next check tries again.
    return;
}

// While a thread sleeps, checks come at least once an interval. Whatever time has passed beyond
// that, the process was not running, so every wait is taken to have begun that much later.
void Watchdog::discountStop(const BlockedThread& sleeper, uint64_t nowNs) {
    const uint64_t watchedNs = std::max(std::exchange(sleeperCheckedNs_, nowNs), sleeper.sinceNs);
    const uint64_t gapNs = elapsedNs(watchedNs, nowNs);
    const uint64_t stoppedNs = gapNs - runningPartNs(checkIntervalNs_, gapNs);

    for (BlockedThread& thread : blocked_) {
        thread.sinceNs = std::min(nowNs, thread.sinceNs + stoppedNs);
    }
    if (progressSeenNs_ != 0) {
        progressSeenNs_ = std::min(nowNs, progressSeenNs_ + stoppedNs);
    }
}

bool Watchdog::isHung(BlockedThread& thread, uint64_t nowNs) {
    const uint64_t progress = sampleProgress();

    if (std::exchange(progress_, progress) != progress || progressSeenNs_ == 0) {
        progressSeenNs_ = nowNs;
    }

    const std::optional<sync::Point> point = firstUnreachedPoint(thread.wait);
    if (!point || watchdogNotes(*point).reportedValue == point->value) {
        return false;
    }

    // A thread that is parked on an idle device time after time is reported ever more seldom.
    const uint64_t periodNs = options_.hangNs << watchdogNotes(*point).parkedReports;
    return elapsedNs(std::max(thread.sinceNs, progressSeenNs_), nowNs) >= periodNs;
}

// Another process's signals are progress too, if a thread or a queue here waits for them.
uint64_t Watchdog::sampleProgress() {
    uint64_t progress = engine_.progress();

    for (const BlockedThread& thread : blocked_) {
        for (size_t i = 0; i < thread.wait.points.size; ++i) {
            const sync::Counter& counter = *thread.wait.points.at(i).counter;
            progress += counter.isShared() ? counter.peek() : 0;
        }
    }

    // A pinned payload outlives the inspection lock, even if its batch has just finished.
    const auto inspection = engine_.lockForInspection();
    for (const queue::Worker* worker : engine_.startedWorkers()) {
        const queue::Worker::Snapshot pending = worker->snapshot();

        if (pending.hasBatch()) {
            for (const queue::SyncOperation& wait : pending.head.batch().waits()) {
                progress += wait.pinned != nullptr ? wait.point.counter->peek() : 0;
            }
        }
    }
    return progress;
}

void Watchdog::markReported(const HostWait& wait, bool isParked) {
    if (const std::optional<sync::Point> point = firstUnreachedPoint(wait)) {
        WatchdogNotes& notes = watchdogNotes(*point);
        notes.reportedValue = point->value;

        if (isParked && notes.parkedReports < kMostDoublings) {
            ++notes.parkedReports;
        }
    }
}

void Watchdog::act(const HangReport& report) {
    report::announce(report::Kind::Hang, report.text);
    options_.listener.onHangReport(report.text);

    if (queue::Tracer* tracer = engine_.tracer()) {
        TraceWriter& writer = tracer->writer();
        writer.instant(writer.trackOfThisThread(), "hang", report.text);
        writer.flush();
    }

    if (options_.action == HangAction::Abort) {
        TraceWriter::flushAll();
        std::abort();
    }
    if (options_.action == HangAction::Lose) {
        engine_.lose(std::string_view(report.text).substr(0, report.text.find('\n')));
    }
}

std::string Watchdog::reportText() {
    const std::lock_guard lock(lock_);

    if (!latestReport_.empty()) {
        return latestReport_;
    }
    return "baton: " + describeWaits(engine_, blocked_, monotonicNs()) + "\n";
}

}  // namespace baton::inspect
