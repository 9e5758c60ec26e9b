// The aspects in which an image is stored, each of which has a plane of its layout.
#pragma once

#include "format/format_info.hpp"

namespace baton::format {

inline constexpr std::array<VkImageAspectFlags, 6> kEachAspect{
    VK_IMAGE_ASPECT_COLOR_BIT,   VK_IMAGE_ASPECT_DEPTH_BIT,   VK_IMAGE_ASPECT_STENCIL_BIT,
    VK_IMAGE_ASPECT_PLANE_0_BIT, VK_IMAGE_ASPECT_PLANE_1_BIT, VK_IMAGE_ASPECT_PLANE_2_BIT};

// Those that `mask` names. The colour of a multi-planar format names all its planes.
constexpr VkImageAspectFlags storedAspects(const FormatInfo& format, VkImageAspectFlags mask) {
    if (!format.isMultiPlanar()) {
        return format.aspects & mask;
    }

    const VkImageAspectFlags planes = ((1U << format.planes.count) - 1) * kPlaneAspects[0];
    return (mask & VK_IMAGE_ASPECT_COLOR_BIT) != 0 ? planes : planes & mask;
}

// Where an attachment's `aspect` is stored. Only a view of one plane has a say in that.
constexpr VkImageAspectFlags attachedAspect(const FormatInfo& imageFormat,
                                            VkImageAspectFlags viewMask,
                                            VkImageAspectFlags aspect) {
    return imageFormat.isMultiPlanar() ? viewMask : aspect;
}

}  // namespace baton::format
