// The bytes of two images that one region of a copy, a blit or a resolve touches.
#pragma once

#include <cstdlib>

#include "check/objects/memory.hpp"
#include "format/format_info.hpp"

namespace baton::api {

// The extent is in the source's texels, and a volume's depth may be the other's layers.
template <typename Region>
std::pair<check::Ranges, check::Ranges> boxesOf(const check::Resource& from,
                                                const check::Resource& to, const Region& region) {
    const format::FormatInfo& source = *from.image->shape().format;
    const format::FormatInfo& target = *to.image->shape().format;
    const VkExtent3D extent{
        format::blocksIn(region.extent.width, source.blockWidth) * target.blockWidth,
        format::blocksIn(region.extent.height, source.blockHeight) * target.blockHeight,
        region.extent.depth};
    return {from.box(region.srcSubresource, region.srcOffset, region.extent),
            to.box(region.dstSubresource, region.dstOffset, extent)};
}

inline check::Ranges boxBetween(const check::Resource& image,
                                const VkImageSubresourceLayers& layers,
                                const VkOffset3D (&corners)[2]) {
    const auto& [a, b] = corners;
    const auto distance = [](int32_t first, int32_t second) {
        return static_cast<uint32_t>(std::abs(first - second));
    };
    return image.box(layers, {std::min(a.x, b.x), std::min(a.y, b.y), std::min(a.z, b.z)},
                     {distance(a.x, b.x), distance(a.y, b.y), distance(a.z, b.z)});
}

template <typename Region>
requires requires(Region region) {
    region.srcOffsets;
}
std::pair<check::Ranges, check::Ranges> boxesOf(const check::Resource& from,
                                                const check::Resource& to, const Region& region) {
    return {boxBetween(from, region.srcSubresource, region.srcOffsets),
            boxBetween(to, region.dstSubresource, region.dstOffsets)};
}

}  // namespace baton::api
