// Decodes one texel of a compressed block in each lane.
// A texel's number is 4 * y + x within its block.
#pragma once

#include "format/block/bc6h.hpp"
#include "format/simd/bc7.hpp"
#include "format/simd/conversion.hpp"
#include "format/simd/etc2.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

// The layout of the bytes that colours decode to.
template <bool kIsSrgb>
inline constexpr FormatInfo kColorBytes = formatConstant(kIsSrgb ? VK_FORMAT_R8G8B8A8_SRGB
                                                                 : VK_FORMAT_R8G8B8A8_UNORM);

// The colour half of BC1 to BC3, as bytes. Only BC1 has the mode with three colours and black.
BATON_SIMD_INLINE Words decodeColorHalf(Words ends, Words codes, Words numbers, bool isBc1) {
    // For each code, the sixths of the two ends.
    static constexpr uint32_t kWeights[8] = {0x00006, 0x60000, 0x20004, 0x40002,
                                             0x00006, 0x60000, 0x30003, 0x00000};
    Words rows = (codes >> 2 * numbers) & 3;
    if (isBc1) {
        rows = as<Ints>(ends & 0xFFFF) > as<Ints>(ends >> 16) ? rows : rows + 4;
    }
    const Words weights = lookUp<8>(kWeights, rows);

    // Each factor repeats a field's top bits below it.
    const auto mix = [weights](Words fields, uint16_t factor) BATON_SIMD_LAMBDA {
        constexpr uint16_t kSixth = 10923;
        return scaleHalves(as<Words>(dotHalves(scaleHalves(fields, factor), weights) + 2), kSixth);
    };
    const Words colors = mix(ends & 0xF800F800, 264) | mix(ends & 0x07E007E0, 8320) << 8 |
                         mix(as<Words>(as<Halves>(ends) << 11), 264) << 16;
    return weights == 0 ? colors : colors | 0xFF000000;
}

// One channel of BC4 or BC5, or the alpha of BC3.
BATON_SIMD_INLINE Floats decodeRampHalf(Words low, Words high, Words numbers, bool isSigned) {
    const Ints first = isSigned ? as<Ints>(low << 24) >> 24 : as<Ints>(low & 0xFF);
    const Ints second = isSigned ? as<Ints>(low << 16) >> 24 : as<Ints>((low >> 8) & 0xFF);
    const Words eightCodes = (numbers & 8) == 0 ? joinHalves(low >> 16, high) : high >> 8;
    const Words places = numbers & 7;
    const auto codes = as<Ints>((eightCodes >> (places + places + places)) & 7);

    const Ints steps = first > second ? splat(7) : splat(5);
    const Ints step = codes == 1 ? steps : greater(codes - 1, Ints{});
    const Floats from = toFloats(isSigned ? greater(first, splat(-127)) : first);
    const Floats to = toFloats(isSigned ? greater(second, splat(-127)) : second);
    const Floats sum = from * toFloats(steps) + (to - from) * toFloats(step);

    const Floats extreme = codes == 6 ? splat(isSigned ? -1.0F : 0.0F) : splat(1.0F);
    return codes > steps ? extreme : sum / (toFloats(steps) * (isSigned ? 127.0F : 255.0F));
}

// The components of BC1, BC2, BC3, BC7 or ETC2 that decode to whole bytes: all but BC3's alpha.
BATON_SIMD_INLINE Words decodeBlockBytes(const FormatInfo& format, const Texels& blocks,
                                         Words numbers) {
    const auto& words = blocks.part;
    if (format.encoding == Encoding::Bc7) {
        return decodeBc7(blocks, numbers);
    }
    if (format.encoding == Encoding::Etc2) {
        return decodeEtc2(blocks, numbers, format.components[3].bits);
    }
    if (format.encoding == Encoding::Bc1) {
        const uint32_t opaque = format.components[3].bits == 0 ? 0xFF000000 : 0;
        return decodeColorHalf(words[0], words[1], numbers, true) | opaque;
    }

    const Words colors = decodeColorHalf(words[2], words[3], numbers, false);
    if (format.encoding == Encoding::Bc3) {
        return colors;
    }
    const Words alphas = ((numbers & 8) == 0 ? words[0] : words[1]) >> ((numbers & 7) << 2) << 28;
    return (colors & 0xFFFFFF) | alphas | alphas >> 4;
}

[[gnu::noinline]] inline Texels decodeBc6(const Texels& blocks, Words numbers, LaneMask lanes,
                                          bool isSigned) {
    Words halves[3]{};
    for (; lanes != 0; lanes &= lanes - 1) {
        const uint32_t lane = firstLane(lanes);
        const uint32_t block[4] = {blocks.part[0][lane], blocks.part[1][lane], blocks.part[2][lane],
                                   blocks.part[3][lane]};
        const auto color =
            decodeBc6Halves(reinterpret_cast<const std::byte*>(block), numbers[lane], isSigned);
        for (uint32_t index = 0; index < 3; ++index) {
            halves[index][lane] = color[index];
        }
    }
    return {{as<Words>(widenHalves(halves[0])), as<Words>(widenHalves(halves[1])),
             as<Words>(widenHalves(halves[2])), as<Words>(splat(1.0F))}};
}

// BC4, BC5 and EAC, each of whose components has a half of the block to itself.
BATON_SIMD_INLINE constexpr bool hasSeparateChannels(const FormatInfo& format) {
    return format.encoding == Encoding::Bc4 || format.encoding == Encoding::Bc5 ||
           format.encoding == Encoding::Eac;
}

// Lanes that are not given may get anything.
BATON_SIMD_INLINE Texels decodeBlocks(const FormatInfo& format, const Texels& blocks, Words numbers,
                                      LaneMask lanes) {
    const auto& words = blocks.part;
    if (hasSeparateChannels(format)) {
        const bool isSigned = format.numeric == Numeric::Snorm;
        const auto channel = [&](Words first, Words second) BATON_SIMD_LAMBDA {
            return as<Words>(format.encoding == Encoding::Eac
                                 ? decodeEac(first, second, numbers, isSigned)
                                 : decodeRampHalf(first, second, numbers, isSigned));
        };
        const Words green = format.blockBytes == 16 ? channel(words[2], words[3]) : Words{};
        return {{channel(words[0], words[1]), green, Words{}, as<Words>(splat(1.0F))}};
    }
    if (format.encoding == Encoding::Bc6) {
        return decodeBc6(blocks, numbers, lanes, format.numeric == Numeric::Sfloat);
    }

    Texels bytes{{decodeBlockBytes(format, blocks, numbers)}};
    Texels texels = format.numeric == Numeric::Srgb ? decode(kColorBytes<true>, bytes)
                                                    : decode(kColorBytes<false>, bytes);
    if (format.encoding == Encoding::Bc3) {
        texels.part[3] = as<Words>(decodeRampHalf(words[0], words[1], numbers, false));
    }
    return texels;
}

}  // namespace baton::format::BATON_SIMD_NAMESPACE
