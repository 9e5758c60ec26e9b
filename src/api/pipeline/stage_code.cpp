#include "api/pipeline/stage_code.hpp"

#include <cerrno>
#include <cstring>

#include "api/check/notices.hpp"
#include "api/pipeline/compile_job.hpp"

namespace baton::api {

StageCode::StageCode(Device& device, const Allocator& allocator, PipelineCreation& creation,
                     const VkPipelineShaderStageCreateInfo& stage, uint32_t stageIndex,
                     VkPipelineLayout layout)
    : allocator_(allocator) {
    const uint64_t startNs = monotonicNs();
    const CompileJob job(device, allocator, creation, stage, layout);
    PipelineCache* cache = creation.cache();

    const Digest key = cache != nullptr ? job.key() : Digest();
    const auto cached = cache != nullptr ? cache->store().find(key) : std::span<const std::byte>();

    if (!cached.empty()) {
        load(device, creation.call(), cached);
    } else if (!creation.mayCompile()) {
        throw Error{VK_PIPELINE_COMPILE_REQUIRED};
    } else {
        const Vector<std::byte> compiled = job.compile();

        if (cache != nullptr) {
            cache->store().insert(key, compiled);
        }
        load(device, creation.call(), compiled);
    }

    if (device.checks() != nullptr && !loaded_.forgivenFault().empty()) {
        noteForgivenFault(device, stage.module, loaded_.forgivenFault());
    }

    allocator_.notifyExecutableAllocated(loaded_.mappedBytes());
    creation.noteStage(stageIndex, !cached.empty(), startNs);
}

StageCode::~StageCode() {
    allocator_.notifyExecutableFreed(loaded_.mappedBytes());
}

void StageCode::load(Device& device, const char* call, std::span<const std::byte> blob) {
    const shader::LoadedKernel::Status status = loaded_.load(blob);

    if (status == shader::LoadedKernel::Status::Malformed) {
        device.refuse(std::string(call) + ": the compiled code is malformed");
    }
    if (status == shader::LoadedKernel::Status::CannotMap) {
        const std::string reason = std::strerror(errno);
        device.refuse(std::string(call) + ": the system refused executable memory: " + reason,
                      VK_ERROR_OUT_OF_HOST_MEMORY);
    }
}

}  // namespace baton::api
