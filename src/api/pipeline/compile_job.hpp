#pragma once

#include <vector>

#include "api/device/device.hpp"
#include "api/pipeline/digest.hpp"
#include "shader/compiler_module.hpp"

namespace baton::api {

class PipelineCreation;

// One of the stages of a create info.
struct StageSource {
    const VkPipelineShaderStageCreateInfo& info() const { return all[index]; }

    std::span<const VkPipelineShaderStageCreateInfo> all;
    uint32_t index;
    VkPipelineLayout layout;
};

// Any thread may make one, so it does not come from the program's allocator.
struct CompileResult {
    shader::CompileStatus status = shader::CompileStatus::OutOfMemory;
    // The code blob, or else the text of the error.
    std::vector<std::byte> bytes;
};

// Everything that decides one stage's machine code. It lives within one API call.
class CompileJob : Immovable {
public:
    CompileJob(Device& device, const Allocator& allocator, const PipelineCreation& creation,
               const StageSource& stage);

    // If not, refuseIfMalformed() tells the user why and throws.
    bool isWellFormed() const { return fault_.empty(); }
    void refuseIfMalformed() const;

    // Equal keys give equal code, on one build and one kind of CPU.
    Digest key() const;

    // Any thread may call these two. The first gives no success if the disk cache has no code.
    CompileResult recall() const noexcept;
    CompileResult compile() const noexcept;

    // The code blob. If the shader was refused, this tells the user why and throws.
    std::span<const std::byte> accept(const CompileResult& result) const;

private:
    void addSpecializations(const VkSpecializationInfo& info);
    [[noreturn]] void refuse(std::string_view reason) const;

    Device& device_;
    const char* call_;
    const Named* module_;
    Vector<shader::Specialization> specializations_;
    shader::CompileRequest request_;
    std::string fault_;
};

}  // namespace baton::api
