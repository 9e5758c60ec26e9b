#pragma once

#include <memory>

#include "api/pipeline/stage_code.hpp"
#include "exec/compute/dispatch.hpp"

namespace baton::api {

class ComputePipeline : public Pipeline {
public:
    ComputePipeline(Device& device, const Allocator& allocator,
                    const VkComputePipelineCreateInfo& info, PipelineCreation& creation);

    static void forEachStage(const VkComputePipelineCreateInfo& info,
                             const PipelineCreation& /*creation*/,
                             FunctionRef<void(const StageSource&)> visit) {
        visit(sourceOf(info));
    }

    const exec::Kernel& kernel() const { return kernel_; }

private:
    static StageSource sourceOf(const VkComputePipelineCreateInfo& info) {
        return {{&info.stage, 1}, 0, info.layout};
    }

    StageCode code_;
    // A compile in the background may keep it a little longer.
    std::shared_ptr<exec::FasterCode> hotVariants_;
    exec::Kernel kernel_;
};

}  // namespace baton::api
