// Presents. They are no part of their queue's work: each is replayed, as the engine's read of its
// images, once the signals that it waits for have been made.
#pragma once

#include <map>

#include "check/replay.hpp"

namespace baton::check {

// One call of vkQueuePresentKHR.
struct Present {
    std::vector<Work::Wait> waits;
    std::vector<std::shared_ptr<Resource>> images;

    // What the engine passes on when it gives an image back.
    std::shared_ptr<Signal> done;

    // The number of the queue's last batch before it, and what the host knew.
    uint64_t lastBatch = 0;
    Clock host;
};

class Presents {
public:
    explicit Presents(Checker& checker) : checker_(checker) {}

    // The signal of a new present, which is given its number.
    std::shared_ptr<Signal> start(Batch call);
    void submit(Present present);
    void replayThoseReady();

    // The host has learned that this present, and those before it on its queue, have waited.
    void noteOver(const Batch& present);
    bool isOver(const Batch& present) const;

    // The host destroys something that the present uses.
    void checkDestroyed(const Tracked& object, const Batch& present, const Place* place);

    // The host has waited for the queue, or for all. Gives what their presents waited for.
    Clock noteIdle(std::optional<uint32_t> queue);

private:
    struct OfQueue {
        uint64_t count = 0;
        uint64_t overCount = 0;
        Clock awaited;
    };

    std::optional<Clock> awaitedBy(const Present& present) const;
    bool tryToReplay(const Present& present);

    Checker& checker_;
    std::map<uint32_t, OfQueue> queues_;
    std::vector<Present> pending_;
    Replay* engine_ = nullptr;
};

}  // namespace baton::check
