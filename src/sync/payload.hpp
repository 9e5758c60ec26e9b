#pragma once

#include "sync/counter.hpp"

namespace baton::sync {

// The numbers that turn a counter into a fence or a binary semaphore. Valid use orders all the
// accesses through one handle, so only a shared payload, which has several, needs atomic updates.
// They publish nothing, so all are relaxed.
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
        uint64_t awaited = tickets_->awaited.load(std::memory_order_relaxed);
        const uint64_t next = tickets_->signalled.load(std::memory_order_relaxed) + 1;

        if (awaited == next) {
            return;
        }

        // If the exchange fails, a reset through another handle has just done the same.
        if (counter_.isShared()) {
            tickets_->awaited.compare_exchange_strong(awaited, next, std::memory_order_relaxed);
        } else {
            tickets_->awaited.store(next, std::memory_order_relaxed);
        }
        counter_.notes.wasReset.store(true, std::memory_order_relaxed);
    }

    // Through any handle. Not for timelines.
    bool hasSubmittedSignal(uint64_t value) const {
        return tickets_->signalled.load(std::memory_order_relaxed) >= value;
    }

    // Each is called once, when the operation is submitted.
    Point takeSignal() { return {&counter_, takeNext(tickets_->signalled)}; }
    Point takeBinaryWait() { return {&counter_, takeNext(tickets_->awaited)}; }

private:
    uint64_t takeNext(Atomic<uint64_t>& ticket) {
        if (counter_.isShared()) {
            return ticket.fetch_add(1, std::memory_order_relaxed) + 1;
        }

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
