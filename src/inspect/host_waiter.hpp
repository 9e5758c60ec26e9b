#pragma once

#include <vulkan/vulkan_core.h>

#include "inspect/watchdog.hpp"

namespace baton::inspect {

// Carries out the program's waits on one device, telling the scheduler, the trace and the watchdog.
// Thread-safe. It allocates only to write a hang report.
class HostWaiter {
public:
    HostWaiter(queue::Engine& engine, const WatchdogOptions& options)
        : engine_(engine), spin_(engine.usableCpus()), watchdog_(engine, options) {}

    // VK_SUCCESS, VK_TIMEOUT or VK_ERROR_DEVICE_LOST.
    VkResult wait(const HostWait& wait, uint64_t timeoutNs);

    // The same for one point. One that is reached already, or only polled, takes no lock.
    [[gnu::always_inline]] VkResult wait(const char* call, sync::Point point, uint64_t timeoutNs) {
        if (point.isReached()) {
            if (engine_.tracer() == nullptr) {
                return resultOf(VK_SUCCESS);
            }
        } else if (timeoutNs == 0 && Watchdog::skipsPoll(*point.counter)) {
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

    Watchdog& watchdog() { return watchdog_; }

private:
    // Checked last, since a loss signals shared payloads whose work never ran.
    VkResult resultOf(VkResult result) const {
        return engine_.isLostOrAboutToBe() ? VK_ERROR_DEVICE_LOST : result;
    }

    VkResult waitForOne(const char* call, sync::Point point, uint64_t timeoutNs);
    VkResult waitTraced(const HostWait& wait, uint64_t timeoutNs);

    template <typename Predicate>
    VkResult waitUntil(const HostWait& wait, uint64_t timeoutNs, const Predicate& isSatisfied);
    VkResult waitUntraced(const HostWait& wait, uint64_t timeoutNs);
    void tellScheduler(const HostWait& wait, uint64_t timeoutNs);
    bool sleep(const HostWait& wait, uint64_t timeoutNs);
    sync::WaitResult sleepOnce(const HostWait& wait, size_t& reachedCount, uint64_t deadlineNs);

    queue::Engine& engine_;
    alignas(kCacheLineBytes) sync::SpinPolicy spin_;
    alignas(kCacheLineBytes) Watchdog watchdog_;
};

}  // namespace baton::inspect
