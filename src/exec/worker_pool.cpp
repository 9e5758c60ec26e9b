#include "exec/worker_pool.hpp"

#include <algorithm>

namespace baton::exec {

std::byte* Scratch::reserve(size_t bytes) {
    if (pages_.isEmpty() || pages_.size() < bytes) {
        pages_ = Mapping::anonymous(std::max(bytes, pageBytes()));
    }
    return pages_.data();
}

WorkerPool::WorkerPool(const Allocator& allocator, uint32_t threadCount, uint32_t usableCpus,
                       sync::Point stop)
    : usableCpus_(usableCpus), stop_(stop), helpers_(threadCount - 1, allocator) {}

void WorkerPool::share(Requester& requester, uint32_t mostHelpers, Task task) {
    Job job{{}, task, requester, std::min(mostHelpers, threadCount() - 1)};

    if (job.vacancies == 0) {
        task(requester.scratch);
        return;
    }

    post(job);
    task(requester.scratch);
    close(job);
}

void WorkerPool::post(Job& job) {
    {
        const std::lock_guard lock(mutex_);
        jobs_.append(job);

        // If the system refuses a thread, the work is shared among fewer.
        while (startedHelpers_ < job.vacancies &&
               helpers_[startedHelpers_].start<&WorkerPool::help>(*this, "baton-pool")) {
            ++startedHelpers_;
        }
    }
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

void WorkerPool::help() {
    Scratch scratch;
    sync::SpinPolicy spin(usableCpus_);

    while (true) {
        const sync::Point nextPosting{&postings_, postings_.peek() + 1};

        if (!helpOneJob(scratch) &&
            sync::waitUntil(nextPosting, stop_, spin) == sync::WaitResult::Interrupted) {
            return;
        }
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
