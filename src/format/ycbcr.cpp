#include "format/ycbcr.hpp"

#include <bit>

namespace baton::format {
namespace {

// A component as a sum of multiples of the stored ones and of one.
using ColorSum = std::array<double, 4>;

constexpr ColorSum kConstantOne{0, 0, 0, 1};

ColorSum addSums(double firstFactor, const ColorSum& first, double secondFactor,
                 const ColorSum& second) {
    ColorSum sum{};
    for (size_t index = 0; index < sum.size(); ++index) {
        sum[index] = firstFactor * first[index] + secondFactor * second[index];
    }
    return sum;
}

// These formats have no alpha, so that is one.
ColorSum sumOfSwizzle(Swizzle source) {
    ColorSum sum{};
    if (source != Swizzle::Zero) {
        sum[source == Swizzle::One ? 3 : static_cast<size_t>(source)] = 1;
    }
    return sum;
}

ColorSum expandRange(const ColorSum& sum, VkSamplerYcbcrRange range, uint32_t bits, bool isLuma) {
    const double largest = (1U << bits) - 1;
    const double unit = 1U << (bits - 8);
    const bool isFull = range == VK_SAMPLER_YCBCR_RANGE_ITU_FULL;

    const double zero = isLuma ? (isFull ? 0 : 16 * unit) : 128 * unit;
    const double span = isFull ? largest : (isLuma ? 219 : 224) * unit;
    return addSums(largest / span, sum, -zero / span, kConstantOne);
}

// The shares of red and of blue in luma.
std::array<double, 2> lumaSharesOf(VkSamplerYcbcrModelConversion model) {
    switch (model) {
        case VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_601:
            return {0.299, 0.114};
        case VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_709:
            return {0.2126, 0.0722};
        default:
            return {0.2627, 0.0593};
    }
}

ColorMatrix matrixOf(const VkSamplerYcbcrConversionCreateInfo& conversion, uint32_t bits) {
    const std::array<Swizzle, 4> swizzle = resolveSwizzles(conversion.components);
    std::array<ColorSum, 4> sums{};
    for (size_t index = 0; index < 4; ++index) {
        sums[index] = sumOfSwizzle(swizzle[index]);
        if (index < 3 && conversion.ycbcrModel != VK_SAMPLER_YCBCR_MODEL_CONVERSION_RGB_IDENTITY) {
            sums[index] = expandRange(sums[index], conversion.ycbcrRange, bits, index == 1);
        }
    }

    if (conversion.ycbcrModel > VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_IDENTITY) {
        const auto [red, blue] = lumaSharesOf(conversion.ycbcrModel);
        const double green = 1 - red - blue;
        sums[0] = addSums(1, sums[1], 2 - 2 * red, sums[0]);
        sums[2] = addSums(1, sums[1], 2 - 2 * blue, sums[2]);
        sums[1] = addSums(1 / green, sums[1], -1 / green, addSums(red, sums[0], blue, sums[2]));
    }

    ColorMatrix matrix{};
    for (size_t index = 0; index < 16; ++index) {
        matrix[index / 4][index % 4] = static_cast<float>(sums[index / 4][index % 4]);
    }
    return matrix;
}

using LaneFloats = std::array<float, kMaxLanes>;

// A plane has one level and one filter, so the level of detail has no effect.
std::array<LaneFloats, 2> samplePlane(const ImageDescriptor& plane,
                                      const SamplerDescriptor* sampler, const LaneWords* words,
                                      LaneMask active, const std::array<float, 2>& shift) {
    std::array<LaneWords, kSampleOperandCount> operands;
    operands[kSampleFlags] = operands[kSampleLod] = operands[kSampleLayer] = {};
    for (size_t axis = 0; axis < 2; ++axis) {
        auto coordinates = std::bit_cast<LaneFloats>(words[kSampleCoordinate + axis]);
        for (float& coordinate : coordinates) {
            coordinate += shift[axis];
        }
        operands[kSampleCoordinate + axis] = std::bit_cast<LaneWords>(coordinates);
    }

    plane.routines.sample(&plane, sampler, operands.data(), active);
    return {std::bit_cast<LaneFloats>(operands[0]), std::bit_cast<LaneFloats>(operands[1])};
}

void sampleConverted(const ImageDescriptor* view, const SamplerDescriptor* sampler,
                     LaneWords* words, LaneMask active) {
    const auto& [planes, planeCount, shift, matrix] = *view->ycbcr;
    if (active == 0) {
        return;
    }
    if ((words[kSampleFlags].lane[std::countr_zero(active)] & kSampleQueriesLod) != 0) {
        planes[0].routines.sample(planes.data(), sampler, words, active);
        return;
    }

    const LaneFloats luma = samplePlane(planes[0], sampler, words, active, {})[0];
    auto [blue, red] = samplePlane(planes[1], sampler, words, active, shift);
    if (planeCount == 3) {
        red = samplePlane(planes[2], sampler, words, active, shift)[0];
    }

    for (size_t index = 0; index < 4; ++index) {
        const std::array<float, 4> row = matrix[index];
        LaneFloats values;
        for (size_t lane = 0; lane < kMaxLanes; ++lane) {
            values[lane] = row[0] * red[lane] + row[1] * luma[lane] + row[2] * blue[lane] + row[3];
        }
        words[index] = std::bit_cast<LaneWords>(values);
    }
}

}  // namespace

YcbcrPlanes describePlanes(const ImageLayout& layout, std::byte* memory, const ViewShape& view,
                           const VkSamplerYcbcrConversionCreateInfo& conversion,
                           InstructionSet instructions) {
    const FormatInfo& format = *view.format;
    YcbcrPlanes described{.planeCount = format.planes.count,
                          .matrix = matrixOf(conversion, format.components[0].bits)};

    for (uint32_t index = 0; index < format.planes.count; ++index) {
        ViewShape plane{.type = view.type, .format = &format, .range = view.range};
        plane.range.aspectMask = kPlaneAspects[index];
        described.planes[index] = describeImageView(layout, memory, plane, instructions);
    }

    // A cosited sample is half a luma texel before the middle of the two that share it.
    const auto shiftOf = [&](bool isHalved, VkChromaLocation location, uint32_t extent) {
        const bool isShifted = isHalved && location == VK_CHROMA_LOCATION_COSITED_EVEN &&
                               conversion.chromaFilter == VK_FILTER_LINEAR;
        return isShifted ? 0.5F / static_cast<float>(extent) : 0;
    };
    const VkExtent3D& extent = layout.shape().extent;
    described.chromaShift = {
        shiftOf(format.planes.halvesWidth, conversion.xChromaOffset, extent.width),
        shiftOf(format.planes.halvesHeight, conversion.yChromaOffset, extent.height)};
    return described;
}

ImageDescriptor describeConvertedView(const YcbcrPlanes& planes) {
    ImageDescriptor view = planes.planes[0];
    view.routines.sample = &sampleConverted;
    view.ycbcr = &planes;
    return view;
}

}  // namespace baton::format
