#pragma once

#include "base/os/thread.hpp"
#include "exec/executor.hpp"
#include "queue/batch.hpp"
#include "queue/pause_gate.hpp"
#include "sync/wait.hpp"

namespace baton::queue {

class Engine;

// The last two are those of the presentation engine's queues, which stand beside one of the
// program's.
enum class Duty { Commands, Presents, Acquires };

struct QueueIdentity {
    uint32_t family;
    uint32_t index;
    // Added to the nice value of the worker's thread.
    int niceStep;
    Duty duty = Duty::Commands;
};

// The scheduler's record of one queue. Guarded by the inspection lock, but for `planned`.
struct ScheduleLane {
    // The batches before each cursor have been: submitted; given a turn; found to be needed and
    // had their own needs passed on, or given a turn.
    BatchCursor booked;
    BatchCursor unplanned;
    BatchCursor unexamined;
    uint64_t neededCount = 0;
    sync::Counter planned;
};

// The thread that runs one queue's batches. Their signals come in order, under every schedule.
class Worker : Immovable {
public:
    // The batches that have not been retired. They, and the objects that they have yet to use, stay
    // valid while the inspection lock is held and the device is not stopping.
    struct Snapshot {
        BatchCursor head;
        uint64_t submittedCount;
        // The first batch is past its waits, whose semaphores may be gone.
        bool isRunning;

        bool hasBatch() const { return head.passed < submittedCount; }
    };

    Worker(Engine& engine, const Named& owner, const QueueIdentity& identity);

    [[nodiscard]] bool start(Batch* first);
    bool isStarted() const { return thread_.isStarted(); }
    void join() { thread_.join(); }

    // Each counts batches.
    sync::Counter& submitted() { return submitted_; }
    sync::Counter& completed() { return completed_; }

    void noteSubmitterCpu(int cpu) { submitterCpu_.store(cpu, std::memory_order_relaxed); }

    // Returns once the worker has left every batch of which any signal has been seen.
    void waitUntilSignalsEnd();

    const Batch* oldestInUse() const;
    Snapshot snapshot() const;
    uint64_t progress() const { return context_.progress() + completed_.peek(); }

    const Named& owner() const { return owner_; }
    const QueueIdentity& identity() const { return identity_; }
    PauseGate& gate() { return gate_; }
    ScheduleLane& lane() { return lane_; }
    exec::Activity& activity() { return context_.activity(); }

    // Such as: VkQueue "upload" (family 1, index 0)
    ShortText describe() const;
    // Gives the queue's track its current name.
    void nameTrack();

private:
    void run();
    void serve();
    void abandonEverything();

    void keepBesideSubmitter();
    bool awaitBatch(sync::Point interrupt);
    bool awaitSemaphores(Batch& batch);
    sync::WaitResult awaitSemaphore(const SyncOperation& wait);
    sync::WaitResult awaitSemaphoreTraced(const SyncOperation& wait);
    sync::WaitResult awaitUnsubmittedSignal(const SyncOperation& wait);
    bool awaitPermission(Batch& batch);
    bool awaitStart(Batch& batch);
    bool awaitHeadStart(Batch& batch);
    void endHeadStart(Batch& batch);
    bool execute(Batch& batch);
    bool executeTraced(Batch& batch);
    bool runCommands(Batch& batch);
    void runWork(Batch& batch);
    void runShuffled(Batch& batch);
    void bind(Batch& batch);
    void signal(sync::Point point);
    void retire(Batch& batch);
    void moveHead();

    uint64_t batchNumber() const { return cursor_.passed + 1; }

    // Each group has cache lines of its own: written by the submitter, by the worker for waiters,
    // seldom, and by the worker for itself.
    alignas(kCacheLineBytes) sync::Counter submitted_;
    std::atomic<int> submitterCpu_ = -1;
    alignas(kCacheLineBytes) sync::Counter completed_;

    alignas(kCacheLineBytes) Engine& engine_;
    const Named& owner_;
    const QueueIdentity identity_;
    uint32_t track_ = 0;
    PauseGate gate_;
    ScheduleLane lane_;

    // The position and number of the first batch that is not retired, under a sequence lock:
    // headStamp_ is twice the count before it, and odd while the position changes.
    alignas(kCacheLineBytes) Atomic<Batch*> headPosition_{nullptr};
    Atomic<uint64_t> headStamp_{0};
    // The numbers of the latest batches to start their commands, and their signals.
    Atomic<uint64_t> running_{0};
    Atomic<uint64_t> signalling_{0};
    BatchCursor cursor_;
    uint64_t knownSubmitted_ = 0;
    uint64_t lastMoveNs_ = 0;
    bool isJoining_ = false;
    bool isAheadOfWaits_ = false;
    sync::SpinPolicy idleSpin_;
    sync::SpinPolicy semaphoreSpin_;
    sync::SpinPolicy externalSpin_;
    exec::Context context_;
    exec::Executor executor_;

    alignas(kCacheLineBytes) Thread thread_;
};

// Such as: submission 3, batch 2
ShortText describeBatch(Batch& batch);

}  // namespace baton::queue
