// Sampling and gathering in full generality, for any format through its loader.
#pragma once

#include "format/simd/codecs.hpp"
#include "format/simd/coordinates.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

// A texel of weight zero has no effect, even if it is infinite.
BATON_SIMD_INLINE Texels blend(const Texels& first, const Texels& second, Floats fraction) {
    Texels result;
#pragma GCC unroll 4
    for (uint32_t index = 0; index < 4; ++index) {
        const auto from = as<Floats>(first.part[index]);
        const auto to = as<Floats>(second.part[index]);
        result.part[index] = as<Words>(fraction == 0.0F ? from : from + (to - from) * fraction);
    }
    return result;
}

// One instruction's work on one vector of lanes.
class Sampling {
public:
    Sampling(const ImageDescriptor& view, const SamplerDescriptor& sampler, uint32_t flags,
             Chunk chunk, Loader load)
        : view_(view), sampler_(sampler), flags_(flags), chunk_(chunk), load_(load) {}

    [[gnu::noinline]] Texels run() {
        readCoordinates();
        if ((flags_ & kSampleGathers) != 0) {
            return gather();
        }

        Texels texels = sampleLevels();
        return view_.isSwizzled ? applySwizzle(view_, texels) : texels;
    }

private:
    static constexpr uint32_t kMaxTaps = 8;

    bool isCube() const {
        return view_.type == VK_IMAGE_VIEW_TYPE_CUBE || view_.type == VK_IMAGE_VIEW_TYPE_CUBE_ARRAY;
    }

    uint32_t axisCount() const {
        if (view_.type == VK_IMAGE_VIEW_TYPE_1D || view_.type == VK_IMAGE_VIEW_TYPE_1D_ARRAY) {
            return 1;
        }
        return view_.type == VK_IMAGE_VIEW_TYPE_3D ? 3 : 2;
    }

    static uint32_t extentOf(const LevelDescriptor& level, uint32_t axis) {
        return axis == 0 ? level.width : (axis == 1 ? level.height : level.slices);
    }

    Direction readDirection(uint32_t operand) const {
        return {chunk_.load<Floats>(operand), chunk_.load<Floats>(operand + 1),
                chunk_.load<Floats>(operand + 2)};
    }

    void readCoordinates() {
        if (view_.type >= VK_IMAGE_VIEW_TYPE_1D_ARRAY) {
            const uint32_t slicesPerLayer = isCube() ? 6 : 1;
            const uint32_t lastLayer = view_.levels[0].slices / slicesPerLayer - 1;
            const Floats layers =
                clamp(chunk_.load<Floats>(kSampleLayer), 0.0F, static_cast<float>(lastLayer));
            slices_ = as<Words>(roundToInts(layers)) * slicesPerLayer;
        }

        if (isCube()) {
            const Direction direction = readDirection(kSampleCoordinate);
            faces_ = faceOf(direction);
            onFace_ = toFace(faces_, direction);
            coordinates_[0] = clamp(0.5F * onFace_.s / onFace_.depth + 0.5F, 0.0F, 1.0F);
            coordinates_[1] = clamp(0.5F * onFace_.t / onFace_.depth + 0.5F, 0.0F, 1.0F);
            return;
        }
        for (uint32_t axis = 0; axis < axisCount(); ++axis) {
            coordinates_[axis] = chunk_.load<Floats>(kSampleCoordinate + axis);
        }
    }

    // The square of a gradient's length, in texels of the first level.
    Floats squaredScale(uint32_t gradient) const {
        const LevelDescriptor& level = view_.levels[0];
        if (isCube()) {
            const FaceVector change = toFace(faces_, readDirection(gradient));
            const Floats scale =
                0.5F * static_cast<float>(level.width) / (onFace_.depth * onFace_.depth);
            const Floats s = (change.s * onFace_.depth - onFace_.s * change.depth) * scale;
            const Floats t = (change.t * onFace_.depth - onFace_.t * change.depth) * scale;
            return s * s + t * t;
        }

        Floats sum{};
        for (uint32_t axis = 0; axis < axisCount(); ++axis) {
            const Floats texels =
                chunk_.load<Floats>(gradient + axis) * static_cast<float>(extentOf(level, axis));
            sum += texels * texels;
        }
        return sum;
    }

    Floats levelOfDetail() const {
        const Floats base = (flags_ & kSampleHasGradients) != 0
                                ? 0.5F * binaryLogarithm(greater(squaredScale(kSampleGradientX),
                                                                 squaredScale(kSampleGradientY)))
                                : chunk_.load<Floats>(kSampleLod);
        return clamp(base + sampler_.lodBias, sampler_.minLod, sampler_.maxLod);
    }

    // Lanes that agree on the level and the filter are sampled together.
    Texels sampleLevels() const {
        const Floats detail = levelOfDetail();
        const Floats position = clamp(detail, 0.0F, static_cast<float>(view_.levelCount - 1));
        const bool blendsLevels = sampler_.mipmapMode == VK_SAMPLER_MIPMAP_MODE_LINEAR;
        const Floats levels = blendsLevels ? roundDown(position) : -roundDown(0.5F - position);
        const Floats fraction = blendsLevels ? position - levels : Floats{};

        const Words filters = detail > 0.0F
                                  ? splat(uint32_t{sampler_.minFilter == VK_FILTER_LINEAR})
                                  : splat(uint32_t{sampler_.magFilter == VK_FILTER_LINEAR});
        const Words keys = as<Words>(toInts(levels)) << 1 | filters;

        Texels result{};
        for (LaneMask remaining = chunk_.active; remaining != 0;) {
            const uint32_t key = valueOfFirst(keys, remaining);
            const LaneMask lanes = remaining & lanesEqual(keys, key);
            const bool isLinear = (key & 1) != 0;

            Texels texels = filter(view_.levels[key >> 1], isLinear, lanes);
            if (const LaneMask between = lanes & lanesWhere(fraction > 0.0F); between != 0) {
                texels = reduce(texels, filter(view_.levels[(key >> 1) + 1], isLinear, between),
                                fraction);
            }
            result = selectTexels(lanes, texels, result);
            remaining &= ~lanes;
        }
        return result;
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

    Texels filter(const LevelDescriptor& level, bool isLinear, LaneMask lanes) const {
        Span spans[3]{};
        Texels taps[kMaxTaps];
        uint32_t count = loadTaps(level, isLinear, lanes, spans, taps);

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
        loadTaps(view_.levels[0], true, chunk_.active, spans, taps);

        const uint32_t component = (flags_ >> kSampleGatherComponentShift) & 3;
        const auto componentOf = [&](uint32_t tap) {
            return applySwizzle(view_, taps[tap]).part[component];
        };
        return {{componentOf(2), componentOf(3), componentOf(1), componentOf(0)}};
    }

    // Bit n of a tap's number is its step along axis n. Returns how many taps there are.
    uint32_t loadTaps(const LevelDescriptor& level, bool isLinear, LaneMask lanes, Span* spans,
                      Texels* taps) const {
        for (uint32_t axis = 0; axis < axisCount(); ++axis) {
            const uint32_t scale = sampler_.isUnnormalized ? 1 : extentOf(level, axis);
            spans[axis] = spanAt(toTexels(coordinates_[axis], static_cast<float>(scale), isLinear));
            if ((flags_ & kSampleHasOffset) != 0) {
                constexpr int32_t kLargestOffset = 1 << 16;
                spans[axis].first +=
                    clamp(chunk_.load<Ints>(kSampleOffset + axis), -kLargestOffset, kLargestOffset);
            }
        }

        const uint32_t count = isLinear ? 1U << axisCount() : 1;
        for (uint32_t tap = 0; tap < count; ++tap) {
            taps[tap] = isCube() ? loadCubeTap(level, spans, tap, isLinear, lanes)
                                 : loadTap(level, spans, tap, lanes);
            if ((flags_ & kSampleHasReference) != 0) {
                taps[tap].part[0] = compare(as<Floats>(taps[tap].part[0]));
            }
        }
        if (isCube() && isLinear && !view_.info->isInteger()) {
            averageCubeCorners(level, spans, lanes, taps);
        }
        return count;
    }

    static Ints tapIndices(const Span* spans, uint32_t tap, uint32_t axis) {
        return spans[axis].first + static_cast<int32_t>((tap >> axis) & 1);
    }

    Texels loadTap(const LevelDescriptor& level, const Span* spans, uint32_t tap,
                   LaneMask lanes) const {
        Words wrapped[3] = {{}, {}, slices_};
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
        for (uint32_t index = 0; inside != lanes && index < 4; ++index) {
            if (view_.info->components[index].bits != 0) {
                texels.part[index] =
                    select(inside, texels.part[index], splat(sampler_.borderColor[index]));
            }
        }
        return texels;
    }

    Texels loadCubeTap(const LevelDescriptor& level, const Span* spans, uint32_t tap, bool isLinear,
                       LaneMask lanes) const {
        const auto size = static_cast<int32_t>(level.width);
        const Ints x = tapIndices(spans, tap, 0);
        const Ints y = tapIndices(spans, tap, 1);
        const CubeTexel texel =
            isLinear ? crossCubeEdge({faces_, x, y}, size)
                     : CubeTexel{faces_, clamp(x, 0, size - 1), clamp(y, 0, size - 1)};

        const Words starts =
            level.offsetBytes + (slices_ + as<Words>(texel.face)) * level.slicePitchBytes;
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

    Words compare(Floats depths) const {
        auto references = chunk_.load<Floats>(kSampleReference);
        if (view_.info->numeric == Numeric::Unorm) {
            references = clamp(references, 0.0F, 1.0F);
        }

        // A VkCompareOp has a bit each for less, equal and greater.
        const auto accepts = [this](uint32_t outcome) {
            return splat((sampler_.compareOp & outcome) != 0 ? 1.0F : 0.0F);
        };
        const bool acceptsUnordered = sampler_.compareOp == VK_COMPARE_OP_NOT_EQUAL ||
                                      sampler_.compareOp == VK_COMPARE_OP_ALWAYS;
        Floats result = splat(acceptsUnordered ? 1.0F : 0.0F);
        result = references < depths ? accepts(VK_COMPARE_OP_LESS) : result;
        result = references == depths ? accepts(VK_COMPARE_OP_EQUAL) : result;
        result = references > depths ? accepts(VK_COMPARE_OP_GREATER) : result;
        return as<Words>(result);
    }

    Floats coordinates_[3]{};
    Words slices_{};  // The layer's first.
    Ints faces_{};
    FaceVector onFace_{};

    const ImageDescriptor& view_;
    const SamplerDescriptor& sampler_;
    uint32_t flags_;
    Chunk chunk_;
    Loader load_;
};

}  // namespace baton::format::BATON_SIMD_NAMESPACE
