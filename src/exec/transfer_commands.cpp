#include "exec/transfer_commands.hpp"

#include <algorithm>
#include <cstring>

#include "base/tuning.hpp"
#include "exec/bulk_memory.hpp"
#include "exec/context.hpp"

namespace baton::exec {
namespace {

// Calls `transfer(offset, bytes, caching)` for each chunk of a transfer.
template <typename Transfer>
void forEachChunk(Context& context, const char* command, size_t bytes, const Transfer& transfer) {
    if (bytes <= tuning::kTransferChunkBytes) {
        transfer(0, bytes, Caching::Keep);
        return;
    }

    const Activity::Announcement announcement(context.activity(), command, nullptr);
    const uint64_t chunks = divideRoundingUp(bytes, tuning::kTransferChunkBytes);
    const bool shared = bytes >= tuning::kSmallestSharedTransferBytes;
    const bool streamed = bytes >= tuning::kSmallestStreamedTransferBytes;

    context.forEachPiece(chunks, shared, [&](uint64_t chunk) {
        const size_t offset = chunk * tuning::kTransferChunkBytes;
        transfer(offset, std::min(tuning::kTransferChunkBytes, bytes - offset),
                 streamed ? Caching::Bypass : Caching::Keep);
    });
}

}  // namespace

void copyBytes(Context& context, const char* command, const CopyRegion& region) {
    forEachChunk(context, command, region.bytes, [&](size_t offset, size_t bytes, Caching caching) {
        copyMemory(region.destination + offset, region.source + offset, bytes, caching);
    });
}

void CopyBuffer::run(Context& context) const {
    for (const CopyRegion& region : regions) {
        if (context.isStopping()) {
            return;
        }
        copyBytes(context, kName, region);
    }
}

void FillBuffer::run(Context& context) const {
    constexpr size_t kWordBytes = sizeof(uint32_t);

    forEachChunk(
        context, kName, words * kWordBytes, [this](size_t offset, size_t bytes, Caching caching) {
            fillMemory(destination + offset / kWordBytes, bytes / kWordBytes, pattern, caching);
        });
}

}  // namespace baton::exec
