// The routines that shaders call, for each codec.
#pragma once

#include "format/routines.hpp"
#include "format/simd/planar.hpp"
#include "format/simd/sampling.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

// The active lanes from `first` on, one vector's worth.
BATON_SIMD_INLINE Chunk chunkAt(LaneWords* words, uint32_t first, LaneMask active) {
    return {words, first, (active >> first) & kAllLanes};
}

BATON_SIMD_INLINE bool hasLanesFrom(uint32_t first, LaneMask active) {
    return first < kMaxLanes && (active >> first) != 0;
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

[[gnu::noinline]] inline void swizzleInPlace(const ImageDescriptor& view, Chunk chunk) {
    chunk.storeResult(applySwizzle(view, chunk.loadTexels(0)));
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

[[gnu::noinline]] inline void sampleInGeneral(const ImageDescriptor& view, LaneWords* words,
                                              LaneMask active, const SamplerDescriptor& sampler,
                                              uint32_t flags, Loader load) {
    for (uint32_t first = 0; hasLanesFrom(first, active); first += kLanes) {
        Chunk chunk = chunkAt(words, first, active);
        chunk.storeResult(Sampling(view, sampler, flags, chunk, load).run());
    }
}

template <class Codec>
void sample(const ImageDescriptor* view, const SamplerDescriptor* sampler, LaneWords* words,
            LaneMask active) {
    const uint32_t flags = words[kSampleFlags].lane[active == 0 ? 0 : firstLane(active)];
    if (!isPlanar(*view, *sampler, flags)) {
        sampleInGeneral(*view, words, active, *sampler, flags, &loadWith<Codec>);
        return;
    }

    for (uint32_t first = 0; hasLanesFrom(first, active); first += kLanes) {
        Chunk chunk = chunkAt(words, first, active);
        samplePlanar<Codec>(*view, *sampler, chunk);
        if (view->isSwizzled) {
            swizzleInPlace(*view, chunk);
        }
    }
}

template <class Codec>
inline constexpr ImageRoutines kRoutinesOf{&read<Codec>, &fetch<Codec>, &write<Codec>,
                                           &sample<Codec>};

template <VkFormat... kFormats>
struct FormatList {};

// The formats that are worth routines of their own: video planes, pictures and arrays of numbers.
using CommonFormats =
    FormatList<VK_FORMAT_R8_UNORM, VK_FORMAT_R8G8_UNORM, VK_FORMAT_R16_UNORM,
               VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_B8G8R8A8_UNORM, VK_FORMAT_R16G16B16A16_SFLOAT,
               VK_FORMAT_R32_UINT, VK_FORMAT_R32_SFLOAT, VK_FORMAT_R32G32B32A32_SFLOAT>;

template <VkFormat... kFormats>
ImageRoutines chooseRoutines(const FormatInfo& format, FormatList<kFormats...>) {
    const ImageRoutines* routines =
        format.isCompressed() ? &kRoutinesOf<BlockCodec> : &kRoutinesOf<TableCodec>;
    ((routines = format.format == kFormats ? &kRoutinesOf<FixedCodec<kFormats>> : routines), ...);
    return *routines;
}

}  // namespace baton::format::BATON_SIMD_NAMESPACE
