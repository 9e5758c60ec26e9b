#pragma once

#include <functional>
#include <string>
#include <vector>

#include "drawing/pass.hpp"
#include "glsl/glsl.hpp"
#include "pipeline/pipeline.hpp"

namespace baton::test {

inline constexpr VkPipelineBindPoint kGraphics = VK_PIPELINE_BIND_POINT_GRAPHICS;
inline constexpr VkColorComponentFlags kAllChannels = 0xF;

// The usual blending of a translucent colour over what is there.
inline constexpr VkPipelineColorBlendAttachmentState kOver{VK_TRUE,
                                                           VK_BLEND_FACTOR_SRC_ALPHA,
                                                           VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA,
                                                           VK_BLEND_OP_ADD,
                                                           VK_BLEND_FACTOR_ONE,
                                                           VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA,
                                                           VK_BLEND_OP_ADD,
                                                           kAllChannels};

inline constexpr VkPipelineColorBlendAttachmentState kAdding{
    VK_TRUE,         VK_BLEND_FACTOR_ONE, VK_BLEND_FACTOR_ONE,
    VK_BLEND_OP_ADD, VK_BLEND_FACTOR_ONE, VK_BLEND_FACTOR_ONE,
    VK_BLEND_OP_ADD, kAllChannels};

inline constexpr VkPipelineDepthStencilStateCreateInfo kNearestWins{
    .depthTestEnable = VK_TRUE, .depthWriteEnable = VK_TRUE, .depthCompareOp = VK_COMPARE_OP_LESS};

// Three vertices cover the viewport, clockwise, at depth 0.5.
inline constexpr const char* kCoveringVertices = R"(
    void main() {
        gl_Position = vec4(gl_VertexIndex == 1 ? 3 : -1, gl_VertexIndex == 2 ? 3 : -1, 0.5, 1);
    })";

inline constexpr const char* kWhiteFragments = R"(
    layout(location = 0) out vec4 color;
    void main() { color = vec4(1); })";

// Name only what matters: {.fragment = ..., .raster = {.cullMode = VK_CULL_MODE_BACK_BIT}}.
// Each sType is filled in, and so are the line width, the sample count and the formats.
struct PipelineState {
    // GLSL, whose #version line may be left out. An empty text leaves the stage out.
    std::string vertex = kCoveringVertices;
    std::string fragment = kWhiteFragments;
    std::string tessControl;
    std::string tessEvaluation;
    std::string geometry;

    std::vector<VkVertexInputBindingDescription> bindings;
    std::vector<VkVertexInputAttributeDescription> attributes;
    VkPrimitiveTopology topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST;
    bool restart = false;
    uint32_t patchSize = 3;

    // By default there is one of each, which covers the pass's targets.
    std::vector<VkViewport> viewports;
    std::vector<VkRect2D> scissors;

    VkPipelineRasterizationStateCreateInfo raster{};
    VkPipelineMultisampleStateCreateInfo multisample{};
    VkPipelineDepthStencilStateCreateInfo depthStencil{};

    // The attachments beyond these have every channel written, without blending.
    std::vector<VkPipelineColorBlendAttachmentState> blends;
    VkPipelineColorBlendStateCreateInfo blending{};

    std::vector<VkDynamicState> dynamic;

    // In place of dynamic rendering. The Pass then gives the subpass's size and colour count.
    VkRenderPass renderPass = VK_NULL_HANDLE;
    uint32_t subpass = 0;

    // For every stage.
    const VkSpecializationInfo* specialization = nullptr;
    VkPipelineCache cache = VK_NULL_HANDLE;

    // Has the last word.
    std::function<void(VkGraphicsPipelineCreateInfo&)> edit;
};

// Each text is compiled once in a process.
const Words& compiledOnce(const std::string& glsl, GlslStage stage);
Owned<VkShaderModule> createModule(const Device& device, const std::string& glsl, GlslStage stage);

Owned<VkPipeline> createPipeline(const Device& device, VkPipelineLayout layout, const Pass& pass,
                                 PipelineState state);

}  // namespace baton::test
