#pragma once

#include "api/device/device.hpp"
#include "api/pipeline/compile_batch.hpp"
#include "api/pipeline/pipeline_cache.hpp"
#include "api/structures.hpp"
#include "shader/kernel.hpp"

namespace baton::api {

// The base of compute and graphics pipelines. They refer to no module, layout, pass or cache.
class Pipeline : public ObjectOf<Pipeline, VkPipeline> {
public:
    VkPipelineBindPoint bindPoint() const { return bindPoint_; }

    // Over all its stages.
    uint32_t usedSetMask() const { return usedSetMask_; }
    uint32_t pushConstantBytes() const { return pushConstantBytes_; }

protected:
    explicit Pipeline(VkPipelineBindPoint bindPoint)
        : ObjectOf("VkPipeline"), bindPoint_(bindPoint) {}

    void addNeedsOf(const shader::KernelInfo& stage) {
        usedSetMask_ |= stage.usedSetMask;
        pushConstantBytes_ = std::max(pushConstantBytes_, stage.pushConstantBytes);
    }

private:
    const VkPipelineBindPoint bindPoint_;
    uint32_t usedSetMask_ = 0;
    uint32_t pushConstantBytes_ = 0;
};

// The making of one pipeline: where its code may come from, and what the program is told of it.
class PipelineCreation {
public:
    // It clears the feedback in `chain`, as a pipeline that fails must leave it.
    PipelineCreation(const char* call, PipelineCache* cache, const CompileBatch& batch,
                     VkPipelineCreateFlags flags, const void* chain);

    const char* call() const { return call_; }
    const void* chain() const { return chain_; }
    PipelineCache* cache() const { return cache_; }
    const CompileBatch& batch() const { return batch_; }

    bool isLibrary() const { return (flags_ & VK_PIPELINE_CREATE_LIBRARY_BIT_KHR) != 0; }

    bool takesViewFromDevice() const {
        return (flags_ & VK_PIPELINE_CREATE_VIEW_INDEX_FROM_DEVICE_INDEX_BIT) != 0;
    }
    bool stopsOthersOnFailure() const {
        return (flags_ & VK_PIPELINE_CREATE_EARLY_RETURN_ON_FAILURE_BIT) != 0;
    }

    bool mayCompile() const {
        return (flags_ & VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT) == 0;
    }

    // `index` is the stage's place in the create info, and `compileNs` its time in the batch.
    void noteStage(uint32_t index, bool isCacheHit, uint64_t startNs, uint64_t compileNs);
    void finish();

private:
    static constexpr uint32_t kMaxStages = 5;

    const char* call_;
    const void* chain_;
    PipelineCache* cache_;
    const CompileBatch& batch_;
    const VkPipelineCreateFlags flags_;
    const VkPipelineCreationFeedbackCreateInfo* feedback_;
    const uint64_t startNs_;
    uint64_t compileNs_ = 0;
    uint32_t stageCount_ = 0;
    uint32_t cacheHitCount_ = 0;
    std::array<VkPipelineCreationFeedback, kMaxStages> stages_{};
};

// Makes T(device, allocator, info, creation) for each info, from the stages that T::forEachStage
// names. One failure does not stop the rest unless it asks to, and an error outranks
// VK_PIPELINE_COMPILE_REQUIRED.
template <typename T, typename Info>
VkResult createPipelines(const char* call, VkDevice device, VkPipelineCache cache,
                         std::span<const Info> infos, const VkAllocationCallbacks* callbacks,
                         VkPipeline* handles) {
    CompileBatch batch(Device::from(device));
    const auto creationOf = [&](const Info& info) {
        return PipelineCreation(call, PipelineCache::fromOptional(cache), batch, info.flags,
                                info.pNext);
    };

    std::fill_n(handles, infos.size(), VkPipeline{VK_NULL_HANDLE});
    for (const Info& info : infos) {
        const PipelineCreation creation = creationOf(info);
        T::forEachStage(info, creation,
                        [&](const StageSource& stage) { batch.add(creation, stage); });
    }
    batch.run();

    VkResult outcome = VK_SUCCESS;
    for (const Info& info : infos) {
        PipelineCreation creation = creationOf(info);

        try {
            createObject<T>(device, callbacks, handles++, info, creation);
            creation.finish();
        } catch (const Error& error) {
            outcome = outcome < VK_SUCCESS ? outcome : error.result;
            if (creation.stopsOthersOnFailure()) {
                break;
            }
        }
    }
    return outcome;
}

}  // namespace baton::api
