#include "api/pipeline/stage_code.hpp"

#include <cerrno>
#include <cstring>

#include "api/check/notices.hpp"
#include "api/pipeline/compile_job.hpp"

namespace baton::api {

StageCode::StageCode(Device& device, const Allocator& allocator, PipelineCreation& creation,
                     const StageSource& stage)
    : allocator_(allocator) {
    const uint64_t startNs = monotonicNs();
    const CompileJob job(device, allocator, creation, stage);
    job.refuseIfMalformed();

    const Digest key = keyOf(job.request());
    PipelineCache* cache = creation.cache();
    const auto cached = cache != nullptr ? cache->store().find(key) : std::span<const std::byte>();
    uint64_t compileNs = 0;

    if (!cached.empty()) {
        load(device, creation.call(), cached);
    } else if (!creation.mayCompile()) {
        throw Error{VK_PIPELINE_COMPILE_REQUIRED};
    } else {
        const CompileBatch::Outcome& outcome = creation.batch().outcomeOf(key);
        const std::span<const std::byte> compiled = job.accept(outcome.result);

        if (cache != nullptr) {
            cache->store().insert(key, compiled);
        }
        load(device, creation.call(), compiled);
        compileNs = outcome.durationNs;
    }

    if (device.checks() != nullptr && !loaded_.forgivenFault().empty()) {
        noteForgivenFault(device, stage.info().module, loaded_.forgivenFault());
    }

    allocator_.notifyExecutableAllocated(loaded_.mappedBytes());
    creation.noteStage(stage.index, !cached.empty(), startNs, compileNs);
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
