#pragma once

#include <cstddef>
#include <cstdint>
#include <new>
#include <span>
#include <string_view>

#include "base/os/page_remap.hpp"
#include "exec/command_stream.hpp"
#include "sync/counter.hpp"

namespace baton::sync {
class ExternalPayload;
}

namespace baton::queue {

struct SyncOperation {
    sync::Point point;
    // Set if the counter is in an external payload, which stays pinned until the batch is retired.
    sync::ExternalPayload* pinned;
};

// The scheduler's part of a batch. Only the lazy and random schedules make room for it.
struct Booking {
    uint64_t submittedNs;
    // The batch may run once this many planned batches have finished.
    uint64_t turn;
    uint64_t shuffleSeed;
    uint32_t delayUs;
    // Its commands may be mixed with those of the next batch, which then completes both.
    bool joinsNext;

    // The stages that the waits hold back. Work in others may get a turn before the waits end.
    exec::Stages waitStages = exec::stage::kAll;
    bool hasHeadStart = false;
    uint64_t headStartTurn = 0;
};

struct Batch;

// What a batch of the presentation engine does in place of commands. It lives in the batch, and is
// never destroyed.
class Job {
public:
    virtual void run(Batch& batch) const = 0;

protected:
    ~Job() = default;
};

struct BatchShape {
    uint32_t waitCount = 0;
    // Of command streams, or of remaps in a batch that binds.
    uint32_t workCount = 0;
    uint32_t signalCount = 0;
    uint8_t labelBytes = 0;
    bool isBooked = false;
    uint8_t jobBytes = 0;
    bool binds = false;
};

// One batch of a submission, followed in memory by its waits, signals, streams or remaps, booking,
// job and label. With one stream and one signal, all of that is a single cache line.
struct Batch {
    // If set, this is no batch, and the next one is there.
    Batch* redirect;
    BatchShape shape;
    // Counted from 1 for each queue, and from 0 within the submission.
    uint32_t submission;
    uint32_t indexInSubmission : 31;
    uint32_t hasPins : 1;

    static size_t bytesFor(const BatchShape& shape) {
        return alignUp(labelOffset(shape) + shape.labelBytes, kCacheLineBytes);
    }

    // Where the next batch, or a redirect to it, is or will be.
    Batch* following() { return at<Batch>(bytesFor(shape)); }

    std::span<SyncOperation> waits() { return {at<SyncOperation>(sizeof(Batch)), shape.waitCount}; }
    std::span<SyncOperation> signals() { return operations().subspan(shape.waitCount); }

    std::span<SyncOperation> operations() {
        return {waits().data(), size_t{shape.waitCount} + shape.signalCount};
    }

    void setWait(uint32_t index, const SyncOperation& wait) {
        operations()[index] = wait;
        hasPins |= wait.pinned != nullptr ? 1 : 0;
    }

    void setSignal(uint32_t index, const SyncOperation& signal) {
        setWait(shape.waitCount + index, signal);
    }

    std::span<const exec::CommandStream*> streams() {
        return {at<const exec::CommandStream*>(workOffset(shape)),
                shape.binds ? 0 : shape.workCount};
    }

    std::span<PageRemap> remaps() {
        return {at<PageRemap>(workOffset(shape)), shape.binds ? shape.workCount : 0};
    }

    Booking& booking() { return *at<Booking>(bookingOffset(shape)); }

    void* jobStorage() { return at<void>(jobOffset(shape)); }
    bool hasJob() const { return shape.jobBytes != 0; }
    const Job& job() { return *std::launder(at<Job>(jobOffset(shape))); }

    // The queue's innermost label when the batch was submitted, or the name of its job.
    char* labelStorage() { return at<char>(labelOffset(shape)); }
    std::string_view label() { return {labelStorage(), shape.labelBytes}; }

private:
    static size_t workOffset(const BatchShape& shape) {
        return sizeof(Batch) +
               (size_t{shape.waitCount} + shape.signalCount) * sizeof(SyncOperation);
    }

    static size_t bookingOffset(const BatchShape& shape) {
        return workOffset(shape) +
               shape.workCount * (shape.binds ? sizeof(PageRemap) : sizeof(void*));
    }

    static size_t jobOffset(const BatchShape& shape) {
        return bookingOffset(shape) + (shape.isBooked ? sizeof(Booking) : 0);
    }

    static size_t labelOffset(const BatchShape& shape) { return jobOffset(shape) + shape.jobBytes; }

    template <typename T>
    T* at(size_t offset) {
        return reinterpret_cast<T*>(reinterpret_cast<std::byte*>(this) + offset);
    }
};

static_assert(sizeof(Batch) + sizeof(SyncOperation) + sizeof(void*) <= kCacheLineBytes);

// A position in a queue's batches.
struct BatchCursor {
    Batch* position = nullptr;
    // How many batches come before it.
    uint64_t passed = 0;

    // Only once that batch has been submitted.
    Batch& batch() const { return position->redirect != nullptr ? *position->redirect : *position; }

    void advance() {
        position = batch().following();
        ++passed;
    }
};

}  // namespace baton::queue
