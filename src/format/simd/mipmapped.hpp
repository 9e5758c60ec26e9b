// Samples and gathers with each lane at a level of its own, in views of two or three dimensions.
// Its cost does not depend on the direction in which the lanes cross the image.
#pragma once

#include "format/simd/filters.hpp"
#include "format/simd/sampling.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

// Only uniform state decides this, since the general way rounds differently.
BATON_SIMD_INLINE bool isMipmapped(const ImageDescriptor& view, const SamplerDescriptor& sampler,
                                   uint32_t flags) {
    const uint32_t axisCount = dimensionsOf(view.type).axisCount;
    const bool hasBorderSlices = sampler.addressModes[2] == VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER;
    return (flags & kSampleQueriesLod) == 0 &&
           (axisCount == 2 || (axisCount == 3 && !hasBorderSlices)) && !sampler.isUnnormalized &&
           sampler.reductionMode == VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE &&
           hasPlainSize(*view.info);
}

template <Dimensions kDimensions>
class MipmappedSampling {
public:
    [[gnu::always_inline]] MipmappedSampling(const SampleCall& call, const Filters& filters)
        : at_(locateSample(call, kDimensions)),
          call_(call),
          gathers_(call.has(kSampleGathers)),
          isLinear_(gathers_ || call.sampler.magFilter == VK_FILTER_LINEAR ||
                    call.sampler.minFilter == VK_FILTER_LINEAR),
          filter_(chooseFilter(filters)) {}

    // A sample is not yet swizzled.
    [[gnu::always_inline]] Texels run() {
        const SamplerDescriptor& sampler = call_.sampler;
        if (!gathers_ && (call_.view.levelCount > 1 || sampler.magFilter != sampler.minFilter ||
                          isAnisotropic(call_))) {
            levels_ = chooseLevels(
                call_, biasedDetail(call_, kDimensions, at_, probes_, isAnisotropic(call_)));
        }

        Texels finer = sampleLevel(levels_.finer, call_.chunk.active);
        const LaneMask between = call_.chunk.active & lanesWhere(levels_.fraction > 0.0F);
        if (between == 0) {
            return finer;
        }
        return blend(finer, sampleLevel(levels_.finer + 1, between), levels_.fraction);
    }

    // The lanes whose results are wrong, since they touch a corner of a cube.
    LaneMask corners() const { return corners_; }

private:
    static constexpr bool kIsCube = kDimensions.isCube;

    [[gnu::always_inline]] Filter chooseFilter(const Filters& filters) const {
        if (gathers_) {
            return filters.gather;
        }
        if (!isLinear_) {
            return filters.nearest;
        }
        return call_.sampler.hasBorder ? filters.linearWithBorder : filters.linear;
    }

    [[gnu::always_inline]] Texels sampleLevel(Words levels, LaneMask lanes) {
        LaneLevels level = describeLevels(call_.view, levels, at_.slices + as<Words>(at_.faces));
        if (gathers_ || !isAnisotropic(call_)) {
            return probe(at_.point, levels, level, lanes);
        }

        return overProbes(
            at_.point, probes_, kDimensions, lanes,
            [&](const Point& point, LaneMask probing)
                BATON_SIMD_LAMBDA { return probe(point, levels, level, probing); },
            [](const Texels& first, const Texels& second, Floats weight)
                BATON_SIMD_LAMBDA { return blend(first, second, weight); });
    }

    [[gnu::always_inline]] Texels probe(const Point& point, Words levels, const LaneLevels& level,
                                        LaneMask lanes) {
        if constexpr (kDimensions.axisCount == 3) {
            return probeSlices(point, levels, level, lanes);
        } else {
            return probePlane(point, levels, level, lanes);
        }
    }

    [[gnu::noinline]] Texels probeSlices(const Point& point, Words levels, const LaneLevels& level,
                                         LaneMask lanes) {
        const Ints depth = shrink(call_.view.levels[0].slices, levels);
        Span span = spanAt(texelsAlong(point, 2, toFloats(depth)));
        const auto probeSlice = [&](Ints slices) BATON_SIMD_LAMBDA {
            LaneLevels slice = level;
            slice.startBytes += wrap(call_.sampler.addressModes[2], slices, depth) *
                                ofLevels(call_.view.slicePitches, levels);
            return probePlane(point, levels, slice, lanes);
        };

        Texels nearer = probeSlice(span.first);
        return isLinear_ ? blend(nearer, probeSlice(span.first + 1), span.fraction) : nearer;
    }

    [[gnu::always_inline]] Texels probePlane(const Point& point, Words levels,
                                             const LaneLevels& level, LaneMask lanes) {
        const Floats width = toFloats(level.width);
        const Floats height = toFloats(level.height);
        const Floats x = texelsAlong(point, 0, width);
        const Floats y = texelsAlong(point, 1, height);

        // As words, negative floats and NaNs are above every limit.
        const float margin = isLinear_ ? 1 : 0;
        const LaneMask outside = lanesOutside(as<Ints>(x), as<Ints>(width - margin)) |
                                 lanesOutside(as<Ints>(y), as<Ints>(height - margin));
        Footprints taps;
        taps.lanes = lanes;
        if ((lanes & outside) == 0) [[likely]] {
            placeInside(call_.view, level, x, y, isLinear_, taps);
        } else if (isSeamless()) {
            Location at = at_;
            const LaneMask corners = placeOverSeams(call_.view, at, levels, x, y, taps);
            corners_ |= isLinear_ ? corners : 0;
        } else {
            // A copy, so that the usual case need not keep the level in memory.
            LaneLevels copy = level;
            placeWrapped(call_, copy, x, y, isLinear_, taps);
        }
        return filter_(call_, taps);
    }

    bool isSeamless() const { return kIsCube && call_.sampler.hasSeamlessCubes; }

    [[gnu::always_inline]] Floats texelsAlong(const Point& point, uint32_t axis,
                                              Floats extents) const {
        Floats coordinates = point.along[axis];
        const VkSamplerAddressMode mode = call_.sampler.addressModes[axis];
        const bool repeats = mode == VK_SAMPLER_ADDRESS_MODE_REPEAT;
        const bool isClamped =
            mode == VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE && !call_.has(kSampleHasOffset);
        if (!kIsCube && (repeats || isClamped)) {
            coordinates = intoUnitRange(coordinates, repeats);
        }

        Floats texels = coordinates * extents;
        if (call_.has(kSampleHasOffset)) {
            texels += toFloats(offsetAlong(call_, axis));
        }
        if (gathers_ || (isLinear_ && call_.sampler.magFilter == call_.sampler.minFilter))
            [[likely]] {
            return texels - 0.5F;
        }
        return withNearestLanes(texels, extents);
    }

    // To a linear filter, the nearest texel is one with no fraction.
    [[gnu::always_inline]] Floats withNearestLanes(Floats texels, Floats extents) const {
        const Floats nearest = isSeamless() ? lesser(texels, extents - 1.0F) : texels;
        if (!isLinear_) {
            return nearest;
        }
        const Ints isSmooth =
            call_.sampler.minFilter == VK_FILTER_LINEAR ? levels_.isMinified : ~levels_.isMinified;
        return isSmooth != 0 ? texels - 0.5F : toFloats(spanAt(nearest).first);
    }

    Location at_;
    Levels levels_{};
    Probes probes_{};

    const SampleCall& call_;
    bool gathers_;
    bool isLinear_;
    Filter filter_;
    LaneMask corners_ = 0;
};

template <Dimensions kDimensions>
[[gnu::noinline]] void sampleMipmapped(const SampleCall& call, const Filters& filters,
                                       Loader load) {
    MipmappedSampling<kDimensions> sampling(call, filters);
    Texels texels = sampling.run();
    if (call.view.isSwizzled && !call.has(kSampleGathers)) {
        Texels copy = texels;
        texels = applySwizzle(call.view, copy);
    }

    if (kDimensions.isCube && sampling.corners() != 0) {
        SampleCall corners = call;
        corners.chunk.active = sampling.corners();
        texels = selectTexels(sampling.corners(), Sampling(corners, load).run(), texels);
    }
    call.chunk.storeResult(texels);
}

}  // namespace baton::format::BATON_SIMD_NAMESPACE
