// The real counters and waits of src/sync, used as the layers above use them.

#include <array>

#include "interleave/scenarios/scenario.hpp"
#include "sync/external/relay.hpp"
#include "sync/payload.hpp"
#include "sync/wait.hpp"

namespace baton::interleave {
namespace {

using sync::Counter;
using sync::kNoInterrupt;
using sync::Point;
using sync::sleepUntil;
using sync::WaitResult;

// Too many for a stack node each, so the wait sleeps on the bell.
constexpr size_t kWide = tuning::kMostLinkedPoints + 1;

// Waits for a millisecond, and says whether the point was reached.
bool waitBriefly(Point point) {
    const uint64_t deadlineNs = monotonicNs() + kNsPerMs;
    const WaitResult result = sleepUntil(point, kNoInterrupt, deadlineNs);

    if (result == WaitResult::TimedOut) {
        require(coarseMonotonicNs() >= deadlineNs, "a wait timed out early");
        return false;
    }
    requireReached(result);
    return true;
}

template <size_t Count>
struct Counters {
    WaitResult sleepUntilAny(uint64_t wanted, Point interrupt = kNoInterrupt) {
        const auto at = [this, wanted](size_t index) { return Point{&each[index], wanted}; };
        return sync::sleepUntilAny({Count, at}, bell, interrupt, kNever);
    }

    Counter bell;
    std::array<Counter, Count> each;
};

void signalAgainstSleep() {
    Counter counter;
    Results results;
    sync::SpinPolicy spin(either() ? 2 : 1);

    inParallel(
        [&] {
            requireReached(waitUntil({&counter, 1}, kNoInterrupt, spin));
            results.requireVisible();
        },
        [&] {
            results.write();
            counter.signal(1);
        });
}

void signalsBelowTheWantedValue() {
    Counter counter;
    Results results;

    inParallel(
        [&] {
            requireReached(sleepUntil({&counter, 3}));
            results.requireVisible();
        },
        [&] {
            counter.increment();
            results.write();
            counter.signal(5);
        });
}

void signalAgainstTimeout() {
    Counter counter;
    Results results;

    inParallel(
        [&] {
            if (waitBriefly({&counter, 1})) {
                results.requireVisible();
            }
        },
        [&] {
            results.write();
            counter.signal(1);
        });
}

// The one that leaves must not take the other's interest with it.
void timeoutBesideASleeper() {
    Counter counter;
    const uint64_t hoped = either() ? 1 : 3;

    inParallel(
        [&] {
            waitBriefly({&counter, hoped});
        },
        [&] {
            requireReached(sleepUntil({&counter, 2}));
        },
        [&] { counter.signal(2); });
}

void signalAgainstDestroy() {
    Mortal<Counter> counter;

    inParallel(
        [&] {
            requireReached(sleepUntil({&*counter, 1}));
            counter.destroy();
        },
        [&] { counter->signalAsVisitor(1); });
}

// The first signaller may still be inside when the second one's value is seen.
void twoSignalsAgainstDestroy() {
    Mortal<Counter> counter;

    inParallel(
        [&] {
            requireReached(sleepUntil({&*counter, 2}));
            counter.destroy();
        },
        [&] { counter->signalAsVisitor(1); },
        [&] {
            requireReached(sleepUntil({&*counter, 1}));
            counter->signalAsVisitor(2);
        });
}

// A fence is reset and submitted to a second queue while the first is still signalling it.
void signalAgainstReset() {
    sync::Payload fence(sync::CounterKind::Fence, 0);
    const Point first = fence.takeSignal();
    Results results;

    inParallel([&] { first.counter->signal(first.value); },
               [&] {
                   requireReached(sleepUntil(fence.fencePoint()));
                   fence.resetFence();
                   require(!fence.fencePoint().isReached(), "a reset fence is signalled");

                   const Point second = fence.takeSignal();
                   inParallel(
                       [&] {
                           requireReached(sleepUntil(fence.fencePoint()));
                           results.requireVisible();
                       },
                       [&] {
                           results.write();
                           second.counter->signal(second.value);
                       });
               });
}

void lossAgainstSleep() {
    Counter never;
    Counter lost;
    Results workHasStopped;

    const auto waiter = [&] {
        const WaitResult result = sleepUntil({&never, 1}, {&lost, 1});
        require(result == WaitResult::Interrupted, "a wait did not report the loss");
        workHasStopped.requireVisible();
    };
    inParallel(waiter, waiter, [&] {
        workHasStopped.write();
        lost.signal(1);
    });
}

void lossAgainstSignal() {
    Counter counter;
    Counter lost;
    Results results;
    Results workHasStopped;

    inParallel(
        [&] {
            const WaitResult result = sleepUntil({&counter, 1}, {&lost, 1});
            (result == WaitResult::Reached ? results : workHasStopped).requireVisible();
        },
        [&] {
            results.write();
            counter.signal(1);
        },
        [&] {
            workHasStopped.write();
            lost.signal(1);
        });
}

void lossAgainstWideWait() {
    Counters<kWide> counters;
    Counter lost;

    inParallel(
        [&] {
            const WaitResult result = counters.sleepUntilAny(1, {&lost, 1});
            require(result == WaitResult::Interrupted, "a wait did not report the loss");
        },
        [&] { lost.signal(1); });
}

template <size_t Count>
void anyAgainstOneSignal() {
    Counters<Count> counters;
    Counter& signalled = either() ? counters.each.front() : counters.each.back();
    Results results;

    inParallel(
        [&] {
            requireReached(counters.sleepUntilAny(1));
            results.requireVisible();
        },
        [&] {
            results.write();
            signalled.signal(1);
        });
}

// Both signallers find a node of the same sleeper, which leaves after the first.
void anyAgainstTwoSignals() {
    Counters<2> counters;

    inParallel([&] { requireReached(counters.sleepUntilAny(1)); },
               [&] { counters.each[0].signal(1); }, [&] { counters.each[1].signal(1); });
}

// The ring for the lower value disarms the bell, and the other waiter has to arm it again.
void twoWideWaitsOnOneBell() {
    Counters<kWide> counters;

    inParallel([&] { requireReached(counters.sleepUntilAny(1)); },
               [&] { requireReached(counters.sleepUntilAny(2)); },
               [&] {
                   counters.each.back().signal(1);
                   counters.each.back().signal(2);
               });
}

void twoSignallers() {
    Counter counter;
    const uint64_t wanted = either() ? 1 : 2;

    inParallel(
        [&] {
            requireReached(sleepUntil({&counter, wanted}));
        },
        [&] { counter.signal(1); }, [&] { counter.signal(2); });
    require(counter.value() == 2, "the lower signal undid the higher one");
}

// Two counters on the same words are two processes that map the same page.
void signalFromAnotherProcess() {
    sync::SharedCounterWords words;
    Counter ours(words);
    Counter theirs(words);
    Results results;

    const bool hasFutexWaitv = either();
    ThreadStarter starter;
    sync::Relay relay(starter, hasFutexWaitv);
    relay.add(ours, words);

    inParallel(
        [&] {
            requireReached(sleepUntil({&ours, 1}));
            results.requireVisible();
        },
        [&] {
            results.write();
            theirs.signal(1);
        });
    relay.remove(ours);
}

constexpr Scenario kCounterScenarios[] = {
    {"sleep", signalAgainstSleep, 4},
    {"sleep_past_lower_signals", signalsBelowTheWantedValue, 4},
    {"timeout", signalAgainstTimeout, 4},
    {"timeout_beside_sleeper", timeoutBesideASleeper, 2},
    {"destroy", signalAgainstDestroy, 4},
    {"destroy_after_two_signals", twoSignalsAgainstDestroy, 2},
    {"reset", signalAgainstReset, 2},
    {"loss", lossAgainstSleep, 2},
    {"loss_and_signal", lossAgainstSignal, 2},
    {"loss_in_wide_wait", lossAgainstWideWait, 2},
    {"any_narrow", anyAgainstOneSignal<2>, 3},
    {"any_narrow_two_signals", anyAgainstTwoSignals, 2},
    {"any_wide", anyAgainstOneSignal<kWide>, 2},
    {"any_wide_two_waiters", twoWideWaitsOnOneBell, 1},
    {"two_signallers", twoSignallers, 3},
    {"other_process", signalFromAnotherProcess, 2},
};

}  // namespace

std::span<const Scenario> counterScenarios() {
    return kCounterScenarios;
}

}  // namespace baton::interleave
