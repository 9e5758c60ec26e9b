// Decodes single texels of compressed blocks, field by field.
#pragma once

#include <cstddef>
#include <vector>

#include "format/format_info.hpp"

namespace baton::test {

using BlockColor = std::array<float, 4>;
using ColorBytes = std::array<uint8_t, 4>;

// Texels are numbered row by row. The result is linear, also for an sRGB format.
BlockColor decodeBlockTexel(const format::FormatInfo& format, const std::byte* block,
                            uint32_t texel);

// Every texel. Those of an sRGB format are not yet linear.
std::vector<BlockColor> decodeAstcBlock(const format::FormatInfo& format, const std::byte* block);

ColorBytes decodeBc7Bytes(const std::byte* block, uint32_t texel);

// These take one eight-byte half of a block.
ColorBytes decodeEtc2Bytes(const std::byte* half, uint32_t texel, bool mayBeTransparent);
uint8_t decodeEacAlpha(const std::byte* half, uint32_t texel);
float decodeEacChannel(const std::byte* half, uint32_t texel, bool isSigned);

}  // namespace baton::test
