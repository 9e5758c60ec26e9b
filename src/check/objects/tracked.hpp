// The checker's record of a Vulkan object, which outlives the object for as long as a report or
// pending work may need it.
#pragma once

#include <memory>
#include <string>
#include <unordered_set>
#include <vector>

#include "base/text/named.hpp"
#include "check/model/clock.hpp"
#include "sync/counter.hpp"

namespace baton::check {

class Tracked;
struct Place;

// Presents have these too. They are numbered apart, and are in no submission.
struct Batch {
    // The checker's number of the queue, and the queue's of the batch, from 1.
    uint32_t queue = 0;
    uint64_t number = 0;

    // As the program counts.
    uint32_t submission = 0;
    uint32_t indexInSubmission = 0;

    const Place* place = nullptr;
    std::string label;
    std::shared_ptr<const Tracked> queueName;
    uint32_t family = 0;
    uint32_t indexInFamily = 0;

    // Reached when it has really finished.
    sync::Point done{};

    bool isPassedBy(const Clock& clock) const { return clock.hasPassedBatch(queue, number); }
    std::string describeQueue() const;
};

struct Label {
    std::string text;
    std::shared_ptr<const Label> outer;
};

// One execution of a command. Only the place is always there. A call that the host carries out
// itself has no batch.
struct Origin {
    const Place* place = nullptr;
    std::shared_ptr<const Batch> batch;
    std::shared_ptr<const Tracked> commandBuffer;
    std::shared_ptr<const Label> label;
    std::shared_ptr<const Tracked> pipeline;
};

// The latest use of something on each queue.
class Uses {
public:
    struct Use {
        std::shared_ptr<const Batch> batch;
        const Place* place;
    };

    void note(const std::shared_ptr<const Batch>& batch, const Place* place);
    const std::vector<Use>& all() const { return latest_; }

    // Null if the clock has passed them all.
    const Use* firstPending(const Clock& clock) const;

private:
    std::vector<Use> latest_;
};

class Tracked : Immovable {
public:
    explicit Tracked(const Named& object);
    virtual ~Tracked() = default;

    // No two records have the same.
    uint64_t serial() const { return serial_; }

    std::string describe() const;
    std::string name() const;

    // Keeps the names, since the object is about to go.
    void noteDestroyed(const Place* place);
    bool isDestroyed() const { return object_ == nullptr; }
    const Place* destroyedAt() const { return destroyedAt_; }

    // Drops whatever it owns that may own it.
    virtual void letGo() {}

    mutable Uses uses;

    // What is in use whenever this is: a view's resource, or a resource's memory.
    std::shared_ptr<Tracked> backing;

private:
    const Named* object_;
    const uint64_t serial_;
    const Place* destroyedAt_ = nullptr;
    std::string lastDescription_;
    std::string lastName_;
};

// A command pool or a descriptor pool.
struct Pool : Tracked {
    using Tracked::Tracked;

    std::unordered_set<const Named*> members;
};

}  // namespace baton::check
