#include "api/pipeline/compile_batch.hpp"

#include <algorithm>

#include "api/pipeline/pipeline.hpp"
#include "base/clock.hpp"
#include "base/os/thread.hpp"

namespace baton::api {

void CompileBatch::add(const PipelineCreation& creation, const StageSource& stage) {
    if (!creation.mayCompile()) {
        return;
    }

    const uint64_t startNs = monotonicNs();
    auto job = std::make_unique<CompileJob>(device_, Allocator(), creation, stage);
    const Digest key = keyOf(job->request());
    if (!job->isWellFormed() || outcomes_.contains(key) ||
        (creation.cache() != nullptr && !creation.cache()->store().find(key).empty())) {
        return;
    }

    Outcome& outcome = outcomes_[key];
    outcome.result = recallCode(device_.physicalDevice(), key);
    outcome.durationNs = monotonicNs() - startNs;
    if (!outcome.result.isSuccess()) {
        pending_.push_back({std::move(job), key, &outcome});
    }
}

// The pool's threads are not used, since a long compile would keep them from the queues' work.
void CompileBatch::run() {
    if (pending_.empty()) {
        return;
    }

    // This thread may be in a library's constructor, and hold the lock that loading takes.
    PhysicalDevice& physicalDevice = device_.physicalDevice();
    std::string error;
    const bool isLoaded = physicalDevice.compiler().load(error) != nullptr;
    const size_t threadCount =
        device_.settings().threads.value_or(physicalDevice.host().usableCpus);

    // If the system refuses a thread, the work is shared among fewer.
    std::vector<Thread> helpers(isLoaded ? std::min(threadCount, pending_.size()) - 1 : 0);
    for (Thread& helper : helpers) {
        if (!helper.start<&CompileBatch::work>(device_.engine().threads(), *this,
                                               "baton-compile")) {
            break;
        }
    }
    work();
}

// Joining the helpers publishes their results.
void CompileBatch::work() {
    size_t index = 0;

    while ((index = nextPending_.fetch_add(1, std::memory_order_relaxed)) < pending_.size()) {
        const uint64_t startNs = monotonicNs();
        const auto& [job, key, outcome] = pending_[index];

        outcome->result = compileCode(device_.physicalDevice(), job->request(), key);
        outcome->durationNs += monotonicNs() - startNs;
    }
}

}  // namespace baton::api
