#include "inspect/diagnosis.hpp"

#include <algorithm>

namespace baton::inspect {
namespace {

QueueState readQueueState(queue::Worker& worker) {
    QueueState state{&worker, worker.snapshot(), QueueState::Phase::Idle};

    if (!state.pending.hasBatch()) {
        return state;
    }

    state.phase = QueueState::Phase::Running;
    if (state.pending.isRunning) {
        state.activity = worker.activity().describe();
        return state;
    }

    if (worker.gate().holds(state.pending.head.passed + 1)) {
        state.phase = QueueState::Phase::Paused;
        return state;
    }

    for (const queue::SyncOperation& wait : state.batch().waits()) {
        if (wait.point.counter->peek() < wait.point.value) {
            state.phase = QueueState::Phase::Waiting;
            state.awaited = wait.point;
            break;
        }
    }
    return state;
}

// The first pending batch of the queue that would reach the point, and the value that it signals.
std::pair<queue::Batch*, uint64_t> firstSignalOn(const QueueState& queue, sync::Point point) {
    const bool isOwnProgress = point.counter == &queue.worker->completed();

    for (auto rest = queue.pending; rest.hasBatch(); rest.head.advance()) {
        queue::Batch& batch = rest.head.batch();

        if (isOwnProgress && rest.head.passed + 1 >= point.value) {
            return {&batch, point.value};
        }
        for (const queue::SyncOperation& signal : batch.signals()) {
            if (signal.point.counter == point.counter && signal.point.value >= point.value) {
                return {&batch, signal.point.value};
            }
        }
    }
    return {nullptr, 0};
}

// Commands write events and queries, and batches do not list those, so any busy queue may be the
// one.
Link linkToBusyQueue(const std::vector<QueueState>& queues, sync::Point point) {
    for (const QueueState& queue : queues) {
        if (queue.phase != QueueState::Phase::Idle) {
            return {point, &queue, &queue.batch()};
        }
    }
    return {point};
}

Link linkFrom(const std::vector<QueueState>& queues, sync::Point point) {
    if (isWrittenByCommands(point)) {
        return linkToBusyQueue(queues, point);
    }

    Link link{point};
    uint64_t lowestValue = 0;

    for (const QueueState& queue : queues) {
        const auto [batch, value] = firstSignalOn(queue, point);

        if (batch != nullptr && (link.batch == nullptr || value < lowestValue)) {
            link = {point, &queue, batch};
            lowestValue = value;
        }
    }
    return link;
}

Cause causeAt(const QueueState& queue) {
    if (queue.phase == QueueState::Phase::Paused) {
        return Cause::PausedQueue;
    }
    return queue.activity.awaitedKind == sync::CounterKind::Event ? Cause::UnsetEvent
                                                                  : Cause::RunningCommand;
}

}  // namespace

std::vector<QueueState> readQueueStates(queue::Engine& engine) {
    std::vector<QueueState> states;

    for (queue::Worker* worker : engine.startedWorkers()) {
        states.push_back(readQueueState(*worker));
    }
    return states;
}

Diagnosis diagnose(const std::vector<QueueState>& queues, sync::Point awaited) {
    std::vector<Link> chain;

    while (true) {
        const Link link = linkFrom(queues, awaited);
        const auto firstVisit =
            static_cast<size_t>(std::ranges::find(chain, link.queue, &Link::queue) - chain.begin());
        chain.push_back(link);

        if (link.queue == nullptr) {
            return {Cause::NoSignaller, chain};
        }
        if (firstVisit + 1 < chain.size()) {
            return {Cause::Cycle, chain, firstVisit};
        }
        if (link.queue->phase != QueueState::Phase::Waiting) {
            return {causeAt(*link.queue), chain};
        }
        awaited = link.queue->awaited;
    }
}

}  // namespace baton::inspect
