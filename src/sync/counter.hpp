#pragma once

#include <cstdint>

#include "base/basics.hpp"
#include "base/futex.hpp"
#include "base/sanitizer.hpp"
#include "sync/counter_notes.hpp"
#include "sync/waiter_heap.hpp"
#include "sync/word_lock.hpp"

namespace baton::sync {

// The part of a counter that other processes map. They may write anything here, so nothing in it
// is ever used as a pointer, an index or a lock.
struct SharedCounterWords {
    Atomic<uint64_t> value;
    // How many mappings have a sleeper. A peer that dies leaves it too high, which only costs
    // wakes.
    Atomic<uint32_t> listeners;
    // Changed and woken after each signal that has listeners.
    FutexWord doorbell;
};

// A 64-bit value that only grows, with the threads that sleep until it is high enough. Every
// member is thread-safe.
//
// No wake-up is lost because the signaller writes the value and then reads lowestWanted_, the
// sleeper writes lowestWanted_ and then reads the value, and all four accesses are sequentially
// consistent: at least one of them sees the other's write.
//
// The lifetime rule: a signaller is still inside the counter after the new value is visible, so a
// signal is either made through signalAsVisitor(), which the destructor waits for, or by a thread
// that the counter's owner waits for in some other way.
class Counter : Immovable {
public:
    explicit Counter(uint64_t value = 0) : localValue_(value) {}
    explicit Counter(SharedCounterWords& shared) : shared_(&shared) {}
    ~Counter();

    // Makes visible whatever was written before the signal that set this value.
    uint64_t value() const {
        const uint64_t current = peek();
        annotateAcquire(sanitizerAddress());
        return current;
    }

    bool hasReached(uint64_t wanted) const {
        if (peek() < wanted) {
            return false;
        }
        annotateAcquire(sanitizerAddress());
        return true;
    }

    // The value, for a reader that will not rely on what it orders.
    uint64_t peek() const { return valueWord().load(std::memory_order_seq_cst); }

    bool isShared() const { return shared_ != nullptr; }

    // Raises the value, unless it is already as high, and wakes the sleepers that it satisfies.
    void signal(uint64_t value);
    void signalAsVisitor(uint64_t value);
    void increment();

    // Wakes the sleepers that a signal from another mapping has satisfied.
    void wakeSatisfied();

    // After either of the next two, the caller must read the value again before it sleeps.
    void link(WaitNode& node);
    // Has `bell` incremented once, when the value reaches `wanted` or a lower armed value. All
    // callers pass the same bell, and it outlives this counter.
    void armBell(Counter& bell, uint64_t wanted);

    // On return no signaller will touch the node again.
    void unlink(WaitNode& node);

private:
    static constexpr uint64_t kNobodyWaits = UINT64_MAX;
    static constexpr uint32_t kDestroyerWaits = 1U << 31;

    const Atomic<uint64_t>& valueWord() const { return isShared() ? shared_->value : localValue_; }
    Atomic<uint64_t>& valueWord() { return isShared() ? shared_->value : localValue_; }

    // Each mapping of a shared counter has its own address, so they all use one in common.
    const void* sanitizerAddress() const {
        static constinit uint64_t everySharedCounter = 0;
        return isShared() ? static_cast<const void*>(&everySharedCounter) : this;
    }

    void announce(uint64_t value);
    void wakeUpTo(uint64_t value);
    void publishInterest();

    // A signal and a poll touch only these.
    Atomic<uint64_t> localValue_{0};
    Atomic<uint64_t> lowestWanted_{kNobodyWaits};
    SharedCounterWords* const shared_ = nullptr;
    FutexWord visitors_{0};

    WordLock lock_;
    WaiterHeap sleepers_;
    Counter* bell_ = nullptr;
    uint64_t bellWanted_ = 0;
    bool listening_ = false;

public:
    CounterNotes notes;
};

// A value that a counter is to reach.
struct Point {
    Counter* counter = nullptr;
    uint64_t value = 0;

    bool isReached() const { return counter->hasReached(value); }
};

}  // namespace baton::sync
