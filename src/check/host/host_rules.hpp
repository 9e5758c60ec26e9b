// The `host` kind: the rules by which data passes between the host and the device.
#pragma once

#include <set>

#include "check/objects/memory.hpp"
#include "check/report/reporter.hpp"

namespace baton::check {

// A part of an allocation that a batch may touch.
struct Reach {
    std::shared_ptr<Allocation> allocation;
    Ranges readable;
    Ranges writable;
};

class HostRules {
public:
    // `clock` is the host's.
    HostRules(Reporter& reporter, const Clock& clock) : reporter_(reporter), clock_(clock) {}

    // Null if the program must be given the allocation itself.
    void* map(Allocation& allocation, Range range);
    void unmap(Allocation& allocation);
    void flush(Allocation& allocation, Range range, const Place* place);
    void invalidate(Allocation& allocation, Range range);
    void forget(Allocation& allocation);

    // Before and after a call in which the host itself uses the device's bytes.
    void passToDevice(Allocation& allocation, RangeSpan ranges, const Place* place) {
        takeWrites(allocation, ranges, place, false);
    }
    static void passToHost(Allocation& allocation, RangeSpan ranges);

    // A batch is submitted, and later has run.
    void expect(const Reach& reach, const Place* place);
    static void stopExpecting(const Reach& reach);

    // The host does something that work may be waiting for, and that ends its epoch.
    void release(bool takesAllWrites, const Place* place);

    void onAccess(Allocation& allocation, const AccessPointer& access, RangeSpan ranges,
                  const Past& past);

    // A barrier to the host, which is the latest of its queue.
    void onHostBarrier(const Barrier& barrier, const QueueOrder& order, const Past& past);

    // The host is about to learn what `known` has passed. Null stands for everything.
    void onWait(const Clock* known);

    // Reports the reads that have not been looked for yet.
    void lookForReads();

private:
    void takeWrites(Allocation& allocation, RangeSpan ranges, const Place* place, bool isFlush);
    void noteWrites(Allocation& allocation, RangeSpan changed);
    void takeLateWrites(Allocation& allocation, RangeSpan ranges, const Access& access);
    void lookForReads(Allocation& allocation);
    void watch(Allocation& allocation);

    void reportWrite(const Access& access, Range range, const Place* foundAt);
    void reportRead(const HostState& state, Range range);
    void reportUnflushed(const Access& access, Range range);

    Reporter& reporter_;
    const Clock& clock_;

    // Made when memory is first mapped.
    std::optional<PageWatch> pages_;

    // Those with anything in their state but a copy.
    std::set<Allocation*> active_;
};

}  // namespace baton::check
