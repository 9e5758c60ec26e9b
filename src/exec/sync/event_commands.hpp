#pragma once

// A shuffle places these by their stage masks; see exec/placement.hpp.

#include "exec/command_stream.hpp"
#include "exec/context.hpp"
#include "exec/sync/latch.hpp"

namespace baton::exec {

struct ChangeEvent {
    static constexpr const char* kName = "vkCmdSetEvent";
    static constexpr Ordering kOrdering = Ordering::Strict;
    static constexpr Stages kStages = stage::kAll;

    Latch* event;
    bool sets;

    void run(Context& /*context*/) const { sets ? event->set() : event->clear(); }
};

struct WaitEvent {
    static constexpr const char* kName = "vkCmdWaitEvents";
    static constexpr Ordering kOrdering = Ordering::Strict;
    static constexpr Stages kStages = stage::kAll;

    Latch* event;

    void run(Context& context) const { context.waitUntil(event->whenSet(), kName); }
};

}  // namespace baton::exec
