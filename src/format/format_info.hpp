// The one table of formats that queries, copies, clears and shaders all read.
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <cstdint>
#include <span>

namespace baton::format {

enum class Encoding : uint8_t {
    Plain,           // Each component is a bit field.
    SharedExponent,  // Three mantissas, and the top five bits.
    TwoPlanes,       // Depth and stencil, each stored in a format of its own.
    MultiPlanar,     // Luma, then chroma in one or two planes.
    Bc1,
    Bc2,
    Bc3,
    Bc4,
    Bc5,
    Bc6,
    Bc7,
    Etc2,
    Eac,
    Astc,
};

enum class Numeric : uint8_t { Unorm, Snorm, Uint, Sint, Ufloat, Sfloat, Srgb, Uscaled, Sscaled };

// A bit field of a little-endian texel. It never straddles two 32-bit words.
struct Component {
    uint8_t offsetBits;
    uint8_t bits;  // Zero if the format lacks the component.
};

struct Planes {
    uint8_t count;     // Zero unless the format is multi-planar.
    bool halvesWidth;  // In the planes after the first.
    bool halvesHeight;
};

inline constexpr std::array<VkImageAspectFlags, 3> kPlaneAspects{
    VK_IMAGE_ASPECT_PLANE_0_BIT, VK_IMAGE_ASPECT_PLANE_1_BIT, VK_IMAGE_ASPECT_PLANE_2_BIT};

struct FormatInfo {
    VkFormat format;
    const char* name;
    uint32_t blockBytes;
    uint32_t blockWidth;  // In texels.
    uint32_t blockHeight;
    Encoding encoding;
    Numeric numeric;
    VkImageAspectFlags aspects;
    std::array<Component, 4> components;  // Red (or depth, or stencil), green, blue, alpha.
    VkFormat depthPlane;
    Planes planes;

    constexpr bool isMultiPlanar() const { return planes.count != 0; }
    constexpr bool isCompressed() const { return blockWidth > 1; }
    constexpr bool isColor() const { return aspects == VK_IMAGE_ASPECT_COLOR_BIT; }
    constexpr bool isInteger() const {
        return numeric == Numeric::Uint || numeric == Numeric::Sint;
    }
};

std::span<const FormatInfo> supportedFormats();

// Null if the format is not supported.
const FormatInfo* findFormat(VkFormat format);

// The format in which one aspect is stored, which is also its format in a buffer. The colour of
// a multi-planar format stands for its first plane.
const FormatInfo& aspectFormat(const FormatInfo& info, VkImageAspectFlags aspect);

VkFormatFeatureFlags2 imageFeatures(const FormatInfo& info, VkImageTiling tiling);
VkFormatFeatureFlags2 bufferFeatures(const FormatInfo& info);

}  // namespace baton::format
