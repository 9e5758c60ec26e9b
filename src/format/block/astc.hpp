// Decodes ASTC blocks in the LDR profile. Sampling needs single texels of blocks that may change at
// any time, and the libraries decode whole images.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "format/format_info.hpp"

namespace baton::format {

class AstcBlock {
public:
    // 16-bit fractions. In an sRGB format only the top byte of each counts.
    using Color = std::array<uint16_t, 4>;

    AstcBlock(const FormatInfo& format, const std::byte* block);

    // Magenta if the block is invalid, or the texel has a high dynamic range.
    Color texel(uint32_t x, uint32_t y) const;

private:
    using Bits = __uint128_t;

    static constexpr size_t kMostWeights = 64;
    static constexpr size_t kMostPartitions = 4;
    static constexpr Color kErrorColor{0xFFFF, 0, 0xFFFF, 0xFFFF};

    void readConstant(Bits bits);
    bool readGrid(Bits bits);
    bool readEndpoints(Bits bits, uint32_t weightBits);

    uint32_t partitionAt(uint32_t x, uint32_t y) const;
    uint32_t weightAt(uint32_t x, uint32_t y, uint32_t plane) const;

    const FormatInfo& format_;
    // Zero for a block of one colour.
    uint32_t partitionCount_ = 0;
    Color constant_ = kErrorColor;

    uint32_t gridWidth_ = 0;
    uint32_t gridHeight_ = 0;
    uint32_t planeCount_ = 1;
    uint32_t secondPlaneComponent_ = 0;
    uint32_t partitionHash_ = 0;
    uint32_t partitionSeed_ = 0;
    std::array<std::array<Color, 2>, kMostPartitions> endpoints_{};
    // The infill reads one row and column past the grid, with a factor of zero.
    std::array<uint8_t, kMostWeights + 2 * (12 + 1)> weights_{};
};

}  // namespace baton::format
