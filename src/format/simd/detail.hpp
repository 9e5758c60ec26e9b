// Where in a view a sample lies, and at which level of detail. Every way of sampling starts here.
// A lane's answer depends on its own operands alone, or on those of its quad.
#pragma once

#include "format/format_info.hpp"
#include "format/simd/coordinates.hpp"
#include "format/simd/gather.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

// One instruction's work on one vector of lanes.
struct SampleCall {
    const ImageDescriptor& view;
    const SamplerDescriptor& sampler;
    uint32_t flags;
    Chunk chunk;

    [[gnu::always_inline]] bool has(uint32_t flag) const { return (flags & flag) != 0; }
};

// A cube has two axes.
struct Dimensions {
    uint32_t axisCount;
    bool isCube;
};

BATON_SIMD_INLINE Dimensions dimensionsOf(VkImageViewType type) {
    if (type == VK_IMAGE_VIEW_TYPE_1D || type == VK_IMAGE_VIEW_TYPE_1D_ARRAY) {
        return {1, false};
    }
    return {type == VK_IMAGE_VIEW_TYPE_3D ? 3U : 2U,
            type == VK_IMAGE_VIEW_TYPE_CUBE || type == VK_IMAGE_VIEW_TYPE_CUBE_ARRAY};
}

BATON_SIMD_INLINE uint32_t extentOf(const LevelDescriptor& level, uint32_t axis) {
    return axis == 0 ? level.width : (axis == 1 ? level.height : level.slices);
}

// Normalised coordinates, or a change in them.
struct Point {
    Floats along[3];
};

struct Location {
    Point point;
    Words slices;  // The layer's first.
    Ints faces;
    FaceVector onFace;
};

BATON_SIMD_INLINE Point loadPoint(Chunk chunk, uint32_t operand, Dimensions dimensions) {
    const bool hasThree = dimensions.axisCount == 3 || dimensions.isCube;
    return {{chunk.load<Floats>(operand),
             dimensions.axisCount > 1 ? chunk.load<Floats>(operand + 1) : Floats{},
             hasThree ? chunk.load<Floats>(operand + 2) : Floats{}}};
}

BATON_SIMD_INLINE Direction asDirection(const Point& point) {
    return {point.along[0], point.along[1], point.along[2]};
}

BATON_SIMD_INLINE Location locateSample(const SampleCall& call, Dimensions dimensions) {
    Location at{.point = loadPoint(call.chunk, kSampleCoordinate, dimensions)};

    if (call.view.type >= VK_IMAGE_VIEW_TYPE_1D_ARRAY) {
        const uint32_t slicesPerLayer = dimensions.isCube ? 6 : 1;
        const uint32_t lastLayer = call.view.levels[0].slices / slicesPerLayer - 1;
        const Floats layers =
            clamp(call.chunk.load<Floats>(kSampleLayer), 0.0F, static_cast<float>(lastLayer));
        at.slices = as<Words>(roundToInts(layers)) * slicesPerLayer;
    }
    if (dimensions.isCube) {
        at.faces = faceOf(asDirection(at.point));
        at.onFace = toFace(at.faces, asDirection(at.point));
        at.point = {{clamp(0.5F * at.onFace.s / at.onFace.depth + 0.5F, 0.0F, 1.0F),
                     clamp(0.5F * at.onFace.t / at.onFace.depth + 0.5F, 0.0F, 1.0F)}};
    }
    return at;
}

// From a quad's first fragment to the one on its right (1) or the one below it (2).
template <uint32_t kNeighbour>
BATON_SIMD_INLINE Floats changeAcrossQuads(Floats values) {
    return shuffleGroups<kNeighbour, kNeighbour, kNeighbour, kNeighbour>(values, values) -
           shuffleGroups<0, 0, 0, 0>(values, values);
}

struct Gradient {
    Point change;
    Floats squaredTexels;  // Its length in the first level.
};

template <uint32_t kNeighbour>
BATON_SIMD_INLINE Gradient gradientOf(const SampleCall& call, Dimensions dimensions,
                                      const Location& at) {
    Point change;
    if (call.has(kSampleHasQuadGradients)) {
        Point point = loadPoint(call.chunk, kSampleCoordinate, dimensions);
        change = {{changeAcrossQuads<kNeighbour>(point.along[0]),
                   changeAcrossQuads<kNeighbour>(point.along[1]),
                   changeAcrossQuads<kNeighbour>(point.along[2])}};
    } else {
        change = loadPoint(call.chunk, kNeighbour == 1 ? kSampleGradientX : kSampleGradientY,
                           dimensions);
    }

    if (dimensions.isCube) {
        FaceVector moved = toFace(at.faces, asDirection(change));
        const Floats scale = 0.5F / (at.onFace.depth * at.onFace.depth);
        change = {{(moved.s * at.onFace.depth - at.onFace.s * moved.depth) * scale,
                   (moved.t * at.onFace.depth - at.onFace.t * moved.depth) * scale}};
    }

    const auto squareAlong = [&](uint32_t axis) BATON_SIMD_LAMBDA {
        const auto extent = static_cast<int32_t>(extentOf(call.view.levels[0], axis));
        const Floats texels = change.along[axis] * toFloats(splat(extent));
        return texels * texels;
    };
    const Floats inPlane = squareAlong(0) + squareAlong(1);
    return {change, dimensions.axisCount == 3 ? inPlane + squareAlong(2) : inPlane};
}

// An anisotropic sample is the average of several probes, spread evenly along its longer gradient.
struct Probes {
    Floats count;
    Point line;
};

// Returns the square of the length that each probe must cover.
BATON_SIMD_INLINE Floats spreadProbes(const Gradient& across, const Gradient& down,
                                      float maxAnisotropy, Probes& probes) {
    // A surface that is only just slanted is not worth twice the work.
    constexpr float kSlack = 0.25F;

    const Floats longer = greater(across.squaredTexels, down.squaredTexels);
    const Floats shorter = greater(lesser(across.squaredTexels, down.squaredTexels), splat(1.0F));
    const Floats ratio = clamp(squareRoot(longer / shorter), 1.0F, maxAnisotropy);
    probes.count = -roundDown(kSlack - ratio);

#pragma GCC unroll 3
    for (uint32_t axis = 0; axis < 3; ++axis) {
        const Floats line = across.squaredTexels > down.squaredTexels ? across.change.along[axis]
                                                                      : down.change.along[axis];
        probes.line.along[axis] = probes.count > 1.0F ? line : Floats{};
    }
    const Floats divisor = lesser(ratio, probes.count);
    return longer / (divisor * divisor);
}

// Probes are numbered from one.
BATON_SIMD_INLINE Point probeAt(const Point& centre, const Probes& probes, float number,
                                Dimensions dimensions) {
    const Floats position = (number - 0.5F) / probes.count - 0.5F;

    Point point;
#pragma GCC unroll 3
    for (uint32_t axis = 0; axis < 3; ++axis) {
        const Floats along = centre.along[axis] + position * probes.line.along[axis];
        point.along[axis] = dimensions.isCube ? clamp(along, 0.0F, 1.0F) : along;
    }
    return point;
}

// In the average of the probes so far. So a flat area keeps its value exactly.
BATON_SIMD_INLINE Floats weightOfProbe(const Probes& probes, float number) {
    return probes.count >= number ? splat(1 / number) : Floats{};
}

// Calls `probe(point, lanes)` for each probe, and `combine(average, texels, weight)` for each but
// the first.
BATON_SIMD_INLINE Texels overProbes(const Point& centre, const Probes& probes,
                                    Dimensions dimensions, LaneMask lanes, const auto& probe,
                                    const auto& combine) {
    Texels average{};
    for (int32_t counted = 1; lanes != 0; ++counted) {
        const auto number = static_cast<float>(counted);
        Texels texels = probe(probeAt(centre, probes, number, dimensions), lanes);
        average = counted == 1 ? texels : combine(average, texels, weightOfProbe(probes, number));
        lanes &= lanesWhere(probes.count > number);
    }
    return average;
}

// Half the binary logarithm, in whole 256ths. So a picture that is drawn at its own size reads one
// level, whatever the rounding in its coordinates.
BATON_SIMD_INLINE Floats levelOfSquare(Floats squares) {
    constexpr int32_t kOne = 0x3F800000;
    constexpr float kOnlyEightBitsOfFraction = 49152.0F;

    const auto bits = as<Ints>(greater(squares, Floats{}));
    const Floats straight = toFloats(bits - kOne) * 0x1p-24F;
    const auto mantissa = as<Floats>((bits & 0x7FFFFF) | kOne);
    const Floats bulge = (mantissa - 1.0F) * (2.0F - mantissa) * (0.2910427F - 0.07961F * mantissa);
    return straight + bulge + kOnlyEightBitsOfFraction - kOnlyEightBitsOfFraction;
}

BATON_SIMD_INLINE bool isAnisotropic(const SampleCall& call) {
    return call.sampler.maxAnisotropy > 1 &&
           call.has(kSampleHasGradients | kSampleHasQuadGradients);
}

// With the biases, and not yet clamped. It sets `probes` if it is to have any.
BATON_SIMD_INLINE Floats biasedDetail(const SampleCall& call, Dimensions dimensions,
                                      const Location& at, Probes& probes, bool hasProbes) {
    if (!call.has(kSampleHasGradients | kSampleHasQuadGradients)) {
        return call.chunk.load<Floats>(kSampleLod) + call.sampler.lodBias;
    }

    Gradient across = gradientOf<1>(call, dimensions, at);
    Gradient down = gradientOf<2>(call, dimensions, at);
    const Floats square = hasProbes ? spreadProbes(across, down, call.sampler.maxAnisotropy, probes)
                                    : greater(across.squaredTexels, down.squaredTexels);
    if (call.has(kSampleHasGradients)) {
        return 0.5F * binaryLogarithm(greater(square, Floats{})) + call.sampler.lodBias;
    }

    const Floats bias =
        call.has(kSampleQueriesLod) ? Floats{} : call.chunk.load<Floats>(kSampleLod);
    return levelOfSquare(square) + clamp(bias + call.sampler.lodBias, -kMaxLodBias, kMaxLodBias);
}

struct Levels {
    Words finer;
    Floats fraction;  // Of the next level.
    Ints isMinified;
};

BATON_SIMD_INLINE Levels chooseLevels(const SampleCall& call, Floats detail) {
    if (call.has(kSampleHasMinLod)) {
        detail = greater(call.chunk.load<Floats>(kSampleMinLod), detail);
    }
    detail = clamp(detail, call.sampler.minLod, call.sampler.maxLod);

    const Floats last = toFloats(splat(static_cast<int32_t>(call.view.levelCount - 1)));
    const Floats position = lesser(greater(detail, Floats{}), last);
    if (call.sampler.mipmapMode == VK_SAMPLER_MIPMAP_MODE_LINEAR) {
        const Ints finer = toInts(position);
        return {as<Words>(finer), position - toFloats(finer), detail > 0.0F};
    }
    return {as<Words>(toInts(-roundDown(0.5F - position))), Floats{}, detail > 0.0F};
}

BATON_SIMD_INLINE Ints offsetAlong(const SampleCall& call, uint32_t axis) {
    constexpr int32_t kLargestOffset = 1 << 16;
    return clamp(call.chunk.load<Ints>(kSampleOffset + axis), -kLargestOffset, kLargestOffset);
}

// Compares depths with a call's references, and gives one or zero.
class DepthComparison {
public:
    [[gnu::always_inline]] explicit DepthComparison(const SampleCall& call)
        : references_(call.chunk.load<Floats>(kSampleReference)), op_(call.sampler.compareOp) {
        if (call.view.info->numeric == Numeric::Unorm) {
            references_ = clamp(references_, 0.0F, 1.0F);
        }
    }

    [[gnu::always_inline]] Words operator()(Words depthBits) const {
        const auto depths = as<Floats>(depthBits);
        Words result = oneIf(op_ == VK_COMPARE_OP_NOT_EQUAL || op_ == VK_COMPARE_OP_ALWAYS);

        // A VkCompareOp has a bit each for less, equal and greater.
        result = references_ < depths ? oneIf((op_ & VK_COMPARE_OP_LESS) != 0) : result;
        result = references_ == depths ? oneIf((op_ & VK_COMPARE_OP_EQUAL) != 0) : result;
        return references_ > depths ? oneIf((op_ & VK_COMPARE_OP_GREATER) != 0) : result;
    }

private:
    [[gnu::always_inline]] static Words oneIf(bool condition) {
        return splat(static_cast<uint32_t>(condition) * as<uint32_t>(1.0F));
    }

    Floats references_;
    VkCompareOp op_;
};

}  // namespace baton::format::BATON_SIMD_NAMESPACE
