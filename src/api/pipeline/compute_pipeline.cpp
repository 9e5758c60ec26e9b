#include "api/pipeline/compute_pipeline.hpp"

#include "api/pipeline/hot_variants.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {

ComputePipeline::ComputePipeline(Device& device, const Allocator& allocator,
                                 const VkComputePipelineCreateInfo& info,
                                 PipelineCreation& creation)
    : Pipeline(VK_PIPELINE_BIND_POINT_COMPUTE), code_(device, allocator, creation, sourceOf(info)) {
    if (const shader::HotPlan& plan = code_.loaded().hotPlan(); plan.compileUs != 0) {
        const CompileJob job(device, allocator, creation, sourceOf(info));
        hotVariants_ = std::make_shared<HotVariants>(device, job.request(), plan);
    }

    kernel_.faster = hotVariants_.get();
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
