#pragma once

#include <atomic>
#include <cstdint>

namespace baton {
class Named;
}

namespace baton::sync {

enum class CounterKind : uint8_t { Internal, Fence, Binary, Timeline, QueueProgress, Event, Query };

// What the layers above remember about a counter. It is kept in the counter so that they need no
// table, and so no allocation. Waits and signals never read it.
struct CounterNotes {
    CounterKind kind = CounterKind::Internal;
    bool isSyncFile = false;
    // Of a shared semaphore: this device made it or has signalled it, so peers may be counting on
    // its signals.
    std::atomic<bool> isSignalledHere = false;

    // The watchdog's: how often a thread was reported parked on it, the wanted value of the last
    // report, and a record of polls that keep finding the same value.
    uint8_t parkedReports = 0;
    uint64_t reportedValue = 0;
    std::atomic<uint32_t> pollsToSkip = 0;
    std::atomic<uint32_t> pollStride = 0;
    std::atomic<uint64_t> pollSeenNs = 0;
    std::atomic<uint64_t> polledValue = 0;
    std::atomic<uint64_t> polledSinceNs = 0;
    std::atomic<uint64_t> pollCheckedNs = 0;

    const Named* owner = nullptr;

    // The scheduler's: the highest value that someone waits for, that needed batches will signal,
    // and that planned batches will signal.
    uint64_t neededValue = 0;
    uint64_t assuredValue = 0;
    uint64_t plannedValue = 0;
    // Every submitted signal below this value is known to be needed.
    uint64_t sweptValue = 0;

    // Last, because every reset writes it and no signal should have to fetch that line.
    std::atomic<bool> wasReset = false;
};

}  // namespace baton::sync
