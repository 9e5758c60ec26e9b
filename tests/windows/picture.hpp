#pragma once

#include <vulkan/vulkan_core.h>

#include <iosfwd>
#include <span>
#include <string>
#include <vector>

namespace baton::test {

// Pixels as 0xRRGGBB, with the top row first.
struct Picture {
    uint32_t width = 0;
    uint32_t height = 0;
    std::vector<uint32_t> pixels;

    bool operator==(const Picture&) const = default;
};

// Its size and corners.
std::ostream& operator<<(std::ostream& out, const Picture& picture);

// No two rows or columns are alike, and no two frames.
Picture pictureOfFrame(uint32_t frame, VkExtent2D extent);

// Each throws if a pixel is not opaque.
Picture pictureOfRgba(VkExtent2D extent, std::span<const uint8_t> bytes);
Picture readPng(const std::string& path);

}  // namespace baton::test
