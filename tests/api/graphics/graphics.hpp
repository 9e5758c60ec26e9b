#pragma once

#include <array>
#include <string>
#include <vector>

#include "drawing/drawing.hpp"
#include "support/test.hpp"

namespace baton::test {

using Vec4 = std::array<float, 4>;

inline constexpr VkFormat kFloats = VK_FORMAT_R32G32B32A32_SFLOAT;
inline constexpr VkFormat kDepthStencil = VK_FORMAT_D32_SFLOAT_S8_UINT;
inline constexpr VkSampleCountFlagBits kFourSamples = VK_SAMPLE_COUNT_4_BIT;

// A vertex for inked(): where it lands on a target of 8 by 4 pixels, and the level of its ink.
struct Corner {
    float x = 0;
    float y = 0;
    float ink = 1;
    float z = 0.5F;
    float w = 1;
    float pointSize = 1;
};

using Corners = std::vector<Corner>;

// Two triangles that face the front, by default.
Corners rectangle(float left, float top, float right, float bottom, float ink = 1, float z = 0.5F);
Corners joined(const std::vector<Corners>& parts);

// Lines of GLSL around those of inked(). In both stages `ink` is flat, at location 0.
struct Extra {
    std::string declarations;
    std::string body;
};

// Makes `state` draw Corners. Unless it says otherwise, the provoking vertex's ink is added to
// every channel, so that a pixel which is drawn twice shows it.
PipelineState inked(PipelineState state = {}, const Extra& vertex = {}, const Extra& fragment = {});

// A digit in base 36 for each number, and a dot for 0. A space follows each row but the last.
std::string sketchOf(const std::vector<uint32_t>& numbers, size_t width = 8);

// Of the red channel of an RGBA8 target.
std::string sketchOf(const Target& target);

// A clear value whose sketch is this digit.
VkClearValue inkLevel(float ink);

VkPhysicalDeviceLimits limitsOf(const Device& device);

Owned<VkPipelineCache> makeCache(const Device& device, const std::vector<char>& data = {});

// A secondary buffer that continues a pass, and can be executed more than once in it.
VkCommandBuffer beginSecondary(const Owned<VkCommandPool>& pool,
                               VkCommandBufferInheritanceInfo inheritance);

class GraphicsTest : public testing::Test {
protected:
    explicit GraphicsTest(const Options& options = {}) : device(options) {}

    // Of the picture's size.
    Target sheet(VkFormat format = kRgba8, VkImageUsageFlags moreUsage = 0) const;
    Target multisampled(VkFormat format = kRgba8) const;

    // Draws the corners in `pass`, and sketches the picture.
    std::string drawn(const Corners& corners, PipelineState state = inked(),
                      const std::vector<Bound>& contents = {}) const;

    Device device;
    const Queue& queue = device.queue();

    // Spares the tests that try many states with the same shaders.
    Owned<VkPipelineCache> cache = makeCache(device);
    Target picture = sheet();
    Pass pass{.colors = {{&picture}}};
};

}  // namespace baton::test
