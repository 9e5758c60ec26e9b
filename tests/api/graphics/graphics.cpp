#include "graphics.hpp"

#include <cstddef>

namespace baton::test {

Corners rectangle(float left, float top, float right, float bottom, float ink, float z) {
    return {{left, top, ink, z},  {left, bottom, ink, z}, {right, top, ink, z},
            {right, top, ink, z}, {left, bottom, ink, z}, {right, bottom, ink, z}};
}

Corners joined(const std::vector<Corners>& parts) {
    Corners all;
    for (const Corners& part : parts) {
        all.insert(all.end(), part.begin(), part.end());
    }
    return all;
}

PipelineState inked(PipelineState state, const Extra& vertex, const Extra& fragment) {
    state.vertex = vertex.declarations + R"(
        layout(location = 0) in vec3 placeAndInk;
        layout(location = 1) in vec3 depthWAndSize;
        layout(location = 0) flat out float ink;
        void main() {
            vec2 pixel = placeAndInk.xy;
            gl_Position = vec4(pixel / vec2(4, 2) - 1, depthWAndSize.x, 1) * depthWAndSize.y;
            gl_PointSize = depthWAndSize.z;
            ink = placeAndInk.z;
        )" + vertex.body +
                   "}";
    state.fragment = fragment.declarations + R"(
        layout(location = 0) flat in float ink;
        layout(location = 0) out vec4 color;
        void main() {
            float level = ink;
        )" + fragment.body +
                     "color = vec4(level / 255); }";

    state.bindings = {{0, sizeof(Corner), VK_VERTEX_INPUT_RATE_VERTEX}};
    state.attributes = {{0, 0, VK_FORMAT_R32G32B32_SFLOAT, 0},
                        {1, 0, VK_FORMAT_R32G32B32_SFLOAT, offsetof(Corner, z)}};
    if (state.blends.empty()) {
        state.blends = {kAdding};
    }
    return state;
}

std::string sketchOf(const std::vector<uint32_t>& numbers, size_t width) {
    const std::string digits = ".123456789abcdefghijklmnopqrstuvwxyz#";
    std::string sketch;

    for (size_t i = 0; i < numbers.size(); ++i) {
        sketch += i > 0 && i % width == 0 ? " " : "";
        sketch += digits[std::min<size_t>(numbers[i], digits.size() - 1)];
    }
    return sketch;
}

std::string sketchOf(const Target& target) {
    std::vector<uint32_t> reds = target.read();
    for (uint32_t& texel : reds) {
        texel &= 0xFF;
    }
    return sketchOf(reds, target.info().width);
}

VkClearValue inkLevel(float ink) {
    return {.color = {{ink / 255, ink / 255, ink / 255, ink / 255}}};
}

VkPhysicalDeviceLimits limitsOf(const Device& device) {
    VkPhysicalDeviceProperties properties;
    vkGetPhysicalDeviceProperties(device.physicalDevice(), &properties);
    return properties.limits;
}

Owned<VkPipelineCache> makeCache(const Device& device, const std::vector<char>& data) {
    return device.create(vkCreatePipelineCache, vkDestroyPipelineCache,
                         {.sType = VK_STRUCTURE_TYPE_PIPELINE_CACHE_CREATE_INFO,
                          .initialDataSize = data.size(),
                          .pInitialData = data.data()});
}

VkCommandBuffer beginSecondary(const Owned<VkCommandPool>& pool,
                               VkCommandBufferInheritanceInfo inheritance) {
    inheritance.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_INFO;
    const VkCommandBufferBeginInfo info{.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO,
                                        .flags = VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT |
                                                 VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT,
                                        .pInheritanceInfo = &inheritance};

    VkCommandBuffer commands =
        allocateCommandBuffer(pool.device(), pool, VK_COMMAND_BUFFER_LEVEL_SECONDARY);
    require(vkBeginCommandBuffer(commands, &info));
    return commands;
}

Target GraphicsTest::sheet(VkFormat format, VkImageUsageFlags moreUsage) const {
    return Target(device, {.format = format, .height = 4, .moreUsage = moreUsage});
}

Target GraphicsTest::multisampled(VkFormat format) const {
    return Target(device, {.format = format,
                           .height = 4,
                           .samples = kFourSamples,
                           .moreUsage = VK_IMAGE_USAGE_SAMPLED_BIT});
}

std::string GraphicsTest::drawn(const Corners& corners, PipelineState state,
                                const std::vector<Bound>& contents) const {
    const Buffer vertices = drawBuffer(device, corners);

    state.cache = cache;
    Drawing(device, contents).begin(pass).use(state).vertices(vertices).draw(corners.size()).run();
    return sketchOf(picture);
}

}  // namespace baton::test
