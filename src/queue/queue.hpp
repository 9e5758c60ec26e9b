#pragma once

#include "queue/batch_ring.hpp"
#include "queue/worker.hpp"

namespace baton::queue {

class Engine;

// A queue, as the program's threads see it. One thread submits at a time, as Vulkan demands.
//
// A submission is reserve(), which may fail and has no effect, then append() for each batch and
// commit(), which cannot fail.
class Queue : Immovable {
public:
    Queue(Engine& engine, const Allocator& allocator, const Named& owner,
          const QueueIdentity& identity);

    // `bytes` is the sum of Batch::bytesFor. Throws Error.
    void reserve(size_t bytes) {
        if (!ring_.hasRoom(bytes) || !worker_.isStarted()) {
            prepare(bytes);
        }
        ++submissionCount_;
        batchesInSubmission_ = 0;
    }

    Batch& append(const BatchShape& shape) {
        Batch& batch = ring_.append(shape);
        batch.submission = submissionCount_;
        batch.indexInSubmission = batchesInSubmission_++;

        if (shape.isBooked) {
            batch.booking() = {};
        }
        return batch;
    }

    void commit();

    // Reached when everything submitted so far has finished.
    sync::Point idlePoint() { return {&worker_.completed(), batchCount_}; }

    // The test controls. Any thread may call them.
    void pause();
    void resume();
    // Lets a paused queue run its next batch, if that is ready, and says when it has.
    std::optional<sync::Point> step();

    Worker& worker() { return worker_; }

private:
    void prepare(size_t bytes);

    Engine& engine_;
    BatchRing ring_;
    uint64_t batchCount_ = 0;
    uint32_t submissionCount_ = 0;
    uint32_t batchesInSubmission_ = 0;
    Worker worker_;
};

}  // namespace baton::queue
