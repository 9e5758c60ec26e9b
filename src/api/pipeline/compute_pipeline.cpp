#include "api/pipeline/compute_pipeline.hpp"

#include "generated/prototypes.hpp"

namespace baton::api {

ComputePipeline::ComputePipeline(Device& device, const Allocator& allocator,
                                 const VkComputePipelineCreateInfo& info,
                                 PipelineCreation& creation)
    : Pipeline(VK_PIPELINE_BIND_POINT_COMPUTE),
      code_(device, allocator, creation, {{&info.stage, 1}, 0, info.layout}) {
    kernel_.function = code_.loaded().function();
    kernel_.info = code_.loaded().info();
    kernel_.pipeline = this;
    kernel_.treatment = exec::GroupTreatment::choose(device.settings(), kernel_.info);
    addNeedsOf(kernel_.info);
}

VkResult CreateComputePipelines(VkDevice device, VkPipelineCache pipelineCache, uint32_t count,
                                const VkComputePipelineCreateInfo* pCreateInfos,
                                const VkAllocationCallbacks* pAllocator, VkPipeline* pPipelines) {
    return createPipelines<ComputePipeline>("vkCreateComputePipelines", device, pipelineCache,
                                            std::span(pCreateInfos, count), pAllocator, pPipelines);
}

}  // namespace baton::api
