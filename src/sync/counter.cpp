#include "sync/counter.hpp"

#include <algorithm>
#include <array>
#include <mutex>
#include <utility>

namespace baton::sync {
namespace {

// Wakes are made after the lock is dropped: a woken thread often takes this CPU at once, and would
// find the lock held.
class DeferredWakes : Immovable {
public:
    ~DeferredWakes() { flush(); }

    void add(const FutexWord* word) {
        if (count_ == words_.size()) {
            flush();
        }
        words_[count_++] = word;
    }

private:
    void flush() {
        for (size_t i = 0; i < count_; ++i) {
            futexWakeOne(words_[i]);
        }
        count_ = 0;
    }

    std::array<const FutexWord*, 16> words_{};
    size_t count_ = 0;
};

}  // namespace

Counter::~Counter() {
    // Whoever saw a visitor's value also sees the visit, which was counted first.
    while ((visitors_.load(std::memory_order_acquire) & ~kDestroyerWaits) != 0) {
        const uint32_t visitors = visitors_.fetch_or(kDestroyerWaits, std::memory_order_acquire);

        if ((visitors & ~kDestroyerWaits) != 0) {
            futexWait(&visitors_, visitors | kDestroyerWaits, kNever);
        }
    }

    if (listening_) {
        shared_->listeners.fetch_sub(1, std::memory_order_relaxed);
    }
}

void Counter::signal(uint64_t value) {
    Atomic<uint64_t>& word = valueWord();
    annotateRelease(sanitizerAddress());

    // Guessing the old value takes the cache line once, for writing, where a load would take it
    // twice. The guess is right for every fence and most timelines.
    uint64_t current = value - 1;
    while (current < value && !word.compare_exchange_strong(current, value)) {
    }

    if (current < value) {
        announce(value);
    }
}

void Counter::signalAsVisitor(uint64_t value) {
    // The signal itself releases this increment.
    visitors_.fetch_add(1, std::memory_order_relaxed);
    signal(value);

    if (visitors_.fetch_sub(1, std::memory_order_release) == (kDestroyerWaits | 1)) {
        futexWakeOne(&visitors_);
    }
}

void Counter::increment() {
    annotateRelease(sanitizerAddress());
    announce(valueWord().fetch_add(1, std::memory_order_seq_cst) + 1);
}

void Counter::announce(uint64_t value) {
    if (value >= lowestWanted_.load(std::memory_order_seq_cst)) {
        wakeUpTo(value);
    }

    // The same argument as for lowestWanted_, between processes.
    if (isShared() && shared_->listeners.load(std::memory_order_seq_cst) != 0) {
        shared_->doorbell.fetch_add(1, std::memory_order_seq_cst);
        futexWakeAll(&shared_->doorbell, FutexScope::Shared);
    }
}

void Counter::wakeSatisfied() {
    const uint64_t current = peek();

    if (current >= lowestWanted_.load(std::memory_order_seq_cst)) {
        wakeUpTo(current);
    }
}

void Counter::wakeUpTo(uint64_t value) {
    DeferredWakes wakes;
    std::unique_lock lock(lock_);

    while (sleepers_.lowest() != nullptr && sleepers_.lowest()->wanted <= value) {
        WaitNode& node = *sleepers_.lowest();
        sleepers_.remove(node);

        if (node.woken->exchange(1, std::memory_order_release) == 0) {
            wakes.add(node.woken);
        }
        node.linked.store(false, std::memory_order_release);
    }

    Counter* bell = bellWanted_ <= value ? std::exchange(bell_, nullptr) : nullptr;
    publishInterest();
    lock.unlock();

    if (bell != nullptr) {
        bell->increment();
    }
}

void Counter::link(WaitNode& node) {
    const std::lock_guard lock(lock_);

    node.linked.store(true, std::memory_order_relaxed);
    sleepers_.insert(node);
    publishInterest();
}

void Counter::unlink(WaitNode& node) {
    if (!node.linked.load(std::memory_order_acquire)) {
        return;
    }

    const std::lock_guard lock(lock_);
    if (node.linked.load(std::memory_order_relaxed)) {
        sleepers_.remove(node);
        publishInterest();
    }
}

void Counter::armBell(Counter& bell, uint64_t wanted) {
    const std::lock_guard lock(lock_);

    if (bell_ == nullptr || wanted < bellWanted_) {
        bell_ = &bell;
        bellWanted_ = wanted;
        publishInterest();
    }
}

void Counter::publishInterest() {
    const WaitNode* lowest = sleepers_.lowest();
    const uint64_t bySleepers = lowest != nullptr ? lowest->wanted : kNobodyWaits;
    const uint64_t byBell = bell_ != nullptr ? bellWanted_ : kNobodyWaits;

    lowestWanted_.store(std::min(bySleepers, byBell), std::memory_order_seq_cst);

    const bool listening = isShared() && (lowest != nullptr || bell_ != nullptr);
    if (std::exchange(listening_, listening) != listening) {
        shared_->listeners.fetch_add(listening ? 1 : UINT32_MAX, std::memory_order_seq_cst);
    }
}

}  // namespace baton::sync
