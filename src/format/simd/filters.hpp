// Loads, decodes and blends the taps of footprints: the part of 2D sampling that knows the format.
// However the taps are loaded, they meet the same arithmetic, so no lane depends on another.
#pragma once

#include "format/simd/bilinear.hpp"
#include "format/simd/footprints.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

using Filter = Texels (*)(const SampleCall& call, const Footprints& taps);

struct Filters {
    Filter nearest;
    Filter linear;
    Filter linearWithBorder;
    Filter gather;  // Unlike the others, it applies the swizzle.
};

struct TexelPair {
    Texels left;
    Texels right;
};

// Stored texels: that of the even `tap`, and the one on its right.
template <uint32_t kBytes>
BATON_SIMD_INLINE TexelPair gatherRow(const ImageDescriptor& view, const Footprints& taps,
                                      uint32_t tap) {
    const LaneOffsets& offsets = taps.offsets[tap];
    if (!taps.arePaired) [[unlikely]] {
        // Otherwise GCC works out the addresses before the branch, and spills them.
        const LaneOffsets* apart = &offsets;
        asm("" : "+r"(apart));
        return {gather<kBytes>(view.memory, apart[0]), gather<kBytes>(view.memory, apart[1])};
    }

    if constexpr (kBytes == 16) {
        return {gather<kBytes>(view.memory, offsets),
                gather<kBytes>(view.memory + kBytes, offsets)};
    } else {
        Texels both = gather<2 * kBytes>(view.memory, offsets);
        if constexpr (kBytes == 8) {
            return {{{both.part[0], both.part[1]}}, {{both.part[2], both.part[3]}}};
        } else if constexpr (kBytes == 4) {
            return {{{both.part[0]}}, {{both.part[1]}}};
        } else {
            return {{{both.part[0]}}, {{both.part[0] >> (8 * kBytes)}}};
        }
    }
}

// A reader gives decoded taps. This one has its uncompressed format folded in.
template <VkFormat kFormat>
struct FixedReader {
    static constexpr FormatInfo kInfo = formatConstant(kFormat);
    static constexpr bool kMayBeDepth = kInfo.components[1].bits == 0;

    [[gnu::always_inline]] static const FormatInfo& format(const ImageDescriptor&) { return kInfo; }

    [[gnu::always_inline]] static Texels first(const ImageDescriptor& view,
                                               const Footprints& taps) {
        return decode(kInfo, gather<kInfo.blockBytes>(view.memory, taps.offsets[0]));
    }

    [[gnu::always_inline]] static TexelPair row(const ImageDescriptor& view, const Footprints& taps,
                                                uint32_t tap) {
        TexelPair stored = gatherRow<kInfo.blockBytes>(view, taps, tap);
        return {decode(kInfo, stored.left), decode(kInfo, stored.right)};
    }
};

// For any format whose texels or blocks are a power of two in size.
struct TableReader {
    static constexpr bool kMayBeDepth = true;

    static const FormatInfo& format(const ImageDescriptor& view) { return *view.info; }

    static Texels first(const ImageDescriptor& view, const Footprints& taps) {
        return read(view, view.memory, taps, 0);
    }

    [[gnu::always_inline]] static TexelPair row(const ImageDescriptor& view, const Footprints& taps,
                                                uint32_t tap) {
        return {read(view, view.memory, taps, tap),
                taps.arePaired ? read(view, view.memory + view.info->blockBytes, taps, tap)
                               : read(view, view.memory, taps, tap + 1)};
    }

    [[gnu::noinline]] static Texels read(const ImageDescriptor& view, const std::byte* memory,
                                         const Footprints& taps, uint32_t tap) {
        Texels stored = withTexelBytes(view.info->blockBytes, [&]<uint32_t kBytes>() {
            return gather<std::bit_floor(kBytes)>(memory, taps.offsets[tap]);
        });
        return view.info->isCompressed()
                   ? decodeAnyBlocks(*view.info, stored, taps.numbers[tap], taps.lanes)
                   : decode(*view.info, stored);
    }
};

// For BC4 and BC5.
template <VkFormat kFormat>
struct RampReader {
    static constexpr FormatInfo kInfo = formatConstant(kFormat);
    static constexpr bool kMayBeDepth = false;

    [[gnu::always_inline]] static const FormatInfo& format(const ImageDescriptor&) { return kInfo; }

    [[gnu::always_inline]] static TexelPair row(const ImageDescriptor& view, const Footprints& taps,
                                                uint32_t tap) {
        return {read(view, taps, tap), read(view, taps, tap + 1)};
    }

    [[gnu::always_inline]] static Texels read(const ImageDescriptor& view, const Footprints& taps,
                                              uint32_t tap) {
        return decodeBlocks(kInfo, gather<kInfo.blockBytes>(view.memory, taps.offsets[tap]),
                            taps.numbers[tap], taps.lanes);
    }
};

// What happens to a tap between decoding and blending.
template <class Reader>
BATON_SIMD_INLINE void finishTap(const SampleCall& call, const Footprints& taps, uint32_t tap,
                                 Texels& texels) {
    if (taps.hasBorders) [[unlikely]] {
        texels = withBorder(Reader::format(call.view), call.sampler, taps.borders[tap], texels);
    }
    if (Reader::kMayBeDepth && call.has(kSampleHasReference)) {
        texels.part[0] = DepthComparison(call)(texels.part[0]);
    }
}

template <class Reader>
[[gnu::noinline]] Texels filterNearest(const SampleCall& call, const Footprints& taps) {
    Texels texels = Reader::first(call.view, taps);
    finishTap<Reader>(call, taps, 0, texels);
    return texels;
}

template <class Reader>
[[gnu::noinline]] Texels filterFloats(const SampleCall& call, const Footprints& taps) {
    const auto blendRow = [&](uint32_t tap) BATON_SIMD_LAMBDA {
        TexelPair pair = Reader::row(call.view, taps, tap);
        finishTap<Reader>(call, taps, tap, pair.left);
        finishTap<Reader>(call, taps, tap + 1, pair.right);
        return blend(pair.left, pair.right, taps.across);
    };

    Texels texels = blend(blendRow(0), blendRow(2), taps.down);
#pragma GCC unroll 4
    for (uint32_t index = 0; index < 4; ++index) {
        // Saying so spares the blends above.
        if (Reader::format(call.view).components[index].bits == 0) {
            texels.part[index] = splat(missingComponent(Reader::format(call.view), index));
        }
    }
    return texels;
}

template <class Reader>
[[gnu::noinline]] Texels gatherComponent(const SampleCall& call, const Footprints& taps) {
    const uint32_t component = (call.flags >> kSampleGatherComponentShift) & 3;
    const auto componentOf = [&](uint32_t tap, Texels texels) BATON_SIMD_LAMBDA {
        finishTap<Reader>(call, taps, tap, texels);
        return swizzled(call.view, texels, component);
    };

    TexelPair upper = Reader::row(call.view, taps, 0);
    TexelPair lower = Reader::row(call.view, taps, 2);
    return {{componentOf(2, lower.left), componentOf(3, lower.right), componentOf(1, upper.right),
             componentOf(0, upper.left)}};
}

template <VkFormat kFormat>
BATON_SIMD_INLINE Texels filterBytes(const SampleCall& call, const Footprints& taps) {
    static constexpr FormatInfo kInfo = formatConstant(kFormat);

    TexelPair upper = gatherRow<4>(call.view, taps, 0);
    TexelPair lower = gatherRow<4>(call.view, taps, 2);
    return blendBytes(
        kInfo,
        {{upper.left.part[0], upper.right.part[0]}, {lower.left.part[0], lower.right.part[0]}},
        toWeight(taps.across), toWeight(taps.down));
}

// For BC1, BC2, BC3, BC7 and ETC2. `kFormat` stands for all of its family with blocks of that size.
template <VkFormat kFormat>
[[gnu::noinline]] Texels filterBlockBytes(const SampleCall& call, const Footprints& taps) {
    FormatInfo format = formatConstant(kFormat);
    format.components[3] = call.view.info->components[3];
    constexpr uint32_t kBytes = formatConstant(kFormat).blockBytes;

    Words bytes[4];
    Floats alphas[4]{};
    for (uint32_t tap = 0; tap < 4; ++tap) {
        Texels blocks = gather<kBytes>(call.view.memory, taps.offsets[tap]);
        bytes[tap] = decodeBlockBytes(format, blocks, taps.numbers[tap]);
        if (format.encoding == Encoding::Bc3) {
            alphas[tap] = decodeRampHalf(blocks.part[0], blocks.part[1], taps.numbers[tap], false);
        }
    }

    Footprint decoded{{bytes[0], bytes[1]}, {bytes[2], bytes[3]}};
    const Words right = toWeight(taps.across);
    const Words lower = toWeight(taps.down);
    Texels texels = call.view.info->numeric == Numeric::Srgb
                        ? blendBytes(kColorBytes<true>, decoded, right, lower)
                        : blendBytes(kColorBytes<false>, decoded, right, lower);
    if (format.encoding == Encoding::Bc3) {
        texels.part[3] = as<Words>(blend(blend(alphas[0], alphas[1], taps.across),
                                         blend(alphas[2], alphas[3], taps.across), taps.down));
    }
    return texels;
}

inline constexpr Filters kTableFilters{&filterNearest<TableReader>, &filterFloats<TableReader>,
                                       &filterFloats<TableReader>, &gatherComponent<TableReader>};

template <VkFormat kFormat>
consteval Filters filtersOf() {
    constexpr FormatInfo kInfo = formatConstant(kFormat);
    Filters filters = kTableFilters;

    if constexpr (hasSeparateChannels(kInfo)) {
        filters.linear = filters.linearWithBorder = &filterFloats<RampReader<kFormat>>;
    } else if constexpr (kInfo.isCompressed()) {
        filters.linear = &filterBlockBytes<kFormat>;
    } else {
        filters.nearest = &filterNearest<FixedReader<kFormat>>;
        if constexpr (FixedReader<kFormat>::kMayBeDepth && kInfo.blockBytes > 1) {
            filters.gather = &gatherComponent<FixedReader<kFormat>>;
        }
        if constexpr (kInfo.blockBytes == 4 && kInfo.components[3].bits == 8) {
            filters.linear = [](const SampleCall& call, const Footprints& taps) {
                return filterBytes<kFormat>(call, taps);
            };
        } else if constexpr (!kInfo.isInteger()) {
            filters.linear = filters.linearWithBorder = &filterFloats<FixedReader<kFormat>>;
        }
    }
    return filters;
}

}  // namespace baton::format::BATON_SIMD_NAMESPACE
