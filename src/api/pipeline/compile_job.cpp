#include "api/pipeline/compile_job.hpp"

#include <algorithm>
#include <cstring>

#include "api/check/notices.hpp"
#include "api/pipeline/pipeline.hpp"
#include "api/pipeline/pipeline_layout.hpp"
#include "api/pipeline/shader_capabilities.hpp"
#include "api/pipeline/shader_module.hpp"
#include "api/structures.hpp"
#include "shader/host_cpu.hpp"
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

// The checker's code is not worth compiling twice.
shader::Tier tierOf(const Settings& settings, VkShaderStageFlagBits stage) {
    const bool mayGetHot = stage == VK_SHADER_STAGE_COMPUTE_BIT &&
                           settings.specializing != Specializing::Off &&
                           probeOptionsOf(settings.checks) == 0;

    return mayGetHot ? shader::Tier::First : shader::Tier::Only;
}

bool usesGathers(const Settings& settings) {
    return settings.gathers == Gathers::Auto ? shader::hostHasFastGathers()
                                             : settings.gathers == Gathers::On;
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

// The OutputVertices of an evaluation shader, or zero. The module has not been validated.
uint32_t declaredPatchSize(const VkPipelineShaderStageCreateInfo& stage) {
    constexpr size_t kHeaderWords = 5;
    constexpr uint32_t kOpEntryPoint = 15;
    constexpr uint32_t kOpExecutionMode = 16;
    constexpr uint32_t kOpFunction = 54;
    constexpr uint32_t kEvaluationModel = 2;
    constexpr uint32_t kOutputVertices = 26;

    const std::span<const uint32_t> words = spirvOf(stage);
    uint32_t entry = 0;
    for (size_t at = kHeaderWords, length = 0; at < words.size(); at += length) {
        const uint32_t op = words[at] & 0xffff;
        length = words[at] >> 16;
        if (length == 0 || length > words.size() - at || op == kOpFunction) {
            break;
        }

        const std::span<const uint32_t> operands = words.subspan(at + 1, length - 1);
        if (op == kOpEntryPoint && operands.size() > 2 && operands[0] == kEvaluationModel) {
            const auto* name = reinterpret_cast<const char*>(&operands[2]);
            const size_t nameBytes = strnlen(name, operands.subspan(2).size_bytes());
            entry = std::string_view(name, nameBytes) == stage.pName ? operands[1] : entry;
        } else if (op == kOpExecutionMode && operands.size() == 3 && operands[0] == entry &&
                   operands[1] == kOutputVertices) {
            return operands[2];
        }
    }
    return 0;
}

uint32_t partnersPatchSize(const StageSource& stage) {
    const auto partner = std::ranges::find(stage.all, VK_SHADER_STAGE_TESSELLATION_EVALUATION_BIT,
                                           &VkPipelineShaderStageCreateInfo::stage);
    const bool isControl = stage.info().stage == VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT;

    return isControl && partner != stage.all.end() ? declaredPatchSize(*partner) : 0;
}

shader::CompileOptions compileOptions(Device& device, const PipelineCreation& creation,
                                      const StageSource& source) {
    const VkPipelineShaderStageCreateInfo& stage = source.info();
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
        .avoidsGathers = usesGathers(device.physicalDevice().settings()) ? 0U : 1U,
        .probes = probeOptionsOf(device.settings().checks),
        .partnersPatchSize = partnersPatchSize(source),
        .printDescriptor = static_cast<uint32_t>(device.settings().printStream),
        .tier = tierOf(device.settings(), stage.stage),
    };
}

}  // namespace

CompileJob::CompileJob(Device& device, const Allocator& allocator, const PipelineCreation& creation,
                       const StageSource& stage)
    : device_(device),
      call_(creation.call()),
      module_(ShaderModule::fromOptional(stage.info().module)),
      specializations_(allocator.withScope(VK_SYSTEM_ALLOCATION_SCOPE_COMMAND)),
      request_{
          .spirv = spirvOf(stage.info()),
          .entryPoint = stage.info().pName,
          .layout = PipelineLayout::from(stage.layout).forCompiler(),
          .options = compileOptions(device, creation, stage),
      } {
    if (stage.info().pSpecializationInfo != nullptr) {
        addSpecializations(*stage.info().pSpecializationInfo);
    }
}

void CompileJob::addSpecializations(const VkSpecializationInfo& info) {
    specializations_.reserve(info.mapEntryCount);

    for (const VkSpecializationMapEntry& entry : std::span(info.pMapEntries, info.mapEntryCount)) {
        if (entry.offset > info.dataSize || entry.size > info.dataSize - entry.offset) {
            fault_ = "specialization constant " + std::to_string(entry.constantID) +
                     " lies outside the " + std::to_string(info.dataSize) + " bytes of data";
            return;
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

std::span<const std::byte> CompileJob::accept(const CompileResult& result) const {
    if (result.status == shader::CompileStatus::OutOfMemory) {
        throw Error{VK_ERROR_OUT_OF_HOST_MEMORY};
    }
    if (!result.isSuccess()) {
        refuse({reinterpret_cast<const char*>(result.bytes.data()), result.bytes.size()});
    }
    return result.bytes;
}

void CompileJob::refuseIfMalformed() const {
    if (!isWellFormed()) {
        refuse(fault_);
    }
}

void CompileJob::refuse(std::string_view reason) const {
    device_.refuse(std::string(call_) + ": entry point " + quoted(request_.entryPoint) + " of " +
                   (module_ != nullptr ? std::string(module_->describe().view())
                                       : "a stage without a module") +
                   ": " + printable(reason));
}

}  // namespace baton::api
