#include "api/commands/command_buffer.hpp"
#include "api/image/image.hpp"
#include "api/memory/buffer.hpp"
#include "api/memory/read_only_import.hpp"
#include "api/poison/ownership.hpp"
#include "exec/image/box_copy.hpp"
#include "exec/image/clear_image.hpp"
#include "generated/prototypes.hpp"
#include "shader/float_mode.hpp"

namespace baton::api {
namespace {

using format::blocksIn;

constexpr VkImageAspectFlags kBothAspects = VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT;

// Each sample of a layer is a slice of its own.
exec::BoxPlace placeInImage(const Image& image, const VkImageSubresourceLayers& layers,
                            VkImageAspectFlags aspect, const VkOffset3D& offset) {
    const format::FormatInfo& format = format::aspectFormat(*image.shape().format, aspect);
    const format::LevelDescriptor& level = image.layout().level(aspect, layers.mipLevel);
    const size_t slice = size_t{layers.baseArrayLayer + offset.z} * image.shape().samples;

    std::byte* start = image.data() + level.offsetBytes + slice * level.slicePitchBytes +
                       size_t{offset.y / format.blockExtent} * level.rowPitchBytes +
                       size_t{offset.x / format.blockExtent} * format.blockBytes;
    return {start, level.rowPitchBytes, level.slicePitchBytes};
}

// A box with its size and no places. Of the extent's depth and the layer count, one is 1, or else
// they are equal and the copy is between a 3D image and an array.
exec::BoxCopy boxInImage(const Image& image, const VkImageSubresourceLayers& layers,
                         VkImageAspectFlags aspect, const VkExtent3D& extent) {
    const format::FormatInfo& format = format::aspectFormat(*image.shape().format, aspect);
    const uint32_t slices =
        std::max(extent.depth, image.layersFrom(layers.baseArrayLayer, layers.layerCount));

    return {
        .rowBytes = size_t{blocksIn(extent.width, format.blockExtent)} * format.blockBytes,
        .rows = blocksIn(extent.height, format.blockExtent),
        .slices = size_t{slices} * image.shape().samples,
    };
}

template <typename Region>
exec::BoxPlace placeInBuffer(const Buffer& buffer, const format::FormatInfo& format,
                             const Region& region) {
    const uint32_t width =
        region.bufferRowLength != 0 ? region.bufferRowLength : region.imageExtent.width;
    const uint32_t height =
        region.bufferImageHeight != 0 ? region.bufferImageHeight : region.imageExtent.height;
    const size_t rowPitchBytes = size_t{blocksIn(width, format.blockExtent)} * format.blockBytes;

    return {buffer.address(region.bufferOffset), rowPitchBytes,
            rowPitchBytes * blocksIn(height, format.blockExtent)};
}

// From the first byte that the copy writes to the last.
std::span<const std::byte> destinationSpanOf(const exec::BoxCopy& box) {
    if (box.rows == 0 || box.slices == 0) {
        return {};
    }
    return {box.destination.start, (box.slices - 1) * box.destination.slicePitchBytes +
                                       (box.rows - 1) * box.destination.rowPitchBytes +
                                       box.rowBytes};
}

template <typename Command, typename Region>
void recordBufferImageCopy(VkCommandBuffer commandBuffer, VkBuffer bufferHandle,
                           VkImage imageHandle, std::span<const Region> regions) {
    const Image& image = Image::from(imageHandle);
    exec::CommandStream& stream = streamOf(commandBuffer);
    const std::span<exec::BoxCopy> boxes = stream.allocate<exec::BoxCopy>(regions.size());

    for (size_t i = 0; i < regions.size(); ++i) {
        const Region& region = regions[i];
        const VkImageAspectFlags aspect = region.imageSubresource.aspectMask;

        boxes[i] = boxInImage(image, region.imageSubresource, aspect, region.imageExtent);
        boxes[i].destination =
            placeInImage(image, region.imageSubresource, aspect, region.imageOffset);
        boxes[i].source =
            placeInBuffer(Buffer::from(bufferHandle),
                          format::aspectFormat(*image.shape().format, aspect), region);
        noteUse(CommandBuffer::from(commandBuffer), image, region.imageSubresource);
        noteUse(CommandBuffer::from(commandBuffer), Buffer::from(bufferHandle), boxes[i],
                boxes[i].source);

        if constexpr (std::is_same_v<Command, exec::CopyImageToBuffer>) {
            std::swap(boxes[i].source, boxes[i].destination);
            requireWritable(CommandBuffer::from(commandBuffer), Command::kName,
                            Buffer::from(bufferHandle), destinationSpanOf(boxes[i]));
        } else {
            requireWritable(CommandBuffer::from(commandBuffer), Command::kName, image);
        }
    }
    stream.append(Command{boxes});
}

template <typename Region>
void recordImageCopy(VkCommandBuffer commandBuffer, VkImage sourceHandle, VkImage destinationHandle,
                     std::span<const Region> regions) {
    const Image& source = Image::from(sourceHandle);
    const Image& destination = Image::from(destinationHandle);
    exec::CommandStream& stream = streamOf(commandBuffer);
    const std::span<exec::BoxCopy> boxes = stream.allocate<exec::BoxCopy>(
        regions.size() * std::popcount(source.shape().format->aspects));

    requireWritable(CommandBuffer::from(commandBuffer), exec::CopyImage::kName, destination);

    size_t count = 0;
    for (const Region& region : regions) {
        noteUse(CommandBuffer::from(commandBuffer), source, region.srcSubresource);
        noteUse(CommandBuffer::from(commandBuffer), destination, region.dstSubresource);

        // The extent is in the source's texels.
        const auto addBox = [&](VkImageAspectFlags from, VkImageAspectFlags to) {
            exec::BoxCopy& box = boxes[count++];
            box = boxInImage(source, region.srcSubresource, from, region.extent);
            box.source = placeInImage(source, region.srcSubresource, from, region.srcOffset);
            box.destination =
                placeInImage(destination, region.dstSubresource, to, region.dstOffset);
        };

        // Only depth and stencil go together. A plane may go to another plane, or to colour.
        if (region.srcSubresource.aspectMask == kBothAspects &&
            source.shape().format->aspects == kBothAspects) {
            addBox(VK_IMAGE_ASPECT_DEPTH_BIT, VK_IMAGE_ASPECT_DEPTH_BIT);
            addBox(VK_IMAGE_ASPECT_STENCIL_BIT, VK_IMAGE_ASPECT_STENCIL_BIT);
        } else {
            addBox(region.srcSubresource.aspectMask, region.dstSubresource.aspectMask);
        }
    }
    stream.append(exec::CopyImage{boxes.first(count)});
}

// Depth or stencil is the first component of `value`.
template <typename Command>
void recordClear(VkCommandBuffer commandBuffer, const Image& image, VkImageAspectFlags aspect,
                 const VkClearColorValue& value, std::span<const VkImageSubresourceRange> ranges) {
    const shader::DefaultFloatMode floatMode;
    const format::FormatInfo& format = format::aspectFormat(*image.shape().format, aspect);
    const format::PackedTexel texel = format::packClearColor(format, value);

    requireWritable(CommandBuffer::from(commandBuffer), Command::kName, image);

    for (const VkImageSubresourceRange& range : ranges) {
        if ((range.aspectMask & format.aspects & aspect) == 0) {
            continue;
        }
        const uint32_t levelCount =
            std::min(range.levelCount, image.shape().levelCount - range.baseMipLevel);
        const uint32_t layerCount = image.layersFrom(range.baseArrayLayer, range.layerCount);

        for (uint32_t index = 0; index < levelCount; ++index) {
            const auto& level = image.layout().level(aspect, range.baseMipLevel + index);
            const size_t layerBytes = image.layout().layerBytes(level);
            std::byte* start = image.data() + level.offsetBytes + range.baseArrayLayer * layerBytes;

            streamOf(commandBuffer)
                .append(Command{{start, layerCount * layerBytes}, texel, format.blockBytes});
        }
    }
}

}  // namespace

void CmdCopyImage(VkCommandBuffer commandBuffer, VkImage srcImage, VkImageLayout /*srcLayout*/,
                  VkImage dstImage, VkImageLayout /*dstLayout*/, uint32_t regionCount,
                  const VkImageCopy* pRegions) {
    recordImageCopy(commandBuffer, srcImage, dstImage, std::span(pRegions, regionCount));
}

void CmdCopyImage2(VkCommandBuffer commandBuffer, const VkCopyImageInfo2* pInfo) {
    recordImageCopy(commandBuffer, pInfo->srcImage, pInfo->dstImage,
                    std::span(pInfo->pRegions, pInfo->regionCount));
}

void CmdCopyBufferToImage(VkCommandBuffer commandBuffer, VkBuffer srcBuffer, VkImage dstImage,
                          VkImageLayout /*dstLayout*/, uint32_t regionCount,
                          const VkBufferImageCopy* pRegions) {
    recordBufferImageCopy<exec::CopyBufferToImage>(commandBuffer, srcBuffer, dstImage,
                                                   std::span(pRegions, regionCount));
}

void CmdCopyBufferToImage2(VkCommandBuffer commandBuffer, const VkCopyBufferToImageInfo2* pInfo) {
    recordBufferImageCopy<exec::CopyBufferToImage>(commandBuffer, pInfo->srcBuffer, pInfo->dstImage,
                                                   std::span(pInfo->pRegions, pInfo->regionCount));
}

void CmdCopyImageToBuffer(VkCommandBuffer commandBuffer, VkImage srcImage,
                          VkImageLayout /*srcLayout*/, VkBuffer dstBuffer, uint32_t regionCount,
                          const VkBufferImageCopy* pRegions) {
    recordBufferImageCopy<exec::CopyImageToBuffer>(commandBuffer, dstBuffer, srcImage,
                                                   std::span(pRegions, regionCount));
}

void CmdCopyImageToBuffer2(VkCommandBuffer commandBuffer, const VkCopyImageToBufferInfo2* pInfo) {
    recordBufferImageCopy<exec::CopyImageToBuffer>(commandBuffer, pInfo->dstBuffer, pInfo->srcImage,
                                                   std::span(pInfo->pRegions, pInfo->regionCount));
}

void CmdClearColorImage(VkCommandBuffer commandBuffer, VkImage imageHandle,
                        VkImageLayout /*layout*/, const VkClearColorValue* pColor,
                        uint32_t rangeCount, const VkImageSubresourceRange* pRanges) {
    recordClear<exec::ClearColorImage>(commandBuffer, Image::from(imageHandle),
                                       VK_IMAGE_ASPECT_COLOR_BIT, *pColor, {pRanges, rangeCount});
}

void CmdClearDepthStencilImage(VkCommandBuffer commandBuffer, VkImage imageHandle,
                               VkImageLayout /*layout*/, const VkClearDepthStencilValue* pValue,
                               uint32_t rangeCount, const VkImageSubresourceRange* pRanges) {
    const Image& image = Image::from(imageHandle);

    recordClear<exec::ClearDepthStencilImage>(commandBuffer, image, VK_IMAGE_ASPECT_DEPTH_BIT,
                                              {.float32 = {pValue->depth}}, {pRanges, rangeCount});
    recordClear<exec::ClearDepthStencilImage>(commandBuffer, image, VK_IMAGE_ASPECT_STENCIL_BIT,
                                              {.uint32 = {pValue->stencil}}, {pRanges, rangeCount});
}

}  // namespace baton::api
