// The specification's order of one queue's operations: execution dependency chains by stage, then
// availability and visibility by access. It is told of them in submission order, and never of when
// they ran.
#pragma once

#include <deque>
#include <optional>
#include <span>

#include "check/model/clock.hpp"
#include "check/model/ranges.hpp"

namespace baton::check {

struct Place;

// What happens before some point of a queue.
struct Past {
    // The queue's own operations that barriers and events order, which need not be visible.
    StageTicks chained;
    Clock published;

    void join(const Past& other) {
        chained.join(other.chained);
        published.join(other.published);
    }
};

// One memory barrier or subpass dependency.
struct Barrier {
    Scope first;
    Scope second;

    // Empty for a global barrier.
    Ranges ranges;

    const Place* place = nullptr;
};

// One kind of access that a command makes.
struct Operation {
    uint32_t queue = 0;
    Tick tick = 0;

    // A dependency on any one of them will do. A layout transition counts as being in the second
    // scope of its barrier, which is where chains go on from it.
    Stages stages = 0;

    VkAccessFlags2 access = 0;
    bool writes = false;

    // Of sparse memory. No barrier orders it with commands.
    bool isBind = false;

    bool isTransition() const { return (stages & kBetweenStages) != 0; }
};

enum class Flaw { Unordered, Unavailable, Invisible };

struct Verdict {
    Flaw flaw;
    Range range;
};

class QueueOrder {
public:
    struct Dependency {
        Barrier barrier;
        Tick tick;
        StageTicks before;
    };

    explicit QueueOrder(uint32_t queue) : queue_(queue) {}

    uint32_t queue() const { return queue_; }
    Tick now() const { return now_; }
    Tick advance() { return ++now_; }

    // No scope has begun or ended since the last cut, so nothing tells later operations apart.
    void cut() { lastCut_ = now_; }
    Tick lastCut() const { return lastCut_; }

    // What is ordered before work that starts now in these stages.
    Past pastOf(Stages stages) const;

    // What a first synchronisation scope takes in: that, and the earlier work in the stages.
    Past firstScope(Stages stages) const;

    // A semaphore wait, or what the host knew when it submitted.
    void wait(const Clock& signal, Stages second);

    // What a semaphore or fence signal passes on, at the end of a batch.
    Clock signal(Stages first, uint64_t batch) const;

    // Later signals follow that one, in signal operation order.
    void noteSignalled(const Clock& clock) { signalled_.join(clock); }

    // The same for a signal of an event or a query, which later signals do not follow.
    Clock publish(const Past& past) const;

    // Everything that the queue has waited for, in whichever stage.
    const Clock& awaited() const { return awaited_; }

    // A barrier of the command at now(). Its `past` must have been taken before the command's
    // tick, since the barriers of one command do not chain.
    void depend(Barrier barrier, const Past& past);

    // What is wrong, if anything, with `later` on this queue touching a range that `earlier` did.
    // One of the two writes.
    std::optional<Verdict> judge(const Operation& earlier, const Operation& later, const Past& past,
                                 Range range) const;

    // The barrier since `earlier` that comes nearest to ordering the two. It may be null.
    const Barrier* nearestMiss(const Operation& earlier, const Operation& later, Range range) const;

    // No operation before this tick will be judged again.
    void forgetBefore(Tick tick);

private:
    // A clock, and the stages that it is ordered before.
    struct Arrival {
        Clock clock;
        Stages stages;
    };

    using Position = std::deque<Dependency>::const_iterator;

    Position firstSince(Tick tick) const;
    void removeVisible(Ranges& ranges, const Position& available, const Position& end,
                       const Operation& reader) const;

    const uint32_t queue_;
    Tick now_ = 0;
    Tick lastCut_ = 0;

    std::array<StageTicks, kStageCount> chained_{};
    std::vector<Arrival> arrivals_;
    Clock awaited_;
    Clock signalled_;

    std::deque<Dependency> dependencies_;
};

}  // namespace baton::check
