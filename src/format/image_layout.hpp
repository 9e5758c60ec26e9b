// Where each texel of an image lies in its memory.
//
// Both tilings have one layout: planes, then levels, then slices, then samples, then rows of
// blocks. It depends on the shape alone, so aliases agree by construction.
#pragma once

#include <optional>

#include "format/format_info.hpp"
#include "format/image_descriptor.hpp"

namespace baton::format {

// Shaders address texels with signed 32-bit offsets.
inline constexpr uint64_t kMaxImageBytes = uint64_t{1} << 31;
inline constexpr uint32_t kMaxImageExtent = 1U << (kMaxLevels - 1);
inline constexpr uint32_t kMaxImageExtent3D = 2048;
inline constexpr uint32_t kMaxImageLayers = 2048;
inline constexpr uint32_t kMaxTexelBufferElements = 1U << 27;

// A cache line. Levels start on one.
inline constexpr uint32_t kImageAlignmentBytes = 64;

constexpr uint32_t blocksIn(uint32_t texels, uint32_t blockSide) {
    return texels / blockSide + (texels % blockSide != 0 ? 1 : 0);
}

struct ImageShape {
    const FormatInfo* format;
    VkExtent3D extent;
    uint32_t levelCount = 1;
    uint32_t layerCount = 1;
    uint32_t samples = 1;
};

class ImageLayout {
public:
    // Nothing if the shape is empty, or takes more than kMaxImageBytes or kMaxLevels.
    static std::optional<ImageLayout> of(const ImageShape& shape);

    const ImageShape& shape() const { return shape_; }
    uint32_t sizeBytes() const { return sizeBytes_; }

    // `aspect` is a single bit.
    const LevelDescriptor& level(VkImageAspectFlags aspect, uint32_t index) const {
        return planes_[planeOf(aspect)][index];
    }

    // With all its samples, or all its depth.
    size_t layerBytes(const LevelDescriptor& level) const {
        return size_t{level.slices / shape_.layerCount} * shape_.samples * level.slicePitchBytes;
    }

private:
    size_t planeOf(VkImageAspectFlags aspect) const {
        if (aspect == VK_IMAGE_ASPECT_STENCIL_BIT) {
            return shape_.format->encoding == Encoding::TwoPlanes ? 1 : 0;
        }
        return aspect == kPlaneAspects[2] ? 2 : (aspect == kPlaneAspects[1] ? 1 : 0);
    }

    bool appendPlane(VkImageAspectFlags aspect);

    ImageShape shape_{};
    uint32_t sizeBytes_ = 0;
    std::array<std::array<LevelDescriptor, kMaxLevels>, 3> planes_{};
};

}  // namespace baton::format
