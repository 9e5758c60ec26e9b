#include "raster/target.hpp"

#include <bit>
#include <cmath>

#include "format/clear_color.hpp"

namespace baton::raster {
namespace {

int32_t withinFramebuffer(int64_t coordinate) {
    return static_cast<int32_t>(std::clamp<int64_t>(coordinate, 0, kMaxFramebufferExtent));
}

// As a fragment's depth is converted, so that the two can be equal.
uint32_t storedDepth(const format::FormatInfo& format, float depth) {
    const float clamped = depth > 0 ? std::min(depth, 1.0F) : 0.0F;

    if (format.numeric == format::Numeric::Sfloat) {
        return std::bit_cast<uint32_t>(clamped);
    }
    const auto largest = static_cast<float>((1U << format.components[0].bits) - 1);
    return static_cast<uint32_t>(std::lrint(clamped * largest));
}

}  // namespace

Rect Rect::of(const VkRect2D& rect) {
    return {withinFramebuffer(rect.offset.x), withinFramebuffer(rect.offset.y),
            withinFramebuffer(int64_t{rect.offset.x} + rect.extent.width),
            withinFramebuffer(int64_t{rect.offset.y} + rect.extent.height)};
}

StoredTexel storedClearValue(const format::FormatInfo& format, const VkClearValue& value) {
    if (format.aspects == VK_IMAGE_ASPECT_DEPTH_BIT) {
        return {storedDepth(format, value.depthStencil.depth)};
    }
    if (format.aspects == VK_IMAGE_ASPECT_STENCIL_BIT) {
        return {value.depthStencil.stencil & 0xff};
    }
    return std::bit_cast<StoredTexel>(format::packClearColor(format, value.color));
}

}  // namespace baton::raster
