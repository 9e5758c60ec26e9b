#pragma once

#include <span>

#include "exec/command_stream.hpp"
#include "format/blit.hpp"

namespace baton::exec {

// Large regions are shared with the pool, and stop early on device loss.
void runBlits(Context& context, const char* command, std::span<const format::Blit> blits);

struct BlitImage {
    static constexpr const char* kName = "vkCmdBlitImage";
    static constexpr Ordering kOrdering = Ordering::ByStage;
    static constexpr Stages kStages = stage::kBlit;

    std::span<const format::Blit> blits;

    void run(Context& context) const { runBlits(context, kName, blits); }
};

struct ResolveImage {
    static constexpr const char* kName = "vkCmdResolveImage";
    static constexpr Ordering kOrdering = Ordering::ByStage;
    static constexpr Stages kStages = stage::kResolve;

    std::span<const format::Blit> blits;

    void run(Context& context) const { runBlits(context, kName, blits); }
};

}  // namespace baton::exec
