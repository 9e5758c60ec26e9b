#pragma once

#include "base/settings.hpp"
#include "queue/worker.hpp"
#include "sync/wait.hpp"

namespace baton::queue {

// The lazy and random schedules. Batches are held until something needs them, and then run one at
// a time in a planned order.
//
// The plan is made during the program's own calls, against the values that planned batches will
// signal and not against how far the workers have got. So it depends only on the seed and on the
// order of those calls. Thread-safe, and it never allocates.
class Scheduler : Immovable {
public:
    Scheduler(Engine& engine, Schedule schedule, uint64_t seed)
        : engine_(engine), isRandom_(schedule == Schedule::Random), random_(seed) {}

    bool shuffles() const { return isRandom_; }

    // Takes note of a queue's new batches, before its worker sees them.
    void book(Worker& worker, uint64_t batchCount);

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
    void endTurn(const Booking& booking) { turnsEnded_.signal(booking.turn + 1); }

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
    bool awaitPlan(Worker& worker, Batch& batch, uint64_t batchNumber);
    bool awaitEarlierTurns(uint64_t turn);

    Engine& engine_;
    const bool isRandom_;
    sync::Counter turnsEnded_;

    // Guarded by the inspection lock.
    Random random_;
    uint64_t turnsGiven_ = 0;
};

}  // namespace baton::queue
