#pragma once

#include <algorithm>

#include "base/tuning.hpp"
#include "exec/context.hpp"

namespace baton::exec {

// Calls `transfer(first, end)` on ranges that together cover `count` items of `itemBytes` each.
// If they are many, it announces the command, shares them out, and gives up on device loss.
template <typename Transfer>
void forEachItemRange(Context& context, const char* command, size_t count, size_t itemBytes,
                      const Transfer& transfer) {
    const size_t itemsPerPiece = std::max<size_t>(tuning::kTransferChunkBytes / itemBytes, 1);
    if (count <= itemsPerPiece) {
        transfer(0, count);
        return;
    }

    const Activity::Announcement announcement(context.activity(), command, nullptr);
    const bool shared = count * itemBytes >= tuning::kSmallestSharedTransferBytes;
    context.forEachPiece(divideRoundingUp(count, itemsPerPiece), shared, [&](uint64_t piece) {
        const size_t first = piece * itemsPerPiece;
        transfer(first, std::min(first + itemsPerPiece, count));
    });
}

}  // namespace baton::exec
