#include "api/graphics/graphics_pipeline.hpp"

#include "api/graphics/pipeline_state.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {

GraphicsPipeline::GraphicsPipeline(Device& device, const Allocator& allocator,
                                   const VkGraphicsPipelineCreateInfo& info,
                                   PipelineCreation& creation)
    : Pipeline(VK_PIPELINE_BIND_POINT_GRAPHICS),
      staticParts_(info.pDynamicState),
      state_(readPipelineState(device, info, staticParts_)) {
    for (uint32_t index = 0; index < info.stageCount; ++index) {
        const VkPipelineShaderStageCreateInfo& stage = info.pStages[index];

        if (stage.stage == VK_SHADER_STAGE_VERTEX_BIT) {
            vertexCode_.emplace(device, allocator, creation, stage, index, info.layout);
        } else if (stage.stage != VK_SHADER_STAGE_FRAGMENT_BIT) {
            device.refuse(
                "vkCreateGraphicsPipelines: the device has only vertex and fragment stages");
        } else if (canRasterize(state_, staticParts_)) {
            fragmentCode_.emplace(device, allocator, creation, stage, index, info.layout);
        }
    }

    if (!vertexCode_) {
        device.refuse("vkCreateGraphicsPipelines: a pipeline needs a vertex stage");
    }
    program_ = raster::Program(adopt(vertexCode_), adopt(fragmentCode_), this);
}

raster::Stage GraphicsPipeline::adopt(const std::optional<StageCode>& code) {
    if (!code) {
        return {};
    }

    const shader::LoadedKernel& loaded = code->loaded();
    addNeedsOf(loaded.info());
    return {loaded.stageFunction(), loaded.info(), loaded.interface()};
}

VkResult CreateGraphicsPipelines(VkDevice device, VkPipelineCache pipelineCache, uint32_t count,
                                 const VkGraphicsPipelineCreateInfo* pCreateInfos,
                                 const VkAllocationCallbacks* pAllocator, VkPipeline* pPipelines) {
    return createPipelines<GraphicsPipeline>("vkCreateGraphicsPipelines", device, pipelineCache,
                                             std::span(pCreateInfos, count), pAllocator,
                                             pPipelines);
}

}  // namespace baton::api
