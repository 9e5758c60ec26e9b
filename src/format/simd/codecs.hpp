// A codec loads and stores the texels at given positions. Lanes that are not given load as
// a texel of zero bits does.
#pragma once

#include "format/block/astc.hpp"
#include "format/simd/blocks.hpp"
#include "format/simd/conversion.hpp"
#include "format/simd/memory.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

struct Positions {
    Words x;
    Words y;
    Words startBytes;  // Of the slice.
};

using Loader = Texels (*)(const ImageDescriptor& view, const LevelDescriptor& level,
                          const Positions& at, LaneMask lanes);

BATON_SIMD_INLINE Words offsetsOf(const LevelDescriptor& level, const Positions& at,
                                  uint32_t texelBytes) {
    return at.startBytes + at.y * level.rowPitchBytes + at.x * texelBytes;
}

// For one format, whose row of the table is folded into the code.
template <VkFormat kFormat>
struct FixedCodec {
    static constexpr FormatInfo kInfo = formatConstant(kFormat);

    [[gnu::always_inline]] static Texels load(const ImageDescriptor& view,
                                              const LevelDescriptor& level, const Positions& at,
                                              LaneMask lanes) {
        const Words offsets = offsetsOf(level, at, kInfo.blockBytes);
        return decode(kInfo, loadStored<kInfo.blockBytes>(view, offsets, lanes));
    }

    [[gnu::always_inline]] static void store(const ImageDescriptor& view, const Positions& at,
                                             LaneMask lanes, const Texels& texels) {
        const Words offsets = offsetsOf(view.levels[0], at, kInfo.blockBytes);
        storeStored<kInfo.blockBytes>(view, offsets, lanes, encode(kInfo, texels));
    }
};

// For any uncompressed format: the same vector code, branching on the table as it runs.
struct TableCodec {
    [[gnu::noinline]] static Texels load(const ImageDescriptor& view, const LevelDescriptor& level,
                                         const Positions& at, LaneMask lanes) {
        const Words offsets = offsetsOf(level, at, view.info->blockBytes);
        return decode(*view.info, withTexelBytes(view.info->blockBytes, [&]<uint32_t kBytes>() {
            return loadStored<kBytes>(view, offsets, lanes);
        }));
    }

    static void store(const ImageDescriptor& view, const Positions& at, LaneMask lanes,
                      const Texels& texels) {
        const Words offsets = offsetsOf(view.levels[0], at, view.info->blockBytes);
        Texels stored = encode(*view.info, texels);
        withTexelBytes(view.info->blockBytes, [&]<uint32_t kBytes>() {
            storeStored<kBytes>(view, offsets, lanes, stored);
        });
    }
};

[[gnu::noinline]] inline Texels decodeAnyBlocks(const FormatInfo& format, const Texels& blocks,
                                                Words numbers, LaneMask lanes) {
    return decodeBlocks(format, blocks, numbers, lanes);
}

// Gives the 16-bit fractions. A block is slow to parse, so its lanes are decoded together.
[[gnu::noinline]] inline Texels loadAstcFractions(const ImageDescriptor& view,
                                                  const LevelDescriptor& level, const Positions& at,
                                                  LaneMask lanes) {
    const FormatInfo& format = *view.info;
    const Positions blocks{at.x / format.blockWidth, at.y / format.blockHeight, at.startBytes};
    const Words offsets = offsetsOf(level, blocks, format.blockBytes);
    const Words x = at.x - blocks.x * format.blockWidth;
    const Words y = at.y - blocks.y * format.blockHeight;

    Texels fractions{};
    while (lanes != 0) {
        const uint32_t offset = valueOfFirst(offsets, lanes);
        const AstcBlock block(format, view.memory + offset);
        LaneMask within = lanes & lanesEqual(offsets, offset);

        for (lanes &= ~within; within != 0; within &= within - 1) {
            const uint32_t lane = firstLane(within);
            const AstcBlock::Color color = block.texel(x[lane], y[lane]);

            for (size_t index = 0; index < color.size(); ++index) {
                fractions.part[index][lane] = color[index];
            }
        }
    }
    return fractions;
}

// A linear colour is a half float, rounded towards zero.
inline Texels decodeAstcFractions(const FormatInfo& format, Texels fractions) {
    auto& parts = fractions.part;

    if (format.numeric == Numeric::Srgb) {
        const Words bytes =
            parts[0] >> 8 | (parts[1] & 0xFF00) | parts[2] >> 8 << 16 | parts[3] >> 8 << 24;
        return decode(kColorBytes<true>, Texels{{bytes}});
    }
    for (Words& part : parts) {
        const Words truncated = as<Words>(toFloats(as<Ints>(part)) * 0x1p-16F) & 0xFFFFE000;
        part = part == 0xFFFF ? as<Words>(splat(1.0F)) : truncated;
    }
    return fractions;
}

// For compressed formats.
struct BlockCodec {
    [[gnu::noinline]] static Texels load(const ImageDescriptor& view, const LevelDescriptor& level,
                                         const Positions& at, LaneMask lanes) {
        const FormatInfo& format = *view.info;
        if (format.encoding == Encoding::Astc) {
            return decodeAstcFractions(format, loadAstcFractions(view, level, at, lanes));
        }

        const Words offsets =
            offsetsOf(level, {at.x >> 2, at.y >> 2, at.startBytes}, format.blockBytes);
        const Words numbers = (at.y & 3) << 2 | (at.x & 3);

        Texels blocks = format.blockBytes == 8 ? loadScattered<8>(view.memory, offsets, lanes)
                                               : loadScattered<16>(view.memory, offsets, lanes);
        Texels outside{};
        if (format.components[3].bits == 0) {
            outside.part[3] = splat(missingComponent(format, 3));
        }
        return selectTexels(lanes, decodeAnyBlocks(format, blocks, numbers, lanes), outside);
    }

    // No compressed format offers storage.
    static void store(const ImageDescriptor&, const Positions&, LaneMask, const Texels&) {}
};

}  // namespace baton::format::BATON_SIMD_NAMESPACE
