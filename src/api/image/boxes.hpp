// The boxes of bytes that the regions of a copy come down to, for a queue and for the host alike.
#pragma once

#include "api/image/image.hpp"
#include "exec/image/box_copy.hpp"

namespace baton::api {

// With its size, and the image as its destination. `aspect` is a single bit.
exec::BoxCopy boxInImage(const Image& image, const VkImageSubresourceLayers& layers,
                         VkImageAspectFlags aspect, const VkOffset3D& offset,
                         const VkExtent3D& extent);

// Where the texels of `extent` lie in a buffer or in host memory. A pitch of zero means tight.
exec::BoxPlace placeInBytes(std::byte* start, const format::FormatInfo& format,
                            const VkExtent3D& extent, VkExtent2D pitchTexels);

// Calls `visit` with each box of a VkImageCopy or a VkImageCopy2: one for each aspect at most.
template <typename Region, typename Visit>
void forEachBox(const Image& source, const Image& destination, const Region& region,
                const Visit& visit) {
    constexpr VkImageAspectFlags kBoth = VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT;

    // The extent is in the source's texels.
    const auto visitAspects = [&](VkImageAspectFlags from, VkImageAspectFlags to) {
        exec::BoxCopy box =
            boxInImage(source, region.srcSubresource, from, region.srcOffset, region.extent);

        box.source = box.destination;
        box.destination =
            boxInImage(destination, region.dstSubresource, to, region.dstOffset, {}).destination;
        visit(box);
    };

    // Only depth and stencil go together. A plane may go to another plane, or to colour.
    if (region.srcSubresource.aspectMask == kBoth && source.shape().format->aspects == kBoth) {
        visitAspects(VK_IMAGE_ASPECT_DEPTH_BIT, VK_IMAGE_ASPECT_DEPTH_BIT);
        visitAspects(VK_IMAGE_ASPECT_STENCIL_BIT, VK_IMAGE_ASPECT_STENCIL_BIT);
    } else {
        visitAspects(region.srcSubresource.aspectMask, region.dstSubresource.aspectMask);
    }
}

// From the first byte that the copy writes to the last.
std::span<const std::byte> destinationSpanOf(const exec::BoxCopy& box);

}  // namespace baton::api
