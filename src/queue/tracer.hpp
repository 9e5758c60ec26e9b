#pragma once

#include <array>
#include <mutex>

#include "base/text/trace_writer.hpp"
#include "queue/host_wait.hpp"
#include "sync/counter.hpp"

namespace baton::queue {

// Such as: VkSemaphore "frames" >= 3
ShortText describePoint(sync::Point point);

// Draws one device's signals into a trace, with an arrow to each wait that they release.
class Tracer {
public:
    explicit Tracer(TraceWriter& writer) : writer_(writer) {}

    TraceWriter& writer() { return writer_; }

    // Before the signal is made, while its object is sure to exist.
    void noteSignal(sync::Point point, uint32_t track);

    // After a wait for the point has ended.
    void noteRelease(sync::Point point, uint32_t track);

    // Another counter may take this one's address.
    void forget(const sync::Counter& counter);

private:
    struct Signal {
        sync::Point point;
        TracePoint place;
    };

    TraceWriter& writer_;
    std::mutex mutex_;
    // A wait for a signal older than these gets no arrow.
    std::array<Signal, 1024> recent_{};
    size_t signalCount_ = 0;
};

// A slice on this thread's track, for as long as it lives. The wait has at least one point.
class TracedWait : Immovable {
public:
    TracedWait(Tracer& tracer, const HostWait& wait);

    // Draws an arrow from the signal of each point that is reached.
    void noteReleases() const;

private:
    Tracer& tracer_;
    const HostWait& wait_;
    const uint32_t track_;
    const TraceSlice slice_;
};

}  // namespace baton::queue
