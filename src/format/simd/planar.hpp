// The short way to sample a plain 2D picture.
#pragma once

#include "format/simd/bilinear.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

// Whether a sample is of the kind that image processing uses, where the level of detail has no
// effect and there is no border.
BATON_SIMD_INLINE bool isPlanar(const ImageDescriptor& view, const SamplerDescriptor& sampler,
                                uint32_t flags) {
    return flags == 0 && view.type == VK_IMAGE_VIEW_TYPE_2D && view.levelCount == 1 &&
           sampler.magFilter == sampler.minFilter &&
           sampler.reductionMode == VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE &&
           !sampler.hasBorder;
}

template <class Codec>
BATON_SIMD_INLINE Texels loadFirstTap(const ImageDescriptor& view, const SamplerDescriptor& sampler,
                                      Ints x, Ints y, LaneMask lanes) {
    const LevelDescriptor& level = view.levels[0];
    Positions at{wrap(sampler.addressModes[0], x, level.width),
                 wrap(sampler.addressModes[1], y, level.height), splat(level.offsetBytes)};

    return Codec::load(view, level, at, lanes);
}

template <class Codec>
BATON_SIMD_INLINE Texels blendDecoded(const ImageDescriptor& view, const SamplerDescriptor& sampler,
                                      Span across, Span down, LaneMask lanes) {
    const LevelDescriptor& level = view.levels[0];
    const Words left = wrap(sampler.addressModes[0], across.first, level.width);
    const Words right = wrap(sampler.addressModes[0], across.first + 1, level.width);
    const Words top = wrap(sampler.addressModes[1], down.first, level.height);
    const Words bottom = wrap(sampler.addressModes[1], down.first + 1, level.height);
    const Words start = splat(level.offsetBytes);

    Texels upper = blend(Codec::load(view, level, {left, top, start}, lanes),
                         Codec::load(view, level, {right, top, start}, lanes), across.fraction);
    Texels lower = blend(Codec::load(view, level, {left, bottom, start}, lanes),
                         Codec::load(view, level, {right, bottom, start}, lanes), across.fraction);
    return blend(upper, lower, down.fraction);
}

// At any position, through the address modes.
template <class Codec>
BATON_SIMD_INLINE void sampleWrapped(const ImageDescriptor& view, const SamplerDescriptor& sampler,
                                     Floats x, Floats y, Chunk chunk) {
    Span across = spanAt(x);
    Span down = spanAt(y);

    // Shaders often use a linear sampler at the centres of texels.
    const LaneMask centred = lanesEqual(as<Words>(across.fraction) | as<Words>(down.fraction), 0);

    if (sampler.magFilter != VK_FILTER_LINEAR || (chunk.active & ~centred) == 0) {
        chunk.storeResult(
            loadFirstTap<Codec>(view, sampler, across.first, down.first, chunk.active));
    } else if constexpr (HoldsFourUnormBytes<Codec>) {
        Footprint taps = loadEachTap(view, sampler, across.first, down.first, chunk.active);
        chunk.storeResult(
            blendBytes(Codec::kInfo, taps, toWeight(across.fraction), toWeight(down.fraction)));
    } else {
        chunk.storeResult(blendDecoded<Codec>(view, sampler, across, down, chunk.active));
    }
}

// No address mode matters to such taps. As words, negative floats and NaNs are above every limit.
BATON_SIMD_INLINE bool areTapsInside(const LevelDescriptor& level, Floats x, Floats y) {
    const auto lanesInside = [](Floats texels, uint32_t extent) {
        return lanesBelow(as<Words>(texels), as<uint32_t>(static_cast<float>(extent - 1)));
    };
    return (lanesInside(x, level.width) & lanesInside(y, level.height)) == kAllLanes;
}

template <HoldsFourUnormBytes Codec>
BATON_SIMD_INLINE void sampleInnerBytes(const ImageDescriptor& view, Floats x, Floats y,
                                        Chunk chunk) {
    const LevelDescriptor& level = view.levels[0];
    Positions at{toFixedPoint(x) >> kWeightBits, toFixedPoint(y) >> kWeightBits,
                 splat(level.offsetBytes)};
    const Words right = toFixedPoint(x) % kWholeWeight;
    const Words lower = toFixedPoint(y) % kWholeWeight;

    if (lanesEqual(right | lower, 0) == kAllLanes) {
        chunk.storeResult(Codec::load(view, level, at, kAllLanes));
    } else {
        chunk.storeResult(
            blendBytes(Codec::kInfo, loadInnerFootprint(view, at.x, at.y), right, lower));
    }
}

template <class Codec>
BATON_SIMD_INLINE void samplePlanar(const ImageDescriptor& view, const SamplerDescriptor& sampler,
                                    Chunk chunk) {
    const LevelDescriptor& level = view.levels[0];
    const bool isLinear = sampler.magFilter == VK_FILTER_LINEAR;
    const Floats x =
        toTexels(chunk.load<Floats>(kSampleCoordinate),
                 static_cast<float>(sampler.isUnnormalized ? 1 : level.width), isLinear);
    const Floats y =
        toTexels(chunk.load<Floats>(kSampleCoordinate + 1),
                 static_cast<float>(sampler.isUnnormalized ? 1 : level.height), isLinear);

    if constexpr (HoldsFourUnormBytes<Codec>) {
        if (isLinear && areTapsInside(level, x, y)) [[likely]] {
            sampleInnerBytes<Codec>(view, x, y, chunk);
            return;
        }
    }
    sampleWrapped<Codec>(view, sampler, x, y, chunk);
}

}  // namespace baton::format::BATON_SIMD_NAMESPACE
