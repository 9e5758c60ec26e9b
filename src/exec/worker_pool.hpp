#pragma once

#include <atomic>
#include <mutex>

#include "base/allocator.hpp"
#include "base/function_ref.hpp"
#include "base/intrusive_list.hpp"
#include "base/os/mapping.hpp"
#include "base/os/thread.hpp"
#include "sync/wait.hpp"

namespace baton::exec {

// Memory of one thread's own, kept between commands. It is mapped, because the program's
// allocation callbacks may not run on the driver's threads.
class Scratch {
public:
    explicit Scratch(uint32_t threadIndex = 0) : threadIndex_(threadIndex) {}

    // Zero for the thread that asks for help. The pool's threads keep their numbers, from 1.
    uint32_t threadIndex() const { return threadIndex_; }

    // Page-aligned, with any contents. Null if the system refuses.
    std::byte* reserve(size_t bytes);

private:
    uint32_t threadIndex_;
    Mapping pages_;
};

// Threads that help the queues' workers with large commands. They start on first use, and never
// block in the middle of a task.
class WorkerPool : Immovable {
public:
    using Task = FunctionRef<void(Scratch&)>;

    // What a thread needs in order to ask for help. It must outlive the pool's threads.
    struct Requester {
        explicit Requester(uint32_t usableCpus) : spin(usableCpus) {}

        Scratch scratch;
        sync::Counter helpFinished;
        sync::SpinPolicy spin;
    };

    // `threadCount` includes the thread that asks. The helpers end when `stop` is reached.
    WorkerPool(const Allocator& allocator, ThreadStarter& starter, uint32_t threadCount,
               uint32_t usableCpus, sync::Point stop);

    uint32_t threadCount() const { return static_cast<uint32_t>(helpers_.size()) + 1; }

    // Runs `task` on this thread and on up to `mostHelpers` others, and returns when all have
    // finished. Any number of them may come, or none, so each call of the task takes pieces of
    // work until no piece is left.
    void share(Requester& requester, uint32_t mostHelpers, Task task);

    // Whether some task has a thread for every CPU. Only a hint.
    bool needsEveryCpu() const { return crowdingJobs_.load(std::memory_order_relaxed) != 0; }

    void join();

private:
    struct Job : ListLink<Job> {
        Task task;
        Requester& requester;
        uint32_t vacancies;
        uint32_t workingHelpers = 0;
        bool closed = false;
    };

    void post(Job& job);
    void close(Job& job);
    uint32_t takeHelperNumber();
    void help();
    bool helpOneJob(Scratch& scratch);
    void keepClearOfPoster(uint64_t& lastMoveNs) const;

    ThreadStarter& starter_;
    const uint32_t usableCpus_;
    const sync::Point stop_;
    sync::Counter postings_;
    // Only a hint.
    std::atomic<int> posterCpu_{-1};

    std::mutex mutex_;
    IntrusiveList<Job> jobs_;
    Vector<Thread> helpers_;
    size_t startedHelpers_ = 0;
    uint32_t numberedHelpers_ = 0;

    // Read by every poll of a fence.
    alignas(kCacheLineBytes) std::atomic<uint32_t> crowdingJobs_{0};
};

}  // namespace baton::exec
