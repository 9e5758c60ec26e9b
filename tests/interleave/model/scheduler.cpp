#include "interleave/model/scheduler.hpp"

#include <ucontext.h>

#include <cstdlib>
#include <utility>

#include "interleave/model/explorer.hpp"

namespace baton::interleave {
namespace {

// A spin this long has no end of its own, so it lets another thread run.
constexpr uint32_t kLongestSpin = 1000;

enum class State { Runnable, Asleep, Finished };

struct Fiber {
    State state = State::Runnable;
    void (*body)(void*) = nullptr;
    void* argument = nullptr;
    VectorClock clock;

    std::span<const void* const> sleepsOn;
    uint64_t deadlineNs = UINT64_MAX;

    // To preempt it before its first step would repeat the choice that resumed it.
    bool hasJustResumed = true;
    uint32_t spins = 0;
    size_t lowestLiveOffset = 0;
};

class ThreadList {
public:
    void add(ThreadId thread) { threads_[size_++] = thread; }
    size_t size() const { return size_; }
    ThreadId operator[](size_t index) const { return threads_[index]; }

private:
    std::array<ThreadId, kMostThreads> threads_{};
    size_t size_ = 0;
};

alignas(4096) std::byte stacks[kMostThreads * kStackBytes];
std::array<ucontext_t, kMostThreads> contexts;
ucontext_t explorerContext;

std::array<Fiber, kMostThreads> fibers;
size_t fiberCount = 0;
ThreadId running = 0;
uint64_t nowNs = 0;

template <typename Predicate>
void addOthers(ThreadList& list, Predicate qualifies) {
    for (ThreadId thread = 0; thread < fiberCount; ++thread) {
        if (thread != running && qualifies(fibers[thread])) {
            list.add(thread);
        }
    }
}

bool isRunnable(const Fiber& fiber) {
    return fiber.state == State::Runnable;
}

bool isAsleep(const Fiber& fiber) {
    return fiber.state == State::Asleep;
}

bool canTimeOut(const Fiber& fiber) {
    return isAsleep(fiber) && fiber.deadlineNs != UINT64_MAX;
}

ThreadList sleepersOn(const void* address) {
    ThreadList sleepers;
    addOthers(sleepers, [address](const Fiber& fiber) {
        return isAsleep(fiber) &&
               std::ranges::find(fiber.sleepsOn, address) != fiber.sleepsOn.end();
    });
    return sleepers;
}

// A thread that is still asleep is resumed by its deadline.
[[gnu::noinline]] void resume(ThreadId thread) {
    const ThreadId previous = std::exchange(running, thread);
    Fiber& fiber = fibers[thread];

    const std::optional<size_t> top = stackOffset(__builtin_frame_address(0));
    if (!top || *top / kStackBytes != previous) {
        fault("the scenario overflows its stack");
    }

    if (isAsleep(fiber)) {
        nowNs = std::max(nowNs, fiber.deadlineNs);
        fiber.state = State::Runnable;
        note("times out");
    }
    if (previous != thread) {
        fibers[previous].lowestLiveOffset = *top;
        swapcontext(&contexts[previous], &contexts[thread]);
    }
}

// The running thread has fallen asleep or finished.
void passOn() {
    ThreadList candidates;
    addOthers(candidates, isRunnable);
    const size_t runnable = candidates.size();

    addOthers(candidates, canTimeOut);
    if (canTimeOut(fibers[running])) {
        candidates.add(running);
    }

    if (candidates.size() == 0) {
        if (std::any_of(fibers.begin(), fibers.begin() + fiberCount, isAsleep)) {
            fault("lost wake-up: every thread that is left sleeps for ever");
        }
        abandonExecution();
    }

    const size_t usual = runnable != 0 ? runnable : candidates.size();
    resume(candidates[choose(usual, candidates.size() - usual)]);
}

void enterFiber() {
    Fiber& fiber = fibers[running];
    fiber.body(fiber.argument);

    note("finishes");
    fiber.state = State::Finished;
    wakeAll(&fiber);
    passOn();
}

ThreadId addFiber(void (*body)(void*), void* argument, const VectorClock& clock) {
    const ThreadId thread = fiberCount++;
    fibers[thread] = {.body = body, .argument = argument, .clock = clock};
    fibers[thread].clock.times[thread] = 1;

    ucontext_t& context = contexts[thread];
    getcontext(&context);
    context.uc_stack = {.ss_sp = &stacks[thread * kStackBytes], .ss_size = kStackBytes};
    makecontext(&context, enterFiber, 0);
    return thread;
}

}  // namespace

void runExecution(void (*scenario)()) {
    fiberCount = 0;
    nowNs = 1;

    const auto call = [](void* pointer) { (*static_cast<void (**)()>(pointer))(); };
    running = addFiber(call, static_cast<void*>(&scenario), {});
    swapcontext(&explorerContext, &contexts[running]);
}

void abandonExecution() {
    setcontext(&explorerContext);
    std::abort();
}

ThreadId startThread(void (*body)(void*), void* argument) {
    if (fiberCount == kMostThreads) {
        fault("the scenario has too many threads");
    }
    return addFiber(body, argument, releaseClock());
}

void joinThread(ThreadId thread) {
    const void* const end[] = {&fibers[thread]};

    if (fibers[thread].state != State::Finished) {
        sleepOn(end);
    }
    currentClock().merge(fibers[thread].clock);
}

ThreadId currentThread() {
    return running;
}

VectorClock& currentClock() {
    return fibers[running].clock;
}

VectorClock releaseClock() {
    const VectorClock released = currentClock();
    ++currentClock().times[running];
    return released;
}

void mayPreempt() {
    fibers[running].spins = 0;
    if (std::exchange(fibers[running].hasJustResumed, false)) {
        return;
    }

    ThreadList candidates;
    candidates.add(running);
    addOthers(candidates,
              [](const Fiber& fiber) { return isRunnable(fiber) || canTimeOut(fiber); });
    resume(candidates[choose(1, candidates.size() - 1)]);
}

void yield() {
    ThreadList candidates;
    addOthers(candidates, isRunnable);
    note("yields");

    if (candidates.size() != 0) {
        resume(candidates[choose(candidates.size())]);
    }
}

void spin() {
    if (++fibers[running].spins % kLongestSpin == 0) {
        yield();
    }
}

bool isSpinning() {
    return fibers[running].spins != 0;
}

void sleepOn(std::span<const void* const> addresses, uint64_t deadlineNs) {
    Fiber& fiber = fibers[running];
    fiber.state = State::Asleep;
    fiber.sleepsOn = addresses;
    fiber.deadlineNs = deadlineNs;
    fiber.hasJustResumed = true;

    note("sleeps on", addresses.front());
    passOn();
}

void wakeOne(const void* address) {
    const ThreadList sleepers = sleepersOn(address);
    note(sleepers.size() != 0 ? "wakes a sleeper on" : "finds nobody asleep on", address);

    if (sleepers.size() != 0) {
        fibers[sleepers[choose(sleepers.size())]].state = State::Runnable;
    }
}

void wakeAll(const void* address) {
    const ThreadList sleepers = sleepersOn(address);

    for (size_t index = 0; index < sleepers.size(); ++index) {
        note("wakes a sleeper on", address);
        fibers[sleepers[index]].state = State::Runnable;
    }
}

uint64_t advanceClock(uint64_t elapsedNs) {
    return nowNs += elapsedNs;
}

std::optional<size_t> stackOffset(const void* address) {
    const size_t offset =
        reinterpret_cast<uintptr_t>(address) - reinterpret_cast<uintptr_t>(stacks);
    return offset < sizeof(stacks) ? std::optional(offset) : std::nullopt;
}

bool isInDeadFrame(size_t offset) {
    const ThreadId owner = offset / kStackBytes;
    return owner != running &&
           (fibers[owner].state == State::Finished || offset < fibers[owner].lowestLiveOffset);
}

}  // namespace baton::interleave
