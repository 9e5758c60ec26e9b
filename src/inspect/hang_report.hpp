#pragma once

#include <optional>
#include <string>

#include "base/intrusive_list.hpp"
#include "queue/engine.hpp"
#include "queue/host_wait.hpp"

namespace baton::inspect {

using queue::BlockedThread;
using queue::HostWait;
using queue::WaitMode;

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
