#pragma once

#include "base/statistics.hpp"
#include "exec/activity.hpp"
#include "exec/fetched_arguments.hpp"
#include "exec/observer.hpp"
#include "exec/resident.hpp"
#include "exec/runtime.hpp"

namespace baton::exec {

// What a running command may use. There is one for each queue.
class Context : Immovable {
public:
    explicit Context(Runtime& runtime) : runtime_(runtime), requester_(runtime.usableCpus()) {}

    // These four may also be called from the pool's threads.
    Runtime& runtime() { return runtime_; }
    // A command that can take long checks this every millisecond or so, and returns if it is set.
    bool isStopping() const { return runtime_.isStopping(); }
    // Tells the watchdog that a part of a long command has finished.
    void noteProgress() { partsFinished_.fetch_add(1, std::memory_order_relaxed); }
    // Changes whenever a command, or a part of one, finishes.
    uint64_t progress() const {
        return partsFinished_.load(std::memory_order_relaxed) +
               commandsFinished_.load(std::memory_order_relaxed);
    }

    void noteCommandFinished() {
        const uint64_t count = commandsFinished_.load(std::memory_order_relaxed);
        commandsFinished_.store(count + 1, std::memory_order_relaxed);
    }

    // Of all the work that this queue has run, for queries.
    Statistics& statistics() { return statistics_; }

    // While conditional rendering skips draws, dispatches and the clears within a pass.
    bool skipsWork() const { return skipsWork_; }
    void setSkipsWork(bool skips) { skipsWork_ = skips; }

    // Where the queue's renderer lives.
    Resident& graphics() { return graphics_; }

    FetchedArguments& fetchedArguments() { return fetchedArguments_; }

    Activity& activity() { return activity_; }

    // See WorkerPool::share.
    void share(uint32_t mostHelpers, WorkerPool::Task task) {
        if (observer_ != nullptr) [[unlikely]] {
            return runtime_.pool().share(requester_, mostHelpers, [&](Scratch& scratch) {
                observer_->attend(scratch, task);
            });
        }
        runtime_.pool().share(requester_, mostHelpers, task);
    }

    // Null unless the checker is on.
    Observer* observer() const { return observer_; }
    void setObserver(Observer* observer) { observer_ = observer; }

    // Calls `work` with each index below `count`, on the pool as well if `shared`. It notes
    // progress, and gives up early if the device is stopping.
    void forEachPiece(uint64_t count, bool shared, FunctionRef<void(uint64_t)> work);

    // Blocks the queue until the point is reached, under the name of `command` and of the counter's
    // owner. False if the device stopped first.
    bool waitUntil(sync::Point point, const char* command);

private:
    Runtime& runtime_;
    Observer* observer_ = nullptr;
    Atomic<uint64_t> commandsFinished_{0};
    Atomic<uint64_t> partsFinished_{0};
    WorkerPool::Requester requester_;
    Activity activity_;
    bool skipsWork_ = false;
    Statistics statistics_{};
    Resident graphics_;
    FetchedArguments fetchedArguments_;
};

}  // namespace baton::exec
