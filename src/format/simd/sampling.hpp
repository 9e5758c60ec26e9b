// Sampling and gathering in full generality, for any format through its loader.
#pragma once

#include "format/simd/codecs.hpp"
#include "format/simd/detail.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

class Sampling {
public:
    Sampling(const SampleCall& call, Loader load)
        : call_(call),
          view_(call.view),
          sampler_(call.sampler),
          dimensions_(dimensionsOf(call.view.type)),
          load_(load) {}

    [[gnu::noinline]] Texels run() {
        at_ = locateSample(call_, dimensions_);
        if (call_.has(kSampleGathers)) {
            return gather();
        }

        const Floats detail = biasedDetail(call_, dimensions_, at_, probes_, isAnisotropic(call_));
        Levels levels = chooseLevels(call_, detail);
        if (call_.has(kSampleQueriesLod)) {
            const Floats level = toFloats(as<Ints>(levels.finer)) + levels.fraction;
            return {{as<Words>(level), as<Words>(detail)}};
        }

        Texels texels = sampleLevels(levels);
        return view_.isSwizzled ? applySwizzle(view_, texels) : texels;
    }

private:
    static constexpr uint32_t kMaxTaps = 8;

    bool isSeamless() const { return dimensions_.isCube && sampler_.hasSeamlessCubes; }
    uint32_t axisCount() const { return dimensions_.axisCount; }

    // Lanes that agree on the level and the filter are sampled together.
    Texels sampleLevels(const Levels& levels) const {
        const Words filters = levels.isMinified != 0
                                  ? splat(uint32_t{sampler_.minFilter == VK_FILTER_LINEAR})
                                  : splat(uint32_t{sampler_.magFilter == VK_FILTER_LINEAR});
        const Words keys = levels.finer << 1 | filters;

        Texels result{};
        for (LaneMask remaining = call_.chunk.active; remaining != 0;) {
            const uint32_t key = valueOfFirst(keys, remaining);
            const LaneMask lanes = remaining & lanesEqual(keys, key);
            const LaneMask between = lanes & lanesWhere(levels.fraction > 0.0F);
            const bool isLinear = (key & 1) != 0;

            Texels texels = sampleLevel(view_.levels[key >> 1], isLinear, lanes);
            if (between != 0) {
                texels =
                    reduce(texels, sampleLevel(view_.levels[(key >> 1) + 1], isLinear, between),
                           levels.fraction);
            }
            result = selectTexels(lanes, texels, result);
            remaining &= ~lanes;
        }
        return result;
    }

    Texels sampleLevel(const LevelDescriptor& level, bool isLinear, LaneMask lanes) const {
        if (!isAnisotropic(call_)) {
            return filter(level, at_.point, isLinear, lanes);
        }
        return overProbes(
            at_.point, probes_, dimensions_, lanes,
            [&](const Point& point, LaneMask probing) {
                return filter(level, point, isLinear, probing);
            },
            [this](const Texels& first, const Texels& second, Floats weight) {
                return reduce(first, second, weight);
            });
    }

    Texels reduce(const Texels& first, const Texels& second, Floats fraction) const {
        if (sampler_.reductionMode == VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE) {
            return blend(first, second, fraction);
        }

        Texels result;
        for (uint32_t index = 0; index < 4; ++index) {
            const auto from = as<Floats>(first.part[index]);
            const auto to = as<Floats>(second.part[index]);
            const Floats extreme = sampler_.reductionMode == VK_SAMPLER_REDUCTION_MODE_MIN
                                       ? lesser(from, to)
                                       : greater(from, to);
            result.part[index] = as<Words>(fraction == 0.0F ? from : extreme);
        }
        return result;
    }

    Texels filter(const LevelDescriptor& level, const Point& point, bool isLinear,
                  LaneMask lanes) const {
        Span spans[3]{};
        Texels taps[kMaxTaps];
        uint32_t count = loadTaps(level, point, isLinear, lanes, spans, taps);

        for (uint32_t axis = 0; count > 1; ++axis) {
            count /= 2;
            for (uint32_t tap = 0; tap < count; ++tap) {
                taps[tap] = reduce(taps[2 * tap], taps[2 * tap + 1], spans[axis].fraction);
            }
        }
        return taps[0];
    }

    Texels gather() const {
        Span spans[3]{};
        Texels taps[kMaxTaps]{};
        loadTaps(view_.levels[0], at_.point, true, call_.chunk.active, spans, taps);

        const uint32_t component = (call_.flags >> kSampleGatherComponentShift) & 3;
        const auto componentOf = [&](uint32_t tap) {
            return swizzled(view_, taps[tap], component);
        };
        return {{componentOf(2), componentOf(3), componentOf(1), componentOf(0)}};
    }

    // Bit n of a tap's number is its step along axis n. Returns how many taps there are.
    uint32_t loadTaps(const LevelDescriptor& level, const Point& point, bool isLinear,
                      LaneMask lanes, Span* spans, Texels* taps) const {
        for (uint32_t axis = 0; axis < axisCount(); ++axis) {
            const uint32_t scale = sampler_.isUnnormalized ? 1 : extentOf(level, axis);
            spans[axis] = spanAt(toTexels(point.along[axis], static_cast<float>(scale), isLinear));
            if (call_.has(kSampleHasOffset)) {
                spans[axis].first += offsetAlong(call_, axis);
            }
        }

        const uint32_t count = isLinear ? 1U << axisCount() : 1;
        for (uint32_t tap = 0; tap < count; ++tap) {
            taps[tap] = isSeamless() ? loadCubeTap(level, spans, tap, isLinear, lanes)
                                     : loadTap(level, spans, tap, lanes);
            if (call_.has(kSampleHasReference)) {
                taps[tap].part[0] = DepthComparison(call_)(taps[tap].part[0]);
            }
        }
        if (isSeamless() && isLinear && !view_.info->isInteger()) {
            averageCubeCorners(level, spans, lanes, taps);
        }
        return count;
    }

    static Ints tapIndices(const Span* spans, uint32_t tap, uint32_t axis) {
        return spans[axis].first + static_cast<int32_t>((tap >> axis) & 1);
    }

    Texels loadTap(const LevelDescriptor& level, const Span* spans, uint32_t tap,
                   LaneMask lanes) const {
        Words wrapped[3] = {{}, {}, at_.slices + as<Words>(at_.faces)};
        LaneMask inside = lanes;
        for (uint32_t axis = 0; axis < axisCount(); ++axis) {
            const Ints indices = tapIndices(spans, tap, axis);
            wrapped[axis] = wrap(sampler_.addressModes[axis], indices, extentOf(level, axis));
            if (sampler_.addressModes[axis] == VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER) {
                inside &= lanesBelow(as<Words>(indices), extentOf(level, axis));
            }
        }

        const Words starts = level.offsetBytes + wrapped[2] * level.slicePitchBytes;
        Texels texels = load_(view_, level, {wrapped[0], wrapped[1], starts}, inside);
        return inside == lanes ? texels : withBorder(*view_.info, sampler_, ~inside, texels);
    }

    Texels loadCubeTap(const LevelDescriptor& level, const Span* spans, uint32_t tap, bool isLinear,
                       LaneMask lanes) const {
        const auto size = static_cast<int32_t>(level.width);
        const Ints x = tapIndices(spans, tap, 0);
        const Ints y = tapIndices(spans, tap, 1);
        const CubeTexel texel =
            isLinear ? crossCubeEdge({at_.faces, x, y}, splat(size))
                     : CubeTexel{at_.faces, clamp(x, 0, size - 1), clamp(y, 0, size - 1)};

        const Words starts =
            level.offsetBytes + (at_.slices + as<Words>(texel.face)) * level.slicePitchBytes;
        return load_(view_, level, {as<Words>(texel.x), as<Words>(texel.y), starts}, lanes);
    }

    // Only three texels meet at a cube's corner. The fourth tap is their average.
    static void averageCubeCorners(const LevelDescriptor& level, const Span* spans, LaneMask lanes,
                                   Texels* taps) {
        for (uint32_t tap = 0; tap < 4; ++tap) {
            const LaneMask corners =
                lanes & ~lanesBelow(as<Words>(tapIndices(spans, tap, 0)), level.width) &
                ~lanesBelow(as<Words>(tapIndices(spans, tap, 1)), level.width);
            if (corners != 0) {
                Texels sides = blend(taps[tap ^ 1], taps[tap ^ 2], splat(0.5F));
                Texels average = blend(sides, taps[tap ^ 3], splat(1.0F / 3));
                taps[tap] = selectTexels(corners, average, taps[tap]);
            }
        }
    }

    Location at_{};
    Probes probes_{};

    const SampleCall& call_;
    const ImageDescriptor& view_;
    const SamplerDescriptor& sampler_;
    Dimensions dimensions_;
    Loader load_;
};

}  // namespace baton::format::BATON_SIMD_NAMESPACE
