#pragma once

#include "base/sanitizer.hpp"
#include "sync/word_lock.hpp"

namespace baton::inspect {

// Guards a roll of waiting threads. The program's ThreadSanitizer would take a mutex here for an
// ordering between any two threads that sleep, and miss their races. This lock tells it only that a
// reader of the roll comes after each thread's joining, and before its leaving.
class RollLock {
public:
    void join(const auto& addToRoll) {
        lock_.lock();
        addToRoll();
        annotateRelease(&joined_);
        lock_.unlock();
    }

    void leave(const auto& removeFromRoll) {
        lock_.lock();
        annotateAcquire(&read_);
        removeFromRoll();
        lock_.unlock();
    }

    // For readers.
    void lock() {
        lock_.lock();
        annotateAcquire(&joined_);
        annotateAcquire(&read_);
    }

    void unlock() {
        annotateRelease(&read_);
        lock_.unlock();
    }

private:
    sync::WordLock lock_;
    // Only their addresses matter.
    uint64_t joined_ = 0;
    uint64_t read_ = 0;
};

}  // namespace baton::inspect
