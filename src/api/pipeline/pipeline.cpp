#include "api/pipeline/pipeline.hpp"

#include "api/graphics/graphics_pipeline.hpp"
#include "api/newer/structures.hpp"
#include "api/pipeline/compute_pipeline.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

VkPipelineCreationFeedback feedbackOfSuccess(bool isCacheHit, uint64_t startNs) {
    VkPipelineCreationFeedback feedback{VK_PIPELINE_CREATION_FEEDBACK_VALID_BIT,
                                        monotonicNs() - startNs};

    if (isCacheHit) {
        feedback.flags |= VK_PIPELINE_CREATION_FEEDBACK_APPLICATION_PIPELINE_CACHE_HIT_BIT;
    }
    return feedback;
}

}  // namespace

PipelineCreation::PipelineCreation(const char* call, PipelineCache* cache,
                                   const CompileBatch& batch, VkPipelineCreateFlags flags,
                                   const void* chain)
    : call_(call),
      chain_(chain),
      cache_(cache),
      batch_(batch),
      flags_(pipelineFlagsIn(chain, flags)),
      feedback_(findInChain<VkPipelineCreationFeedbackCreateInfo>(
          chain, VK_STRUCTURE_TYPE_PIPELINE_CREATION_FEEDBACK_CREATE_INFO)),
      startNs_(monotonicNs()) {
    if (feedback_ != nullptr) {
        *feedback_->pPipelineCreationFeedback = {};
        std::fill_n(feedback_->pPipelineStageCreationFeedbacks,
                    feedback_->pipelineStageCreationFeedbackCount, VkPipelineCreationFeedback{});
    }
}

void PipelineCreation::noteStage(uint32_t index, bool isCacheHit, uint64_t startNs,
                                 uint64_t compileNs) {
    ++stageCount_;
    compileNs_ += compileNs;
    cacheHitCount_ += isCacheHit ? 1 : 0;

    if (index < stages_.size()) {
        stages_[index] = feedbackOfSuccess(isCacheHit, startNs - compileNs);
    }
}

void PipelineCreation::finish() {
    if (feedback_ == nullptr) {
        return;
    }

    *feedback_->pPipelineCreationFeedback =
        feedbackOfSuccess(stageCount_ != 0 && cacheHitCount_ == stageCount_, startNs_ - compileNs_);
    std::copy_n(stages_.begin(),
                std::min(feedback_->pipelineStageCreationFeedbackCount, kMaxStages),
                feedback_->pPipelineStageCreationFeedbacks);
}

void DestroyPipeline(VkDevice device, VkPipeline handle, const VkAllocationCallbacks* pAllocator) {
    const Allocator allocator = Device::from(device).objectAllocator(pAllocator);
    Pipeline* pipeline = Pipeline::fromOptional(handle);

    if (pipeline != nullptr && pipeline->bindPoint() == VK_PIPELINE_BIND_POINT_GRAPHICS) {
        allocator.destroy(static_cast<GraphicsPipeline*>(pipeline));
    } else {
        allocator.destroy(static_cast<ComputePipeline*>(pipeline));
    }
}

}  // namespace baton::api
