#pragma once

#include <span>

#include "exec/command_stream.hpp"
#include "format/clear_color.hpp"

namespace baton::exec {

// Large ranges are shared with the pool, and stop early on device loss.
void fillTexels(Context& context, const char* command, std::span<std::byte> texels,
                std::span<const std::byte> texel);

inline constexpr char kClearColorImageName[] = "vkCmdClearColorImage";
inline constexpr char kClearDepthStencilImageName[] = "vkCmdClearDepthStencilImage";

template <const char* kCommand>
struct ClearImage {
    static constexpr const char* kName = kCommand;
    static constexpr Ordering kOrdering = Ordering::ByStage;
    static constexpr Stages kStages = stage::kClear;

    // Some layers of one level and aspect, which lie together.
    std::span<std::byte> texels;
    format::PackedTexel texel;
    uint32_t texelBytes;

    void run(Context& context) const {
        fillTexels(context, kName, texels, std::span(texel).first(texelBytes));
    }
};

using ClearColorImage = ClearImage<kClearColorImageName>;
using ClearDepthStencilImage = ClearImage<kClearDepthStencilImageName>;

}  // namespace baton::exec
