// A random, valid, multi-threaded Vulkan program, with the results that it must give.
//
// The steps are generated in one serial order, which is also the reference model: each step's
// effect on the data is worked out as it is added. A step waits for every earlier step that it
// conflicts with, and never for a later one. So every legal execution gives the model's results
// and none deadlocks, however far the threads run ahead of each other.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

namespace baton::test::workload {

struct Shape {
    uint32_t threadCount;
    uint32_t queueCount;
    uint32_t stepCount;

    // Fewer of these mean more conflicts between steps.
    uint32_t slotCount;
    uint32_t timelineCount;

    bool losesDevice = false;
};

// A slot is a range of one buffer, all of whose words are equal.
struct Access {
    enum class Kind { kFill, kUpdate, kCopy, kBarrier, kCheck };

    Kind kind;
    uint32_t slot = 0;
    uint32_t sourceSlot = 0;

    // What is written, or what kCheck must find.
    uint32_t value = 0;
};

struct TimelineValue {
    uint32_t timeline;
    uint64_t value;
};

// How a host step waits. kAny waits for each object in turn, among others that never signal.
enum class WaitStyle { kAll, kAny, kPoll };

struct Step {
    enum class Kind { kBatch, kHost, kLoss };

    Kind kind;
    uint32_t thread = 0;
    std::vector<TimelineValue> timelineWaits;
    std::vector<Access> accesses;
    TimelineValue signal{};

    // Batches only. Each queue is used by one thread.
    uint32_t queue = 0;
    bool usesSubmit2 = false;
    std::vector<uint32_t> binaryWaits;
    std::vector<uint32_t> binarySignals;
    std::optional<uint32_t> fence;

    // Host steps only.
    WaitStyle waitStyle = WaitStyle::kAll;
    std::vector<uint32_t> fenceWaits;
    std::vector<uint32_t> idleQueues;

    // Once the waits are over, the order of signals implies that these have been reached.
    std::vector<TimelineValue> impliedValues;
};

struct Program {
    Shape shape;
    std::vector<Step> steps;
    uint32_t fenceCount = 0;
    uint32_t binaryCount = 0;
    std::vector<uint64_t> initialValues;
    std::vector<uint64_t> finalValues;

    // Every slot starts at zero.
    std::vector<uint32_t> finalSlots;
};

Program generate(const Shape& shape, uint64_t seed);

}  // namespace baton::test::workload
