#include "exec/context.hpp"

#include <algorithm>

namespace baton::exec {

void Context::forEachPiece(uint64_t count, bool shared, FunctionRef<void(uint64_t)> work) {
    const uint64_t mostHelpers = shared && count > 0 ? count - 1 : 0;
    Atomic<uint64_t> next{0};

    share(static_cast<uint32_t>(std::min<uint64_t>(mostHelpers, UINT32_MAX)), [&](Scratch&) {
        while (!isStopping()) {
            const uint64_t piece = next.fetch_add(1, std::memory_order_relaxed);
            if (piece >= count) {
                return;
            }

            work(piece);
            noteProgress();
        }
    });
}

bool Context::waitUntil(sync::Point point, const char* command) {
    if (point.isReached()) {
        return true;
    }

    const sync::CounterNotes& notes = point.counter->notes;
    const Activity::Announcement announcement(activity_, command, notes.owner, notes.kind);
    return sync::sleepUntil(point, runtime_.stopPoint()) == sync::WaitResult::Reached;
}

}  // namespace baton::exec
