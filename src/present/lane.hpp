#pragma once

#include <algorithm>
#include <mutex>
#include <type_traits>

#include "queue/engine.hpp"
#include "queue/queue.hpp"

namespace baton::present {

// A queue of the presentation engine's own, whose batches hold jobs in place of commands. Being a
// queue gives its waits and signals the schedules, hang reports, traces and device loss of any
// other. It has the contract of queue::Queue.
class Lane : Immovable {
public:
    Lane(queue::Engine& engine, const Allocator& allocator, const Named& owner,
         const queue::QueueIdentity& identity)
        : isBooked_(engine.scheduler() != nullptr), queue_(engine, allocator, owner, identity) {}

    // For any submission, and for idlePoint().
    [[nodiscard]] std::unique_lock<std::mutex> lock() { return std::unique_lock(mutex_); }

    // No batch of this job, with no more operations than this, takes more room.
    template <typename Job>
    size_t mostBytesFor(uint32_t operationCount) const {
        return queue::Batch::bytesFor(shapeOf<Job>(operationCount, 0, ShortText::kCapacity));
    }

    void reserve(size_t bytes) { queue_.reserve(bytes); }

    // Reports call the batch by `name`.
    template <typename Job>
    queue::Batch& append(const Job& job, uint32_t waitCount, uint32_t signalCount,
                         const ShortText& name) {
        queue::Batch& batch =
            queue_.append(shapeOf<Job>(waitCount, signalCount, name.view().size()));

        new (batch.jobStorage()) Job(job);
        std::ranges::copy(name.view(), batch.labelStorage());
        return batch;
    }

    void commit() { queue_.commit(); }
    sync::Point idlePoint() { return queue_.idlePoint(); }

private:
    template <typename Job>
    queue::BatchShape shapeOf(uint32_t waitCount, uint32_t signalCount, size_t nameBytes) const {
        static_assert(std::is_trivially_destructible_v<Job> && alignof(Job) == alignof(void*));

        return {.waitCount = waitCount,
                .signalCount = signalCount,
                .labelBytes = static_cast<uint8_t>(nameBytes),
                .isBooked = isBooked_,
                .jobBytes = sizeof(Job)};
    }

    const bool isBooked_;
    std::mutex mutex_;
    queue::Queue queue_;
};

// What stands beside one of the program's queues. An acquire waits for one earlier present, and
// must not wait behind the later ones, so each kind has a lane.
struct Lanes {
    Lane presents;
    Lane acquires;
};

}  // namespace baton::present
