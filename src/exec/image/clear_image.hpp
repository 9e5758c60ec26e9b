#pragma once

#include <span>

#include "exec/command_stream.hpp"
#include "format/clear_color.hpp"

namespace baton::exec {

struct ClearColorImage {
    static constexpr const char* kName = "vkCmdClearColorImage";
    static constexpr Ordering kOrdering = Ordering::ByStage;
    static constexpr Stages kStages = stage::kClear;

    // Some layers of one level, which lie together.
    std::span<std::byte> texels;
    format::PackedTexel texel;
    uint32_t texelBytes;

    void run(Context& context) const;
};

}  // namespace baton::exec
