// Commands that put poison where Vulkan says that contents are undefined.
#pragma once

#include <span>

#include "exec/command_stream.hpp"
#include "exec/poison/ownership_ledger.hpp"

namespace baton::exec {

// Images have one layout, so all that is left of a transition is what it may discard, and its
// order among the image's other transitions.
struct TransitionLayout {
    static constexpr const char* kName = "a layout transition";
    static constexpr Ordering kOrdering = Ordering::Strict;
    static constexpr Stages kStages = stage::kOther;

    std::span<const std::span<std::byte>> discarded;

    void run(Context& context) const;
};

struct ChangeOwnership {
    static constexpr const char* kName = "a change of owner";
    static constexpr Ordering kOrdering = Ordering::Strict;
    static constexpr Stages kStages = 0;

    enum class Action : uint8_t { Use, Acquire, Release };

    Action action;
    uint32_t family;
    OwnershipLedger* ledger;
    std::span<std::byte> bytes;

    void run(Context& context) const;
};

// The last command of a stream. It ends the uses that the stream's own commands began.
struct LeaveOwnedBytes {
    static constexpr const char* kName = "vkEndCommandBuffer";
    static constexpr Ordering kOrdering = Ordering::Strict;
    static constexpr Stages kStages = 0;

    const Command* first;

    void run(Context& context) const;
};

}  // namespace baton::exec
