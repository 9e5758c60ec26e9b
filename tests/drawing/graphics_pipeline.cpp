#include "drawing/graphics_pipeline.hpp"

#include <algorithm>
#include <map>
#include <mutex>

namespace baton::test {
namespace {

template <typename Item>
uint32_t sizeOfList(const std::vector<Item>& items) {
    return static_cast<uint32_t>(items.size());
}

bool isDynamicIn(const PipelineState& state, VkDynamicState which) {
    return std::ranges::find(state.dynamic, which) != state.dynamic.end();
}

void fillInDefaults(PipelineState& state, const Pass& pass) {
    const TargetInfo shape = pass.shape();

    if (state.viewports.empty() && !isDynamicIn(state, VK_DYNAMIC_STATE_VIEWPORT_WITH_COUNT)) {
        state.viewports = {
            {0, 0, static_cast<float>(shape.width), static_cast<float>(shape.height), 0, 1}};
    }
    if (state.scissors.empty() && !isDynamicIn(state, VK_DYNAMIC_STATE_SCISSOR_WITH_COUNT)) {
        state.scissors.resize(state.viewports.size(), {.extent = {shape.width, shape.height}});
    }

    state.raster.sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO;
    if (state.raster.lineWidth == 0) {
        state.raster.lineWidth = 1;
    }

    state.multisample.sType = VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO;
    if (state.multisample.rasterizationSamples == 0) {
        state.multisample.rasterizationSamples = shape.samples;
    }

    state.depthStencil.sType = VK_STRUCTURE_TYPE_PIPELINE_DEPTH_STENCIL_STATE_CREATE_INFO;

    state.blends.resize(pass.colors.size(), {.colorWriteMask = kAllChannels});
    state.blending.sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO;
    state.blending.attachmentCount = sizeOfList(state.blends);
    state.blending.pAttachments = state.blends.data();
}

class PipelineStages {
public:
    PipelineStages(const Device& device, const PipelineState& state) {
        const auto add = [&](const std::string& glsl, GlslStage stage, VkShaderStageFlagBits bit) {
            if (!glsl.empty()) {
                modules_.push_back(createModule(device, glsl, stage));
                infos_.push_back({.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                                  .stage = bit,
                                  .module = modules_.back(),
                                  .pName = "main",
                                  .pSpecializationInfo = state.specialization});
            }
        };
        add(state.vertex, GlslStage::Vertex, VK_SHADER_STAGE_VERTEX_BIT);
        add(state.tessControl, GlslStage::TessControl, VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT);
        add(state.tessEvaluation, GlslStage::TessEvaluation,
            VK_SHADER_STAGE_TESSELLATION_EVALUATION_BIT);
        add(state.geometry, GlslStage::Geometry, VK_SHADER_STAGE_GEOMETRY_BIT);
        add(state.fragment, GlslStage::Fragment, VK_SHADER_STAGE_FRAGMENT_BIT);
    }

    const std::vector<VkPipelineShaderStageCreateInfo>& infos() const { return infos_; }

private:
    std::vector<Owned<VkShaderModule>> modules_;
    std::vector<VkPipelineShaderStageCreateInfo> infos_;
};

}  // namespace

const Words& compiledOnce(const std::string& glsl, GlslStage stage) {
    static std::mutex mutex;
    static std::map<std::pair<GlslStage, std::string>, Words> compiled;

    const std::lock_guard lock(mutex);
    Words& spirv = compiled[{stage, glsl}];
    if (spirv.empty()) {
        const bool hasVersion = glsl.find("#version") != std::string::npos;
        spirv = compileGlsl(hasVersion ? glsl : "#version 460\n" + glsl, stage);
    }
    return spirv;
}

Owned<VkShaderModule> createModule(const Device& device, const std::string& glsl, GlslStage stage) {
    return createModule(device, compiledOnce(glsl, stage));
}

Owned<VkPipeline> createPipeline(const Device& device, VkPipelineLayout layout, const Pass& pass,
                                 PipelineState state) {
    fillInDefaults(state, pass);

    const PipelineStages stages(device, state);
    const std::vector<VkFormat> formats = pass.colorFormats();
    const VkPipelineRenderingCreateInfo rendering{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO,
        .viewMask = pass.viewMask,
        .colorAttachmentCount = sizeOfList(formats),
        .pColorAttachmentFormats = formats.data(),
        .depthAttachmentFormat = pass.depth.format(),
        .stencilAttachmentFormat = pass.stencil.format()};
    const VkPipelineVertexInputStateCreateInfo input{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO,
        .vertexBindingDescriptionCount = sizeOfList(state.bindings),
        .pVertexBindingDescriptions = state.bindings.data(),
        .vertexAttributeDescriptionCount = sizeOfList(state.attributes),
        .pVertexAttributeDescriptions = state.attributes.data()};
    const VkPipelineInputAssemblyStateCreateInfo assembly{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO,
        .topology = state.topology,
        .primitiveRestartEnable = state.restart ? VK_TRUE : VK_FALSE};
    const VkPipelineTessellationStateCreateInfo tessellation{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_TESSELLATION_STATE_CREATE_INFO,
        .patchControlPoints = state.patchSize};
    const VkPipelineViewportStateCreateInfo viewports{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO,
        .viewportCount = sizeOfList(state.viewports),
        .pViewports = state.viewports.data(),
        .scissorCount = sizeOfList(state.scissors),
        .pScissors = state.scissors.data()};
    const VkPipelineDynamicStateCreateInfo dynamic{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_DYNAMIC_STATE_CREATE_INFO,
        .dynamicStateCount = sizeOfList(state.dynamic),
        .pDynamicStates = state.dynamic.data()};

    VkGraphicsPipelineCreateInfo info{
        .sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
        .pNext = state.renderPass == VK_NULL_HANDLE ? &rendering : nullptr,
        .stageCount = sizeOfList(stages.infos()),
        .pStages = stages.infos().data(),
        .pVertexInputState = &input,
        .pInputAssemblyState = &assembly,
        .pTessellationState = state.tessControl.empty() ? nullptr : &tessellation,
        .pViewportState = &viewports,
        .pRasterizationState = &state.raster,
        .pMultisampleState = &state.multisample,
        .pDepthStencilState = &state.depthStencil,
        .pColorBlendState = &state.blending,
        .pDynamicState = &dynamic,
        .layout = layout,
        .renderPass = state.renderPass,
        .subpass = state.subpass};
    if (state.edit) {
        state.edit(info);
    }

    VkPipeline pipeline = VK_NULL_HANDLE;
    require(
        vkCreateGraphicsPipelines(device, state.cache, 1, &info, device.allocator(), &pipeline));
    return device.own(pipeline, vkDestroyPipeline);
}

}  // namespace baton::test
