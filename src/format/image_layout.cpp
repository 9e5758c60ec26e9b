#include "format/image_layout.hpp"

#include <algorithm>

namespace baton::format {
namespace {

// Stops just past the limit, so that a chain of products cannot wrap.
uint64_t cappedProduct(uint64_t bytes, uint32_t count) {
    return std::min(bytes * count, kMaxImageBytes + 1);
}

// Rows that are a multiple of a kibibyte apart compete for a few cache sets, and a workgroup reads
// many rows at once. The widest images stay tight, so that powers of two can reach the size limit.
//
// A wider image may never need less memory, so rows just past such a multiple are padded as far.
uint64_t rowPitchOf(const FormatInfo& format, uint32_t width) {
    constexpr uint64_t kConflictBytes = 1024;
    const uint32_t blocks = blocksIn(width, format.blockWidth);
    const uint64_t bytes = cappedProduct(format.blockBytes, blocks);
    const bool isWide = blocks >= kMaxImageExtent / 2 / format.blockWidth;
    const bool holdsWholeBlocks = kImageAlignmentBytes % format.blockBytes == 0;

    if (bytes < kConflictBytes || isWide || !holdsWholeBlocks) {
        return bytes;
    }
    return std::max(bytes, bytes / kConflictBytes * kConflictBytes + kImageAlignmentBytes);
}

}  // namespace

std::optional<ImageLayout> ImageLayout::of(const ImageShape& shape) {
    const uint32_t smallest = std::min({shape.extent.width, shape.extent.height, shape.extent.depth,
                                        shape.levelCount, shape.layerCount, shape.samples});
    if (smallest == 0 || shape.levelCount > kMaxLevels) {
        return std::nullopt;
    }

    ImageLayout layout;
    layout.shape_ = shape;
    bool fits = layout.appendPlane(kPlaneAspects[0]);
    if (shape.format->encoding == Encoding::TwoPlanes) {
        fits = fits && layout.appendPlane(VK_IMAGE_ASPECT_STENCIL_BIT);
    }
    for (size_t plane = 1; plane < shape.format->planes.count; ++plane) {
        fits = fits && layout.appendPlane(kPlaneAspects[plane]);
    }
    return fits ? std::optional(layout) : std::nullopt;
}

bool ImageLayout::appendPlane(VkImageAspectFlags aspect) {
    const FormatInfo& format = aspectFormat(*shape_.format, aspect);
    const size_t plane = planeOf(aspect);
    const uint32_t widthShift = plane != 0 && shape_.format->planes.halvesWidth ? 1 : 0;
    const uint32_t heightShift = plane != 0 && shape_.format->planes.halvesHeight ? 1 : 0;

    for (uint32_t index = 0; index < shape_.levelCount; ++index) {
        const uint32_t width = std::max(shape_.extent.width >> (index + widthShift), 1U);
        const uint32_t height = std::max(shape_.extent.height >> (index + heightShift), 1U);
        const uint32_t depth = std::max(shape_.extent.depth >> index, 1U);

        const uint64_t rowBytes = rowPitchOf(format, width);
        const uint64_t sliceBytes = cappedProduct(rowBytes, blocksIn(height, format.blockHeight));
        const uint64_t layerBytes = cappedProduct(cappedProduct(sliceBytes, shape_.samples), depth);
        const uint64_t endBytes = sizeBytes_ + cappedProduct(layerBytes, shape_.layerCount);
        if (endBytes > kMaxImageBytes) {
            return false;
        }

        planes_[plane][index] = {
            .width = width,
            .height = height,
            .slices = depth * shape_.layerCount,
            .offsetBytes = sizeBytes_,
            .rowPitchBytes = static_cast<uint32_t>(rowBytes),
            .slicePitchBytes = static_cast<uint32_t>(sliceBytes),
        };
        sizeBytes_ =
            blocksIn(static_cast<uint32_t>(endBytes), kImageAlignmentBytes) * kImageAlignmentBytes;
    }
    return true;
}

}  // namespace baton::format
