#include "interleave/model/atomics.hpp"

#include <vector>

#include "interleave/model/memory.hpp"
#include "interleave/model/scheduler.hpp"

namespace baton::interleave {
namespace {

constexpr uint32_t kNoStore = UINT32_MAX;

struct Store {
    uint64_t value = 0;
    uint32_t previous = kNoStore;
    // What a load that acquires from this store learns.
    VectorClock released;
    // When each thread first made or read it, or zero.
    VectorClock seenAt;
    // A sequentially consistent operation made or read it, so no later one reads anything older.
    bool isInTotalOrder = false;
};

// Every store of the execution, and for each place in the stacks the latest to an atomic there.
std::vector<Store> stores;
std::vector<uint32_t> latestStoreAt(kMostThreads* kStackBytes, kNoStore);
std::vector<size_t> usedOffsets;

bool acquires(std::memory_order order) {
    return order != std::memory_order_relaxed && order != std::memory_order_release;
}

bool releases(std::memory_order order) {
    return order == std::memory_order_release || order == std::memory_order_acq_rel ||
           order == std::memory_order_seq_cst;
}

size_t offsetOfAtomic(const void* atomic, Where where) {
    const std::optional<size_t> offset = stackOffset(atomic);
    if (!offset) {
        fault("an atomic is not on a scenario's stack", atomic, where);
    }
    return *offset;
}

// Operations on an atomic race with its construction and destruction, as reads do with writes.
uint32_t& touch(const void* atomic, Where where) {
    uint32_t& latest = latestStoreAt[offsetOfAtomic(atomic, where)];
    if (latest == kNoStore) {
        fault("touch of a dead object: an atomic that has been destroyed", atomic, where);
    }

    readPlain(atomic, 1, where);
    return latest;
}

bool hidesOlderStores(const Store& candidate, std::memory_order order) {
    for (ThreadId thread = 0; thread < kMostThreads; ++thread) {
        const uint16_t seenAt = candidate.seenAt.times[thread];
        if (seenAt != 0 && seenAt <= currentClock().times[thread]) {
            return true;
        }
    }
    return candidate.isInTotalOrder && order == std::memory_order_seq_cst;
}

void markSeen(Store& seen, std::memory_order order) {
    uint16_t& seenAt = seen.seenAt.times[currentThread()];
    if (seenAt == 0) {
        seenAt = currentClock().times[currentThread()];
    }
    seen.isInTotalOrder |= order == std::memory_order_seq_cst;
}

uint64_t readFrom(Store& source, std::memory_order order) {
    markSeen(source, order);
    if (acquires(order)) {
        currentClock().merge(source.released);
    }
    return source.value;
}

void append(uint32_t& latest, uint64_t value, std::memory_order order, const VectorClock& carried) {
    Store added{.value = value, .previous = latest, .released = carried};
    markSeen(added, order);
    if (releases(order)) {
        added.released.merge(releaseClock());
    }

    latest = stores.size();
    stores.push_back(added);
}

}  // namespace

void resetAtomics() {
    for (const size_t offset : usedOffsets) {
        latestStoreAt[offset] = kNoStore;
    }
    usedOffsets.clear();
    stores.clear();
}

void createAtomic(const void* atomic, uint64_t value, Where where) {
    const size_t offset = offsetOfAtomic(atomic, where);
    writePlain(atomic, 1, where);

    usedOffsets.push_back(offset);
    latestStoreAt[offset] = kNoStore;
    append(latestStoreAt[offset], value, std::memory_order_relaxed, {});
}

void destroyAtomic(const void* atomic) {
    retire(atomic, 1);
    latestStoreAt[offsetOfAtomic(atomic, {})] = kNoStore;
}

uint64_t load(const void* atomic, std::memory_order order, Where where) {
    // A poll that would only repeat the one before it adds no interleaving.
    if (isSpinning()) {
        Store& latest = stores[touch(atomic, where)];
        if (latest.seenAt.times[currentThread()] != 0) {
            return readFrom(latest, order);
        }
    }

    mayPreempt();
    uint32_t source = touch(atomic, where);

    size_t staleCount = 0;
    for (uint32_t index = source; !hidesOlderStores(stores[index], order); ++staleCount) {
        index = stores[index].previous;
    }
    const size_t age = choose(1, staleCount);
    for (size_t step = 0; step < age; ++step) {
        source = stores[source].previous;
    }

    note(age == 0 ? "loads" : "loads a STALE", atomic, stores[source].value, where);
    return readFrom(stores[source], order);
}

void store(const void* atomic, uint64_t value, std::memory_order order, Where where) {
    mayPreempt();
    append(touch(atomic, where), value, order, {});
    note("stores", atomic, value, where);
}

uint64_t beginUpdate(const void* atomic, Where where) {
    mayPreempt();
    return stores[touch(atomic, where)].value;
}

void commitUpdate(const void* atomic, uint64_t value, std::memory_order order, Where where) {
    uint32_t& latest = touch(atomic, where);
    readFrom(stores[latest], order);

    // An update continues the release sequence of the store that it read.
    append(latest, value, order, stores[latest].released);
    note("updates", atomic, value, where);
}

void abandonUpdate(const void* atomic, std::memory_order order, Where where) {
    note("fails to update", atomic, readFrom(stores[touch(atomic, where)], order), where);
}

uint64_t latestValue(const void* atomic) {
    return readFrom(stores[touch(atomic, {})], std::memory_order_relaxed);
}

void lockMutex(const void* mutex) {
    // The model does not see a mutex being constructed, so its first use creates it.
    const size_t offset = offsetOfAtomic(mutex, {});
    if (latestStoreAt[offset] == kNoStore) {
        usedOffsets.push_back(offset);
        append(latestStoreAt[offset], 0, std::memory_order_relaxed, {});
    }

    while (beginUpdate(mutex, {}) != 0) {
        sleepOn({&mutex, 1});
    }
    commitUpdate(mutex, 1, std::memory_order_acquire, {});
}

void unlockMutex(const void* mutex) {
    store(mutex, 0, std::memory_order_release, {});
    wakeAll(mutex);
}

}  // namespace baton::interleave
