#include "check/replay.hpp"

#include "check/checker.hpp"

namespace baton::check {
namespace {

// Of a program that never waits.
constexpr size_t kMostAccesses = 1 << 17;
constexpr Tick kMostTicksRemembered = 1 << 18;

// Labels may span command buffers, so a program that never ends them has no other limit.
constexpr size_t kDeepestLabel = 16;

}  // namespace

Replay::Replay(Checker& checker, uint32_t queue, uint32_t threadCount)
    : checker_(checker), order_(queue) {
    for (uint32_t i = 0; i < threadCount; ++i) {
        probes_.push_back(std::make_unique<Probe>(checker, bufferShadows_));
    }
}

void Replay::attend(exec::Scratch& scratch, exec::WorkerPool::Task task) {
    Probe* before = Probe::install(probes_[scratch.threadIndex()].get());
    task(scratch);
    Probe::install(before);
}

void Replay::beginBatch() {
    Work& work = current();
    Probe::install(probes_[0].get());
    order_.wait(work.host, kEveryStage);

    for (const Work::Wait& wait : work.waits) {
        order_.wait(checker_.signals().clockOf(wait), wait.stages);
    }
    if (!work.binds.empty()) {
        bind(work.binds);
    }
}

void Replay::endBatch() {
    const Work& work = current();
    Clock all;
    for (const Work::Release& release : work.signals) {
        release.signal->clock = order_.signal(release.stages, work.batch->number);
        all.join(*release.signal->clock);
    }
    order_.noteSignalled(all);
    for (const Work::Release& release : work.signals) {
        checker_.signals().onSignalled(release);
    }

    for (const Reach& reach : work.reach) {
        HostRules::stopExpecting(reach);
    }
    finishedCount_ = work.batch->number;
    checker_.onFinished(work);
    waiting_.pop_front();
    commandBuffer_ = nullptr;
    origin_ = nullptr;
    checker_.presents().replayThoseReady();
    checker_.forgetPast();
}

void Replay::run(const Recording& recording, size_t first, size_t end) {
    std::shared_ptr<const Tracked> outer = std::exchange(commandBuffer_, recording.commandBuffer);
    for (size_t i = first; i < end; ++i) {
        recording.steps[i](*this);
    }
    commandBuffer_ = std::move(outer);
}

void Replay::endCommands() {
    for (const std::unique_ptr<Probe>& probe : probes_) {
        if (probe->ranOutOfMemory()) {
            throw std::bad_alloc();
        }
        probe->reset();
    }
    bufferShadows_.clear();
}

Clock Replay::present(Origin origin, std::span<const Touch> reads, const Clock& awaited) {
    origin_ = std::make_shared<Origin>(std::move(origin));
    order_.advance();
    order_.wait(awaited, 0);

    for (const Touch& read : reads) {
        if (read.isBound()) {
            record(makeAccess(read), read.ranges, {.published = awaited});
            checkLayout(read, "presenting needs");
        }
    }

    Clock done = awaited;
    done.column(order_.queue()).ticks.raise(kEveryStage, order_.now());
    return done;
}

void Replay::beginHostCall(const Place* place) {
    origin_ = std::make_shared<Origin>(Origin{place});
    order_.advance();
    order_.wait(checker_.hostClock(), kEveryStage);
}

size_t Replay::forget(FunctionRef<bool(const Access&)> isPast) {
    size_t count = 0;
    for (; !accesses_.empty(); ++count) {
        Access& oldest = *accesses_.front();
        const bool isTooOld =
            accesses_.size() > kMostAccesses || order_.now() - oldest.tick > kMostTicksRemembered;
        if (!isTooOld && !isPast(oldest)) {
            break;
        }
        oldest.isForgotten = true;
        accesses_.pop_front();
    }
    order_.forgetBefore(accesses_.empty() ? order_.now() + 1 : accesses_.front()->tick);
    return count;
}

void Replay::beginPass(bool isResuming) {
    pass_ = isResuming ? pass_ : order_.advance();
}

void Replay::beginSubpass(const std::shared_ptr<const Targets>& targets, bool isResuming) {
    subpass_ = isResuming ? subpass_ : order_.advance();
    targets_ = targets;
    drawnTo_ = {};
}

// Each draw is taken to cover the render area, so only the first of a subpass to use an attachment
// tells anything new.
void Replay::draw(Targets::Use use) {
    for (size_t i = 0; targets_ != nullptr && i < Targets::kCount; ++i) {
        if (use.reads[i] && !drawnTo_.reads[i]) {
            touch(targets_->reads[i]);
        }
        if (use.writes[i] && !drawnTo_.writes[i]) {
            touch(targets_->writes[i]);
        }
    }
    drawnTo_.reads |= use.reads;
    drawnTo_.writes |= use.writes;
}

void Replay::beginLabel(const std::string& text) {
    if (++labelDepth_ <= kDeepestLabel) {
        label_ = std::make_shared<Label>(Label{text, label_});
    }
}

void Replay::endLabel() {
    if (labelDepth_ == 0) {
        return;
    }

    if (labelDepth_ <= kDeepestLabel) {
        label_ = label_->outer;
    }
    --labelDepth_;
}

}  // namespace baton::check
