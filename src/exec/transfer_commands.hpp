#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "exec/command_stream.hpp"

namespace baton::exec {

struct CopyRegion {
    std::byte* destination;
    const std::byte* source;
    size_t bytes;
};

// Large copies are shared with the pool, and stop early on device loss.
void copyBytes(Context& context, const char* command, const CopyRegion& region);

struct CopyBuffer {
    static constexpr const char* kName = "vkCmdCopyBuffer";
    static constexpr Ordering kOrdering = Ordering::ByStage;
    static constexpr Stages kStages = stage::kCopy;

    std::span<const CopyRegion> regions;

    void run(Context& context) const;
};

// The specification counts it among the clear commands, but validation layers have long treated it
// and a fill as copies, so a barrier that names either stage orders both.
struct UpdateBuffer {
    static constexpr const char* kName = "vkCmdUpdateBuffer";
    static constexpr Ordering kOrdering = Ordering::ByStage;
    static constexpr Stages kStages = stage::kClear | stage::kCopy;

    CopyRegion region;

    void run(Context& context) const { copyBytes(context, kName, region); }
};

struct FillBuffer {
    static constexpr const char* kName = "vkCmdFillBuffer";
    static constexpr Ordering kOrdering = Ordering::ByStage;
    static constexpr Stages kStages = UpdateBuffer::kStages;

    uint32_t* destination;
    size_t words;
    uint32_t pattern;

    void run(Context& context) const;
};

}  // namespace baton::exec
