#pragma once

#include "sync/counter.hpp"

namespace baton::sync {

// The numbers that turn a counter into a fence or a binary semaphore. Valid use orders all the
// accesses to each word, so relaxed loads and stores are enough.
struct Tickets {
    // The value that the latest submitted signal will set.
    Atomic<uint64_t> signalled{0};
    // The value that the latest wait needs.
    Atomic<uint64_t> awaited{0};
};

// The state of a fence or a semaphore. Queued work refers to payloads and never to handles,
// because an import puts another payload behind a handle.
//
// Neither a reset nor a wait lowers the counter. They move the target instead, so a late signal
// from an earlier use can never satisfy a later one.
class Payload {
public:
    // For a fence, a nonzero `initialValue` means signalled.
    Payload(CounterKind kind, uint64_t initialValue) : counter_(startingValue(kind, initialValue)) {
        counter_.notes.kind = kind;
        startTickets(ownTickets_, kind, initialValue);
    }

    Payload(CounterKind kind, SharedCounterWords& words, Tickets& tickets)
        : counter_(words), tickets_(&tickets) {
        counter_.notes.kind = kind;
    }

    static uint64_t startingValue(CounterKind kind, uint64_t initialValue) {
        return kind == CounterKind::Timeline ? initialValue : 0;
    }

    static void startTickets(Tickets& tickets, CounterKind kind, uint64_t initialValue) {
        const bool isUnsignalledFence = kind == CounterKind::Fence && initialValue == 0;
        tickets.awaited.store(isUnsignalledFence ? 1 : 0, std::memory_order_relaxed);
    }

    Counter& counter() { return counter_; }

    // The point at which a fence is signalled.
    Point fencePoint() { return {&counter_, tickets_->awaited.load(std::memory_order_relaxed)}; }

    void resetFence() {
        const uint64_t next = tickets_->signalled.load(std::memory_order_relaxed) + 1;

        if (tickets_->awaited.load(std::memory_order_relaxed) != next) {
            tickets_->awaited.store(next, std::memory_order_relaxed);
            counter_.notes.wasReset.store(true, std::memory_order_relaxed);
        }
    }

    // Each is called once, when the operation is submitted.
    Point takeSignal() { return {&counter_, takeNext(tickets_->signalled)}; }
    Point takeBinaryWait() { return {&counter_, takeNext(tickets_->awaited)}; }

private:
    static uint64_t takeNext(Atomic<uint64_t>& ticket) {
        const uint64_t next = ticket.load(std::memory_order_relaxed) + 1;
        ticket.store(next, std::memory_order_relaxed);
        return next;
    }

    // The tickets come last, so that the submitting thread and the signalling one write different
    // cache lines.
    Counter counter_;
    Tickets ownTickets_;
    Tickets* const tickets_ = &ownTickets_;
};

}  // namespace baton::sync
