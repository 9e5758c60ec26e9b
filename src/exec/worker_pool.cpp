#include "exec/worker_pool.hpp"

#include <algorithm>

#include "base/os/placement.hpp"

namespace baton::exec {

std::byte* Scratch::reserve(size_t bytes) {
    if (pages_.isEmpty() || pages_.size() < bytes) {
        pages_ = Mapping::anonymous(std::max(bytes, pageBytes()));
    }
    return pages_.data();
}

WorkerPool::WorkerPool(const Allocator& allocator, ThreadStarter& starter, uint32_t threadCount,
                       uint32_t usableCpus, sync::Point stop)
    : starter_(starter),
      usableCpus_(usableCpus),
      stop_(stop),
      helpers_(threadCount - 1, allocator) {}

void WorkerPool::share(Requester& requester, uint32_t mostHelpers, Task task) {
    Job job{{}, task, requester, std::min(mostHelpers, threadCount() - 1)};
    const bool crowds = job.vacancies + 1 >= usableCpus_;

    if (crowds) {
        crowdingJobs_.fetch_add(1, std::memory_order_relaxed);
    }

    if (job.vacancies == 0) {
        task(requester.scratch);
    } else {
        post(job);
        task(requester.scratch);
        close(job);
    }

    if (crowds) {
        crowdingJobs_.fetch_sub(1, std::memory_order_relaxed);
    }
}

void WorkerPool::post(Job& job) {
    {
        const std::lock_guard lock(mutex_);
        jobs_.append(job);

        // If the system refuses a thread, the work is shared among fewer.
        while (startedHelpers_ < job.vacancies &&
               helpers_[startedHelpers_].start<&WorkerPool::help>(starter_, *this, "baton-pool")) {
            ++startedHelpers_;
        }
    }
    posterCpu_.store(currentCpu(), std::memory_order_relaxed);
    postings_.increment();
}

void WorkerPool::close(Job& job) {
    sync::Counter& finished = job.requester.helpFinished;
    std::unique_lock lock(mutex_);

    jobs_.remove(job);
    job.closed = true;

    if (job.workingHelpers != 0) {
        const sync::Point lastHelperLeft{&finished, finished.peek() + 1};
        lock.unlock();
        sync::waitUntil(lastHelperLeft, sync::kNoInterrupt, job.requester.spin);
    }
}

uint32_t WorkerPool::takeHelperNumber() {
    const std::lock_guard lock(mutex_);
    return ++numberedHelpers_;
}

void WorkerPool::help() {
    Scratch scratch(takeHelperNumber());
    uint64_t lastMoveNs = 0;
    sync::SpinPolicy spin(usableCpus_);

    while (true) {
        const sync::Point nextPosting{&postings_, postings_.peek() + 1};
        keepClearOfPoster(lastMoveNs);

        if (!helpOneJob(scratch) &&
            sync::waitUntil(nextPosting, stop_, spin) == sync::WaitResult::Interrupted) {
            return;
        }
    }
}

// A helper is woken while the program's thread still spins on the other CPU, so the kernel often
// puts it behind the poster, and can leave it there for hundreds of milliseconds.
void WorkerPool::keepClearOfPoster(uint64_t& lastMoveNs) const {
    const int cpu = currentCpu();

    if (cpu == posterCpu_.load(std::memory_order_relaxed) && threadCount() <= usableCpus_ &&
        monotonicNs() - lastMoveNs >= tuning::kMoveIntervalNs) {
        leaveCpu(starter_, cpu);
        lastMoveNs = monotonicNs();
    }
}

bool WorkerPool::helpOneJob(Scratch& scratch) {
    std::unique_lock lock(mutex_);
    Job* job = jobs_.first();

    while (job != nullptr && job->vacancies == 0) {
        job = job->nextInList;
    }
    if (job == nullptr) {
        return false;
    }

    --job->vacancies;
    ++job->workingHelpers;
    lock.unlock();
    job->task(scratch);
    lock.lock();

    // The task returned, so no piece is left for anyone else.
    job->vacancies = 0;
    if (--job->workingHelpers == 0 && job->closed) {
        sync::Counter& finished = job->requester.helpFinished;
        lock.unlock();
        finished.increment();
    }
    return true;
}

void WorkerPool::join() {
    for (Thread& helper : helpers_) {
        helper.join();
    }
}

}  // namespace baton::exec
