#pragma once

#include <optional>
#include <vector>

#include "queue/engine.hpp"

namespace baton::inspect {

// What one queue is doing. Like everything here, it is valid only under the inspection lock.
struct QueueState {
    enum class Phase { Idle, Waiting, Paused, Running };

    queue::Worker* worker;
    queue::Worker::Snapshot pending;
    Phase phase;
    // When waiting: the first semaphore that is missing.
    sync::Point awaited;
    exec::Activity::Description activity;

    queue::Batch& batch() const { return pending.head.batch(); }
};

inline bool isWrittenByCommands(sync::Point point) {
    const sync::CounterKind kind = point.counter->notes.kind;
    return kind == sync::CounterKind::Event || kind == sync::CounterKind::Query;
}

std::vector<QueueState> readQueueStates(queue::Engine& engine);

// One step from a wait towards its cause: a point, and the pending batch that would reach it.
struct Link {
    sync::Point point;
    // Null if nothing submitted would.
    const QueueState* queue = nullptr;
    queue::Batch* batch = nullptr;
};

enum class Cause { Cycle, NoSignaller, PausedQueue, UnsetEvent, RunningCommand };

struct Diagnosis {
    Cause cause;
    // Each link's queue is waiting for the next link's point.
    std::vector<Link> chain;
    // For a cycle: the first link whose queue is also the last link's.
    size_t cycleStart = 0;
};

Diagnosis diagnose(const std::vector<QueueState>& queues, sync::Point awaited);

}  // namespace baton::inspect
