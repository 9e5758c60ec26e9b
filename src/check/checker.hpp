// One device's checker. docs/internals/checker.md describes how its parts work together.
#pragma once

#include <map>
#include <mutex>
#include <unordered_map>

#include "base/intrusive_list.hpp"
#include "check/lifetimes.hpp"
#include "check/presents.hpp"
#include "check/signal_rules.hpp"

namespace baton::check {

// Everything here, and everything that it leads to, needs mutex(), but for places().capture() and
// reporter().wants(). Whatever allocates may throw std::bad_alloc.
class Checker : public ListLink<Checker>, Immovable {
public:
    Checker(CheckKinds kinds, Suppressions suppressions, TraceWriter* trace, uint32_t threadCount);
    ~Checker();

    std::mutex& mutex() { return mutex_; }
    Places& places() { return places_; }
    Reporter& reporter() { return reporter_; }
    HostRules& host() { return host_; }
    Lifetimes& lifetimes() { return lifetimes_; }
    SignalRules& signals() { return signals_; }
    Presents& presents() { return presents_; }

    // The record of an object, which is made if there is none.
    template <typename Record = Tracked>
    std::shared_ptr<Record> track(const Named& object) {
        std::shared_ptr<Record> record = find<Record>(&object);
        return record != nullptr ? record : add<Record>(object);
    }

    template <typename Record, typename... Args>
    std::shared_ptr<Record> add(const Named& object, Args&&... arguments) {
        auto record = std::make_shared<Record>(object, std::forward<Args>(arguments)...);
        keep(object, record);
        return record;
    }

    void keep(const Named& object, std::shared_ptr<Tracked> record) {
        records_[&object] = std::move(record);
    }

    template <typename Record = Tracked>
    std::shared_ptr<Record> find(const Named* object) const {
        const auto found = records_.find(object);
        return found != records_.end() ? std::dynamic_pointer_cast<Record>(found->second) : nullptr;
    }

    // The object is destroyed. The caller has asked whether batches use it.
    void remove(const Named* object, const Place* place);

    // `isCoherent` is absent if the host cannot map it.
    std::shared_ptr<Allocation> addAllocation(const Named& object, Range span, bool isExternal,
                                              std::optional<bool> isCoherent);

    void removeAllocation(const std::shared_ptr<Allocation>& allocation);
    std::shared_ptr<Allocation> allocationAt(uint64_t start) const;

    // A buffer that holds the whole range, or null.
    std::shared_ptr<Resource> bufferHolding(Range range, bool needsDeviceAddress) const;
    void noteDeviceAddress(const std::shared_ptr<Resource>& buffer);

    History& historyOf(Allocation& allocation);

    Replay& addQueue();

    // The host's own accesses to images are those of one more queue, which it never has to wait
    // for.
    Replay& beginHostAccess(const Place* place);
    void endHostAccess();

    // False if the recording uses something that has been destroyed, which is reported.
    bool isRunnable(const Recording& recording, const std::shared_ptr<Batch>& batch);

    // The batches of one submission, which must not start before the lock is released.
    void submit(Replay& queue, std::vector<Work> works, const Place* place);
    void onFinished(const Work& work);
    bool hasRun(const Batch& batch) const {
        return isLost_ || queues_[batch.queue]->finishedCount() >= batch.number;
    }
    bool hasWaitingShaders() const { return waitingShaders_ != 0; }

    const Clock& hostClock() const { return hostClock_; }
    void learn(const Clock& clock);

    // The host does something that pending work may be waiting for. `place` may be null.
    void releaseHost(const Place* place);
    void noteDescriptorUpdate() { reachHasChanged_ = true; }

    // All that has happened anywhere.
    Clock everything() const;

    // Whether the host, and every batch that is still to run, knows of it.
    bool isKnownToAll(const Signal& signal) const;
    void forgetPast();

    // The host may then take all work for finished.
    void noteLost();
    bool isLost() const { return isLost_; }

    // The process exits with the device alive. This takes the mutex itself.
    void onExit() noexcept;

private:
    bool isKnownToAll(FunctionRef<bool(const Clock&)> knows) const;
    void pin(const Recording& recording, Work& work);
    void expect(const SparseBind& bind, const Work& work);
    std::vector<Reach> reachOf(const Work& work);

    std::mutex mutex_;
    Places places_;
    Reporter reporter_;
    Clock hostClock_;
    HostRules host_;
    Lifetimes lifetimes_;
    SignalRules signals_;
    Presents presents_;
    const uint32_t threadCount_;
    const int processId_;

    std::unordered_map<const Named*, std::shared_ptr<Tracked>> records_;
    std::multimap<uint64_t, std::shared_ptr<Allocation>> allocations_;
    std::set<std::shared_ptr<Resource>> addressedBuffers_;

    // The allocations that have a history, and how much of that has been forgotten.
    std::set<std::shared_ptr<Allocation>> remembered_;
    size_t forgottenCount_ = 0;

    std::vector<std::unique_ptr<Replay>> queues_;
    Replay* hostQueue_ = nullptr;

    // Counts of waiting batches.
    size_t waitingShaders_ = 0;
    size_t waitingForHost_ = 0;

    bool reachHasChanged_ = false;
    bool isLost_ = false;
};

}  // namespace baton::check
