#pragma once

namespace baton {

enum class YieldOutcome {
    // Nothing else wanted this CPU.
    Alone,
    // Another thread had a short turn on it.
    TookTurns,
    // Yielding has lately cost whole time slices, so it was not tried, or it has just cost one.
    TooCostly,
};

// Offers this CPU to another thread. Between threads that wait for each other this is the cheapest
// hand-over there is. Beside a thread that computes it is the dearest: that thread keeps the CPU
// for milliseconds, where a sleeper that is woken would take it back at once. So after such a loss
// the whole process stops yielding for a while.
YieldOutcome yieldIfCheap();

}  // namespace baton
