#include "queue/engine.hpp"

#include "base/error.hpp"
#include "base/text/log.hpp"

namespace baton::queue {

Engine::Engine(const Allocator& allocator, const EngineOptions& options)
    : Runtime(allocator, options.threadCount, options.usableCpus),
      listener_(options.listener),
      workers_(options.queueCount, allocator),
      signalGraceNs_(options.signalGraceNs),
      externalPayloads_(allocator, threads()) {
    if (options.schedule != Schedule::Eager) {
        scheduler_ = allocator.makeOwned<Scheduler>(*this, options.schedule, options.seed,
                                                    options.holdNs, options.limits);
    }
    if (options.trace != nullptr) {
        tracer_ = allocator.makeOwned<Tracer>(*options.trace);
    }
}

void Engine::shutDown() {
    reachStopPoint(shutdownPoint());

    for (Worker* worker : startedWorkers()) {
        worker->join();
    }
    pool().join();

    if (tracer_ != nullptr) {
        tracer_->writer().flush();
    }
}

void Engine::lose(std::string_view cause) {
    if (isInherited()) {
        return;
    }

    std::unique_lock lock(lossMutex_);

    if (!std::exchange(lossRequested_, true)) {
        lossCause_ = ShortText(cause);
        reachStopPoint(stopPoint());
        publishLossIfStopped(lock);
    }
}

void Engine::noteWorkerStopped() {
    std::unique_lock lock(lossMutex_);

    --servingWorkers_;
    publishLossIfStopped(lock);
}

void Engine::publishLossIfStopped(std::unique_lock<std::mutex>& lock) {
    if (!lossRequested_ || servingWorkers_ != 0) {
        return;
    }
    lock.unlock();

    if (tracer_ != nullptr && !isLost()) {
        TraceWriter& writer = tracer_->writer();
        writer.instant(writer.trackOfThisThread(), "device lost", lossCause_.view());
        writer.flush();
    }

    // The program may never ask.
    externalPayloads_.makeOwedSignals();
    lost_.signalAsVisitor(1);
}

void Engine::waitUntilLost() {
    if (isInherited()) {
        return;
    }
    sync::sleepUntil(lossPoint());

    // Again, for a submit that raced with the loss.
    externalPayloads_.makeOwedSignals();
}

ShortText Engine::lossCause() {
    const std::lock_guard lock(lossMutex_);
    return lossCause_;
}

void Engine::start(Worker& worker, Batch* first) {
    const std::lock_guard lock(lossMutex_);

    if (!worker.start(first)) {
        logLine("the system refused a thread for a queue");
        throw Error{VK_ERROR_OUT_OF_HOST_MEMORY};
    }
    ++servingWorkers_;

    const size_t count = startedCount_.load(std::memory_order_relaxed);
    workers_[count] = &worker;
    startedCount_.store(count + 1, std::memory_order_release);
}

void Engine::quiesce() {
    for (Worker* worker : startedWorkers()) {
        worker->waitUntilSignalsEnd();
    }

    // An inspector that comes after this finds the batch retired.
    const auto inspection = lockForInspection();
    externalPayloads_.sweep();
}

void Engine::forget(const sync::Counter& counter) {
    if (tracer_ != nullptr) {
        tracer_->forget(counter);
    }
}

void Engine::signalFromHost(sync::Point point, const char* call) {
    if (tracer_ == nullptr) {
        signalUntraced(point);
        return;
    }

    const uint32_t track = tracer_->writer().trackOfThisThread();
    const TraceSlice slice(tracer_->writer(), track, "signal", call, describePoint(point).view());

    tracer_->noteSignal(point, track);
    signalUntraced(point);
}

void Engine::signalUntraced(sync::Point point) {
    // A flag that is nearly always set already costs nothing, where a count would bounce a line
    // between the signalling threads.
    if (!hostSignalled_.load(std::memory_order_relaxed)) {
        hostSignalled_.store(true, std::memory_order_relaxed);
    }

    point.counter->signalAsVisitor(point.value);

    if (scheduler_ != nullptr) {
        scheduler_->replan();
    }
}

uint64_t Engine::queueProgress() const {
    uint64_t total = 0;

    for (const Worker* worker : startedWorkers()) {
        total += worker->progress();
    }
    return total;
}

uint64_t Engine::progress() {
    if (hostSignalled_.exchange(false, std::memory_order_relaxed)) {
        hostSignalEpoch_.fetch_add(1, std::memory_order_relaxed);
    }
    return hostSignalEpoch_.load(std::memory_order_relaxed) + queueProgress();
}

}  // namespace baton::queue
