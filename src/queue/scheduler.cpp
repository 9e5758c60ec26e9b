#include "queue/scheduler.hpp"

#include <algorithm>

#include "base/report/channel.hpp"
#include "queue/engine.hpp"
#include "sync/patient_wait.hpp"

namespace baton::queue {
namespace {

// Of the random schedule: one submit in this many lets a batch run that nothing needs yet, one
// batch in this many starts late, and one in this many is kept apart from the next.
constexpr uint64_t kSubmitsPerEarlyStart = 3;
constexpr uint64_t kBatchesPerDelay = 16;
constexpr uint64_t kBatchesPerSeparation = 4;
constexpr uint64_t kLongestDelayUs = 200;
// One batch in this many that could have a head start goes without.
constexpr uint64_t kBatchesPerPlainStart = 4;

// Guarded by the inspection lock.
struct SchedulerNotes {
    // The highest value that someone waits for, that needed batches will signal, and that planned
    // batches will signal.
    uint64_t neededValue;
    uint64_t assuredValue;
    uint64_t plannedValue;
    // Every submitted signal below this value is known to be needed.
    uint64_t sweptValue;
};

SchedulerNotes& schedulerNotes(sync::Counter& counter) {
    return counter.notes.scheduler.as<SchedulerNotes>();
}

void raiseTo(uint64_t& value, uint64_t atLeast) {
    value = std::max(value, atLeast);
}

// Peeks, so that the program's sanitizer is told of no ordering that the program did not ask for.
bool isPlanned(sync::Point point) {
    return std::max(schedulerNotes(*point.counter).plannedValue, point.counter->peek()) >=
           point.value;
}

// Another process's waits cannot be seen from here, so a shared signal always counts as awaited.
// So does one that has to come before a needed signal.
bool isAwaited(const SyncOperation& signal) {
    sync::Counter& counter = *signal.point.counter;
    const SchedulerNotes& notes = schedulerNotes(counter);

    return counter.isShared() || signal.point.value < notes.assuredValue ||
           notes.neededValue > std::max(notes.assuredValue, counter.peek());
}

bool isReady(Worker& worker) {
    const ScheduleLane& lane = worker.lane();

    return lane.unplanned.passed < lane.booked.passed &&
           !worker.gate().holds(lane.unplanned.passed + 1) &&
           std::ranges::all_of(lane.unplanned.batch().waits(), isPlanned, &SyncOperation::point);
}

bool isNeeded(Worker& worker) {
    return worker.lane().unplanned.passed < worker.lane().neededCount;
}

uint64_t submittedNs(Worker& worker) {
    return worker.lane().unplanned.batch().booking().submittedNs;
}

struct Signaller {
    ScheduleLane* lane = nullptr;
    uint64_t batchNumber = 0;
    uint64_t value = 0;
};

// The first batch that is not needed yet and whose signal would satisfy the point.
Signaller findSignaller(ScheduleLane& lane, sync::Point point) {
    for (BatchCursor next = lane.unexamined; next.passed < lane.booked.passed; next.advance()) {
        for (const SyncOperation& signal : next.batch().signals()) {
            if (signal.point.counter == point.counter && signal.point.value >= point.value) {
                return {&lane, next.passed + 1, signal.point.value};
            }
        }
    }
    return {};
}

}  // namespace

template <typename Change>
void Scheduler::update(const Change& change) {
    const auto inspection = engine_.lockForInspection();

    // After a loss, the objects of pending batches may be gone.
    if (!engine_.isStopping()) {
        change();
        planNeeded();
    }
}

bool Scheduler::book(Worker& worker, uint64_t batchCount) {
    const uint64_t nowNs = monotonicNs();
    ScheduleLane& lane = worker.lane();
    bool mayBeLate = true;

    update([&] {
        const BatchCursor first = lane.booked;

        for (; lane.booked.passed < batchCount; lane.booked.advance()) {
            Batch& batch = lane.booked.batch();
            batch.booking().submittedNs = nowNs;

            if (std::ranges::any_of(batch.signals(), isAwaited)) {
                lane.neededCount = lane.booked.passed + 1;
            }
        }

        mayBeLate = late_.admit(worker, first);
        if (!mayBeLate) {
            lane.neededCount = lane.booked.passed;
        }
        if (lane.unplanned.passed == first.passed) {
            offerHeadStart(worker);
        }

        if (isRandom_ && random_.below(kSubmitsPerEarlyStart) == 0) {
            if (Worker* early = chooseReady(false)) {
                planNext(*early);
            }
        }
    });
    return mayBeLate;
}

// Batches that wait for a signal which is yet to be submitted have no turn, and run once they can.
void Scheduler::letRun(Worker& worker, uint64_t batchCount) {
    if (worker.lane().planned.peek() >= batchCount) {
        awaitWhileMoving({&worker.completed(), batchCount});
    }
}

void Scheduler::need(sync::Point point) {
    update([&] { markAwaited(point, Need::Momentary); });
}

void Scheduler::needAll(const sync::PointList& points, Need need) {
    update([&] {
        for (size_t i = 0; i < points.size; ++i) {
            markAwaited(points.at(i), need);
            passNeedsOn();
        }
    });
}

void Scheduler::needAny(const sync::PointList& points, Need need) {
    update([&] {
        for (size_t i = 0; i < points.size; ++i) {
            if (isPlanned(points.at(i))) {
                return;
            }
        }

        // One that is sure to be reached is enough.
        for (size_t i = 0; i < points.size; ++i) {
            markAwaited(points.at(i), need);
            planNeeded();

            if (isPlanned(points.at(i))) {
                return;
            }
        }
    });
}

void Scheduler::needEverything() {
    update([&] {
        for (Worker* worker : engine_.startedWorkers()) {
            worker->lane().neededCount = worker->lane().booked.passed;
        }
    });
}

bool Scheduler::releaseHeldWork() {
    bool released = false;

    update([&] {
        while (Worker* worker = chooseReady(false)) {
            planNext(*worker);
            released = true;
        }
    });
    return released;
}

void Scheduler::replan() {
    update([] {});
}

void Scheduler::markAwaited(sync::Point point, Need need) {
    markNeeded(point, need);
    markEarlierSignals(point);
}

void Scheduler::markNeeded(sync::Point point, Need need) {
    SchedulerNotes& notes = schedulerNotes(*point.counter);

    if (std::max(notes.assuredValue, point.counter->peek()) >= point.value) {
        return;
    }
    if (need == Need::Lasting) {
        raiseTo(notes.neededValue, point.value);
    }

    // A timeline's signals run in the order of their values, so the lowest is the one to wait for.
    Signaller best;
    for (Worker* worker : engine_.startedWorkers()) {
        const Signaller found = point.counter == &worker->completed()
                                    ? Signaller{&worker->lane(), point.value, point.value}
                                    : findSignaller(worker->lane(), point);

        if (found.lane != nullptr && (best.lane == nullptr || found.value < best.value)) {
            best = found;
        }
    }

    if (best.lane != nullptr) {
        raiseTo(best.lane->neededCount, best.batchNumber);
    }
}

// A needed signal of a higher value does not settle a wait, because it may itself depend on that
// wait. The timeline's lower signals all come before it, so they are needed too. The search is
// long, so it is made only for a point that holds something up. True if it was made.
bool Scheduler::markEarlierSignals(sync::Point point) {
    SchedulerNotes& notes = schedulerNotes(*point.counter);
    const uint64_t limit = notes.assuredValue;

    if (limit <= point.value || isPlanned(point) ||
        std::exchange(notes.sweptValue, limit) == limit) {
        return false;
    }

    for (Worker* worker : engine_.startedWorkers()) {
        ScheduleLane& lane = worker->lane();

        for (BatchCursor next = lane.unexamined; next.passed < lane.booked.passed; next.advance()) {
            for (const SyncOperation& signal : next.batch().signals()) {
                if (signal.point.counter == point.counter && signal.point.value < limit) {
                    raiseTo(lane.neededCount, next.passed + 1);
                }
            }
        }
    }
    return true;
}

bool Scheduler::markSignalsForBlockedBatches() {
    bool searched = false;

    for (Worker* worker : engine_.startedWorkers()) {
        if (isNeeded(*worker)) {
            for (const SyncOperation& wait : worker->lane().unplanned.batch().waits()) {
                searched |= markEarlierSignals(wait.point);
            }
        }
    }
    return searched;
}

// Whatever a needed batch waits for is needed too.
void Scheduler::passNeedsOn() {
    for (bool foundMore = true; foundMore;) {
        foundMore = false;

        for (Worker* worker : engine_.startedWorkers()) {
            ScheduleLane& lane = worker->lane();

            while (lane.unexamined.passed < lane.neededCount) {
                Batch& batch = lane.unexamined.batch();
                lane.unexamined.advance();
                foundMore = true;

                for (const SyncOperation& wait : batch.waits()) {
                    markNeeded(wait.point, Need::Lasting);
                }
                for (const SyncOperation& signal : batch.signals()) {
                    raiseTo(schedulerNotes(*signal.point.counter).assuredValue, signal.point.value);
                }
            }
        }
    }
}

// It draws a random number only when it plans a batch, so polling does not disturb the order.
void Scheduler::planNeeded() {
    const auto isNeededAndReady = [](Worker* worker) {
        return isNeeded(*worker) && isReady(*worker);
    };

    do {
        passNeedsOn();
        while (std::ranges::any_of(engine_.startedWorkers(), isNeededAndReady)) {
            planNext(*chooseReady(!isRandom_));
        }
    } while (markSignalsForBlockedBatches());
}

// Lazily, the latest submission goes first: that is the order which a missing semaphore survives
// least often.
Worker* Scheduler::chooseReady(bool neededOnly) {
    Worker* chosen = nullptr;
    uint64_t candidates = 0;

    for (Worker* worker : engine_.startedWorkers()) {
        if ((neededOnly && !isNeeded(*worker)) || !isReady(*worker)) {
            continue;
        }

        ++candidates;
        if (chosen == nullptr || (isRandom_ ? random_.below(candidates) == 0
                                            : submittedNs(*worker) > submittedNs(*chosen))) {
            chosen = worker;
        }
    }
    return chosen;
}

void Scheduler::planNext(Worker& worker) {
    ScheduleLane& lane = worker.lane();
    const uint64_t turn = turnsGiven_++;

    for (bool joinsNext = true; joinsNext;) {
        Batch& batch = lane.unplanned.batch();
        Booking& booking = batch.booking();
        late_.notePlanned(worker, lane.unplanned);
        lane.unplanned.advance();

        for (const SyncOperation& signal : batch.signals()) {
            raiseTo(schedulerNotes(*signal.point.counter).plannedValue, signal.point.value);
            raiseTo(schedulerNotes(*signal.point.counter).assuredValue, signal.point.value);
        }

        // Submission order is no dependency, so only a semaphore or a fence parts two batches.
        joinsNext = isRandom_ && batch.signals().empty() && isReady(worker) &&
                    lane.unplanned.batch().waits().empty() &&
                    random_.below(kBatchesPerSeparation) != 0;

        booking.turn = turn;
        booking.joinsNext = joinsNext;
        if (isRandom_) {
            const bool isDelayed = random_.below(kBatchesPerDelay) == 0;
            booking.delayUs = static_cast<uint32_t>(isDelayed ? random_.below(kLongestDelayUs) : 0);
        }
        if (isRandom_ && !booking.hasHeadStart) {
            booking.shuffleSeed = random_.next();
        }
    }

    if (lane.unexamined.passed < lane.unplanned.passed) {
        lane.unexamined = lane.unplanned;
    }
    schedulerNotes(worker.completed()).plannedValue = lane.unplanned.passed;
    offerHeadStart(worker);
    lane.planned.signal(lane.unplanned.passed);
}

// When a batch becomes the next of its queue to plan, which is before the worker can reach it. The
// turn then comes before that of any batch which it waits for.
void Scheduler::offerHeadStart(Worker& worker) {
    const ScheduleLane& lane = worker.lane();

    if (!isRandom_ || lane.unplanned.passed == lane.booked.passed ||
        worker.gate().holds(lane.unplanned.passed + 1) || isReady(worker)) {
        return;
    }

    Batch& batch = lane.unplanned.batch();
    Booking& booking = batch.booking();
    if (booking.waitStages != exec::stage::kAll && !batch.streams().empty() &&
        random_.below(kBatchesPerPlainStart) != 0) {
        booking.hasHeadStart = true;
        booking.headStartTurn = turnsGiven_++;
        booking.shuffleSeed = random_.next();
    }
}

// Only to a shake, whose run now proves less. The program may be doing nothing wrong.
void Scheduler::mentionHoldEnded() {
    if (!hasMentionedHold_.test_and_set()) {
        ShortText text("held work ran after ");
        text << holdNs_ / kNsPerMs
             << " ms though nothing had waited for it, which hides a missing wait behind slow host "
                "code; --hold-ms holds it longer";
        report::send(report::Kind::Note, text.view());
    }
}

bool Scheduler::awaitTurn(Worker& worker, Batch& batch, uint64_t batchNumber) {
    if (!awaitPlan(worker, batch, batchNumber) || !awaitEarlierTurns(batch.booking().turn)) {
        return false;
    }

    const uint64_t delayNs = batch.booking().delayUs * kNsPerUs;
    return delayNs == 0 || sync::sleepUntil(engine_.stopPoint(), sync::kNoInterrupt,
                                            monotonicNs() + delayNs) == sync::WaitResult::TimedOut;
}

bool Scheduler::awaitPlan(Worker& worker, Batch& batch, uint64_t batchNumber) {
    const sync::Point planned{&worker.lane().planned, batchNumber};

    // A signal from outside the device may just have made the batch ready.
    if (batch.hasPins) {
        replan();
    }

    const uint64_t heldNs = std::min(holdNs_, monotonicNs() - batch.booking().submittedNs);
    if (!planned.isReached() &&
        sync::sleepPatiently(planned, engine_.stopPoint(), holdNs_ - heldNs) ==
            sync::WaitResult::TimedOut) {
        if (!batch.streams().empty()) {
            mentionHoldEnded();
        }
        need({&worker.completed(), batchNumber});
    }
    return sync::sleepUntil(planned, engine_.stopPoint()) == sync::WaitResult::Reached;
}

bool Scheduler::awaitEarlierTurns(uint64_t turn) {
    return awaitWhileMoving({&turnsEnded_, turn});
}

// An earlier batch may be stuck on a pause, an event or a shader that waits for this very batch.
// The queues must still make progress apart, so the order is given up once none moves.
bool Scheduler::awaitWhileMoving(sync::Point point) {
    while (!point.isReached()) {
        const uint64_t progressBefore = engine_.queueProgress();
        const uint64_t deadlineNs = monotonicNs() + tuning::kStuckTurnNs;
        const auto result = sync::sleepUntil(point, engine_.stopPoint(), deadlineNs);

        if (result == sync::WaitResult::Interrupted) {
            return false;
        }
        if (engine_.queueProgress() == progressBefore) {
            break;
        }
    }
    return true;
}

}  // namespace baton::queue
