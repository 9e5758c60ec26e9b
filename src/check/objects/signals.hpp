// Fences, semaphores, events and queries: what each passes on to those who wait for it.
#pragma once

#include <deque>
#include <optional>

#include "check/model/queue_order.hpp"
#include "check/objects/tracked.hpp"

namespace baton::check {

// One signal operation.
struct Signal {
    const Place* place = nullptr;

    // Null for the host's, and the presentation engine's.
    std::shared_ptr<const Batch> batch;

    // Absent until it has been made.
    std::optional<Clock> clock;

    uint64_t value = 0;

    // An acquire's signal passes on what the image's last present does, once that has been made.
    std::shared_ptr<Signal> follows;

    // The present that is over once this has been made, if any.
    std::shared_ptr<const Batch> present;
};

struct Payload : Tracked {
    using Tracked::Tracked;

    // It is or has been exportable or imported, so others may signal it and wait for it unseen.
    bool isShared = false;
};

struct Fence : Payload {
    using Payload::Payload;

    // Null while it is reset.
    std::shared_ptr<Signal> signal;
};

struct Semaphore : Payload {
    using Payload::Payload;

    // The first signal that reaches the value. Null if there is none yet.
    const Signal* signalReaching(uint64_t value) const {
        const auto found = std::ranges::find_if(
            made, [value](const auto& signal) { return signal->value >= value; });
        return found != made.end() ? found->get() : nullptr;
    }

    bool isTimeline = false;

    // Of a binary semaphore: the signal that no wait has taken, and the latest wait, which is a
    // batch's or a present's.
    std::shared_ptr<Signal> untaken;
    std::shared_ptr<const Batch> lastWait;
    std::shared_ptr<const Batch> lastPresent;

    // Of a timeline: its recent signals, and the value and the joined clocks of those before.
    std::deque<std::shared_ptr<Signal>> made;
    uint64_t settledValue = 0;
    Clock settled;
    uint64_t highestSubmitted = 0;
};

// An event, or a query pool.
struct Marker : Tracked {
    using Tracked::Tracked;

    // What precedes the latest set, and on which queue. The host has none.
    Past past;
    std::optional<uint32_t> queue;
    bool isSet = false;

    // What the host learns by seeing the latest change.
    Clock seen;

    // Of a query pool.
    uint32_t numbersPerQuery = 1;
};

}  // namespace baton::check
