#include "check/host/host_rules.hpp"

namespace baton::check {
namespace {

template <typename Value>
Ranges rangesIn(const RangeMap<Value>& map, RangeSpan within) {
    Ranges ranges;
    map.forEach(within, [&](Range range, const Value&) { append(ranges, range); });
    return ranges;
}

// What the host may not read.
Ranges forbiddenIn(const HostState& state) {
    const RangeSpan mapped = only(state.mapped);
    return unite(unite(rangesIn(state.pending, mapped), rangesIn(state.unannounced, mapped)),
                 rangesIn(state.uninvalidated, mapped));
}

bool isIdle(const HostState& state) {
    return state.waitingBatches == 0 && state.inUse.isEmpty() && state.pending.isEmpty() &&
           state.unannounced.isEmpty() && state.uninvalidated.isEmpty() &&
           (state.copy == nullptr || !state.copy->isWatched());
}

Operation hostRead(uint32_t queue) {
    return {.queue = queue, .stages = kHostStage, .access = VK_ACCESS_2_HOST_READ_BIT};
}

}  // namespace

void* HostRules::map(Allocation& allocation, Range range) {
    HostState& state = *allocation.host;
    if (state.copy == nullptr) {
        state.copy = MappedCopy::of(allocation.span);
    }
    if (state.copy == nullptr) {
        return nullptr;
    }
    if (!pages_) {
        pages_.emplace();
    }

    void* pointer = state.copy->map(range);
    state.mapped = range;
    state.mayHaveChanged = unite(state.mayHaveChanged, only(range));
    state.pending.forEach(only(range), [&](Range part, const AccessPointer& write) {
        if (!write->resource->isOpaque()) {
            state.copy->poison(part);
        }
    });
    watch(allocation);
    return pointer;
}

void HostRules::unmap(Allocation& allocation) {
    lookForReads(allocation);
    allocation.host->mapped = {};
    watch(allocation);
}

void HostRules::flush(Allocation& allocation, Range range, const Place* place) {
    if (!allocation.host->isCoherent) {
        takeWrites(allocation, only(range), place, true);
        allocation.host->unflushed.erase(only(range));
    }
}

void HostRules::invalidate(Allocation& allocation, Range range) {
    HostState& state = *allocation.host;
    lookForReads(allocation);
    state.uninvalidated.erase(subtract(only(range), rangesIn(state.pending, only(range))));
}

void HostRules::forget(Allocation& allocation) {
    lookForReads(allocation);
    active_.erase(&allocation);
    allocation.host.reset();
}

void HostRules::passToHost(Allocation& allocation, RangeSpan ranges) {
    HostState& state = *allocation.host;
    for (const Range& range : ranges) {
        state.copy->deliver(range);
    }
    state.unannounced.erase(ranges);
    state.uninvalidated.erase(ranges);
}

void HostRules::expect(const Reach& reach, const Place* place) {
    Allocation& allocation = *reach.allocation;
    HostState& state = *allocation.host;
    takeWrites(allocation, reach.readable, place, false);

    ++state.waitingBatches;
    state.reachable = unite(state.reachable, reach.readable);
    state.writable = unite(state.writable, reach.writable);
    active_.insert(&allocation);
}

void HostRules::stopExpecting(const Reach& reach) {
    HostState* state = reach.allocation->host.get();
    if (state != nullptr && --state->waitingBatches == 0) {
        state->reachable.clear();
        state->writable.clear();
        state->writes = {};
    }
}

void HostRules::release(bool takesAllWrites, const Place* place) {
    for (Allocation* allocation : active_) {
        if (takesAllWrites) {
            takeWrites(*allocation, allocation->host->reachable, place, false);
        }
        lookForReads(*allocation);
        watch(*allocation);
    }
    std::erase_if(active_, [](Allocation* allocation) { return isIdle(*allocation->host); });
}

// Where other work may be about, the exact bytes matter. Elsewhere whole blocks are far quicker.
void HostRules::takeWrites(Allocation& allocation, RangeSpan ranges, const Place* place,
                           bool isFlush) {
    HostState& state = *allocation.host;
    const Ranges candidates = intersect(ranges, state.mayHaveChanged);
    if (candidates.empty()) {
        return;
    }

    const bool needsFlush = !state.isCoherent && !isFlush;
    const Ranges contested = needsFlush ? candidates
                                        : unite(intersect(candidates, state.reachable),
                                                rangesIn(state.inUse, candidates));
    for (const Range& range : subtract(candidates, contested)) {
        noteWrites(allocation, state.copy->takeWrites(range, false));
    }

    const HostWrite write{clock_.hostEpoch() + 1, place};
    for (const Range& range : contested) {
        const Ranges changed = state.copy->takeWrites(range, true);
        noteWrites(allocation, changed);
        const Access* last = nullptr;
        state.inUse.forEach(changed, [&](Range part, const AccessPointer& access) {
            if (std::exchange(last, access.get()) != access.get()) {
                reportWrite(*access, part, place);
            }
        });
        state.writes.assign(intersect(changed, state.reachable), write);
        if (needsFlush) {
            state.unflushed.assign(changed, write);
        }
    }
    state.mayHaveChanged = unite(subtract(state.mayHaveChanged, candidates), only(state.mapped));
}

// Bytes that the host wrote with the values that they had cannot be seen, so the whole stretch
// counts as the host's.
void HostRules::noteWrites(Allocation& allocation, RangeSpan changed) {
    if (changed.empty()) {
        return;
    }
    const Range stretch{changed.front().begin, changed.back().end};
    allocation.host->unannounced.erase(only(stretch));
    allocation.host->uninvalidated.erase(only(stretch));
    for (Resource* resource : allocation.resources) {
        if (!resource->isOpaque() && !(resource->span & stretch).isEmpty()) {
            resource->owners = {};
        }
    }
}

// What was submitted has been taken, so any change that is left came too late.
void HostRules::takeLateWrites(Allocation& allocation, RangeSpan ranges, const Access& access) {
    HostState& state = *allocation.host;
    bool isReported = false;
    for (const Range& range : intersect(ranges, state.mayHaveChanged)) {
        const Ranges changed = state.copy->takeWrites(range, true);
        if (!changed.empty() && !std::exchange(isReported, true)) {
            reportWrite(access, {changed.front().begin, changed.back().end}, nullptr);
        }
    }
}

void HostRules::onAccess(Allocation& allocation, const AccessPointer& access, RangeSpan ranges,
                         const Past& past) {
    HostState& state = *allocation.host;
    const bool isOpaque = access->resource->isOpaque();
    active_.insert(&allocation);

    if (!isOpaque) {
        bool isReported = false;
        state.writes.forEach(ranges, [&](Range range, const HostWrite& write) {
            if (write.epoch > past.published.hostEpoch() && !std::exchange(isReported, true)) {
                reportWrite(*access, range, write.place);
            }
        });

        // What is in use already is compared when the host waits, unless poison is to cover it.
        const RangeMap<AccessPointer>& seenTo = access->writes ? state.pending : state.inUse;
        takeLateWrites(allocation, subtract(ranges, rangesIn(seenTo, ranges)), *access);
    }
    if (!isOpaque || access->writes) {
        state.inUse.assign(ranges, access);
    }

    if (!access->writes) {
        if (const Ranges stale = rangesIn(state.unflushed, ranges); !stale.empty() && !isOpaque) {
            reportUnflushed(*access, {stale.front().begin, stale.back().end});
        }
        return;
    }

    if (!isOpaque) {
        for (const Range& range :
             subtract(intersect(ranges, only(state.mapped)), rangesIn(state.pending, ranges))) {
            state.copy->poison(range);
        }
        state.unannounced.assign(ranges, access);
        if (!state.isCoherent) {
            state.uninvalidated.assign(ranges, access);
        }
    }
    state.pending.assign(ranges, access);
    state.unflushed.erase(ranges);
}

void HostRules::onHostBarrier(const Barrier& barrier, const QueueOrder& order, const Past& past) {
    const Operation reader = hostRead(order.queue());
    const RangeSpan covered = barrier.ranges.empty() ? only(kAllAddresses) : barrier.ranges;

    for (Allocation* allocation : active_) {
        RangeMap<AccessPointer>& writes = allocation->host->unannounced;
        Ranges announced;
        const Access* wholly = nullptr;
        writes.forEach(covered, [&](Range range, const AccessPointer& write) {
            if (write.get() != wholly && !order.judge(*write, reader, past, allocation->span)) {
                wholly = write.get();
            }
            if (write.get() == wholly || write->isForgotten ||
                !order.judge(*write, reader, past, range)) {
                append(announced, range);
            }
        });
        writes.erase(announced);
    }
}

void HostRules::onWait(const Clock* known) {
    const auto isKnown = [known](const Access& access) {
        return known == nullptr || known->hasPassed(access.queue, access.stages, access.tick);
    };

    for (Allocation* allocation : active_) {
        HostState& state = *allocation->host;
        if (known != nullptr && !state.pending.isEmpty()) {
            lookForReads(*allocation);
        }
        state.inUse.eraseIf([&](Range range, const AccessPointer& access) {
            if (known != nullptr && isKnown(*access) && !access->resource->isOpaque()) {
                takeLateWrites(*allocation, only(range), *access);
            }
            return isKnown(*access);
        });
        state.pending.eraseIf([&](Range range, const AccessPointer& write) {
            if (isKnown(*write) && state.copy != nullptr) {
                state.copy->deliver(range);
            }
            return isKnown(*write);
        });

        // No barrier can follow on a lost device.
        if (known == nullptr) {
            state.unannounced = {};
            state.uninvalidated = {};
        }
    }
}

// A touch after this, of a page that work submitted before this turns out to write, is a race.
void HostRules::watch(Allocation& allocation) {
    HostState& state = *allocation.host;
    if (state.copy != nullptr && pages_->works()) {
        state.copy->watch(unite(forbiddenIn(state), intersect(state.writable, only(state.mapped))),
                          *pages_);
    }
}

void HostRules::lookForReads() {
    for (Allocation* allocation : active_) {
        lookForReads(*allocation);
    }
}

void HostRules::lookForReads(Allocation& allocation) {
    HostState& state = *allocation.host;
    if (state.copy != nullptr && state.copy->isWatched()) {
        for (const Range& range :
             state.copy->findReads(forbiddenIn(state), allocation.bound, *pages_)) {
            reportRead(state, range);
        }
    }
}

void HostRules::reportWrite(const Access& access, Range range, const Place* foundAt) {
    const FindingKey key{CheckKind::Host, "write", access.origin->place};
    reporter_.report(key, access.resource.get(), [&](Wording& wording) {
        wording.headline("the host writes what " + access.origin->place->command() +
                         (access.writes ? " writes" : " reads") + ", without having waited for it");
        wording.subject(access, range);
        wording.access(access);
        wording.line("host", "wrote these bytes after that was submitted");
        if (foundAt != nullptr) {
            wording.more("and before " + foundAt->command() + " at " + wording.source(*foundAt));
        }
        wording.line("fix",
                     "wait for that submission's fence or semaphore first, or write elsewhere");
    });
}

void HostRules::reportUnflushed(const Access& access, Range range) {
    const FindingKey key{CheckKind::Host, "flush", access.origin->place};
    reporter_.report(key, access.resource.get(), [&](Wording& wording) {
        wording.headline(access.origin->place->command() +
                         " reads what the host wrote and did not flush");
        wording.subject(access, range);
        wording.access(access);
        wording.line("why", "the memory is not HOST_COHERENT");
        wording.line("fix", "call vkFlushMappedMemoryRanges on these bytes before submitting");
    });
}

void HostRules::reportRead(const HostState& state, Range range) {
    struct Rule {
        const RangeMap<AccessPointer>& writes;
        const char* lack;
        const char* why;
        const char* fix;
    };
    const Rule rules[] = {
        {state.pending, "without having waited for it",
         "no wait of the host's has taken in that write",
         "wait for that submission's fence or semaphore first"},
        {state.unannounced, "and no barrier makes it visible to the host",
         "a wait orders the host after the write, but its access scope is the device's only",
         nullptr},
        {state.uninvalidated, "and has not invalidated it", "the memory is not HOST_COHERENT",
         "call vkInvalidateMappedMemoryRanges on these bytes after the wait"},
    };

    Ranges rest{range};
    for (const Rule& rule : rules) {
        const Access* last = nullptr;
        rule.writes.forEach(rest, [&](Range part, const AccessPointer& write) {
            if (std::exchange(last, write.get()) == write.get()) {
                return;
            }
            const FindingKey key{CheckKind::Host, rule.lack, write->origin->place};
            reporter_.report(key, write->resource.get(), [&](Wording& wording) {
                wording.headline("the host reads what " + write->origin->place->command() +
                                 " writes, " + rule.lack);
                wording.subject(*write, part);
                wording.access(*write);
                wording.line("why", rule.why);
                wording.line("fix", rule.fix != nullptr
                                        ? rule.fix
                                        : "a barrier after the write with " +
                                              barrierBetween(*write, hostRead(write->queue)));
            });
        });
        rest = subtract(rest, rangesIn(rule.writes, rest));
    }
}

}  // namespace baton::check
