// The `sync` kind, and what fences and semaphores pass on.
#pragma once

#include "check/replay.hpp"

namespace baton::check {

class SignalRules {
public:
    explicit SignalRules(Checker& checker) : checker_(checker) {}

    // As a batch is submitted. They fill in the signals that waits and releases stand for.
    void submitWait(Work& work, Work::Wait& wait);
    void submitSignal(Work& work, Work::Release& release);

    // As it runs.
    Clock clockOf(const Work::Wait& wait);
    void onSignalled(const Work::Release& release);

    void resetFence(Fence& fence, const Place* place);
    void signalFromHost(Semaphore& semaphore, uint64_t value, const Place* place);

    // A present takes its semaphores' signals, and signals its fences.
    void presentWait(const Signal& present, Work::Wait& wait);
    void giveSignal(Fence& fence, const std::shared_ptr<Signal>& signal, const Place* place);

    // Either may be null. `presented` is the image's last present, or null.
    void acquire(Semaphore* semaphore, Fence* fence, const std::shared_ptr<Signal>& presented,
                 const Place* place);

    // The host has seen the fence signalled, or the timeline at that value.
    void onSeen(const Fence& fence);
    void onSeen(Semaphore& semaphore, uint64_t value);

private:
    std::shared_ptr<Signal> takeSignal(Semaphore& semaphore, const Place* place);
    const Clock& clockOfPresent(Signal& done);
    void giveSignal(Semaphore& semaphore, const std::shared_ptr<Signal>& signal,
                    const Place* place);
    void advanceTimeline(Semaphore& semaphore, const std::shared_ptr<Signal>& signal);
    bool isPending(const Signal* signal) const;

    struct Misuse {
        const char* what;
        const char* fix;

        // The operation before, under a heading. Both may be null.
        const char* heading = nullptr;
        const Place* earlier = nullptr;
        const Batch* earlierBatch = nullptr;

        std::string part;
    };

    void report(const Payload& payload, const Place* place, const Misuse& misuse);

    Checker& checker_;
};

}  // namespace baton::check
