#pragma once

#include <pthread.h>

#include <optional>
#include <string>

#include "base/intrusive_list.hpp"
#include "inspect/host_wait.hpp"
#include "queue/engine.hpp"

namespace baton::inspect {

struct BlockedThread : ListLink<BlockedThread> {
    const HostWait& wait;
    pthread_t thread;
    uint64_t sinceNs;
    std::atomic<bool> isPolling = false;
};

struct HangReport {
    // Several lines. The first is the diagnosis.
    std::string text;
    // No queue has any work, so the thread may simply be waiting for more to be submitted.
    bool isDeviceIdle;
};

// Nothing if the wait has just ended or the device is stopping. `blocked` includes `hung`.
std::optional<HangReport> explainHang(queue::Engine& engine, const BlockedThread& hung,
                                      const IntrusiveList<BlockedThread>& blocked, uint64_t nowNs);

// Who waits for what, when nothing is known to hang.
std::string describeWaits(queue::Engine& engine, const IntrusiveList<BlockedThread>& blocked,
                          uint64_t nowNs);

}  // namespace baton::inspect
