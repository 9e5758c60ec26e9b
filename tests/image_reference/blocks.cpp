#include "image_reference/blocks.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "format/block/bc6h.hpp"
#include "generated/format_table.hpp"

namespace baton::test {
namespace {

using format::Encoding;
using format::FormatInfo;
using format::Numeric;

uint64_t loadHalfBlock(const std::byte* bytes) {
    uint64_t bits = 0;
    std::memcpy(&bits, bytes, sizeof(bits));
    return bits;
}

std::array<uint32_t, 3> expand565(uint32_t color) {
    const uint32_t red = color >> 11;
    const uint32_t green = (color >> 5) & 63;
    const uint32_t blue = color & 31;
    return {red << 3 | red >> 2, green << 2 | green >> 4, blue << 3 | blue >> 2};
}

// The colour half of BC1 to BC3. Only BC1 has the mode with three colours and transparent black.
ColorBytes decodeColorHalf(uint64_t bits, uint32_t texel, bool isBc1) {
    const auto first = static_cast<uint32_t>(bits & 0xFFFF);
    const auto second = static_cast<uint32_t>((bits >> 16) & 0xFFFF);
    const uint64_t code = (bits >> (32 + 2 * texel)) & 3;
    const bool hasThreeColors = isBc1 && first <= second;
    if (hasThreeColors && code == 3) {
        return {};
    }

    constexpr std::array<uint32_t, 4> kSixthsOfSecond{0, 6, 2, 4};
    const uint32_t sixths = hasThreeColors && code == 2 ? 3 : kSixthsOfSecond[code];
    const auto from = expand565(first);
    const auto to = expand565(second);

    ColorBytes color{0, 0, 0, 255};
    for (size_t index = 0; index < 3; ++index) {
        color[index] =
            static_cast<uint8_t>((from[index] * (6 - sixths) + to[index] * sixths + 2) / 6);
    }
    return color;
}

// One channel of BC4 or BC5, or the alpha of BC3.
float decodeRampHalf(uint64_t bits, uint32_t texel, bool isSigned) {
    const auto endpoint = [isSigned](uint64_t byte) -> int {
        return isSigned ? static_cast<int8_t>(byte) : static_cast<uint8_t>(byte);
    };
    const int first = endpoint(bits);
    const int second = endpoint(bits >> 8);
    const auto code = static_cast<int>((bits >> (16 + 3 * texel)) & 7);

    const int steps = first > second ? 7 : 5;
    if (code > steps) {
        const float lowest = isSigned ? -1.0F : 0.0F;
        return code == 6 ? lowest : 1.0F;
    }

    const int step = code < 2 ? code * steps : code - 1;
    const int sum = std::max(first, -127) * (steps - step) + std::max(second, -127) * step;
    return static_cast<float>(sum) / static_cast<float>(steps * (isSigned ? 127 : 255));
}

BlockColor normalizeBytes(const FormatInfo& format, const ColorBytes& bytes) {
    BlockColor color{};
    for (size_t index = 0; index < 4; ++index) {
        const bool isEncoded = format.numeric == Numeric::Srgb && index < 3;
        color[index] = isEncoded ? format::kSrgbToLinear[bytes[index]]
                                 : static_cast<float>(bytes[index]) / 255;
    }
    return color;
}

// BC6H's only half that is not finite is negative infinity.
float widenBc6Half(uint16_t half) {
    const int exponent = (half >> 10) & 31;
    const int mantissa = (half & 1023) | (exponent != 0 ? 1024 : 0);
    const float magnitude =
        exponent == 31 ? INFINITY
                       : std::ldexp(static_cast<float>(mantissa), std::max(exponent, 1) - 25);
    return (half & 0x8000) != 0 ? -magnitude : magnitude;
}

BlockColor decodeWithSeparateAlpha(const FormatInfo& format, const std::byte* block,
                                   uint32_t texel) {
    const uint64_t alphas = loadHalfBlock(block);
    BlockColor color =
        normalizeBytes(format, decodeColorHalf(loadHalfBlock(block + 8), texel, false));
    color[3] = format.encoding == Encoding::Bc2
                   ? static_cast<float>((alphas >> (4 * texel)) & 15) / 15
                   : decodeRampHalf(alphas, texel, false);
    return color;
}

ColorBytes decodeWholeEtc2(const FormatInfo& format, const std::byte* block, uint32_t texel) {
    if (format.blockBytes == 8) {
        return decodeEtc2Bytes(block, texel, format.components[3].bits != 0);
    }
    ColorBytes bytes = decodeEtc2Bytes(block + 8, texel, false);
    bytes[3] = decodeEacAlpha(block, texel);
    return bytes;
}

BlockColor decodeAstcTexel(const FormatInfo& format, const std::byte* block, uint32_t texel) {
    BlockColor color = decodeAstcBlock(format, block).at(texel);

    // The library's error colour is a NaN for a block, and just short of magenta for a partition.
    constexpr float kNearlyOne = 255.0F / 256;
    if (std::isnan(color[0]) || color == BlockColor{kNearlyOne, 0, kNearlyOne, kNearlyOne}) {
        color = {1, 0, 1, 1};
    }
    if (format.numeric != Numeric::Srgb) {
        return color;
    }

    ColorBytes bytes{};
    std::ranges::transform(color, bytes.begin(), [](float value) {
        return static_cast<uint8_t>(std::min(value * 256, 255.0F));
    });
    return normalizeBytes(format, bytes);
}

}  // namespace

BlockColor decodeBlockTexel(const FormatInfo& format, const std::byte* block, uint32_t texel) {
    const bool isSigned = format.numeric == Numeric::Snorm || format.numeric == Numeric::Sfloat;

    switch (format.encoding) {
        case Encoding::Bc1: {
            BlockColor color =
                normalizeBytes(format, decodeColorHalf(loadHalfBlock(block), texel, true));
            color[3] = format.components[3].bits != 0 ? color[3] : 1.0F;
            return color;
        }
        case Encoding::Bc2:
        case Encoding::Bc3:
            return decodeWithSeparateAlpha(format, block, texel);
        case Encoding::Bc4:
            return {decodeRampHalf(loadHalfBlock(block), texel, isSigned), 0, 0, 1};
        case Encoding::Bc5:
            return {decodeRampHalf(loadHalfBlock(block), texel, isSigned),
                    decodeRampHalf(loadHalfBlock(block + 8), texel, isSigned), 0, 1};
        case Encoding::Bc6: {
            const auto halves = format::decodeBc6Halves(block, texel, isSigned);
            return {widenBc6Half(halves[0]), widenBc6Half(halves[1]), widenBc6Half(halves[2]), 1};
        }
        case Encoding::Astc:
            return decodeAstcTexel(format, block, texel);
        case Encoding::Etc2:
            return normalizeBytes(format, decodeWholeEtc2(format, block, texel));
        case Encoding::Eac:
            return {decodeEacChannel(block, texel, isSigned),
                    format.blockBytes == 16 ? decodeEacChannel(block + 8, texel, isSigned) : 0, 0,
                    1};
        default:
            return normalizeBytes(format, decodeBc7Bytes(block, texel));
    }
}

}  // namespace baton::test
