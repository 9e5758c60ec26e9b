#pragma once

#include <vulkan/vulkan_core.h>

#include "queue/engine.hpp"
#include "queue/host_wait.hpp"

namespace baton::queue {

// The body of vkWaitForFences, vkWaitSemaphores and the program's other waits and polls on one
// device: read, spin, then sleep. Thread-safe, and it never allocates.
class HostWaiter {
public:
    HostWaiter(Engine& engine, WaitObserver& observer)
        : engine_(engine), observer_(observer), spin_(engine.usableCpus()) {}

    // VK_SUCCESS, VK_TIMEOUT or VK_ERROR_DEVICE_LOST.
    VkResult wait(const HostWait& wait, uint64_t timeoutNs);

    // The same for one point. One that is reached already, or only polled, takes no lock.
    [[gnu::always_inline]] VkResult wait(const char* call, sync::Point point, uint64_t timeoutNs) {
        if (point.isReached()) {
            if (engine_.tracer() == nullptr) {
                return resultOf(VK_SUCCESS);
            }
        } else if (timeoutNs == 0 && isUnobservedPoll(*point.counter)) {
            return resultOf(VK_TIMEOUT);
        }
        return waitForOne(call, point, timeoutNs);
    }

    template <typename PointAt>
    VkResult wait(const char* call, size_t count, const PointAt& pointAt, WaitMode mode,
                  uint64_t timeoutNs) {
        return count == 1 ? wait(call, pointAt(0), timeoutNs)
                          : wait({call, {count, pointAt}, mode}, timeoutNs);
    }

    // For a poll that has found its point unreached. If the program is spinning on it while the
    // device needs every CPU, this sleeps until the point is reached, or for a short while.
    void makeWay(sync::Point point) {
        if (engine_.pool().needsEveryCpu()) [[unlikely]] {
            napIfSpinning(point);
        }
    }

private:
    // Threads that poll one counter may miscount, which only moves the next observed poll.
    static bool isUnobservedPoll(sync::Counter& counter) {
        const uint32_t left = counter.notes.unobservedPolls.load(std::memory_order_relaxed);

        if (left != 0) {
            counter.notes.unobservedPolls.store(left - 1, std::memory_order_relaxed);
        }
        return left != 0;
    }

    // Checked last, since a loss signals shared payloads whose work never ran.
    VkResult resultOf(VkResult result) const {
        return engine_.isLostOrAboutToBe() ? VK_ERROR_DEVICE_LOST : result;
    }

    void napIfSpinning(sync::Point point);
    VkResult waitForOne(const char* call, sync::Point point, uint64_t timeoutNs);
    VkResult waitTraced(const HostWait& wait, uint64_t timeoutNs);

    template <typename Predicate>
    VkResult waitUntil(const HostWait& wait, uint64_t timeoutNs, const Predicate& isSatisfied);
    VkResult waitUntraced(const HostWait& wait, uint64_t timeoutNs);
    void tellScheduler(const HostWait& wait, uint64_t timeoutNs);
    bool sleep(const HostWait& wait, uint64_t timeoutNs);
    sync::WaitResult sleepOnce(const HostWait& wait, size_t& reachedCount, uint64_t deadlineNs);

    Engine& engine_;
    WaitObserver& observer_;
    alignas(kCacheLineBytes) sync::SpinPolicy spin_;

    // Only hints, which threads that poll at once may spoil.
    Atomic<uint64_t> lastPollNs_{0};
    Atomic<uint64_t> spinStartNs_{0};
};

}  // namespace baton::queue
