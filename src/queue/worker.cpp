#include "queue/worker.hpp"

#include <algorithm>

#include "base/os/placement.hpp"
#include "base/text/log.hpp"
#include "queue/engine.hpp"
#include "sync/patient_wait.hpp"

namespace baton::queue {
namespace {

struct DutyWords {
    const char* threadName;
    const char* beforeQueue;
};

DutyWords wordsFor(Duty duty) {
    switch (duty) {
        case Duty::Presents:
            return {"baton-p", "the presents of "};
        case Duty::Acquires:
            return {"baton-a", "the acquires of "};
        default:
            return {"baton-q", ""};
    }
}

}  // namespace
namespace {

// A real-time thread's yield gives nothing to an ordinary thread on its CPU, so in the end it
// sleeps.
void makeWayForWorker(uint32_t attempt) {
    constexpr uint32_t kMostYields = 64;

    if (attempt <= kMostYields) {
        yieldCpu();
        return;
    }

    const FutexWord neverWoken{0};
    futexWait(&neverWoken, 0, monotonicNs() + tuning::kTimerSlackNs);
}

}  // namespace

ShortText describeBatch(Batch& batch) {
    if (batch.hasJob()) {
        return ShortText(batch.label());
    }

    ShortText text;
    text << "submission " << batch.submission;
    if (batch.indexInSubmission != 0) {
        text << ", batch " << batch.indexInSubmission + 1U;
    }
    return text;
}

Worker::Worker(Engine& engine, const Named& owner, const QueueIdentity& identity)
    : engine_(engine),
      owner_(owner),
      identity_(identity),
      idleSpin_(engine.usableCpus()),
      semaphoreSpin_(engine.usableCpus()),
      externalSpin_(engine.usableCpus(), sync::SpinPolicy::Signaller::Far),
      context_(engine),
      executor_(context_) {
    completed_.notes.kind = sync::CounterKind::QueueProgress;
    completed_.notes.owner = &owner;

    if (Tracer* tracer = engine.tracer()) {
        track_ = tracer->writer().addTrack(describe().view());
        activity().traceTo(tracer->writer(), track_);
    }
}

bool Worker::start(Batch* first) {
    cursor_ = {first, 0};
    lane_.booked = lane_.unplanned = lane_.unexamined = cursor_;
    headPosition_.store(first, std::memory_order_relaxed);

    ShortText name(wordsFor(identity_.duty).threadName);
    name << identity_.family << "." << identity_.index;
    return thread_.start<&Worker::run>(engine_.threads(), *this, name.cString());
}

ShortText Worker::describe() const {
    const bool isNamed = !owner_.name().isEmpty();
    ShortText text(wordsFor(identity_.duty).beforeQueue);

    text << (isNamed ? owner_.describe().view() : "VkQueue");
    return text << " (family " << identity_.family << ", index " << identity_.index << ")";
}

void Worker::nameTrack() {
    if (Tracer* tracer = engine_.tracer()) {
        tracer->writer().nameTrack(track_, describe().view());
    }
}

void Worker::waitUntilSignalsEnd() {
    // Whoever saw a signal also sees this number, which was stored before it.
    const sync::Point batchLeft{&completed_, signalling_.load(std::memory_order_acquire)};

    // Not value(): this wait must not hide the program's races from its sanitizer.
    if (completed_.peek() < batchLeft.value) {
        sync::sleepUntil(batchLeft);
    }
}

const Batch* Worker::oldestInUse() const {
    const Batch* position = headPosition_.load(std::memory_order_acquire);

    annotateAcquire(&headPosition_);
    return position;
}

Worker::Snapshot Worker::snapshot() const {
    for (uint32_t attempt = 1;; ++attempt) {
        const uint64_t stamp = headStamp_.load(std::memory_order_acquire);
        Batch* position = headPosition_.load(std::memory_order_acquire);
        const uint64_t running = running_.load(std::memory_order_acquire);

        if (stamp % 2 == 0 && stamp == headStamp_.load(std::memory_order_acquire)) {
            return {{position, stamp / 2}, submitted_.value(), running > stamp / 2};
        }
        makeWayForWorker(attempt);
    }
}

void Worker::run() {
    changeThisThreadsNice(identity_.niceStep);
    serve();
    executor_.finish();
    engine_.noteWorkerStopped();

    if (sync::sleepUntil(engine_.lossPoint(), engine_.shutdownPoint()) ==
            sync::WaitResult::Reached ||
        engine_.isLost()) {
        abandonEverything();
    }
}

void Worker::serve() {
    while (awaitBatch(engine_.stopPoint()) && !engine_.isStopping()) {
        Batch& batch = cursor_.batch();

        if (batch.hasPins) {
            keepBesideSubmitter();
        }
        if (!(batch.shape.isBooked && awaitHeadStart(batch)) && !awaitStart(batch)) {
            return;
        }

        if (!(engine_.tracer() != nullptr ? executeTraced(batch) : execute(batch))) {
            return;
        }
    }
}

// After a loss the program may free anything, so only pinned payloads are touched. Those that are
// shared get their signals, as they do from the kernel when a GPU is reset: no peer is left
// waiting.
void Worker::abandonEverything() {
    while (awaitBatch(engine_.shutdownPoint())) {
        Batch& batch = cursor_.batch();

        for (const SyncOperation& operation : batch.signals()) {
            if (operation.pinned != nullptr) {
                operation.point.counter->signal(operation.point.value);
            }
        }
        retire(batch);
    }
}

// When the threads of processes that signal each other outnumber the CPUs, they have to take turns.
// A switch within a process costs a fraction of one between two, so each should keep to one CPU.
void Worker::keepBesideSubmitter() {
    const int cpu = submitterCpu_.load(std::memory_order_relaxed);

    if ((idleSpin_.takesTurns() || externalSpin_.takesTurns()) && cpu != currentCpu() &&
        monotonicNs() - lastMoveNs_ >= tuning::kMoveIntervalNs) {
        joinCpu(engine_.threads(), cpu);
        lastMoveNs_ = monotonicNs();
    }
}

bool Worker::awaitBatch(sync::Point interrupt) {
    // The submitter keeps writing the counter's line, so it is read only when there is no choice.
    const auto hasBatch = [this] {
        knownSubmitted_ = submitted_.value();
        // Fetches the batch's line alongside the counter's, instead of after it.
        __builtin_prefetch(cursor_.position);
        return knownSubmitted_ > cursor_.passed;
    };

    if (knownSubmitted_ > cursor_.passed || hasBatch() || idleSpin_.spinUntil(hasBatch)) {
        return true;
    }

    sync::sleepUntil({&submitted_, batchNumber()}, interrupt);
    return hasBatch();
}

bool Worker::awaitSemaphores(Batch& batch) {
    const bool isTraced = engine_.tracer() != nullptr;

    return std::ranges::all_of(batch.waits(), [&](const SyncOperation& wait) {
        return (isTraced ? awaitSemaphoreTraced(wait) : awaitSemaphore(wait)) ==
               sync::WaitResult::Reached;
    });
}

// The device cannot be reported lost while this thread is here, so the semaphore exists.
sync::WaitResult Worker::awaitSemaphoreTraced(const SyncOperation& wait) {
    Tracer& tracer = *engine_.tracer();
    const TraceSlice slice(tracer.writer(), track_, "wait", "semaphore wait",
                           describePoint(wait.point).view());
    const sync::WaitResult result = awaitSemaphore(wait);

    if (result == sync::WaitResult::Reached) {
        tracer.noteRelease(wait.point, track_);
    }
    return result;
}

sync::WaitResult Worker::awaitSemaphore(const SyncOperation& wait) {
    const sync::Point stop = engine_.stopPoint();

    if (wait.pinned == nullptr) {
        return sync::waitUntil(wait.point, stop, semaphoreSpin_);
    }
    if (wait.point.counter->notes.kind == sync::CounterKind::Timeline ||
        wait.pinned->payload().hasSubmittedSignal(wait.point.value)) {
        return sync::waitUntil(wait.point, stop, externalSpin_);
    }
    return awaitUnsubmittedSignal(wait);
}

// Waiting first is invalid, but a process cannot vouch for its peer, so the specification has the
// wait end in finite time.
sync::WaitResult Worker::awaitUnsubmittedSignal(const SyncOperation& wait) {
    const sync::Point stop = engine_.stopPoint();

    if (externalSpin_.spinUntil([&] { return wait.point.isReached(); })) {
        return sync::WaitResult::Reached;
    }

    if (sync::sleepPatiently(wait.point, stop, engine_.signalGraceNs()) ==
            sync::WaitResult::TimedOut &&
        !wait.pinned->payload().hasSubmittedSignal(wait.point.value)) {
        ShortText cause("no signal was submitted for a wait on the shared ");
        cause << describePoint(wait.point).view();

        logLine(cause.view());
        engine_.lose(cause.view());
    }
    return sync::sleepUntil(wait.point, stop);
}

bool Worker::awaitPermission(Batch& batch) {
    if (batch.shape.isBooked && !engine_.scheduler()->awaitTurn(*this, batch, batchNumber())) {
        return false;
    }
    return gate_.pass(batchNumber(), engine_.stopPoint());
}

bool Worker::awaitStart(Batch& batch) {
    if ((!batch.waits().empty() && !awaitSemaphores(batch)) || !awaitPermission(batch)) {
        return false;
    }

    running_.store(batchNumber(), std::memory_order_release);
    return true;
}

// True if the commands are to start now, with the waits among them.
bool Worker::awaitHeadStart(Batch& batch) {
    const Booking& booking = batch.booking();
    Scheduler& scheduler = *engine_.scheduler();

    isAheadOfWaits_ =
        booking.hasHeadStart && scheduler.awaitHeadStart(booking) && !gate_.isClosed();
    if (booking.hasHeadStart && !isAheadOfWaits_) {
        scheduler.endTurn(booking.headStartTurn);
    }
    return isAheadOfWaits_;
}

// The waits fail only if the device is stopping, and then no further command runs.
void Worker::endHeadStart(Batch& batch) {
    engine_.scheduler()->endTurn(batch.booking().headStartTurn);
    isAheadOfWaits_ = false;

    if (!engine_.isStopping()) {
        awaitStart(batch);
    }
}

bool Worker::executeTraced(Batch& batch) {
    TraceWriter& writer = engine_.tracer()->writer();
    const TraceSlice batchSlice(writer, track_, "batch", describeBatch(batch).view());
    std::optional<TraceSlice> labelSlice;

    if (!batch.label().empty() && !batch.hasJob()) {
        labelSlice.emplace(writer, track_, "label", batch.label());
    }

    activity().openLabelSlices();
    const bool finished = execute(batch);
    activity().closeLabelSlices();
    return finished;
}

bool Worker::execute(Batch& batch) {
    if (!runCommands(batch)) {
        return false;
    }

    const uint64_t number = batchNumber();
    if (isJoining_) {
        retire(batch);
        return true;
    }

    signalling_.store(number, std::memory_order_release);
    for (const SyncOperation& operation : batch.signals()) {
        signal(operation.point);
    }

    if (batch.shape.isBooked) {
        engine_.scheduler()->endTurn(batch.booking().turn);
    }

    retire(batch);
    signal({&completed_, number});
    return true;
}

bool Worker::runCommands(Batch& batch) {
    if (batch.hasJob()) {
        batch.job().run(batch);
        return !engine_.isStopping();
    }

    if (batch.shape.isBooked && engine_.scheduler()->shuffles()) [[unlikely]] {
        runShuffled(batch);
    } else {
        runWork(batch);
    }

    BatchListener* listener = engine_.listener();
    if (listener != nullptr && !isJoining_ && !engine_.isStopping()) {
        listener->onCommandsFinished();
    }

    // A command that was cut short must not be followed by a signal.
    return !engine_.isStopping();
}

inline void Worker::runWork(Batch& batch) {
    if (batch.shape.binds) [[unlikely]] {
        bind(batch);
        return;
    }

    for (const exec::CommandStream* stream : batch.streams()) {
        executor_.run(*stream);
    }
}

// Only a schedule that shuffles gives a batch a head start.
void Worker::runShuffled(Batch& batch) {
    const Booking& booking = batch.booking();

    if (!isJoining_) {
        executor_.startShuffling(booking.shuffleSeed, engine_.scheduler()->swapLimit());
    }

    const auto deferredWait = [&] { endHeadStart(batch); };
    if (isAheadOfWaits_) {
        executor_.deferWait(booking.waitStages, deferredWait);
    }

    runWork(batch);

    if (isAheadOfWaits_) {
        executor_.runHeld();
    }
    if (engine_.isStopping()) {
        return;
    }

    isJoining_ = booking.joinsNext && !gate_.isClosed();
    if (!isJoining_) {
        executor_.finish();
    }
}

// Only semaphores order binds and commands, so these overtake the commands that a shuffle holds.
void Worker::bind(Batch& batch) {
    constexpr const char* kRefusal =
        "vkQueueBindSparse: the system refused to remap pages; vm.max_map_count may be too low";

    activity().enterCommandBuffer(nullptr);
    const exec::Activity::Announcement announcement(activity(), "vkQueueBindSparse", nullptr);

    for (const PageRemap& remap : batch.remaps()) {
        if (engine_.isStopping()) {
            return;
        }
        if (!remap.apply()) {
            logLine(kRefusal);
            engine_.lose(kRefusal);
        }
        context_.noteProgress();
    }
}

void Worker::signal(sync::Point point) {
    if (Tracer* tracer = engine_.tracer()) {
        tracer->noteSignal(point, track_);
    }
    point.counter->signal(point.value);
}

void Worker::retire(Batch& batch) {
    if (!batch.hasPins) {
        moveHead();
        return;
    }

    // In one step, so that nobody inspects a batch whose payloads may be freed.
    const auto inspection = engine_.lockForInspection();
    for (const SyncOperation& operation : batch.operations()) {
        if (operation.pinned != nullptr) {
            operation.pinned->unpin();
        }
    }
    moveHead();
}

void Worker::moveHead() {
    cursor_.advance();

    annotateRelease(&headPosition_);
    headStamp_.store(2 * cursor_.passed - 1, std::memory_order_relaxed);
    headPosition_.store(cursor_.position, std::memory_order_release);
    headStamp_.store(2 * cursor_.passed, std::memory_order_release);
}

}  // namespace baton::queue
