#include "api/image/boxes.hpp"

namespace baton::api {

using format::blocksIn;

// Each sample of a layer is a slice of its own. Of the extent's depth and the layer count, one is
// 1, or else they are equal and the copy is between a 3D image and an array.
exec::BoxCopy boxInImage(const Image& image, const VkImageSubresourceLayers& layers,
                         VkImageAspectFlags aspect, const VkOffset3D& offset,
                         const VkExtent3D& extent) {
    const format::FormatInfo& format = format::aspectFormat(*image.shape().format, aspect);
    const format::LevelDescriptor& level = image.layout().level(aspect, layers.mipLevel);
    const size_t firstSlice = size_t{layers.baseArrayLayer + offset.z} * image.shape().samples;
    const uint32_t slices =
        std::max(extent.depth, image.layersFrom(layers.baseArrayLayer, layers.layerCount));

    std::byte* start = image.data() + level.offsetBytes + firstSlice * level.slicePitchBytes +
                       size_t{offset.y / format.blockHeight} * level.rowPitchBytes +
                       size_t{offset.x / format.blockWidth} * format.blockBytes;
    return {
        .destination = {start, level.rowPitchBytes, level.slicePitchBytes},
        .rowBytes = size_t{blocksIn(extent.width, format.blockWidth)} * format.blockBytes,
        .rows = blocksIn(extent.height, format.blockHeight),
        .slices = size_t{slices} * image.shape().samples,
    };
}

exec::BoxPlace placeInBytes(std::byte* start, const format::FormatInfo& format,
                            const VkExtent3D& extent, VkExtent2D pitchTexels) {
    const uint32_t width = pitchTexels.width != 0 ? pitchTexels.width : extent.width;
    const uint32_t height = pitchTexels.height != 0 ? pitchTexels.height : extent.height;
    const size_t rowPitchBytes = size_t{blocksIn(width, format.blockWidth)} * format.blockBytes;

    return {start, rowPitchBytes, rowPitchBytes * blocksIn(height, format.blockHeight)};
}

std::span<const std::byte> destinationSpanOf(const exec::BoxCopy& box) {
    if (box.rows == 0 || box.slices == 0) {
        return {};
    }
    return {box.destination.start, (box.slices - 1) * box.destination.slicePitchBytes +
                                       (box.rows - 1) * box.destination.rowPitchBytes +
                                       box.rowBytes};
}

}  // namespace baton::api
