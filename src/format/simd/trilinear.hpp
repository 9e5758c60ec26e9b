// A shorter way to the same bits as mipmapped.hpp, for what most fragment shaders ask: a linear
// filter on a 2D view or array that repeats or is clamped to its edges.
//
// It has few branches, and masks no lane: each is first brought into the image. Both levels are
// addressed before either is loaded, so that their chains of dependent steps overlap.
#pragma once

#include "format/simd/filters.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

BATON_SIMD_INLINE bool isTrilinear(const ImageDescriptor& view, const SamplerDescriptor& sampler,
                                   uint32_t flags) {
    const uint32_t detail = flags & ~kSampleHasReference;
    return sampler.isPlainLinear && hasPlainSize(*view.info) &&
           (detail == kSampleHasQuadGradients || detail == 0) &&
           (view.type == VK_IMAGE_VIEW_TYPE_2D || view.type == VK_IMAGE_VIEW_TYPE_2D_ARRAY);
}

// The same levels. If they are all one, it is counted up to, so the CPU predicts it as it does
// branches, and addresses the taps while the level of detail is still being worked out.
BATON_SIMD_INLINE Words predicted(Words levels) {
    if (lanesEqual(levels, levels[0]) != kAllLanes) {
        return levels;
    }

    uint32_t level = 0;
    for (uint32_t remaining = levels[0]; remaining != 0; --remaining) {
        ++level;
        asm("" : "+r"(level));
    }
    return splat(level);
}

// `Texture` gives the format, or as much of it as is constant, and its linear filter.
template <class Texture>
class TrilinearSampling {
public:
    [[gnu::always_inline]] TrilinearSampling(const SampleCall& call, Texture texture)
        : call_(call), texture_(texture) {}

    // Before the swizzle.
    template <bool kIsAnisotropic>
    [[gnu::always_inline]] Texels run() {
        const LaneMask active = call_.chunk.active;
        Location at = locateSample(call_, kDimensions);
        Probes probes{};
        Levels levels{};
        if (kIsAnisotropic || call_.view.levelCount > 1) {
            const Floats detail = biasedDetail(call_, kDimensions, at, probes, kIsAnisotropic);
            levels = chooseLevels(call_, select(active, detail, Floats{}));
            levels.finer = predicted(levels.finer);
        }

        // Idle lanes stay away from the edges, where the work is greater.
        Point centre{{select(active, at.point.along[0], splat(0.5F)),
                      select(active, at.point.along[1], splat(0.5F))}};
        LaneLevels finer = describeLevels(call_.view, levels.finer, at.slices);
        const Words next = lesser(levels.finer + 1, splat(call_.view.levelCount - 1));
        const bool hasTwoLevels = lanesWhere(levels.fraction > 0.0F) != 0;

        if constexpr (kIsAnisotropic) {
            Texels texels = averageProbes(centre, probes, finer);
            if (!hasTwoLevels) {
                return texels;
            }
            LaneLevels coarser = describeLevels(call_.view, next, at.slices);
            return blend(texels, averageProbes(centre, probes, coarser), levels.fraction);
        }

        Point point = intoImage(centre);
        Footprints fine;
        place(point, finer, fine);
        if (!hasTwoLevels) {
            return texture_.filter(call_, fine);
        }

        Footprints coarse;
        place(point, describeLevels(call_.view, next, at.slices), coarse);
        Texels texels = texture_.filter(call_, fine);
        return blend(texels, texture_.filter(call_, coarse), levels.fraction);
    }

private:
    static constexpr Dimensions kDimensions{2, false};

    // The two texels that a filter covers along an axis.
    struct Neighbouring {
        Ints first;
        Ints second;
    };

    [[gnu::always_inline]] bool repeats(uint32_t axis) const {
        return call_.sampler.addressModes[axis] == VK_SAMPLER_ADDRESS_MODE_REPEAT;
    }

    [[gnu::always_inline]] Point intoImage(const Point& point) const {
        return {
            {intoUnitRange(point.along[0], repeats(0)), intoUnitRange(point.along[1], repeats(1))}};
    }

    // Each probe is addressed while the one before it is loaded.
    [[gnu::always_inline]] Texels averageProbes(const Point& centre, const Probes& probes,
                                                const LaneLevels& level) const {
        Footprints taps[2];
        place(intoImage(probeAt(centre, probes, 1, kDimensions)), level, taps[1]);

        Texels average{};
        for (int32_t counted = 1;; ++counted) {
            const auto number = static_cast<float>(counted);
            const bool isLast = (call_.chunk.active & lanesWhere(probes.count > number)) == 0;
            if (!isLast) {
                place(intoImage(probeAt(centre, probes, number + 1, kDimensions)), level,
                      taps[(counted + 1) & 1]);
            }

            Texels texels = texture_.filter(call_, taps[counted & 1]);
            average = counted == 1 ? texels : blend(average, texels, weightOfProbe(probes, number));
            if (isLast) {
                return average;
            }
        }
    }

    // `first` is from -1 to the last texel.
    [[gnu::always_inline]] Neighbouring overEdges(Ints first, Ints size, uint32_t axis) const {
        const Ints last = size - 1;
        const Ints beforeFirst = repeats(axis) ? last : Ints{};
        return {first < 0 ? beforeFirst : first, first == last ? last - beforeFirst : first + 1};
    }

    [[gnu::always_inline]] void place(const Point& point, const LaneLevels& level,
                                      Footprints& taps) const {
        const Floats x = point.along[0] * toFloats(level.width) - 0.5F;
        const Floats y = point.along[1] * toFloats(level.height) - 0.5F;
        const Ints column = toInts(roundDown(x));
        const Ints row = toInts(roundDown(y));
        taps.across = x - roundDown(x);
        taps.down = y - roundDown(y);
        taps.lanes = kAllLanes;
        taps.hasBorders = false;

        const FormatInfo& format = texture_.format(call_.view);
        const bool crossesSides = lanesOutside(column, level.width - 1) != 0;
        const bool crossesEnds = lanesOutside(row, level.height - 1) != 0;
        taps.arePaired = !crossesSides && !format.isCompressed();

        if (taps.arePaired && !crossesEnds) [[likely]] {
            const Words upper = offsetsOfTaps(format, level, as<Words>(column), as<Words>(row));
            taps.offsets[0].set(upper);
            taps.offsets[2].set(upper + level.rowPitchBytes);
            prefetchBelow(call_.view, taps.offsets[0]);
            return;
        }

        Neighbouring columns = overEdges(column, level.width, 0);
        Neighbouring rows = overEdges(row, level.height, 1);
#pragma GCC unroll 4
        for (uint32_t tap = 0; tap < 4; ++tap) {
            const auto across = as<Words>(tap % 2 == 0 ? columns.first : columns.second);
            const auto down = as<Words>(tap / 2 == 0 ? rows.first : rows.second);
            taps.offsets[tap].set(offsetsOfTaps(format, level, across, down));
            if (format.isCompressed()) {
                taps.numbers[tap] = numbersInBlocks(across, down);
            }
        }
    }

    const SampleCall& call_;
    Texture texture_;
};

struct AnyTexture {
    Filter linear;

    [[gnu::always_inline]] static const FormatInfo& format(const ImageDescriptor& view) {
        return *view.info;
    }

    [[gnu::always_inline]] Texels filter(SampleCall call, const Footprints& taps) const {
        return linear(call, taps);
    }
};

// Four 8-bit components.
template <VkFormat kFormat>
struct ByteTexture {
    [[gnu::always_inline]] static const FormatInfo& format(const ImageDescriptor&) {
        return FixedReader<kFormat>::kInfo;
    }

    [[gnu::always_inline]] Texels filter(const SampleCall& call, const Footprints& taps) const {
        return filterBytes<kFormat>(call, taps);
    }
};

template <class Texture, bool kIsAnisotropic>
[[gnu::noinline]] void sampleTrilinear(const ImageDescriptor& view,
                                       const SamplerDescriptor& sampler, LaneWords* words,
                                       LaneMask active, uint32_t flags, Texture texture) {
    // The compiler learns from this which operands cannot be there.
    flags &= kSampleHasQuadGradients | kSampleHasReference;

    for (uint32_t first = 0; hasLanesFrom(first, active); first += kLanes) {
        SampleCall call{view, sampler, flags, chunkAt(words, first, active)};
        call.chunk.storeResult(
            TrilinearSampling<Texture>(call, texture).template run<kIsAnisotropic>());
        if (view.isSwizzled) {
            swizzleInPlace(view, call.chunk);
        }
    }
}

}  // namespace baton::format::BATON_SIMD_NAMESPACE
