#pragma once

#include "sync/counter.hpp"

namespace baton::exec {

// A state that can be set and cleared, as a counter that is odd while it is set. Any thread may
// destroy it as soon as it has seen the last change. Thread-safe.
class Latch {
public:
    void describeAs(sync::CounterKind kind, const Named& owner) {
        counter_.notes.kind = kind;
        counter_.notes.owner = &owner;
    }

    // Makes visible whatever was written before the latest change.
    bool isSet() const { return counter_.value() % 2 == 1; }

    // Reached if it is set now, and otherwise once it next is.
    sync::Point whenSet() { return {&counter_, counter_.peek() | 1}; }
    sync::Point whenClear() { return {&counter_, alignUp(counter_.peek(), 2)}; }

    void set() { counter_.signalAsVisitor(whenSet().value); }
    void clear() { counter_.signalAsVisitor(whenClear().value); }

    const sync::Counter& counter() const { return counter_; }

private:
    sync::Counter counter_;
};

}  // namespace baton::exec
