#pragma once

#include <string>

#include "api/device/device.hpp"
#include "api/pipeline/compiled_code.hpp"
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

// Everything that decides one stage's machine code. It lives within one API call.
class CompileJob : Immovable {
public:
    CompileJob(Device& device, const Allocator& allocator, const PipelineCreation& creation,
               const StageSource& stage);

    // If not, refuseIfMalformed() tells the user why and throws.
    bool isWellFormed() const { return fault_.empty(); }
    void refuseIfMalformed() const;

    const shader::CompileRequest& request() const { return request_; }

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
