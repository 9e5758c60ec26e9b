#include "check/signal_rules.hpp"

#include "check/checker.hpp"

namespace baton::check {
namespace {

constexpr size_t kMostTimelineSignals = 4096;

}  // namespace

void SignalRules::report(const Payload& payload, const Place* place, const Misuse& misuse) {
    if (payload.isShared || checker_.isLost()) {
        return;
    }
    const FindingKey key{CheckKind::Sync, misuse.what, place, misuse.earlier};
    checker_.reporter().report(key, &payload, [&](Wording& wording) {
        wording.headline(place->command() + " " + misuse.what);
        wording.subject(payload, misuse.part);
        if (misuse.earlier != nullptr) {
            wording.call(misuse.heading, *misuse.earlier);
        }
        if (misuse.earlierBatch != nullptr) {
            wording.more(wording.submission(*misuse.earlierBatch));
        }
        wording.call("then", *place);
        wording.line("fix", misuse.fix);
    });
}

bool SignalRules::isPending(const Signal* signal) const {
    return signal != nullptr && signal->batch != nullptr &&
           !signal->batch->isPassedBy(checker_.hostClock());
}

void SignalRules::submitWait(Work& work, Work::Wait& wait) {
    Semaphore& semaphore = *wait.semaphore;
    if (semaphore.isTimeline) {
        work.mayWaitForHost |= semaphore.isShared || wait.value > semaphore.highestSubmitted;
        return;
    }

    wait.signal = takeSignal(semaphore, work.batch->place);
    work.mayWaitForHost |= semaphore.isShared || wait.signal == nullptr;
    semaphore.lastWait = work.batch;
}

void SignalRules::presentWait(const Signal& present, Work::Wait& wait) {
    wait.signal = takeSignal(*wait.semaphore, present.place);
    wait.semaphore->lastWait = nullptr;
    wait.semaphore->lastPresent = present.present;
}

std::shared_ptr<Signal> SignalRules::takeSignal(Semaphore& semaphore, const Place* place) {
    if (semaphore.untaken == nullptr) {
        const Batch* last = semaphore.lastWait.get();
        report(semaphore, place,
               {"waits for a binary semaphore whose signal has not been submitted",
                "submit a signal before each wait, or use a timeline semaphore", "wait",
                last != nullptr ? last->place : nullptr, last});
    }
    return std::exchange(semaphore.untaken, nullptr);
}

void SignalRules::submitSignal(Work& work, Work::Release& release) {
    const Place* place = work.batch->place;
    release.signal->place = place;
    release.signal->batch = work.batch;

    if (auto* fence = dynamic_cast<Fence*>(release.payload.get())) {
        return giveSignal(*fence, release.signal, place);
    }
    auto& semaphore = static_cast<Semaphore&>(*release.payload);
    if (semaphore.isTimeline) {
        semaphore.highestSubmitted = std::max(semaphore.highestSubmitted, release.signal->value);
    } else {
        release.earlierWait = semaphore.lastWait;
        giveSignal(semaphore, release.signal, place);
    }
}

void SignalRules::giveSignal(Fence& fence, const std::shared_ptr<Signal>& signal,
                             const Place* place) {
    if (const Signal* before = fence.signal.get()) {
        report(fence, place,
               {isPending(before) ? "is given a fence that an earlier submission has yet to signal"
                                  : "is given a fence that is signalled",
                isPending(before) ? "wait for it and reset it first, or use another"
                                  : "call vkResetFences first",
                "signal", before->place, before->batch.get()});
    }
    fence.signal = signal;
}

void SignalRules::giveSignal(Semaphore& semaphore, const std::shared_ptr<Signal>& signal,
                             const Place* place) {
    if (const Signal* before = semaphore.untaken.get()) {
        report(semaphore, place,
               {"signals a binary semaphore twice, with no wait between",
                "wait for each signal once, or use a timeline semaphore", "signal", before->place,
                before->batch.get()});
    }

    const std::shared_ptr<const Batch> present = std::exchange(semaphore.lastPresent, nullptr);
    if (present != nullptr && !checker_.presents().isOver(*present)) {
        report(semaphore, place,
               {"signals a binary semaphore that a present may still be waiting for",
                "a submit's fence says nothing about a present: keep a semaphore for each "
                "swapchain image, or wait for a present fence",
                "wait", present->place, present.get()});
    }
    semaphore.untaken = signal;
}

void SignalRules::resetFence(Fence& fence, const Place* place) {
    if (const Signal* signal = fence.signal.get(); isPending(signal)) {
        report(fence, place,
               {"resets a fence without having waited for its submission",
                "wait for the fence first, even if it has been signalled", "signal", signal->place,
                signal->batch.get()});
    }
    fence.signal = nullptr;
}

void SignalRules::acquire(Semaphore* semaphore, Fence* fence,
                          const std::shared_ptr<Signal>& presented, const Place* place) {
    auto signal = std::make_shared<Signal>(Signal{place, nullptr, Clock()});
    if (presented != nullptr) {
        signal->follows = presented;
        checker_.presents().noteOver(*presented->present);
    }
    if (fence != nullptr) {
        giveSignal(*fence, signal, place);
    }
    if (semaphore == nullptr) {
        return;
    }

    if (const Batch* wait = semaphore->lastWait.get();
        wait != nullptr && !wait->isPassedBy(checker_.hostClock())) {
        report(
            *semaphore, place,
            {"reuses a binary semaphore whose last wait may not have run",
             "wait for that submission's fence first, or keep a semaphore for each frame in flight",
             "wait", wait->place, wait});
    }
    giveSignal(*semaphore, signal, place);
}

// The engine has given the image back, so it is too late for a present that has not been replayed.
const Clock& SignalRules::clockOfPresent(Signal& done) {
    if (!done.clock) {
        done.clock = checker_.everything();
    }
    return *done.clock;
}

// What a signal from elsewhere follows is unknown, so it may be anything that has happened.
Clock SignalRules::clockOf(const Work::Wait& wait) {
    const Semaphore& semaphore = *wait.semaphore;
    if (semaphore.isTimeline && !semaphore.isShared && wait.value <= semaphore.settledValue) {
        return semaphore.settled;
    }
    const Signal* signal =
        semaphore.isTimeline ? semaphore.signalReaching(wait.value) : wait.signal.get();
    if (signal != nullptr && signal->follows != nullptr) {
        return clockOfPresent(*signal->follows);
    }
    if (signal != nullptr && signal->clock && !semaphore.isShared) {
        return *signal->clock;
    }

    checker_.releaseHost(nullptr);
    return checker_.everything();
}

void SignalRules::onSignalled(const Work::Release& release) {
    const Signal& signal = *release.signal;

    // Whoever waits for it elsewhere may tell the host.
    if (release.payload->isShared) {
        checker_.learn(*signal.clock);
    }

    auto* semaphore = dynamic_cast<Semaphore*>(release.payload.get());
    const Batch* wait = release.earlierWait.get();
    if (semaphore != nullptr && semaphore->isTimeline) {
        advanceTimeline(*semaphore, release.signal);
    } else if (wait != nullptr && wait->queue != signal.batch->queue &&
               !wait->isPassedBy(*signal.clock)) {
        report(*semaphore, signal.place,
               {"signals a binary semaphore whose last wait may not have run",
                "order this submission after that one, or use another semaphore", "wait",
                wait->place, wait});
    }
}

void SignalRules::signalFromHost(Semaphore& semaphore, uint64_t value, const Place* place) {
    checker_.releaseHost(place);
    semaphore.highestSubmitted = std::max(semaphore.highestSubmitted, value);
    advanceTimeline(semaphore,
                    std::make_shared<Signal>(Signal{place, nullptr, checker_.hostClock(), value}));
}

void SignalRules::advanceTimeline(Semaphore& semaphore, const std::shared_ptr<Signal>& signal) {
    const Signal* last = semaphore.made.empty() ? nullptr : semaphore.made.back().get();
    const uint64_t value = last != nullptr ? last->value : semaphore.settledValue;
    bool isAfterLast = true;
    if (last != nullptr) {
        isAfterLast = last->batch != nullptr
                          ? last->batch->isPassedBy(*signal->clock)
                          : last->clock->hostEpoch() <= signal->clock->hostEpoch();
    }

    if (signal->value <= value || !isAfterLast) {
        report(semaphore, signal->place,
               {isAfterLast
                    ? "does not raise a timeline"
                    : "signals a timeline that may go backwards, since nothing orders two signals",
                isAfterLast ? "signal a greater value each time"
                            : "have the signal of the greater value wait for the lesser, or use "
                              "two semaphores",
                "signal", last != nullptr ? last->place : nullptr,
                last != nullptr ? last->batch.get() : nullptr,
                "values " + std::to_string(value) + " and " + std::to_string(signal->value)});
    }

    semaphore.made.push_back(signal);
    while (semaphore.made.size() > 1 && (semaphore.made.size() > kMostTimelineSignals ||
                                         checker_.isKnownToAll(*semaphore.made.front()))) {
        semaphore.settled.join(*semaphore.made.front()->clock);
        semaphore.settledValue = std::max(semaphore.settledValue, semaphore.made.front()->value);
        semaphore.made.pop_front();
    }
}

void SignalRules::onSeen(const Fence& fence) {
    const Signal* signal = fence.signal.get();
    if (signal != nullptr && signal->follows != nullptr) {
        signal = signal->follows.get();
    }

    if (signal != nullptr && signal->present != nullptr) {
        checker_.presents().noteOver(*signal->present);
        checker_.learn(signal->clock ? *signal->clock : checker_.everything());
    } else if (signal != nullptr && signal->clock) {
        checker_.learn(*signal->clock);
    }
    if (fence.isShared) {
        checker_.learn(checker_.everything());
    }
}

void SignalRules::onSeen(Semaphore& semaphore, uint64_t value) {
    if (semaphore.isShared) {
        checker_.learn(checker_.everything());
    } else if (value <= semaphore.settledValue) {
        checker_.learn(semaphore.settled);
    } else if (const Signal* signal = semaphore.signalReaching(value)) {
        checker_.learn(*signal->clock);
    }
}

}  // namespace baton::check
