#include <bit>

#include "api/commands/command_buffer.hpp"
#include "api/image/image.hpp"
#include "api/memory/read_only_import.hpp"
#include "exec/image/blit_image.hpp"
#include "format/aspects.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

// One image's part in a region.
struct BlitSide {
    const Image& image;
    VkImageSubresourceLayers layers;
    VkOffset3D from;
    VkOffset3D to;

    // A 3D image has one layer, and the depth of any other is from 0 to 1.
    int32_t sliceAt(int32_t z) const {
        const uint32_t layerCount = image.layersFrom(layers.baseArrayLayer, layers.layerCount);
        return static_cast<int32_t>(layers.baseArrayLayer + z * layerCount);
    }

    format::Surface surface(VkImageAspectFlags aspect) const {
        return {&format::aspectFormat(*image.shape().format, aspect), image.data(),
                image.layout().sizeBytes(), image.shape().samples,
                image.layout().level(aspect, layers.mipLevel)};
    }
};

struct BlitRegion {
    BlitSide source;
    BlitSide target;
};

VkOffset3D cornerOf(const VkOffset3D& offset, const VkExtent3D& extent) {
    return {offset.x + static_cast<int32_t>(extent.width),
            offset.y + static_cast<int32_t>(extent.height),
            offset.z + static_cast<int32_t>(extent.depth)};
}

template <typename Region>
BlitRegion blitRegionOf(const Image& source, const Image& target, const Region& region) {
    if constexpr (requires { region.extent; }) {
        return {{source, region.srcSubresource, region.srcOffset,
                 cornerOf(region.srcOffset, region.extent)},
                {target, region.dstSubresource, region.dstOffset,
                 cornerOf(region.dstOffset, region.extent)}};
    } else {
        return {{source, region.srcSubresource, region.srcOffsets[0], region.srcOffsets[1]},
                {target, region.dstSubresource, region.dstOffsets[0], region.dstOffsets[1]}};
    }
}

format::Blit describeBlit(const BlitRegion& region, VkImageAspectFlags aspect, VkFilter filter,
                          Device& device) {
    const auto& [source, target] = region;
    return {
        .source = source.surface(aspect),
        .target = target.surface(aspect),
        .x = format::blitAxis(source.from.x, source.to.x, target.from.x, target.to.x),
        .y = format::blitAxis(source.from.y, source.to.y, target.from.y, target.to.y),
        .z = format::blitAxis(source.sliceAt(source.from.z), source.sliceAt(source.to.z),
                              target.sliceAt(target.from.z), target.sliceAt(target.to.z)),
        .isLinear = filter == VK_FILTER_LINEAR,
        .instructions = instructionSetOf(device),
    };
}

template <typename Command, typename Region>
void recordBlits(VkCommandBuffer commandBuffer, VkImage sourceHandle, VkImage targetHandle,
                 std::span<const Region> regions, VkFilter filter = VK_FILTER_NEAREST) {
    const Image& source = Image::from(sourceHandle);
    const Image& target = Image::from(targetHandle);
    const VkImageAspectFlags aspects = source.shape().format->aspects;
    exec::CommandStream& stream = streamOf(commandBuffer);
    const std::span<format::Blit> blits =
        stream.allocate<format::Blit>(regions.size() * std::popcount(aspects));

    requireWritable(CommandBuffer::from(commandBuffer), Command::kName, target);

    size_t count = 0;
    for (const Region& region : regions) {
        for (const VkImageAspectFlags aspect : format::kEachAspect) {
            if ((region.srcSubresource.aspectMask & aspects & aspect) != 0) {
                blits[count++] = describeBlit(blitRegionOf(source, target, region), aspect, filter,
                                              CommandBuffer::from(commandBuffer).device());
            }
        }
    }
    stream.append(Command{blits.first(count)});
}

}  // namespace

void CmdBlitImage(VkCommandBuffer commandBuffer, VkImage srcImage, VkImageLayout /*srcLayout*/,
                  VkImage dstImage, VkImageLayout /*dstLayout*/, uint32_t regionCount,
                  const VkImageBlit* pRegions, VkFilter filter) {
    recordBlits<exec::BlitImage>(commandBuffer, srcImage, dstImage,
                                 std::span(pRegions, regionCount), filter);
}

void CmdBlitImage2(VkCommandBuffer commandBuffer, const VkBlitImageInfo2* pInfo) {
    recordBlits<exec::BlitImage>(commandBuffer, pInfo->srcImage, pInfo->dstImage,
                                 std::span(pInfo->pRegions, pInfo->regionCount), pInfo->filter);
}

void CmdResolveImage(VkCommandBuffer commandBuffer, VkImage srcImage, VkImageLayout /*srcLayout*/,
                     VkImage dstImage, VkImageLayout /*dstLayout*/, uint32_t regionCount,
                     const VkImageResolve* pRegions) {
    recordBlits<exec::ResolveImage>(commandBuffer, srcImage, dstImage,
                                    std::span(pRegions, regionCount));
}

void CmdResolveImage2(VkCommandBuffer commandBuffer, const VkResolveImageInfo2* pInfo) {
    recordBlits<exec::ResolveImage>(commandBuffer, pInfo->srcImage, pInfo->dstImage,
                                    std::span(pInfo->pRegions, pInfo->regionCount));
}

}  // namespace baton::api
