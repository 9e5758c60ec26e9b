#pragma once

#include <atomic>
#include <optional>

#include "base/settings.hpp"
#include "queue/departures.hpp"
#include "queue/worker.hpp"
#include "sync/wait.hpp"

namespace baton::queue {

// The lazy and random schedules. Batches are held until something needs them, and then run one at
// a time in a planned order.
//
// The plan is made during the program's own calls, against the values that planned batches will
// signal and not against how far the workers have got. So it depends only on the seed and on the
// order of those calls. Thread-safe, and it allocates only to describe a limit.
class Scheduler : Immovable {
public:
    Scheduler(Engine& engine, Schedule schedule, uint64_t seed, uint64_t holdNs,
              const ScheduleLimits& limits)
        : engine_(engine),
          isRandom_(schedule == Schedule::Random),
          holdNs_(holdNs),
          swapLimit_(limits.swaps),
          random_(seed),
          late_(limits.lateSubmissions) {}

    bool shuffles() const { return isRandom_; }
    std::optional<uint64_t> swapLimit() const { return swapLimit_; }

    // Takes note of a queue's new batches, before its worker sees them. False if they are past the
    // limit on late submissions: the submitter then calls letRun(), once the worker can see them.
    bool book(Worker& worker, uint64_t batchCount);
    void letRun(Worker& worker, uint64_t batchCount);

    // A wait that lasts also needs the signals that are submitted while it does. A poll will ask
    // again.
    enum class Need { Momentary, Lasting };

    void need(sync::Point point);
    void needAll(const sync::PointList& points, Need need);
    void needAny(const sync::PointList& points, Need need);
    // For a poll of something that commands write, such as an event or a query.
    void needEverything();

    // Lets every batch run that could, needed or not. False if there was none.
    bool releaseHeldWork();

    // Something outside the plan has changed: a host signal, or the end of a pause.
    void replan();

    // On the worker, after the batch's waits. False if the device is stopping.
    bool awaitTurn(Worker& worker, Batch& batch, uint64_t batchNumber);
    // On the worker, before the waits of a batch that has a head start.
    bool awaitHeadStart(const Booking& booking) { return awaitEarlierTurns(booking.headStartTurn); }
    void endTurn(uint64_t turn) { turnsEnded_.signal(turn + 1); }

private:
    template <typename Change>
    void update(const Change& change);

    void markAwaited(sync::Point point, Need need);
    void markNeeded(sync::Point point, Need need);
    bool markEarlierSignals(sync::Point point);
    bool markSignalsForBlockedBatches();
    void passNeedsOn();
    void planNeeded();
    Worker* chooseReady(bool neededOnly);
    void planNext(Worker& worker);
    void offerHeadStart(Worker& worker);
    void mentionHoldEnded();
    bool awaitPlan(Worker& worker, Batch& batch, uint64_t batchNumber);
    bool awaitEarlierTurns(uint64_t turn);
    bool awaitWhileMoving(sync::Point point);

    Engine& engine_;
    const bool isRandom_;
    const uint64_t holdNs_;
    const std::optional<uint64_t> swapLimit_;
    sync::Counter turnsEnded_;
    std::atomic_flag hasMentionedHold_;

    // Guarded by the inspection lock.
    Random random_;
    uint64_t turnsGiven_ = 0;
    LateSubmissions late_;
};

}  // namespace baton::queue
