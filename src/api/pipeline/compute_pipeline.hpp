#pragma once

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
        visit({{&info.stage, 1}, 0, info.layout});
    }

    const exec::Kernel& kernel() const { return kernel_; }

private:
    StageCode code_;
    exec::Kernel kernel_;
};

}  // namespace baton::api
