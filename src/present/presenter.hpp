#pragma once

#include <span>

#include "present/lane.hpp"
#include "present/swapchain.hpp"
#include "queue/host_waiter.hpp"

namespace baton::present {

struct PresenterOptions {
    Schedule schedule;
    uint64_t seed;
    // Zero for no vertical blank.
    uint32_t refreshHz;
    FrameSaver& saver;
};

// One swapchain's part of a vkQueuePresentKHR.
struct PresentRequest {
    Swapchain& swapchain;
    uint32_t image;
    std::optional<VkPresentModeKHR> mode;
    VkRect2D damage;
    uint64_t presentId;
    bool hasFence;
};

// A vkQueuePresentKHR. The waits and fences are taken only once it can no longer fail.
struct PresentCall {
    queue::Queue& queue;
    uint32_t waitCount;
    FunctionRef<queue::SyncOperation(uint32_t)> takeWait;
    uint32_t requestCount;
    FunctionRef<PresentRequest(uint32_t)> requestAt;
    FunctionRef<queue::SyncOperation(uint32_t)> takeFence;
    // Gets each request's result.
    FunctionRef<void(uint32_t, VkResult)> report;
};

// One device's presentation engine. Thread-safe.
class Presenter : Immovable {
public:
    // Each of the program's queues may bring this many workers more.
    static constexpr uint32_t kLanesPerQueue = 2;

    Presenter(const Allocator& allocator, queue::Engine& engine, queue::HostWaiter& waiter,
              queue::Queue& firstQueue, const PresenterOptions& options);
    // After the engine has shut down.
    ~Presenter();

    queue::Engine& engine() { return engine_; }
    queue::HostWaiter& waiter() { return waiter_; }
    const PresenterOptions& options() const { return options_; }

    // Whether the schedule is one that looks for bugs.
    bool isAdverse() const { return options_.schedule != Schedule::Eager; }

    // If it throws, it has had no effect.
    void present(const PresentCall& call);

    // For the presents made on a queue, or on any if it is null, and the acquires that follow them.
    VkResult waitIdle(const char* call, const queue::Queue* queue);

    // The counter's owner is being destroyed. Returns when no lane will touch the counter again.
    void letGo(const sync::Counter& counter, const char* call);

    // The program has done what the specification leaves undefined, and the schedule has shown it.
    void reportMisuse(const ShortText& what, std::string_view help);

    // For an image that no queue has presented yet. Throws Error.
    Lanes& firstLanes() { return lanesOf(firstQueue_); }

    void add(Display& display);
    void remove(Display& display);

private:
    struct QueueLanes;
    struct PendingUse;

    Lanes& lanesOf(queue::Queue& queue);
    void enqueue(const PresentCall& call, Lanes& lanes, uint32_t index);
    std::optional<PendingUse> findPendingUse(const sync::Counter& counter);

    const Allocator allocator_;
    queue::Engine& engine_;
    queue::HostWaiter& waiter_;
    queue::Queue& firstQueue_;
    const PresenterOptions options_;

    std::mutex mutex_;
    Vector<Owned<QueueLanes>> lanes_;
    IntrusiveList<Display> displays_;
};

}  // namespace baton::present
