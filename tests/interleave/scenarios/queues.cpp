// The real engine, queues and pool, driven as the API's entry points drive them.

#include <array>

#include "base/text/named.hpp"
#include "interleave/scenarios/scenario.hpp"
#include "queue/engine.hpp"
#include "queue/queue.hpp"
#include "sync/payload.hpp"

namespace baton::interleave {
namespace {

// Host memory on the scenario's stack, where the model watches it. It is never reused.
class StackHeap {
public:
    Allocator allocator() {
        const VkAllocationCallbacks callbacks{
            .pUserData = this, .pfnAllocation = allocate, .pfnFree = [](void*, void*) {}};
        return Allocator().overriddenBy(&callbacks, VK_SYSTEM_ALLOCATION_SCOPE_DEVICE);
    }

private:
    static void* allocate(void* self, size_t bytes, size_t alignment, VkSystemAllocationScope) {
        StackHeap& heap = *static_cast<StackHeap*>(self);
        const size_t start = alignUp(heap.usedBytes_, alignment);

        heap.usedBytes_ = start + bytes;
        require(heap.usedBytes_ <= sizeof(heap.bytes_), "the scenario's heap is too small");
        return heap.bytes_ + start;
    }

    alignas(kCacheLineBytes) std::byte bytes_[128 * kKiB];
    size_t usedBytes_ = 0;
};

// A command that calls back into the scenario.
struct Call {
    static constexpr const char* kName = "call";
    static constexpr exec::Ordering kOrdering = exec::Ordering::Strict;
    static constexpr exec::Stages kStages = 0;

    FunctionRef<void(exec::Context&)> body;

    void run(exec::Context& context) const { body(context); }
};

struct Submission {
    sync::Point wait;
    const exec::CommandStream* commands = nullptr;
    sync::Point signal;
};

// With one usable CPU nothing spins, so every wait that can sleep does.
class Device {
public:
    explicit Device(Schedule schedule = Schedule::Eager)
        : engine(heap_.allocator(),
                 {.queueCount = 2, .threadCount = 2, .usableCpus = 1, .schedule = schedule}) {}

    // Shutting down has a scenario of its own.
    ~Device() {
        stopChoosing();
        engine.shutDown();
    }

    // It may be called once. `body` must outlive the submission.
    const exec::CommandStream* record(FunctionRef<void(exec::Context&)> body) {
        stream_.append(Call{body});
        return &stream_;
    }

    void submit(const Submission& submission, size_t queueIndex = 0) {
        queue::Queue& queue = queues[queueIndex];
        const queue::BatchShape shape{.waitCount = submission.wait.counter != nullptr,
                                      .workCount = submission.commands != nullptr,
                                      .signalCount = submission.signal.counter != nullptr,
                                      .isBooked = engine.scheduler() != nullptr};

        queue.reserve(queue::Batch::bytesFor(shape));
        queue::Batch& batch = queue.append(shape);
        std::ranges::fill(batch.waits(), queue::SyncOperation{submission.wait});
        std::ranges::fill(batch.streams(), submission.commands);
        std::ranges::fill(batch.signals(), queue::SyncOperation{submission.signal});
        queue.commit();
    }

    sync::WaitResult wait(sync::Point point) {
        if (queue::Scheduler* scheduler = engine.scheduler()) {
            scheduler->need(point);
        }
        return sync::sleepUntil(point, engine.lossPoint());
    }

    template <typename T>
    void destroy(Mortal<T>& object) {
        engine.quiesce();
        object.destroy();
    }

private:
    StackHeap heap_;
    Named name_{"VkQueue"};
    exec::CommandStream stream_{heap_.allocator(), name_};

public:
    queue::Engine engine;
    queue::Queue queues[2] = {{engine, heap_.allocator(), name_, {.index = 0}},
                              {engine, heap_.allocator(), name_, {.index = 1}}};
};

// The second submit meets the worker on its way to sleep.
void submitAgainstIdling() {
    Results results;
    const auto work = [&](exec::Context&) { results.write(); };
    Device device;

    device.submit({});
    requireReached(device.wait(device.queues[0].idlePoint()));

    device.submit({.commands = device.record(work)});
    requireReached(device.wait(device.queues[0].idlePoint()));
    results.requireVisible();
}

void queueSignalAgainstDestroy() {
    Mortal<sync::Payload> fence(sync::CounterKind::Fence, 0);
    Device device;

    device.submit({.signal = fence->takeSignal()});
    requireReached(device.wait(fence->fencePoint()));
    device.destroy(fence);
}

void waitBeforeSignal() {
    Mortal<sync::Counter> timeline;
    Results upload;
    const auto work = [&](exec::Context&) { upload.requireVisible(); };
    Device device;

    device.submit(
        {.wait = {&*timeline, 1}, .commands = device.record(work), .signal = {&*timeline, 2}});
    upload.write();
    device.engine.signalFromHost({&*timeline, 1}, "signal");

    requireReached(device.wait({&*timeline, 2}));
    device.destroy(timeline);
}

// The first queue may still be signalling the semaphore when the second one's fence is seen.
template <Schedule kSchedule>
void hopBetweenQueues() {
    Mortal<sync::Counter> semaphore;
    sync::Counter fence;
    Results results;
    const auto work = [&](exec::Context&) { results.write(); };
    Device device(kSchedule);

    device.submit({.wait = {&*semaphore, 1}, .signal = {&fence, 1}}, 1);
    device.submit({.commands = device.record(work), .signal = {&*semaphore, 1}}, 0);

    requireReached(device.wait({&fence, 1}));
    results.requireVisible();
    device.destroy(semaphore);
}

// Whichever way its wait ends, the program may free everything. Memory is freed without quiesce().
void lossAgainstWork() {
    Mortal<sync::Counter> fence;
    Mortal<Results> memory;
    const auto work = [&](exec::Context&) { memory->write(); };
    Device device;

    device.submit({.commands = device.record(work), .signal = {&*fence, 1}});
    inParallel([&] { device.engine.lose("a scenario"); },
               [&] {
                   if (device.wait({&*fence, 1}) == sync::WaitResult::Reached) {
                       memory->requireVisible();
                   }
                   memory.destroy();
                   device.destroy(fence);
               });
}

void lossAgainstBlockedQueue() {
    Mortal<sync::Counter> never;
    Device device;

    device.submit({.wait = {&*never, 1}});
    device.engine.lose("a scenario");

    const sync::WaitResult result = device.wait(device.queues[0].idlePoint());
    require(result == sync::WaitResult::Interrupted, "a wait did not report the loss");
    device.destroy(never);
}

// The job lives on the worker's stack, and the helper may come at any time or never.
void poolAgainstRequester() {
    std::array<Results, 2> pieces;
    const auto work = [&](exec::Context& context) {
        context.forEachPiece(pieces.size(), true, [&](uint64_t index) { pieces[index].write(); });
    };
    Device device;

    device.submit({.commands = device.record(work)});
    requireReached(device.wait(device.queues[0].idlePoint()));
    for (const Results& piece : pieces) {
        piece.requireVisible();
    }
}

void shutdownAgainstWorker() {
    Device device;

    device.submit({});
    requireReached(device.wait(device.queues[0].idlePoint()));
    device.engine.shutDown();
}

constexpr Scenario kQueueScenarios[] = {
    {"queue_idle", submitAgainstIdling, 2},
    {"queue_destroy", queueSignalAgainstDestroy, 2},
    {"queue_wait_before_signal", waitBeforeSignal, 2},
    {"queue_hop", hopBetweenQueues<Schedule::Eager>, 1},
    {"queue_hop_lazy", hopBetweenQueues<Schedule::Lazy>, 1},
    {"queue_loss", lossAgainstWork, 1},
    {"queue_loss_while_blocked", lossAgainstBlockedQueue, 2},
    {"queue_pool", poolAgainstRequester, 2},
    {"queue_shutdown", shutdownAgainstWorker, 2},
};

}  // namespace

std::span<const Scenario> queueScenarios() {
    return kQueueScenarios;
}

}  // namespace baton::interleave
