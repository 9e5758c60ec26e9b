// Decodes single texels of BC blocks. A lane needs one texel of a block, and each format allows
// that without decoding the other fifteen.
#pragma once

#include <cstddef>

#include "format/format_info.hpp"

namespace baton::format {

using Color = std::array<float, 4>;

// `texel` is 4 * y + x within the block. The result is linear, also for an sRGB format.
Color decodeBlockTexel(const FormatInfo& format, const std::byte* block, uint32_t texel);

std::array<uint16_t, 3> decodeBc6Halves(const std::byte* block, uint32_t texel, bool isSigned);
std::array<uint8_t, 4> decodeBc7Bytes(const std::byte* block, uint32_t texel);

}  // namespace baton::format
