#include "api/pipeline/pipeline.hpp"

#include <cerrno>
#include <cstring>

#include "api/pipeline/compile_job.hpp"
#include "api/pipeline/pipeline_cache.hpp"
#include "api/structures.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

void giveCreationFeedback(const VkComputePipelineCreateInfo& info,
                          const VkPipelineCreationFeedback& feedback) {
    const auto* request = findInChain<VkPipelineCreationFeedbackCreateInfo>(
        info.pNext, VK_STRUCTURE_TYPE_PIPELINE_CREATION_FEEDBACK_CREATE_INFO);
    if (request == nullptr) {
        return;
    }

    *request->pPipelineCreationFeedback = feedback;
    std::fill_n(request->pPipelineStageCreationFeedbacks,
                request->pipelineStageCreationFeedbackCount, feedback);
}

VkPipelineCreationFeedback feedbackOfSuccess(bool isCacheHit, uint64_t durationNs) {
    VkPipelineCreationFeedback feedback{VK_PIPELINE_CREATION_FEEDBACK_VALID_BIT, durationNs};

    if (isCacheHit) {
        feedback.flags |= VK_PIPELINE_CREATION_FEEDBACK_APPLICATION_PIPELINE_CACHE_HIT_BIT;
    }
    return feedback;
}

VkResult createPipeline(VkDevice deviceHandle, PipelineCache* cache,
                        const VkComputePipelineCreateInfo& info,
                        const VkAllocationCallbacks* callbacks, VkPipeline* handle) try {
    const uint64_t startNs = monotonicNs();
    Device& device = Device::from(deviceHandle);
    const CompileJob job(device, device.objectAllocator(callbacks), info);

    const Digest key = cache != nullptr ? job.key() : Digest();
    const auto cached = cache != nullptr ? cache->store().find(key) : std::span<const std::byte>();

    if (!cached.empty()) {
        createObject<Pipeline>(deviceHandle, callbacks, handle, cached);
    } else if ((info.flags & VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT) != 0) {
        return VK_PIPELINE_COMPILE_REQUIRED;
    } else {
        const Vector<std::byte> compiled = job.compile();

        if (cache != nullptr) {
            cache->store().insert(key, compiled);
        }
        createObject<Pipeline>(deviceHandle, callbacks, handle, compiled);
    }

    giveCreationFeedback(info, feedbackOfSuccess(!cached.empty(), monotonicNs() - startNs));
    return VK_SUCCESS;
} catch (const Error& error) {
    return error.result;
}

}  // namespace

Pipeline::Pipeline(Device& device, const Allocator& allocator, std::span<const std::byte> blob)
    : ObjectOf("VkPipeline"), allocator_(allocator) {
    const shader::LoadedKernel::Status status = code_.load(blob);

    if (status == shader::LoadedKernel::Status::Malformed) {
        device.refuse("vkCreateComputePipelines: the compiled code is malformed");
    }
    if (status == shader::LoadedKernel::Status::CannotMap) {
        const std::string reason = std::strerror(errno);
        device.refuse("vkCreateComputePipelines: the system refused executable memory: " + reason,
                      VK_ERROR_OUT_OF_HOST_MEMORY);
    }

    kernel_.function = code_.function();
    kernel_.info = code_.info();
    kernel_.pipeline = this;
    allocator_.notifyExecutableAllocated(code_.mappedBytes());
}

Pipeline::~Pipeline() {
    allocator_.notifyExecutableFreed(code_.mappedBytes());
}

// One failure does not stop the rest unless it asks to, and an error outranks
// VK_PIPELINE_COMPILE_REQUIRED.
VkResult CreateComputePipelines(VkDevice device, VkPipelineCache pipelineCache, uint32_t count,
                                const VkComputePipelineCreateInfo* pCreateInfos,
                                const VkAllocationCallbacks* pAllocator, VkPipeline* pPipelines) {
    VkResult outcome = VK_SUCCESS;

    // What a pipeline is left with if it fails or is never reached.
    for (uint32_t i = 0; i < count; ++i) {
        pPipelines[i] = VK_NULL_HANDLE;
        giveCreationFeedback(pCreateInfos[i], {});
    }

    for (uint32_t i = 0; i < count; ++i) {
        const VkResult result = createPipeline(device, PipelineCache::fromOptional(pipelineCache),
                                               pCreateInfos[i], pAllocator, &pPipelines[i]);
        if (result == VK_SUCCESS) {
            continue;
        }

        outcome = outcome < VK_SUCCESS ? outcome : result;
        if ((pCreateInfos[i].flags & VK_PIPELINE_CREATE_EARLY_RETURN_ON_FAILURE_BIT) != 0) {
            break;
        }
    }
    return outcome;
}

void DestroyPipeline(VkDevice device, VkPipeline pipeline,
                     const VkAllocationCallbacks* pAllocator) {
    destroyObject<Pipeline>(device, pipeline, pAllocator);
}

}  // namespace baton::api
