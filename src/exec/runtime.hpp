#pragma once

#include <string_view>

#include "exec/worker_pool.hpp"

namespace baton::exec {

// What the queues of one device have in common while they run commands.
class Runtime : Immovable {
public:
    // Asks all work on the device to stop, for good, and returns at once. Any thread may call it.
    virtual void lose(std::string_view cause) = 0;

    // Nonzero once work must stop. It orders nothing.
    const Atomic<uint32_t>& stopFlag() const { return stopFlag_; }
    bool isStopping() const { return stopFlag_.load(std::memory_order_relaxed) != 0; }

    // The same, for a wait to be interrupted by. Shutting down implies stopping.
    sync::Point stopPoint() { return {&stops_, 1}; }
    sync::Point shutdownPoint() { return {&stops_, 2}; }

    // This is a forked child, and the device's threads are its parent's.
    bool isInherited() const { return forkMark_.isInherited(); }

    ThreadStarter& threads() { return threads_; }
    WorkerPool& pool() { return pool_; }
    uint32_t usableCpus() const { return usableCpus_; }

protected:
    Runtime(const Allocator& allocator, uint32_t threadCount, uint32_t usableCpus)
        : usableCpus_(usableCpus),
          pool_(allocator, threads_, threadCount, usableCpus, stopPoint()) {}
    ~Runtime() = default;

    void reachStopPoint(sync::Point point) {
        stopFlag_.store(1, std::memory_order_relaxed);
        stops_.signalAsVisitor(point.value);
    }

private:
    // Read by every running command, so kept off the lines that others write.
    alignas(kCacheLineBytes) Atomic<uint32_t> stopFlag_{0};
    const uint32_t usableCpus_;
    const ForkMark forkMark_;
    alignas(kCacheLineBytes) sync::Counter stops_;
    ThreadStarter threads_;
    WorkerPool pool_;
};

}  // namespace baton::exec
