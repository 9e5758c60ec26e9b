#pragma once

#include "api/pipeline/pipeline.hpp"
#include "shader/code_blob.hpp"

namespace baton::api {

// One stage's mapped machine code, from the cache or else from its call's batch.
class StageCode : Immovable {
public:
    // Throws Error{VK_PIPELINE_COMPILE_REQUIRED} if it may not compile, but would have to.
    StageCode(Device& device, const Allocator& allocator, PipelineCreation& creation,
              const StageSource& stage);
    ~StageCode();

    const shader::LoadedKernel& loaded() const { return loaded_; }

private:
    void load(Device& device, const char* call, std::span<const std::byte> blob);

    const Allocator allocator_;
    shader::LoadedKernel loaded_;
};

}  // namespace baton::api
