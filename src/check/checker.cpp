#include "check/checker.hpp"

#include <unistd.h>

namespace baton::check {
namespace {

// Histories are swept after this many accesses have been forgotten, and one more for each history.
constexpr size_t kForgottenPerSweep = 1024;

// Gathers what a batch can reach of mappable memory.
class ReachFinder {
public:
    void add(const Resource* resource, Range range, bool writes) {
        if (resource == nullptr || !resource->mayBeMapped()) {
            return;
        }
        if (!resource->sparse) {
            return add(*resource->allocation(), only(range), writes);
        }
        for (const auto& [memory, ranges] : resource->sparse->reachable) {
            if (memory->host != nullptr) {
                add(*memory, ranges, writes);
            }
        }
    }

    void add(const Recording& recording) {
        for (const Recording::Span& span : recording.spans) {
            add(span.resource.get(), span.range, span.writes);
        }
        for (const std::shared_ptr<DescriptorSet>& set : recording.sets) {
            for (size_t slot = 0; slot < set->slots.size(); ++slot) {
                const Descriptor& descriptor = set->slots[slot].descriptor;
                add(descriptor.resource.get(), descriptor.span, descriptor.isWritable());
                disarmIfDangling(*set, slot);
            }
        }
        for (const std::shared_ptr<const Recording>& secondary : recording.secondaries) {
            add(*secondary);
        }
    }

    std::vector<Reach> finish() {
        std::vector<Reach> all;
        for (auto& [allocation, reach] : found_) {
            normalise(reach.readable);
            normalise(reach.writable);
            all.push_back(std::move(reach));
        }
        return all;
    }

private:
    void add(Allocation& allocation, RangeSpan ranges, bool writes) {
        Reach& reach = found_[&allocation];
        reach.allocation = allocation.shared_from_this();
        reach.readable.insert(reach.readable.end(), ranges.begin(), ranges.end());
        if (writes) {
            reach.writable.insert(reach.writable.end(), ranges.begin(), ranges.end());
        }
    }

    std::map<Allocation*, Reach> found_;
};

// An allocation's accesses own their resources, which own it.
void dropCycles(Allocation& allocation) {
    allocation.history = {};
    allocation.host.reset();
}

struct LiveCheckers {
    std::mutex mutex;
    IntrusiveList<Checker> list;
};

constinit LiveCheckers liveCheckers;

// A program that reads a result too early often gives up at once, without another Vulkan call.
[[gnu::destructor]] void finishCheckersAtExit() {
    const std::lock_guard lock(liveCheckers.mutex);
    for (Checker& checker : liveCheckers.list) {
        checker.onExit();
    }
}

}  // namespace

Checker::Checker(CheckKinds kinds, Suppressions suppressions, TraceWriter* trace,
                 uint32_t threadCount)
    : reporter_(kinds, std::move(suppressions), trace),
      host_(reporter_, hostClock_),
      lifetimes_(reporter_, hostClock_),
      signals_(*this),
      presents_(*this),
      threadCount_(threadCount),
      processId_(getpid()) {
    const std::lock_guard lock(liveCheckers.mutex);
    liveCheckers.list.append(*this);
}

Checker::~Checker() {
    {
        const std::lock_guard lock(liveCheckers.mutex);
        liveCheckers.list.remove(*this);
    }
    for (const auto& [address, allocation] : allocations_) {
        dropCycles(*allocation);
    }
    for (const std::shared_ptr<Allocation>& allocation : remembered_) {
        dropCycles(*allocation);
    }
    for (const auto& [object, record] : records_) {
        record->letGo();
    }
}

void Checker::onExit() noexcept {
    // A forked child has its parent's checkers, but not the threads that may hold their locks.
    if (getpid() != processId_) {
        return;
    }
    try {
        const std::lock_guard lock(mutex_);
        host_.lookForReads();
    } catch (const std::bad_alloc&) {
        // There is no call left to fail.
        return;
    }
}

void Checker::remove(const Named* object, const Place* place) {
    const auto node = records_.extract(object);
    if (node.empty()) {
        return;
    }

    const std::shared_ptr<Tracked>& record = node.mapped();
    if (const auto allocation = std::dynamic_pointer_cast<Allocation>(record)) {
        removeAllocation(allocation);
    } else if (const auto resource = std::dynamic_pointer_cast<Resource>(record)) {
        resource->unbind();
        addressedBuffers_.erase(resource);
        if (resource->sparse) {
            removeAllocation(resource->allocation()->shared_from_this());
            resource->allocation()->noteDestroyed(place);
        }
    }
    if (const auto* semaphore = dynamic_cast<const Semaphore*>(record.get());
        semaphore != nullptr && semaphore->lastPresent != nullptr) {
        presents_.checkDestroyed(*semaphore, *semaphore->lastPresent, place);
    }
    record->noteDestroyed(place);
    record->letGo();
}

std::shared_ptr<Allocation> Checker::addAllocation(const Named& object, Range span, bool isExternal,
                                                   std::optional<bool> isCoherent) {
    std::shared_ptr<Allocation> allocation = std::make_shared<Allocation>(object, span);
    allocations_.emplace(span.begin, allocation);
    allocation->isExternal = isExternal;
    if (!isExternal && reporter_.wants(CheckKind::Undefined)) {
        allocation->written.emplace(span);
    }
    if (!isExternal && isCoherent && reporter_.wants(CheckKind::Host)) {
        allocation->host = std::make_unique<HostState>();
        allocation->host->isCoherent = *isCoherent;
    }
    return allocation;
}

void Checker::removeAllocation(const std::shared_ptr<Allocation>& allocation) {
    if (allocation->host != nullptr) {
        host_.forget(*allocation);
    }
    dropCycles(*allocation);
    remembered_.erase(allocation);

    const auto [first, end] = allocations_.equal_range(allocation->span.begin);
    allocations_.erase(
        std::find_if(first, end, [&](const auto& entry) { return entry.second == allocation; }));
}

std::shared_ptr<Allocation> Checker::allocationAt(uint64_t start) const {
    const auto found = allocations_.find(start);
    return found != allocations_.end() ? found->second : nullptr;
}

// Imports of host memory may overlap, so the nearest allocation need not be the one.
std::shared_ptr<Resource> Checker::bufferHolding(Range range, bool needsDeviceAddress) const {
    for (auto entry = std::make_reverse_iterator(allocations_.upper_bound(range.begin));
         entry != allocations_.rend(); ++entry) {
        const Allocation& allocation = *entry->second;
        for (size_t i = 0; allocation.span.contains(range) && i < allocation.resources.size();
             ++i) {
            Resource& resource = *allocation.resources[i];
            if (!resource.image && resource.span.contains(range) &&
                (resource.hasDeviceAddress || !needsDeviceAddress)) {
                return resource.shared_from_this();
            }
        }
    }
    return nullptr;
}

void Checker::noteDeviceAddress(const std::shared_ptr<Resource>& buffer) {
    addressedBuffers_.insert(buffer);
    reachHasChanged_ = true;
}

History& Checker::historyOf(Allocation& allocation) {
    remembered_.insert(allocation.shared_from_this());
    return allocation.history;
}

Replay& Checker::addQueue() {
    const auto number = static_cast<uint32_t>(queues_.size());
    return *queues_.emplace_back(std::make_unique<Replay>(*this, number, threadCount_));
}

Replay& Checker::beginHostAccess(const Place* place) {
    if (hostQueue_ == nullptr) {
        hostQueue_ = &addQueue();
    }
    hostQueue_->beginHostCall(place);
    return *hostQueue_;
}

void Checker::endHostAccess() {
    const QueueOrder& order = hostQueue_->order();
    hostClock_.column(order.queue()).ticks.raise(kEveryStage, order.now());
    forgetPast();
}

bool Checker::isRunnable(const Recording& recording, const std::shared_ptr<Batch>& batch) {
    for (const Recording::Use& use : recording.uses) {
        if (use.object->isDestroyed()) {
            lifetimes_.reportStale(*use.object, use.place, use.object->destroyedAt(), *batch);
            return false;
        }
    }
    return std::ranges::all_of(recording.secondaries, [&](const auto& secondary) {
        if (secondary->resetAt != nullptr) {
            const auto use = std::ranges::find(recording.uses, secondary->commandBuffer,
                                               &Recording::Use::object);
            lifetimes_.reportStale(*secondary->commandBuffer, use->place, secondary->resetAt,
                                   *batch);
        }
        return secondary->resetAt == nullptr && isRunnable(*secondary, batch);
    });
}

void Checker::pin(const Recording& recording, Work& work) {
    recording.commandBuffer->uses.note(work.batch, work.batch->place);
    for (const Recording::Use& use : recording.uses) {
        use.object->uses.note(work.batch, use.place);
    }
    work.hasShaders |= recording.hasShaders;
    work.mayWaitForHost |= recording.waitsForEvents;
    for (const std::shared_ptr<const Recording>& secondary : recording.secondaries) {
        pin(*secondary, work);
    }
}

void Checker::expect(const SparseBind& bind, const Work& work) {
    bind.resource->sparse->expect(bind);
    bind.resource->uses.note(work.batch, work.batch->place);
    if (bind.binding.memory != nullptr) {
        bind.binding.memory->uses.note(work.batch, work.batch->place);
    }
    reachHasChanged_ = true;
}

std::vector<Reach> Checker::reachOf(const Work& work) {
    ReachFinder finder;
    for (const std::shared_ptr<const Recording>& recording : work.recordings) {
        finder.add(*recording);
    }
    if (work.hasShaders) {
        for (const std::shared_ptr<Resource>& buffer : addressedBuffers_) {
            finder.add(buffer.get(), buffer->span, true);
        }
    }
    return finder.finish();
}

void Checker::submit(Replay& queue, std::vector<Work> works, const Place* place) {
    for (Work& work : works) {
        for (Work::Wait& wait : work.waits) {
            signals_.submitWait(work, wait);
            wait.semaphore->uses.note(work.batch, place);
        }
        for (const std::shared_ptr<const Recording>& recording : work.recordings) {
            pin(*recording, work);
        }
        for (const SparseBind& bind : work.binds) {
            expect(bind, work);
        }
        for (Work::Release& release : work.signals) {
            signals_.submitSignal(work, release);
            release.payload->uses.note(work.batch, place);
        }

        work.reach = reachOf(work);
        for (const Reach& reach : work.reach) {
            host_.expect(reach, place);
        }
    }

    releaseHost(place);
    for (Work& work : works) {
        work.host = hostClock_;
        waitingShaders_ += work.hasShaders ? 1 : 0;
        waitingForHost_ += work.mayWaitForHost ? 1 : 0;
        queue.waiting().push_back(std::move(work));
    }
}

void Checker::onFinished(const Work& work) {
    waitingShaders_ -= work.hasShaders ? 1 : 0;
    waitingForHost_ -= work.mayWaitForHost ? 1 : 0;
}

// Work that waits for the host may use what the host has written and bound since it was submitted.
void Checker::releaseHost(const Place* place) {
    if (waitingForHost_ != 0 && std::exchange(reachHasChanged_, false)) {
        for (const std::unique_ptr<Replay>& queue : queues_) {
            for (Work& work : queue->waiting()) {
                std::vector<Reach> before = std::exchange(work.reach, reachOf(work));
                std::ranges::for_each(work.reach,
                                      [&](const Reach& reach) { host_.expect(reach, place); });
                std::ranges::for_each(before, &HostRules::stopExpecting);
            }
        }
    }
    host_.release(waitingForHost_ != 0, place);
    hostClock_.advanceHost();
}

void Checker::learn(const Clock& clock) {
    Clock known = hostClock_;
    known.join(clock);
    host_.onWait(&known);
    hostClock_ = std::move(known);
    forgetPast();
}

Clock Checker::everything() const {
    Clock all = hostClock_;
    for (const std::unique_ptr<Replay>& queue : queues_) {
        all.join(queue->everything());
    }
    return all;
}

// A queue's later batches were submitted knowing at least what its first was.
bool Checker::isKnownToAll(FunctionRef<bool(const Clock&)> knows) const {
    return knows(hostClock_) &&
           std::ranges::all_of(queues_, [&](const std::unique_ptr<Replay>& queue) {
               return queue->waiting().empty() || knows(queue->waiting().front().host);
           });
}

bool Checker::isKnownToAll(const Signal& signal) const {
    return isKnownToAll([&](const Clock& clock) {
        return signal.batch != nullptr ? signal.batch->isPassedBy(clock)
                                       : clock.hostEpoch() >= signal.clock->hostEpoch();
    });
}

void Checker::forgetPast() {
    for (const std::unique_ptr<Replay>& queue : queues_) {
        forgottenCount_ += queue->forget([this](const Access& access) {
            return isKnownToAll([&](const Clock& clock) {
                return clock.hasPassed(access.queue, access.stages, access.tick);
            });
        });
    }
    if (forgottenCount_ >= kForgottenPerSweep + remembered_.size()) {
        forgottenCount_ = 0;
        std::erase_if(remembered_,
                      [](const auto& allocation) { return !allocation->history.dropForgotten(); });
    }
}

void Checker::noteLost() {
    isLost_ = true;
    host_.onWait(nullptr);
    for (uint32_t queue = 0; queue < queues_.size(); ++queue) {
        hostClock_.column(queue).batch = UINT64_MAX;
    }
}

}  // namespace baton::check
