#include "inspect/watchdog.hpp"

#include <algorithm>
#include <cstdlib>
#include <mutex>

#include "base/text/log.hpp"

namespace baton::inspect {
namespace {

// A report comes at most two checks late.
constexpr uint64_t kChecksPerHangPeriod = 8;
constexpr uint8_t kMostDoublings = 10;

// Polls further apart than a hang period are separate questions, not one long wait. The margin
// covers the coarse clock's tick.
constexpr uint64_t kPollGapMarginNs = 10 * kNsPerMs;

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

Watchdog::Blocked::Blocked(Watchdog& watchdog, const HostWait& blockedWait, uint64_t startNs)
    : BlockedThread{{}, blockedWait, pthread_self(), startNs}, watchdog_(watchdog) {
    watchdog_.lock_.join([this] { watchdog_.blocked_.append(*this); });
}

Watchdog::Blocked::~Blocked() {
    watchdog_.lock_.leave([this] { watchdog_.blocked_.remove(*this); });
}

Watchdog::Watchdog(queue::Engine& engine, const WatchdogOptions& options)
    : engine_(engine),
      options_(options),
      checkIntervalNs_(options.action == HangAction::Off ? kNever
                                                         : options.hangNs / kChecksPerHangPeriod) {}

void Watchdog::notePoll(const HostWait& wait) {
    const std::optional<sync::Point> point = firstUnreachedPoint(wait);
    if (!point) {
        return;
    }

    const uint64_t nowNs = coarseMonotonicNs();
    constexpr auto kRelaxed = std::memory_order_relaxed;
    sync::CounterNotes& notes = point->counter->notes;

    // Polls skip more and more looks at the clock for as long as it has not ticked between two. The
    // scheduler and the trace must see every poll.
    const bool isTight = notes.pollSeenNs.load(kRelaxed) == nowNs;
    const bool isPlain = engine_.scheduler() == nullptr && engine_.tracer() == nullptr;
    const uint32_t doubled =
        std::min(2 * notes.pollStride.load(kRelaxed) + 1, tuning::kMostPollsPerClockRead);
    const uint32_t stride = isTight && isPlain ? doubled : 0;

    notes.pollSeenNs.store(nowNs, kRelaxed);
    notes.pollStride.store(stride, kRelaxed);
    notes.pollsToSkip.store(stride, kRelaxed);

    if (elapsedNs(notes.pollCheckedNs.load(kRelaxed), nowNs) >= checkIntervalNs_) {
        checkPoll(wait, *point, nowNs);
    }
}

void Watchdog::checkPoll(const HostWait& wait, sync::Point point, uint64_t nowNs) {
    constexpr auto kRelaxed = std::memory_order_relaxed;
    sync::CounterNotes& notes = point.counter->notes;

    const uint64_t value = point.counter->peek();
    const uint64_t checkedNs = notes.pollCheckedNs.exchange(nowNs, kRelaxed);
    const bool hasMoved = notes.polledValue.exchange(value, kRelaxed) != value;
    const uint64_t longestGapNs = options_.hangNs + checkIntervalNs_ + kPollGapMarginNs;

    if (hasMoved || checkedNs == 0 || elapsedNs(checkedNs, nowNs) > longestGapNs) {
        notes.polledSinceNs.store(monotonicNs(), kRelaxed);
        return;
    }

    Blocked polling(*this, wait, notes.polledSinceNs.load(kRelaxed));
    polling.isPolling = true;
    check(polling);
}

void Watchdog::check(BlockedThread& thread) try {
    std::unique_lock lock(lock_);
    const uint64_t nowNs = monotonicNs();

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

bool Watchdog::isHung(BlockedThread& thread, uint64_t nowNs) {
    const uint64_t progress = sampleProgress();

    if (std::exchange(progress_, progress) != progress || progressSeenNs_ == 0) {
        progressSeenNs_ = nowNs;
    }

    const std::optional<sync::Point> point = firstUnreachedPoint(thread.wait);
    if (!point || point->counter->notes.reportedValue == point->value) {
        return false;
    }

    // A thread that is parked on an idle device time after time is reported ever more seldom.
    const uint64_t periodNs = options_.hangNs << point->counter->notes.parkedReports;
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
        sync::CounterNotes& notes = point->counter->notes;
        notes.reportedValue = point->value;

        if (isParked && notes.parkedReports < kMostDoublings) {
            ++notes.parkedReports;
        }
    }
}

void Watchdog::act(const HangReport& report) {
    logLine(report.text);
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
