#pragma once

#include <pthread.h>

#include <atomic>

#include "base/intrusive_list.hpp"
#include "sync/wait.hpp"

namespace baton::queue {

enum class WaitMode { All, Any };

// What one call of the program waits for.
struct HostWait {
    const char* call;
    sync::PointList points;
    WaitMode mode;

    // The index of the first point that is not reached, from `from` on, or the number of points.
    size_t firstUnreached(size_t from = 0) const {
        while (from < points.size && points.at(from).isReached()) {
            ++from;
        }
        return from;
    }

    bool isSatisfied() const {
        return mode == WaitMode::Any ? points.anyReached() : firstUnreached() == points.size;
    }
};

// A thread of the program inside a wait. The links are the observer's.
struct BlockedThread : ListLink<BlockedThread> {
    const HostWait& wait;
    pthread_t thread;
    uint64_t sinceNs;
    std::atomic<bool> isPolling = false;
};

// Is told of the waits that are not satisfied soon. Each call is made on the waiting thread, with
// no lock held, and must not throw.
class WaitObserver {
public:
    // How often a sleeping wait wakes to call onStillAsleep(). May be kNever.
    virtual uint64_t checkIntervalNs() const = 0;

    virtual void onSleep(BlockedThread& thread) = 0;
    virtual void onStillAsleep(BlockedThread& thread) = 0;
    virtual void onWake(BlockedThread& thread) = 0;

    // It may set a counter's unobservedPolls, to be spared the next polls of that counter.
    virtual void onTimeout(const HostWait& wait) = 0;

protected:
    ~WaitObserver() = default;
};

}  // namespace baton::queue
