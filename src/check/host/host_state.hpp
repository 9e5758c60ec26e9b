#pragma once

#include "check/host/mapped_copy.hpp"
#include "check/model/history.hpp"

namespace baton::check {

struct HostWrite {
    // The host's epoch from which submitted work may rely on it.
    uint64_t epoch;

    // The call that found it.
    const Place* place;

    bool operator==(const HostWrite&) const = default;
};

// What has passed between the host and the device in one mappable allocation.
struct HostState {
    bool isCoherent = true;

    // Null until it is first mapped.
    std::unique_ptr<MappedCopy> copy;
    Range mapped;

    // What is mapped, or was until after its writes were last taken.
    Ranges mayHaveChanged;

    // What batches that have yet to run can reach, and can write.
    uint32_t waitingBatches = 0;
    Ranges reachable;
    Ranges writable;

    // Only those that such batches might meet.
    RangeMap<HostWrite> writes;
    RangeMap<HostWrite> unflushed;

    // The device's latest access that the host has not waited for.
    RangeMap<AccessPointer> inUse;

    // The device's writes that the host has not waited for, that no barrier has made available to
    // the host, and that it has not invalidated.
    RangeMap<AccessPointer> pending;
    RangeMap<AccessPointer> unannounced;
    RangeMap<AccessPointer> uninvalidated;
};

}  // namespace baton::check
