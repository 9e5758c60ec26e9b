#pragma once

#include "api/device/device.hpp"
#include "api/pipeline/digest.hpp"
#include "shader/compiler_module.hpp"

namespace baton::api {

class PipelineCreation;

// Everything that decides one stage's machine code. It lives within one API call.
class CompileJob : Immovable {
public:
    CompileJob(Device& device, const Allocator& allocator, const PipelineCreation& creation,
               const VkPipelineShaderStageCreateInfo& stage, VkPipelineLayout layout);

    // Equal keys give equal code, on one build and one kind of CPU.
    Digest key() const;

    // The code blob. If the shader is refused, this tells the user why and throws.
    Vector<std::byte> compile() const;

private:
    void addSpecializations(const VkSpecializationInfo& info);
    [[noreturn]] void refuse(std::string_view reason) const;

    Device& device_;
    const Allocator allocator_;
    const char* call_;
    const Named* module_;
    Vector<shader::Specialization> specializations_;
    shader::CompileRequest request_;
};

}  // namespace baton::api
