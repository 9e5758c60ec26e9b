#include "format/blit.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "format/describe.hpp"

namespace baton::format {
namespace {

// Whether texels pass through as they are. An integer resolve takes the first sample.
bool keepsBits(const Blit& blit) {
    const FormatInfo& format = *blit.source.format;
    if (blit.source.samples > 1) {
        return format.isInteger() || !format.isColor();
    }
    return format.format == blit.target.format->format && !blit.isLinear;
}

// An integer format of the same size, in which no value is special.
const FormatInfo& rawFormatOf(const FormatInfo& format) {
    constexpr std::array kRawFormats{VK_FORMAT_R8_UINT,        VK_FORMAT_R16_UINT,
                                     VK_FORMAT_R8G8B8_UINT,    VK_FORMAT_R32_UINT,
                                     VK_FORMAT_R16G16B16_UINT, VK_FORMAT_R32G32_UINT,
                                     VK_FORMAT_R32G32B32_UINT, VK_FORMAT_R32G32B32A32_UINT};

    const auto bytesOf = [](VkFormat raw) { return findFormat(raw)->blockBytes; };
    return *findFormat(*std::ranges::lower_bound(kRawFormats, format.blockBytes, {}, bytesOf));
}

ImageDescriptor describeSlice(const Blit& blit, const Surface& surface, uint32_t slice) {
    const FormatInfo& format = keepsBits(blit) ? rawFormatOf(*surface.format) : *surface.format;
    LevelDescriptor level = surface.level;
    level.offsetBytes += slice * surface.samples * level.slicePitchBytes;
    level.slices = 1;

    ImageDescriptor view =
        describeTexelBuffer(format, {surface.memory, surface.readableBytes}, blit.instructions);
    view.readableBytes = surface.readableBytes;
    view.type = VK_IMAGE_VIEW_TYPE_2D;
    view.samples = surface.samples;
    view.levels[0] = level;
    view.offsets[0] = level.offsetBytes;
    view.rowPitches[0] = level.rowPitchBytes;
    return view;
}

SamplerDescriptor samplerOf(const Blit& blit) {
    const VkFilter filter = blit.isLinear ? VK_FILTER_LINEAR : VK_FILTER_NEAREST;
    return describeSampler({.magFilter = filter,
                            .minFilter = filter,
                            .addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
                            .addressModeV = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
                            .unnormalizedCoordinates = VK_TRUE},
                           VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE);
}

float sourceOf(const BlitAxis& axis, uint32_t number) {
    return axis.origin + (static_cast<float>(number) + 0.5F) * axis.step;
}

uint32_t clampToExtent(float position, uint32_t extent) {
    return static_cast<uint32_t>(std::clamp(position, 0.0F, static_cast<float>(extent - 1)));
}

std::byte* texelOf(const ImageDescriptor& view, uint32_t x, uint32_t y) {
    const LevelDescriptor& level = view.levels[0];
    return view.memory + level.offsetBytes + size_t{y} * level.rowPitchBytes +
           size_t{x} * view.info->blockBytes;
}

void copyRows(const SliceBlit& slice) {
    const Blit& blit = slice.blit;
    for (uint32_t row = slice.firstRow; row < slice.endRow; ++row) {
        const uint32_t sourceRow = clampToExtent(sourceOf(blit.y, row), blit.source.level.height);
        std::memcpy(texelOf(slice.target, blit.x.first, blit.y.first + row),
                    texelOf(slice.source, static_cast<uint32_t>(blit.x.origin), sourceRow),
                    size_t{blit.x.count} * blit.target.format->blockBytes);
    }
}

void dispatchSlice(const SliceBlit& slice) {
    if (keepsBits(slice.blit) && slice.blit.x.step == 1) {
        copyRows(slice);
        return;
    }
#ifdef __x86_64__
    if (slice.blit.instructions == InstructionSet::Avx512) {
        avx512::blitSlice(slice);
        return;
    }
    if (slice.blit.instructions == InstructionSet::Avx2) {
        avx2::blitSlice(slice);
        return;
    }
#endif
    portable::blitSlice(slice);
}

void blitRowsOfSlice(const Blit& blit, uint32_t slice, uint32_t firstRow, uint32_t endRow) {
    const float position = sourceOf(blit.z, slice) - (blit.isLinear ? 0.5F : 0);
    const uint32_t nearer = clampToExtent(position, blit.source.level.slices);
    const uint32_t further = clampToExtent(position + 1, blit.source.level.slices);
    const float weight = blit.isLinear && further != nearer ? position - std::floor(position) : 0;

    const ImageDescriptor source = describeSlice(blit, blit.source, nearer);
    const ImageDescriptor next = weight != 0 ? describeSlice(blit, blit.source, further) : source;
    const ImageDescriptor target = describeSlice(blit, blit.target, blit.z.first + slice);
    dispatchSlice({blit, source, next, weight, target, samplerOf(blit), firstRow, endRow});
}

// Each target texel lies on the centre of a source texel.
bool isUnscaled(const Blit& blit) {
    return std::abs(blit.x.step) == 1 && std::abs(blit.y.step) == 1 && std::abs(blit.z.step) == 1;
}

}  // namespace

BlitAxis blitAxis(int32_t sourceFrom, int32_t sourceTo, int32_t targetFrom, int32_t targetTo) {
    if (targetFrom > targetTo) {
        std::swap(sourceFrom, sourceTo);
        std::swap(targetFrom, targetTo);
    }

    const auto count = static_cast<uint32_t>(targetTo - targetFrom);
    return {static_cast<uint32_t>(targetFrom), count, static_cast<float>(sourceFrom),
            static_cast<float>(sourceTo - sourceFrom) / static_cast<float>(std::max(count, 1U))};
}

void blitRows(const Blit& blit, size_t first, size_t end) {
    Blit simplest = blit;
    simplest.isLinear = blit.isLinear && !isUnscaled(blit);

    while (first < end) {
        const auto row = static_cast<uint32_t>(first % blit.y.count);
        const auto rows = static_cast<uint32_t>(std::min<size_t>(blit.y.count - row, end - first));
        blitRowsOfSlice(simplest, static_cast<uint32_t>(first / blit.y.count), row, row + rows);
        first += rows;
    }
}

}  // namespace baton::format
