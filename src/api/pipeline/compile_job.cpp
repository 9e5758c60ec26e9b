#include "api/pipeline/compile_job.hpp"

#include <mutex>

#include "api/check/notices.hpp"
#include "api/pipeline/pipeline.hpp"
#include "api/pipeline/pipeline_layout.hpp"
#include "api/pipeline/shader_capabilities.hpp"
#include "api/pipeline/shader_module.hpp"
#include "api/structures.hpp"
#include "base/sanitizer.hpp"
#include "shader/float_mode.hpp"
#include "shader/limits.hpp"

namespace baton::api {
namespace {

shader::Stage stageOf(VkShaderStageFlagBits stage) {
    switch (stage) {
        case VK_SHADER_STAGE_VERTEX_BIT:
            return shader::Stage::Vertex;
        case VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT:
            return shader::Stage::Control;
        case VK_SHADER_STAGE_TESSELLATION_EVALUATION_BIT:
            return shader::Stage::Evaluation;
        case VK_SHADER_STAGE_GEOMETRY_BIT:
            return shader::Stage::Geometry;
        case VK_SHADER_STAGE_FRAGMENT_BIT:
            return shader::Stage::Fragment;
        default:
            return shader::Stage::Compute;
    }
}

uint32_t subgroupOrderOf(const Settings& settings, VkShaderStageFlagBits stage) {
    constexpr uint32_t kMostSubgroups = shader::kMaxWorkgroupInvocations / shader::kMinSubgroupSize;

    if (stage != VK_SHADER_STAGE_COMPUTE_BIT || settings.groupOrder == GroupOrder::Forward) {
        return 0;
    }
    return settings.groupOrder == GroupOrder::Reverse
               ? 1
               : 1 + static_cast<uint32_t>(Random(settings.groupOrderSeed).below(kMostSubgroups));
}

// A stage without a module has its code in its chain.
std::span<const uint32_t> spirvOf(const VkPipelineShaderStageCreateInfo& stage) {
    if (const ShaderModule* module = ShaderModule::fromOptional(stage.module)) {
        return module->words();
    }

    const auto* info = findInChain<VkShaderModuleCreateInfo>(
        stage.pNext, VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO);
    return info != nullptr ? std::span(info->pCode, info->codeSize / sizeof(uint32_t))
                           : std::span<const uint32_t>();
}

shader::CompileOptions compileOptions(Device& device, const PipelineCreation& creation,
                                      const VkPipelineShaderStageCreateInfo& stage) {
    const auto* required = findInChain<VkPipelineShaderStageRequiredSubgroupSizeCreateInfo>(
        stage.pNext, VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_REQUIRED_SUBGROUP_SIZE_CREATE_INFO);

    return {
        .stage = stageOf(stage.stage),
        .vectorWidth = device.physicalDevice().vectorWidth(),
        .requiredSubgroupSize = required != nullptr ? required->requiredSubgroupSize : 0,
        .robustBufferAccess =
            needsBufferChecks(device.features(), creation.chain(), stage.pNext) ? 1U : 0U,
        .subgroupOrder = subgroupOrderOf(device.settings(), stage.stage),
        .allVarying = device.physicalDevice().settings().allVarying ? 1U : 0U,
        .probes = probeOptionsOf(device.settings().checks),
    };
}

// ThreadSanitizer sees LLVM's allocations and locks but not its atomics, and would report its lazy
// initialisation as races. Under it, compiles take turns.
std::unique_lock<std::mutex> takeTurnIfSanitized() {
    static constinit std::mutex mutex;

    return isProgramThreadSanitized() ? std::unique_lock(mutex) : std::unique_lock<std::mutex>();
}

struct CompilerOutput {
    Vector<std::byte> bytes;
    bool isKept = false;

    static void keep(void* context, const std::byte* data, size_t sizeBytes) {
        auto& output = *static_cast<CompilerOutput*>(context);

        try {
            output.bytes.assign(data, data + sizeBytes);
            output.isKept = true;
        } catch (const Error&) {
            output.isKept = false;
        }
    }
};

}  // namespace

CompileJob::CompileJob(Device& device, const Allocator& allocator, const PipelineCreation& creation,
                       const VkPipelineShaderStageCreateInfo& stage, VkPipelineLayout layout)
    : device_(device),
      allocator_(allocator.withScope(VK_SYSTEM_ALLOCATION_SCOPE_COMMAND)),
      call_(creation.call()),
      module_(ShaderModule::fromOptional(stage.module)),
      specializations_(allocator_),
      request_{
          .spirv = spirvOf(stage),
          .entryPoint = stage.pName,
          .layout = PipelineLayout::from(layout).forCompiler(),
          .options = compileOptions(device, creation, stage),
      } {
    if (stage.pSpecializationInfo != nullptr) {
        addSpecializations(*stage.pSpecializationInfo);
    }
}

void CompileJob::addSpecializations(const VkSpecializationInfo& info) {
    specializations_.reserve(info.mapEntryCount);

    for (const VkSpecializationMapEntry& entry : std::span(info.pMapEntries, info.mapEntryCount)) {
        if (entry.offset > info.dataSize || entry.size > info.dataSize - entry.offset) {
            refuse("specialization constant " + std::to_string(entry.constantID) +
                   " lies outside the " + std::to_string(info.dataSize) + " bytes of data");
        }

        // An entry that the shader does not use may have any size.
        shader::Specialization& constant = specializations_.emplace_back();
        constant.constantId = entry.constantID;
        std::copy_n(static_cast<const std::byte*>(info.pData) + entry.offset,
                    std::min(entry.size, sizeof(constant.bits)),
                    reinterpret_cast<std::byte*>(&constant.bits));
    }

    std::ranges::sort(specializations_, {}, &shader::Specialization::constantId);
    request_.specializations = specializations_;
}

Digest CompileJob::key() const {
    return digestOf({std::as_bytes(request_.spirv), std::as_bytes(std::span(request_.entryPoint)),
                     std::as_bytes(request_.specializations), std::as_bytes(request_.layout),
                     bytesOf(request_.options)});
}

Vector<std::byte> CompileJob::compile() const {
    // Constants are folded with this thread's arithmetic.
    const shader::DefaultFloatMode floatMode;

    const auto turn = takeTurnIfSanitized();
    std::string loadError;
    const shader::CompileFunction function = device_.physicalDevice().compiler().load(loadError);
    if (function == nullptr) {
        refuse(loadError);
    }

    CompilerOutput output{Vector<std::byte>(allocator_)};
    const shader::CompileStatus status = function(&request_, &CompilerOutput::keep, &output);

    if (status == shader::CompileStatus::OutOfMemory || !output.isKept) {
        throw Error{VK_ERROR_OUT_OF_HOST_MEMORY};
    }
    if (status != shader::CompileStatus::Success) {
        refuse({reinterpret_cast<const char*>(output.bytes.data()), output.bytes.size()});
    }
    return std::move(output.bytes);
}

void CompileJob::refuse(std::string_view reason) const {
    device_.refuse(std::string(call_) + ": entry point " + quoted(request_.entryPoint) + " of " +
                   (module_ != nullptr ? std::string(module_->describe().view())
                                       : "a stage without a module") +
                   ": " + printable(reason));
}

}  // namespace baton::api
