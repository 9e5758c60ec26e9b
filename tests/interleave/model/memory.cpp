#include "interleave/model/memory.hpp"

#include <span>
#include <vector>

#include "interleave/model/scheduler.hpp"

namespace baton::interleave {
namespace {

// The accesses to one byte that a later one could race with.
struct Shadow {
    // From an earlier execution, the rest means nothing.
    uint32_t execution = 0;
    bool isBuried = false;
    uint8_t writer = 0;
    uint16_t writtenAt = 0;
    VectorClock readAt;
};

std::vector<Shadow> shadows(kMostThreads* kStackBytes);
uint32_t currentExecution = 0;

// The shadows of live bytes, whose last write is known to happen before now.
std::span<Shadow> checkedShadows(const void* address, size_t bytes, Where where) {
    const std::optional<size_t> offset = stackOffset(address);
    if (!offset) {
        return {};
    }
    if (isInDeadFrame(*offset)) {
        fault("touch of a dead object: a stack frame that has returned", address, where);
    }

    const VectorClock& clock = currentClock();
    const std::span<Shadow> range(&shadows[*offset], bytes);
    for (Shadow& shadow : range) {
        if (shadow.execution != currentExecution) {
            shadow = {.execution = currentExecution};
        } else if (shadow.isBuried) {
            fault("touch of a dead object: it has been destroyed", address, where);
        } else if (shadow.writtenAt > clock.times[shadow.writer]) {
            fault("data race: nothing orders this after another thread's write", address, where);
        }
    }
    return range;
}

void recordWrite(std::span<Shadow> range, const char* race, const void* address, Where where) {
    const ThreadId writer = currentThread();
    const VectorClock& clock = currentClock();

    for (Shadow& shadow : range) {
        bool races = false;
        for (ThreadId reader = 0; reader < kMostThreads; ++reader) {
            races |= shadow.readAt.times[reader] > clock.times[reader];
        }
        if (races) {
            fault(race, address, where);
        }

        shadow.writer = writer;
        shadow.writtenAt = clock.times[writer];
    }
}

}  // namespace

void resetMemory() {
    ++currentExecution;
}

void readPlain(const void* address, size_t bytes, Where where) {
    const ThreadId reader = currentThread();
    const uint16_t now = currentClock().times[reader];

    for (Shadow& shadow : checkedShadows(address, bytes, where)) {
        shadow.readAt.times[reader] = now;
    }
}

void writePlain(const void* address, size_t bytes, Where where) {
    recordWrite(checkedShadows(address, bytes, where),
                "data race: nothing orders this write after another thread's read", address, where);
}

void retire(const void* address, size_t bytes) {
    recordWrite(checkedShadows(address, bytes, {}),
                "touch of a dead object: nothing orders its end after another thread's use",
                address, {});
}

void bury(const void* address, size_t bytes) {
    retire(address, bytes);

    for (Shadow& shadow : checkedShadows(address, bytes, {})) {
        shadow.isBuried = true;
    }
}

}  // namespace baton::interleave
