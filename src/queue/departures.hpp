#pragma once

#include <optional>

#include "queue/worker.hpp"

namespace baton::queue {

// Counts the submissions that a schedule holds back against ScheduleLimits::lateSubmissions, and
// says what became of the last that the limit allows. Guarded by the inspection lock.
class LateSubmissions {
public:
    explicit LateSubmissions(std::optional<uint64_t> limit) : limit_(limit) {}

    // Whether the submission that starts at `first`, which is booked, may be held back.
    bool admit(Worker& worker, const BatchCursor& first);

    // The batch at `planned` is getting its turn.
    void notePlanned(Worker& worker, const BatchCursor& planned);

private:
    const std::optional<uint64_t> limit_;
    // The last one, until it runs or is overtaken.
    const Worker* lastWorker_ = nullptr;
    uint64_t lastPassed_ = 0;
    uint64_t lastSubmittedNs_ = 0;
};

}  // namespace baton::queue
