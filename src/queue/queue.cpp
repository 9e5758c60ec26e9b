#include "queue/queue.hpp"

#include <algorithm>

#include "base/os/placement.hpp"
#include "queue/engine.hpp"

namespace baton::queue {

Queue::Queue(Engine& engine, const Allocator& allocator, const Named& owner,
             const QueueIdentity& identity)
    : engine_(engine), ring_(allocator), worker_(engine, owner, identity) {}

void Queue::prepare(size_t bytes) {
    const auto inspection = engine_.lockForInspection();

    if (worker_.isStarted()) {
        ring_.makeRoom(bytes, worker_.oldestInUse());
        return;
    }

    ring_.makeRoom(bytes, ring_.writePosition());
    engine_.start(worker_, ring_.writePosition());
}

void Queue::commit() {
    const uint64_t batchCount = batchCount_ += batchesInSubmission_;

    Scheduler* scheduler = engine_.scheduler();
    const bool mustRunNow = scheduler != nullptr && !scheduler->book(worker_, batchCount);

    if (engine_.externalPayloads().hasShared()) {
        worker_.noteSubmitterCpu(currentCpu());
    }
    worker_.submitted().signal(batchCount);

    if (mustRunNow) {
        scheduler->letRun(worker_, batchCount);
    }
}

void Queue::pause() {
    const auto inspection = engine_.lockForInspection();
    worker_.gate().close();
}

void Queue::resume() {
    {
        const auto inspection = engine_.lockForInspection();
        worker_.gate().open();
    }

    if (Scheduler* scheduler = engine_.scheduler()) {
        scheduler->replan();
    }
}

std::optional<sync::Point> Queue::step() {
    const auto isReached = [](const SyncOperation& wait) { return wait.point.isReached(); };
    auto inspection = engine_.lockForInspection();

    if (engine_.isStopping() || !worker_.gate().isClosed()) {
        return std::nullopt;
    }

    // A batch that is already past the gate, or that another step has let through, is not the next.
    Worker::Snapshot pending = worker_.snapshot();
    if (pending.hasBatch() && pending.isRunning) {
        pending.head.advance();
    }
    while (pending.hasBatch() && !worker_.gate().holds(pending.head.passed + 1)) {
        pending.head.advance();
    }
    if (!pending.hasBatch() || !std::ranges::all_of(pending.head.batch().waits(), isReached)) {
        return std::nullopt;
    }

    const sync::Point done{&worker_.completed(), pending.head.passed + 1};
    worker_.gate().admit(done.value);
    inspection.unlock();

    if (Scheduler* scheduler = engine_.scheduler()) {
        scheduler->need(done);
    }
    return done;
}

}  // namespace baton::queue
