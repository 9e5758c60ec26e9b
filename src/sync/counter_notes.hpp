#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <new>
#include <type_traits>

namespace baton {
class Named;
}

namespace baton::sync {

enum class CounterKind : uint8_t {
    Internal,
    Fence,
    Binary,
    Timeline,
    QueueProgress,
    Event,
    Query,
    // A swapchain's: presents that are past their semaphores, by number and by id; those that the
    // window has finished with; and images that the program has given back.
    DeliveredFrames,
    PresentId,
    FinishedFrames,
    SpareImages,
};

// Room for a struct that one of the layers above declares, and that nobody else looks into. The
// struct starts as zero bytes and is never destroyed. Its owner says what guards it.
template <size_t Bytes>
class NoteSlot {
public:
    template <typename Notes>
    Notes& as() {
        static_assert(sizeof(Notes) <= Bytes && alignof(Notes) <= alignof(uint64_t));
        static_assert(std::is_trivial_v<Notes>, "use std::atomic_ref for what threads share");
        return *std::launder(reinterpret_cast<Notes*>(bytes_));
    }

private:
    alignas(uint64_t) std::byte bytes_[Bytes]{};
};

// What the layers above remember about a counter. It is kept in the counter so that they need no
// table, and so no allocation. The counter's own waits and signals never read it.
struct CounterNotes {
    CounterKind kind = CounterKind::Internal;
    bool isSyncFile = false;
    // How many more of the host's fruitless polls need not be shown to their observer.
    std::atomic<uint32_t> unobservedPolls = 0;
    const Named* owner = nullptr;

    NoteSlot<48> watchdog;
    NoteSlot<32> scheduler;
    NoteSlot<8> checker;

    // Last, because submits and resets write them and no signal should have to fetch that line.
    // Of a shared counter: the value that peers must see if this device is lost.
    std::atomic<uint64_t> owedOnLoss = 0;
    std::atomic<bool> wasReset = false;
};

}  // namespace baton::sync
