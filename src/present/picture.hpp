#pragma once

#include <vulkan/vulkan_core.h>

#include <cstddef>
#include <cstdint>

namespace baton::present {

inline constexpr uint32_t kPixelBytes = 4;

// How the pixels of a swapchain's images lie in memory. A channel has eight bits.
struct PictureLayout {
    VkExtent2D extent;
    uint32_t rowPitchBytes;
    bool isBlueFirst;
    // The alpha channel means nothing.
    bool isOpaque;

    size_t bytes() const { return size_t{rowPitchBytes} * extent.height; }
    size_t packedBytes() const { return size_t{extent.width} * extent.height * kPixelBytes; }
};

// Writes packedBytes() of red, green, blue and alpha, with the top row first.
void packPicture(const PictureLayout& layout, const std::byte* pixels, std::byte* packed);

inline bool isSameExtent(VkExtent2D first, VkExtent2D second) {
    return first.width == second.width && first.height == second.height;
}

}  // namespace baton::present
