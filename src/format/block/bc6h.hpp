// Decodes single texels of BC6H blocks, whose fields are too scattered for vector code.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace baton::format {

// `texel` is 4 * y + x within the block.
std::array<uint16_t, 3> decodeBc6Halves(const std::byte* block, uint32_t texel, bool isSigned);

}  // namespace baton::format
