// The routines that shaders call, for each codec.
#pragma once

#include <type_traits>

#include "format/routines.hpp"
#include "format/simd/mipmapped.hpp"
#include "format/simd/planar.hpp"
#include "format/simd/trilinear.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

BATON_SIMD_INLINE uint32_t flagsOf(const LaneWords* words, LaneMask active) {
    return words[kSampleFlags].lane[active == 0 ? 0 : firstLane(active)];
}

// Takes the lanes that are outside the level out of `lanes`.
BATON_SIMD_INLINE Positions locate(const ImageDescriptor& view, const LevelDescriptor& level,
                                   Chunk chunk, LaneMask& lanes) {
    Positions at{.x = chunk.load(kTexelX), .startBytes = splat(level.offsetBytes)};
    lanes &= lanesBelow(at.x, level.width);

    if (view.type != VK_IMAGE_VIEW_TYPE_1D && view.type != VK_IMAGE_VIEW_TYPE_1D_ARRAY) {
        at.y = chunk.load(kTexelY);
        lanes &= lanesBelow(at.y, level.height);
    }
    if (view.type >= VK_IMAGE_VIEW_TYPE_3D) {
        const Words slices = chunk.load(kTexelZ);
        lanes &= lanesBelow(slices, level.slices);
        at.startBytes += slices * (view.samples * level.slicePitchBytes);
    }
    if (view.samples > 1) {
        const Words samples = chunk.load(kTexelSample);
        lanes &= lanesBelow(samples, view.samples);
        at.startBytes += samples * level.slicePitchBytes;
    }
    return at;
}

template <class Codec>
void read(const ImageDescriptor* view, const SamplerDescriptor*, LaneWords* words,
          LaneMask active) {
    for (uint32_t first = 0; hasLanesFrom(first, active); first += kLanes) {
        Chunk chunk = chunkAt(words, first, active);
        LaneMask lanes = chunk.active;
        Positions at = locate(*view, view->levels[0], chunk, lanes);

        chunk.storeResult(Codec::load(*view, view->levels[0], at, lanes));
        if (view->isSwizzled) {
            swizzleInPlace(*view, chunk);
        }
    }
}

template <class Codec>
void write(const ImageDescriptor* view, const SamplerDescriptor*, LaneWords* words,
           LaneMask active) {
    for (uint32_t first = 0; hasLanesFrom(first, active); first += kLanes) {
        Chunk chunk = chunkAt(words, first, active);
        LaneMask lanes = chunk.active;
        Positions at = locate(*view, view->levels[0], chunk, lanes);

        Codec::store(*view, at, lanes, chunk.loadTexels(kTexelValue));
    }
}

// Codec::load as a function of its own, for the general paths to share.
template <class Codec>
[[gnu::noinline]] Texels loadWith(const ImageDescriptor& view, const LevelDescriptor& level,
                                  const Positions& at, LaneMask lanes) {
    return Codec::load(view, level, at, lanes);
}

[[gnu::noinline]] inline void fetchFromLevels(const ImageDescriptor& view, LaneWords* words,
                                              LaneMask active, Loader load) {
    for (uint32_t first = 0; hasLanesFrom(first, active); first += kLanes) {
        Chunk chunk = chunkAt(words, first, active);
        const Words levels = chunk.load(kTexelLevel);

        Texels texels = load(view, view.levels[0], Positions{}, 0);
        for (LaneMask remaining = chunk.active & lanesBelow(levels, view.levelCount);
             remaining != 0;) {
            const uint32_t index = valueOfFirst(levels, remaining);
            LaneMask lanes = remaining & lanesEqual(levels, index);
            remaining &= ~lanes;

            Positions at = locate(view, view.levels[index], chunk, lanes);
            texels = selectTexels(lanes, load(view, view.levels[index], at, lanes), texels);
        }
        chunk.storeResult(applySwizzle(view, texels));
    }
}

template <class Codec>
void fetch(const ImageDescriptor* view, const SamplerDescriptor*, LaneWords* words,
           LaneMask active) {
    for (uint32_t first = 0; hasLanesFrom(first, active); first += kLanes) {
        Chunk chunk = chunkAt(words, first, active);
        if ((chunk.active & ~lanesEqual(chunk.load(kTexelLevel), 0)) != 0) {
            fetchFromLevels(*view, words, active, &loadWith<Codec>);
            return;
        }
    }
    read<Codec>(view, nullptr, words, active);
}

[[gnu::noinline]] inline void sampleLevels(const ImageDescriptor& view,
                                           const SamplerDescriptor& sampler, LaneWords* words,
                                           LaneMask active, const Filters& filters, Loader load) {
    const uint32_t flags = flagsOf(words, active);
    for (uint32_t first = 0; hasLanesFrom(first, active); first += kLanes) {
        const SampleCall call{view, sampler, flags, chunkAt(words, first, active)};
        if (call.chunk.active == 0) {
            continue;
        }

        if (!isMipmapped(view, sampler, flags)) {
            call.chunk.storeResult(Sampling(call, load).run());
        } else if (dimensionsOf(view.type).isCube) {
            sampleMipmapped<Dimensions{2, true}>(call, filters, load);
        } else if (view.type == VK_IMAGE_VIEW_TYPE_3D) {
            sampleMipmapped<Dimensions{3, false}>(call, filters, load);
        } else {
            sampleMipmapped<Dimensions{2, false}>(call, filters, load);
        }
    }
}

template <class Codec>
[[gnu::noinline]] void sampleOneLevel(const ImageDescriptor& view, const SamplerDescriptor& sampler,
                                      LaneWords* words, LaneMask active) {
    for (uint32_t first = 0; hasLanesFrom(first, active); first += kLanes) {
        Chunk chunk = chunkAt(words, first, active);
        samplePlanar<Codec>(view, sampler, chunk);
        if (view.isSwizzled) {
            swizzleInPlace(view, chunk);
        }
    }
}

template <class Codec>
BATON_SIMD_INLINE auto textureOf(const Filters& filters) {
    if constexpr (HoldsFourBytes<Codec>) {
        return ByteTexture<Codec::kInfo.format>{};
    } else {
        return AnyTexture{filters.linear};
    }
}

template <class Codec, const Filters& kFilters>
void sample(const ImageDescriptor* view, const SamplerDescriptor* sampler, LaneWords* words,
            LaneMask active) {
    const uint32_t flags = flagsOf(words, active);
    if (isPlanar(*view, *sampler, flags)) {
        sampleOneLevel<Codec>(*view, *sampler, words, active);
    } else if (kLanes > 4 && isTrilinear(*view, *sampler, flags)) {
        const auto texture = textureOf<Codec>(kFilters);
        using Texture = std::remove_const_t<decltype(texture)>;
        if (sampler->maxAnisotropy > 1 && (flags & kSampleHasQuadGradients) != 0) {
            sampleTrilinear<Texture, true>(*view, *sampler, words, active, flags, texture);
        } else {
            sampleTrilinear<Texture, false>(*view, *sampler, words, active, flags, texture);
        }
    } else {
        sampleLevels(*view, *sampler, words, active, kFilters, &loadWith<Codec>);
    }
}

template <class Codec, const Filters& kFilters>
inline constexpr ImageRoutines kRoutinesOf{&read<Codec>, &fetch<Codec>, &write<Codec>,
                                           &sample<Codec, kFilters>};

template <VkFormat kFormat>
inline constexpr Filters kFiltersOf = filtersOf<kFormat>();

// Whether code for `model` serves `format` too, as that for R32_SFLOAT serves D32_SFLOAT.
inline bool isServedBy(const FormatInfo& format, const FormatInfo& model) {
    if (format.encoding != model.encoding || format.blockBytes != model.blockBytes) {
        return false;
    }
    return (format.isCompressed() && !hasSeparateChannels(format)) ||
           (format.numeric == model.numeric &&
            std::memcmp(&format.components, &model.components, sizeof(model.components)) == 0);
}

// Formats with a codec and filters of their own.
template <VkFormat... kFormats>
struct FixedFormats {
    static void choose(const FormatInfo& format, ImageRoutines& routines) {
        ((routines = isServedBy(format, FixedCodec<kFormats>::kInfo)
                         ? kRoutinesOf<FixedCodec<kFormats>, kFiltersOf<kFormats>>
                         : routines),
         ...);
    }
};

// Formats with only filters of their own.
template <class Codec, VkFormat... kFormats>
struct FilteredFormats {
    static void choose(const FormatInfo& format, ImageRoutines& routines) {
        ((routines = isServedBy(format, FixedCodec<kFormats>::kInfo)
                         ? kRoutinesOf<Codec, kFiltersOf<kFormats>>
                         : routines),
         ...);
    }
};

// These are filtered as integers, so every instruction set needs them to give the same bits.
using Pictures = FixedFormats<VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_B8G8R8A8_UNORM,
                              VK_FORMAT_R8G8B8A8_SRGB, VK_FORMAT_B8G8R8A8_SRGB>;
using CompressedPictures =
    FilteredFormats<BlockCodec, VK_FORMAT_BC1_RGBA_UNORM_BLOCK, VK_FORMAT_BC2_UNORM_BLOCK,
                    VK_FORMAT_BC3_UNORM_BLOCK, VK_FORMAT_BC7_UNORM_BLOCK,
                    VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK, VK_FORMAT_ETC2_R8G8B8A8_UNORM_BLOCK>;

// These only save time.
using PlanesAndArrays = FixedFormats<VK_FORMAT_R8_UNORM, VK_FORMAT_R8G8_UNORM, VK_FORMAT_R16_UNORM,
                                     VK_FORMAT_R16G16B16A16_SFLOAT, VK_FORMAT_R32_UINT,
                                     VK_FORMAT_R32_SFLOAT, VK_FORMAT_R32G32B32A32_SFLOAT>;
using RenderTargets =
    FilteredFormats<TableCodec, VK_FORMAT_R16_SFLOAT, VK_FORMAT_R16G16_SFLOAT,
                    VK_FORMAT_B10G11R11_UFLOAT_PACK32, VK_FORMAT_A2B10G10R10_UNORM_PACK32,
                    VK_FORMAT_X8_D24_UNORM_PACK32>;
using CompressedMaps =
    FilteredFormats<BlockCodec, VK_FORMAT_BC4_UNORM_BLOCK, VK_FORMAT_BC5_UNORM_BLOCK>;

inline ImageRoutines chooseRoutines(const FormatInfo& format) {
    ImageRoutines routines = format.isCompressed() ? kRoutinesOf<BlockCodec, kTableFilters>
                                                   : kRoutinesOf<TableCodec, kTableFilters>;
    Pictures::choose(format, routines);
    CompressedPictures::choose(format, routines);
#if BATON_SIMD_LANES > 4
    PlanesAndArrays::choose(format, routines);
    RenderTargets::choose(format, routines);
    CompressedMaps::choose(format, routines);
#endif
    return routines;
}

}  // namespace baton::format::BATON_SIMD_NAMESPACE
