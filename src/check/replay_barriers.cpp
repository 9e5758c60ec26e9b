// Barriers, events, layout transitions and transfers of ownership.
#include "check/checker.hpp"

namespace baton::check {
namespace {

bool isExternalFamily(uint32_t family) {
    return family == VK_QUEUE_FAMILY_EXTERNAL || family == VK_QUEUE_FAMILY_FOREIGN_EXT;
}

bool isTransfer(const Transition& transition) {
    return transition.resource->isExclusive &&
           transition.sourceFamily != transition.destinationFamily &&
           transition.sourceFamily != VK_QUEUE_FAMILY_IGNORED &&
           transition.destinationFamily != VK_QUEUE_FAMILY_IGNORED &&
           !isExternalFamily(transition.sourceFamily) &&
           !isExternalFamily(transition.destinationFamily);
}

// A barrier for a sparse resource is one for the memory that is bound to it.
Barrier withItsMemory(const Dependencies::Entry& entry) {
    Barrier barrier = entry.barrier;
    if (entry.resource != nullptr && entry.resource->sparse) {
        for (const SparseState::Part& part :
             entry.resource->sparse->memoryOf(entry.barrier.ranges)) {
            barrier.ranges.insert(barrier.ranges.end(), part.bytes.begin(), part.bytes.end());
        }
        normalise(barrier.ranges);
    }
    return barrier;
}

}  // namespace

bool Replay::isAcquire(const Transition& transition) {
    return isTransfer(transition) && transition.destinationFamily == current().batch->family;
}

// An acquire has no first scope, and waits for its semaphore in whichever stage.
Past Replay::pastOf(const Dependencies::Entry& entry, bool isAcquire) const {
    Past past = entry.events.empty() ? order_.firstScope(entry.barrier.first.ordered)
                                     : order_.pastOf(kBetweenStages);
    if (isAcquire) {
        past.published.join(order_.awaited());
    }
    for (const std::shared_ptr<Marker>& event : entry.events) {
        if (event->queue == order_.queue()) {
            past.join(event->past);
        } else {
            past.published.join(event->seen);
        }
    }
    return past;
}

void Replay::depend(const Place* place, const Dependencies& dependencies) {
    std::vector<bool> acquires(dependencies.entries.size());
    for (const Transition& each : dependencies.transitions) {
        for (const size_t index : each.barriers) {
            acquires[index] = acquires[index] || isAcquire(each);
        }
    }

    std::vector<Past> pasts;
    pasts.reserve(dependencies.entries.size());
    for (size_t i = 0; i < dependencies.entries.size(); ++i) {
        pasts.push_back(pastOf(dependencies.entries[i], acquires[i]));
    }
    const Past unconditional = order_.pastOf(kBetweenStages);

    beginCommand(place);
    for (size_t i = 0; i < pasts.size(); ++i) {
        order_.depend(withItsMemory(dependencies.entries[i]), pasts[i]);
    }

    for (const Transition& each : dependencies.transitions) {
        Past past = unconditional;
        Stages second = kBetweenStages;
        for (const size_t index : each.barriers) {
            past.join(pasts[index]);
            second |= dependencies.entries[index].barrier.second.ordered;
        }
        transition(each, second, past);
    }
    for (const Dependencies::Entry& entry : dependencies.entries) {
        announceToHost(entry);
    }
}

// The dependency must be the queue's latest.
void Replay::announceToHost(const Dependencies::Entry& entry) {
    constexpr VkAccessFlags2 kHostAccesses = VK_ACCESS_2_HOST_READ_BIT | VK_ACCESS_2_HOST_WRITE_BIT;
    if (entry.barrier.second.holds(kHostStage, kHostAccesses)) {
        Past past = order_.pastOf(kHostStage);
        checker_.host().onHostBarrier(withItsMemory(entry), order_, past);
    }
}

void Replay::transition(const Transition& transition, Stages second, const Past& past) {
    Resource& resource = *transition.resource;
    if (resource.allocation() == nullptr || resource.allocation()->isDestroyed() ||
        transition.ranges.empty()) {
        return;
    }
    if (isAcquire(transition)) {
        return acquire(transition);
    }

    const bool changesLayout = transition.oldLayout != transition.newLayout;
    const bool discards = changesLayout && transition.oldLayout == VK_IMAGE_LAYOUT_UNDEFINED;
    Touch touch{transition.resource, transition.ranges,
                isTransfer(transition) ? kEveryStage : second};
    touch.activity = "a layout transition";
    if (changesLayout && !discards) {
        touch.layout = transition.oldLayout;
        checkLayout(touch, "its oldLayout is");
        checkOwner(touch);
    }

    if (changesLayout) {
        touch.writes = true;
        record(makeAccess(touch), touch.ranges, past);
        if (resource.initialLayout) {
            resource.layouts.assign(touch.ranges, {transition.newLayout, origin_->place});
        }
    }
    if (discards) {
        discard(resource, touch.ranges, "a transition from UNDEFINED");
        resource.owners.erase(touch.ranges);
    }
    if (isTransfer(transition)) {
        resource.owners.assign(
            touch.ranges, {transition.sourceFamily, transition.destinationFamily, origin_->place});
    }
}

void Replay::transitionOnHost(const Transition& change) {
    transition(change, kHostStage, order_.pastOf(kHostStage));
}

// The release has made the layout transition, if there was a release.
void Replay::acquire(const Transition& transition) {
    Resource& resource = *transition.resource;
    const uint32_t family = transition.destinationFamily;
    const bool discards = resource.image && transition.oldLayout == VK_IMAGE_LAYOUT_UNDEFINED &&
                          transition.newLayout != transition.oldLayout;

    bool isReported = discards;
    resource.owners.forEach(transition.ranges, [&](Range range, const Ownership& owner) {
        if (owner.recipient.value_or(owner.family) == family || std::exchange(isReported, true)) {
            return;
        }
        const FindingKey key{CheckKind::Ownership, "acquire", origin_->place, owner.place};
        checker_.reporter().report(key, &resource, [&](Wording& wording) {
            const std::string from = "family " + std::to_string(owner.family);
            wording.headline(origin_->place->command() + " acquires what " + from +
                             " has not released to it");
            wording.subject(resource, range);
            wording.call("owner", *owner.place);
            wording.command("acquire", *origin_);
            wording.line(
                "fix", "the same barrier on " + from + " first, with a semaphore between the two");
        });
    });

    resource.owners.assign(transition.ranges, {family, std::nullopt, origin_->place});
    if (resource.initialLayout && transition.oldLayout != transition.newLayout) {
        resource.layouts.assign(transition.ranges, {transition.newLayout, origin_->place});
    }
}

// A program that sees the change may take its command buffer for finished.
void Replay::change(Marker& marker, Stages first, bool sets) {
    const Past past = order_.firstScope(first);
    order_.cut();
    if (sets) {
        if (!marker.isSet || marker.queue != order_.queue()) {
            marker.past = {};
        }
        marker.past.join(past);
        marker.queue = order_.queue();
    }
    marker.isSet = sets;
    marker.seen.join(order_.publish(past));
    marker.seen.join(order_.awaited());
    marker.seen.column(order_.queue()).batch = current().batch->number;
}

}  // namespace baton::check
