#pragma once

#include <cstddef>

#include "format/format_info.hpp"

namespace baton::format {

inline constexpr uint32_t kMaxTexelBytes = 16;

using PackedTexel = std::array<std::byte, kMaxTexelBytes>;

// The texel of an uncompressed format that a clear to `color` leaves. A format with only depth or
// only stencil takes the first component.
PackedTexel packClearColor(const FormatInfo& format, const VkClearColorValue& color);

}  // namespace baton::format
