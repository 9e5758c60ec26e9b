#include "check/model/queue_order.hpp"

namespace baton::check {
namespace {

using Dependency = QueueOrder::Dependency;

// Whether the dependency's own operations happen before a later point with this past.
bool precedes(const Dependency& dependency, const StageTicks& past) {
    const Stages second = dependency.barrier.second.ordered;
    return second == kEveryStage || past.hasPassed(second | kBetweenStages, dependency.tick);
}

// Barriers of one command count together, as those of vkCmdPipelineBarrier do.
bool precedes(const Dependency& dependency, const Operation& later, const Past& past) {
    if (later.isTransition()) {
        return dependency.tick == later.tick || precedes(dependency, past.chained);
    }
    return (dependency.barrier.second.ordered & later.stages) != 0 ||
           precedes(dependency, past.chained);
}

bool makesAvailable(const Dependency& dependency, const Operation& write) {
    if (write.isTransition()) {
        return dependency.tick == write.tick;
    }
    return dependency.barrier.first.holds(write.stages, write.access) &&
           dependency.before.hasPassed(write.stages, write.tick);
}

RangeSpan rangesOf(const Barrier& barrier) {
    return barrier.ranges.empty() ? only(kAllAddresses) : barrier.ranges;
}

// Whether no chain can go on from a later availability operation that cannot from an earlier one.
bool isNoBetter(const Barrier& later, const Barrier* earlier) {
    return earlier != nullptr && (later.second.ordered & ~earlier->second.ordered) == 0 &&
           (earlier->ranges.empty() || earlier->ranges == later.ranges);
}

bool isOrdered(const Operation& earlier, const Operation& later, const Past& past) {
    const bool isInSecondScope = earlier.isTransition() && (earlier.stages & later.stages) != 0;
    return isInSecondScope || past.chained.hasPassed(earlier.stages, earlier.tick);
}

}  // namespace

Past QueueOrder::pastOf(Stages stages) const {
    Past past;
    for (Stages rest = stages; rest != 0; rest &= rest - 1) {
        past.chained.join(chained_[std::countr_zero(rest)]);
    }
    for (const Arrival& arrival : arrivals_) {
        if ((arrival.stages & stages) != 0) {
            past.published.join(arrival.clock);
        }
    }
    return past;
}

Past QueueOrder::firstScope(Stages stages) const {
    Past past = pastOf(stages | kBetweenStages);
    past.chained.raise(stages, now_);
    if ((stages & kBetweenStages) != 0) {
        past.published.join(awaited_);
    }
    return past;
}

void QueueOrder::wait(const Clock& signal, Stages second) {
    cut();
    awaited_.join(signal);
    const auto same = std::ranges::find(arrivals_, second, &Arrival::stages);
    if (same != arrivals_.end()) {
        same->clock.join(signal);
    } else {
        arrivals_.push_back({signal, second});
    }
}

Clock QueueOrder::publish(const Past& past) const {
    Clock clock = past.published;
    clock.column(queue_).ticks.join(past.chained);
    return clock;
}

// No device signals a batch's semaphores before its waits have ended, whatever their stages.
Clock QueueOrder::signal(Stages first, uint64_t batch) const {
    Clock clock = publish(firstScope(first));
    clock.join(awaited_);
    clock.join(signalled_);
    clock.column(queue_).batch = batch;
    return clock;
}

void QueueOrder::depend(Barrier barrier, const Past& past) {
    for (Stages rest = barrier.second.ordered; rest != 0; rest &= rest - 1) {
        chained_[std::countr_zero(rest)].join(past.chained);
    }
    if (!past.published.isEmpty()) {
        wait(past.published, barrier.second.ordered);
    }
    cut();
    dependencies_.push_back({std::move(barrier), now_, past.chained});
}

QueueOrder::Position QueueOrder::firstSince(Tick tick) const {
    return std::ranges::lower_bound(dependencies_, tick, {}, &Dependency::tick);
}

void QueueOrder::removeVisible(Ranges& ranges, const Position& available, const Position& end,
                               const Operation& reader) const {
    Ranges hidden = intersect(ranges, rangesOf(available->barrier));
    const Ranges others = subtract(ranges, hidden);

    for (auto next = firstSince(available->tick); next != end && !hidden.empty(); ++next) {
        if (next->barrier.second.holds(reader.stages, reader.access) &&
            (next->tick == available->tick || precedes(*available, next->before))) {
            hidden = subtract(hidden, rangesOf(next->barrier));
        }
    }
    ranges = unite(others, hidden);
}

// By the memory model, a write needs an earlier one to be available, and only a read needs it to be
// visible as well.
std::optional<Verdict> QueueOrder::judge(const Operation& earlier, const Operation& later,
                                         const Past& past, Range range) const {
    if (past.published.hasPassed(earlier.queue, earlier.stages, earlier.tick)) {
        return std::nullopt;
    }
    if (earlier.queue != queue_ || earlier.isBind != later.isBind) {
        return Verdict{Flaw::Unordered, range};
    }
    if (earlier.tick == later.tick || later.isBind ||
        (earlier.isTransition() && later.isTransition())) {
        return std::nullopt;
    }

    const bool ordered = isOrdered(earlier, later, past);
    if (!earlier.writes || (earlier.isTransition() && (later.writes || !ordered))) {
        return ordered ? std::nullopt : std::optional(Verdict{Flaw::Unordered, range});
    }

    Ranges unsafe{range};
    Ranges unavailable{range};
    const Barrier* tried = nullptr;
    for (auto next = firstSince(earlier.tick); next != dependencies_.end(); ++next) {
        if (earlier.isTransition() && next->tick != earlier.tick) {
            break;
        }
        if (!makesAvailable(*next, earlier) || !precedes(*next, later, past)) {
            continue;
        }

        // Its own command can still make the write visible, with no chain from the earlier one.
        const bool endsHere = isNoBetter(next->barrier, tried);
        tried = endsHere ? tried : &next->barrier;
        unavailable = subtract(unavailable, rangesOf(next->barrier));
        if (later.writes) {
            unsafe = unavailable;
        } else {
            const auto end = endsHere ? firstSince(next->tick + 1) : dependencies_.end();
            removeVisible(unsafe, next, end, later);
        }
        if (unsafe.empty()) {
            return std::nullopt;
        }
    }

    if (!ordered) {
        return Verdict{Flaw::Unordered, unsafe.front()};
    }
    return unavailable.empty() ? Verdict{Flaw::Invisible, unsafe.front()}
                               : Verdict{Flaw::Unavailable, unavailable.front()};
}

const Barrier* QueueOrder::nearestMiss(const Operation& earlier, const Operation& later,
                                       Range range) const {
    const Barrier* nearest = nullptr;
    int bestScore = 0;
    for (auto next = firstSince(earlier.tick); next != dependencies_.end(); ++next) {
        const Barrier& barrier = next->barrier;
        const bool isForRange = !intersect(only(range), rangesOf(barrier)).empty();
        const bool isOwn = next->tick == earlier.tick || next->tick == later.tick;
        const int score = 1 + (isOwn && isForRange ? 8 : 0) + (isForRange ? 2 : 0) +
                          ((barrier.first.ordered & earlier.stages) != 0 ? 2 : 0) +
                          ((barrier.second.ordered & later.stages) != 0 ? 2 : 0) +
                          (barrier.first.holds(earlier.stages, earlier.access) ? 1 : 0) +
                          (barrier.second.holds(later.stages, later.access) ? 1 : 0);
        if (score > bestScore) {
            bestScore = score;
            nearest = &barrier;
        }
    }
    return nearest;
}

void QueueOrder::forgetBefore(Tick tick) {
    dependencies_.erase(dependencies_.begin(), firstSince(tick));
}

}  // namespace baton::check
