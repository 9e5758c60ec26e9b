#include "queue/tracer.hpp"

#include <algorithm>

#include "base/clock.hpp"
#include "base/text/named.hpp"

namespace baton::queue {
namespace {

ShortText describeHostWait(const HostWait& wait) {
    ShortText text = describePoint(wait.points.at(0));

    if (wait.points.size > 1) {
        text << (wait.mode == WaitMode::Any ? " or " : " and ") << wait.points.size - 1 << " more";
    }
    return text;
}

}  // namespace

ShortText describePoint(sync::Point point) {
    const sync::CounterNotes& notes = point.counter->notes;
    ShortText text = notes.owner->describe();

    if (notes.kind == sync::CounterKind::Timeline) {
        text << " >= " << point.value;
    }
    return text;
}

void Tracer::noteSignal(sync::Point point, uint32_t track) {
    const sync::CounterNotes& notes = point.counter->notes;

    if (notes.kind == sync::CounterKind::Timeline) {
        const ShortText name = notes.owner->name();
        writer_.counter((name.isEmpty() ? notes.owner->describe() : name).view(), point.value);
    }

    const std::lock_guard lock(mutex_);
    recent_[signalCount_++ % recent_.size()] = {point, {track, monotonicNs()}};
}

void Tracer::noteRelease(sync::Point point, uint32_t track) {
    const std::lock_guard lock(mutex_);
    const Signal* releaser = nullptr;

    // The wait was released by the first signal that reached its value.
    for (size_t age = 1; age <= std::min(signalCount_, recent_.size()); ++age) {
        const Signal& signal = recent_[(signalCount_ - age) % recent_.size()];

        if (signal.point.counter == point.counter) {
            releaser = signal.point.value >= point.value ? &signal : releaser;
            if (signal.point.value <= point.value) {
                break;
            }
        }
    }

    if (releaser != nullptr && point.value != 0) {
        writer_.arrow(releaser->place, {track, monotonicNs()});
    }
}

void Tracer::forget(const sync::Counter& counter) {
    const std::lock_guard lock(mutex_);

    for (Signal& signal : recent_) {
        if (signal.point.counter == &counter) {
            signal = {};
        }
    }
}

TracedWait::TracedWait(Tracer& tracer, const HostWait& wait)
    : tracer_(tracer),
      wait_(wait),
      track_(tracer.writer().trackOfThisThread()),
      slice_(tracer.writer(), track_, "wait", wait.call, describeHostWait(wait).view()) {}

void TracedWait::noteReleases() const {
    for (size_t i = 0; i < wait_.points.size; ++i) {
        if (const sync::Point point = wait_.points.at(i); point.isReached()) {
            tracer_.noteRelease(point, track_);
        }
    }
}

}  // namespace baton::queue
