#pragma once

#include <mutex>
#include <optional>
#include <span>

#include "base/settings.hpp"
#include "exec/runtime.hpp"
#include "queue/batch_listener.hpp"
#include "queue/scheduler.hpp"
#include "queue/tracer.hpp"
#include "queue/worker.hpp"
#include "sync/external/external_payloads.hpp"

namespace baton::queue {

struct EngineOptions {
    uint32_t queueCount;
    uint32_t threadCount;
    uint32_t usableCpus;
    Schedule schedule;
    uint64_t seed;
    // How long a wait on a shared binary semaphore may go without a submitted signal.
    uint64_t signalGraceNs;
    // These two may be null.
    TraceWriter* trace;
    BatchListener* listener;
    uint64_t holdNs;
    ScheduleLimits limits;
};

// Everything that one device's queues share. Thread-safe.
//
// Loss has two steps. First the device is stopping: workers leave what they are doing. When the
// last has left, the device is lost, and only then does any call say so, because the program may
// then free everything.
class Engine final : public exec::Runtime {
public:
    Engine(const Allocator& allocator, const EngineOptions& options);

    // Ends every thread. It must come before any queue is destroyed.
    void shutDown();

    void lose(std::string_view cause) override;
    bool isLost() const { return isStopping() && lost_.hasReached(1); }
    sync::Point lossPoint() { return {&lost_, 1}; }
    // Only once the device is stopping. On return other processes have the signals that they are
    // owed, since a program that is told of the loss may exit at once.
    void waitUntilLost();
    ShortText lossCause();

    // If true, all work has stopped, so the caller may return VK_ERROR_DEVICE_LOST.
    bool isLostOrAboutToBe() {
        if (!isStopping()) {
            return false;
        }
        waitUntilLost();
        return true;
    }

    // While it is held, no batch's storage is reused and no object that a batch refers to is freed.
    [[nodiscard]] std::unique_lock<std::mutex> lockForInspection() {
        return std::unique_lock(inspectionMutex_);
    }

    // Needs the inspection lock. Throws if the system refuses a thread.
    void start(Worker& worker, Batch* first);
    void noteWorkerStopped();

    std::span<Worker* const> startedWorkers() const {
        return {workers_.data(), startedCount_.load(std::memory_order_acquire)};
    }

    // Returns when no worker or inspector can touch an object whose completion has been seen.
    // Whatever a batch has referred to goes through this before it is destroyed. It also frees
    // the retired payloads that nothing pins.
    void quiesce();

    // The counter is about to be destroyed.
    void forget(const sync::Counter& counter);

    sync::ExternalPayloads& externalPayloads() { return externalPayloads_; }

    void signalFromHost(sync::Point point, const char* call);

    // The host asks about an event or a query, which any batch may write.
    void needEverything() {
        if (scheduler_ != nullptr) {
            scheduler_->needEverything();
        }
    }

    // Changes whenever a queue does anything.
    uint64_t queueProgress() const;
    // Changes with the host's signals too.
    uint64_t progress();

    uint64_t signalGraceNs() const { return signalGraceNs_; }

    // For waits on many counters.
    sync::Counter& bell() { return bell_; }

    // Null under the eager schedule, and with no trace.
    Scheduler* scheduler() { return scheduler_.get(); }
    Tracer* tracer() { return tracer_.get(); }
    BatchListener* listener() { return listener_; }

private:
    void signalUntraced(sync::Point point);
    void publishLossIfStopped(std::unique_lock<std::mutex>& lock);

    // Read by every call, and written next to never.
    alignas(kCacheLineBytes) Owned<Scheduler> scheduler_;
    Owned<Tracer> tracer_;
    BatchListener* const listener_;
    Vector<Worker*> workers_;
    Atomic<size_t> startedCount_{0};
    Atomic<bool> hostSignalled_{false};
    const uint64_t signalGraceNs_;

    alignas(kCacheLineBytes) sync::Counter lost_;
    sync::Counter bell_;
    Atomic<uint64_t> hostSignalEpoch_{0};
    std::mutex inspectionMutex_;

    // Taken after the inspection lock, never before it.
    std::mutex lossMutex_;
    size_t servingWorkers_ = 0;
    bool lossRequested_ = false;
    ShortText lossCause_;

    sync::ExternalPayloads externalPayloads_;
};

}  // namespace baton::queue
