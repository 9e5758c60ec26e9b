#pragma once

#include "sync/wait.hpp"

namespace baton::queue {

// Holds a paused queue's worker back between a batch's waits and its commands.
class PauseGate {
public:
    void close() { closed_.store(true); }

    void open() {
        closed_.store(false);
        changes_.increment();
    }

    // Lets the batches up to this number through a closed gate.
    void admit(uint64_t batchNumber) {
        admitted_.store(batchNumber);
        changes_.increment();
    }

    bool isClosed() const { return closed_.load(); }
    bool holds(uint64_t batchNumber) const { return isClosed() && batchNumber > admitted_.load(); }

    // False if interrupted.
    bool pass(uint64_t batchNumber, sync::Point interrupt) {
        while (isClosed()) {
            const sync::Point nextChange{&changes_, changes_.value() + 1};

            if (!holds(batchNumber)) {
                break;
            }
            if (sync::sleepUntil(nextChange, interrupt) == sync::WaitResult::Interrupted) {
                return false;
            }
        }

        // What the program wrote before it resumed the queue is ordered before the batch.
        changes_.value();
        return true;
    }

private:
    Atomic<bool> closed_{false};
    Atomic<uint64_t> admitted_{0};
    sync::Counter changes_;
};

}  // namespace baton::queue
