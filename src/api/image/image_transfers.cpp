#include "api/commands/command_buffer.hpp"
#include "api/image/boxes.hpp"
#include "api/memory/buffer.hpp"
#include "api/memory/read_only_import.hpp"
#include "api/poison/ownership.hpp"
#include "exec/image/clear_image.hpp"
#include "generated/prototypes.hpp"
#include "shader/float_mode.hpp"

namespace baton::api {
namespace {

template <typename Command, typename Region>
void recordBufferImageCopy(VkCommandBuffer commandBuffer, VkBuffer bufferHandle,
                           VkImage imageHandle, std::span<const Region> regions) {
    const Image& image = Image::from(imageHandle);
    exec::CommandStream& stream = streamOf(commandBuffer);
    const std::span<exec::BoxCopy> boxes = stream.allocate<exec::BoxCopy>(regions.size());

    for (size_t i = 0; i < regions.size(); ++i) {
        const Region& region = regions[i];
        const VkImageAspectFlags aspect = region.imageSubresource.aspectMask;

        boxes[i] = boxInImage(image, region.imageSubresource, aspect, region.imageOffset,
                              region.imageExtent);
        boxes[i].source =
            placeInBytes(Buffer::from(bufferHandle).address(region.bufferOffset),
                         format::aspectFormat(*image.shape().format, aspect), region.imageExtent,
                         {region.bufferRowLength, region.bufferImageHeight});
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
        forEachBox(source, destination, region,
                   [&](const exec::BoxCopy& box) { boxes[count++] = box; });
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
