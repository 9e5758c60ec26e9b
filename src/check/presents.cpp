#include "check/presents.hpp"

#include "check/checker.hpp"

namespace baton::check {

std::shared_ptr<Signal> Presents::start(Batch call) {
    call.number = ++queues_[call.queue].count;
    call.submission = 0;
    return std::make_shared<Signal>(
        Signal{.place = call.place, .present = std::make_shared<Batch>(std::move(call))});
}

// When a signal from elsewhere is made cannot be known, so such a present is never replayed.
void Presents::submit(Present present) {
    const auto isUnknown = [](const Work::Wait& wait) {
        return wait.signal == nullptr || wait.semaphore->isShared;
    };
    if (std::ranges::none_of(present.waits, isUnknown) && !checker_.isLost()) {
        pending_.push_back(std::move(present));
        replayThoseReady();
    }
}

void Presents::replayThoseReady() {
    std::erase_if(pending_, [this](const Present& present) {
        return present.done->clock || tryToReplay(present);
    });
}

// One that names no semaphore is judged after the work that it ought to have waited for.
std::optional<Clock> Presents::awaitedBy(const Present& present) const {
    const Batch earlier{present.done->present->queue, present.lastBatch};
    if (present.waits.empty() && !checker_.hasRun(earlier)) {
        return std::nullopt;
    }

    Clock awaited = present.host;
    for (const Work::Wait& wait : present.waits) {
        const Signal& signal = wait.signal->follows ? *wait.signal->follows : *wait.signal;
        if (!signal.clock) {
            return std::nullopt;
        }
        awaited.join(*signal.clock);
    }
    return awaited;
}

bool Presents::tryToReplay(const Present& present) {
    const std::optional<Clock> awaited = awaitedBy(present);
    if (!awaited) {
        return false;
    }
    if (engine_ == nullptr) {
        engine_ = &checker_.addQueue();
    }

    std::vector<Touch> reads;
    reads.reserve(present.images.size());
    for (const std::shared_ptr<Resource>& image : present.images) {
        reads.push_back({.resource = image,
                         .ranges = image->subresources(
                             {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, VK_REMAINING_ARRAY_LAYERS}),
                         .stages = stage::kCopy,
                         .layout = VK_IMAGE_LAYOUT_PRESENT_SRC_KHR});
    }

    Signal& done = *present.done;
    done.clock = engine_->present({done.place, done.present}, reads, *awaited);
    queues_[done.present->queue].awaited.join(*awaited);
    return true;
}

void Presents::noteOver(const Batch& present) {
    uint64_t& count = queues_[present.queue].overCount;
    count = std::max(count, present.number);
}

bool Presents::isOver(const Batch& present) const {
    return checker_.isLost() || present.number <= queues_.at(present.queue).overCount;
}

void Presents::checkDestroyed(const Tracked& object, const Batch& present, const Place* place) {
    if (!isOver(present)) {
        checker_.lifetimes().reportPresented(object, place, present);
        noteOver(present);
    }
}

Clock Presents::noteIdle(std::optional<uint32_t> queue) {
    Clock awaited;
    for (auto& [number, presents] : queues_) {
        if (number == queue.value_or(number)) {
            presents.overCount = presents.count;
            awaited.join(presents.awaited);
        }
    }
    return awaited;
}

}  // namespace baton::check
