#include "check/model/scopes.hpp"

#include <bit>
#include <span>

namespace baton::check {
namespace {

struct FlagName {
    uint64_t bit;
    const char* name;
};

#define BATON_STAGE(name)                       \
    FlagName {                                  \
        VK_PIPELINE_STAGE_2_##name##_BIT, #name \
    }
#define BATON_ACCESS(name)              \
    FlagName {                          \
        VK_ACCESS_2_##name##_BIT, #name \
    }

constexpr FlagName kStageNames[] = {
    BATON_STAGE(TOP_OF_PIPE),
    BATON_STAGE(DRAW_INDIRECT),
    BATON_STAGE(INDEX_INPUT),
    BATON_STAGE(VERTEX_ATTRIBUTE_INPUT),
    BATON_STAGE(VERTEX_INPUT),
    BATON_STAGE(VERTEX_SHADER),
    BATON_STAGE(TESSELLATION_CONTROL_SHADER),
    BATON_STAGE(TESSELLATION_EVALUATION_SHADER),
    BATON_STAGE(GEOMETRY_SHADER),
    BATON_STAGE(PRE_RASTERIZATION_SHADERS),
    BATON_STAGE(EARLY_FRAGMENT_TESTS),
    BATON_STAGE(FRAGMENT_SHADER),
    BATON_STAGE(LATE_FRAGMENT_TESTS),
    BATON_STAGE(COLOR_ATTACHMENT_OUTPUT),
    BATON_STAGE(COMPUTE_SHADER),
    BATON_STAGE(COPY),
    BATON_STAGE(BLIT),
    BATON_STAGE(RESOLVE),
    BATON_STAGE(CLEAR),
    BATON_STAGE(TRANSFER),
    BATON_STAGE(BOTTOM_OF_PIPE),
    BATON_STAGE(HOST),
    FlagName{VK_PIPELINE_STAGE_2_TRANSFORM_FEEDBACK_BIT_EXT, "TRANSFORM_FEEDBACK"},
    FlagName{VK_PIPELINE_STAGE_2_CONDITIONAL_RENDERING_BIT_EXT, "CONDITIONAL_RENDERING"},
    BATON_STAGE(ALL_GRAPHICS),
    BATON_STAGE(ALL_COMMANDS),
};

constexpr FlagName kAccessNames[] = {
    BATON_ACCESS(INDIRECT_COMMAND_READ),
    BATON_ACCESS(INDEX_READ),
    BATON_ACCESS(VERTEX_ATTRIBUTE_READ),
    BATON_ACCESS(UNIFORM_READ),
    BATON_ACCESS(INPUT_ATTACHMENT_READ),
    BATON_ACCESS(SHADER_READ),
    BATON_ACCESS(SHADER_WRITE),
    BATON_ACCESS(SHADER_SAMPLED_READ),
    BATON_ACCESS(SHADER_STORAGE_READ),
    BATON_ACCESS(SHADER_STORAGE_WRITE),
    BATON_ACCESS(COLOR_ATTACHMENT_READ),
    BATON_ACCESS(COLOR_ATTACHMENT_WRITE),
    BATON_ACCESS(DEPTH_STENCIL_ATTACHMENT_READ),
    BATON_ACCESS(DEPTH_STENCIL_ATTACHMENT_WRITE),
    BATON_ACCESS(TRANSFER_READ),
    BATON_ACCESS(TRANSFER_WRITE),
    BATON_ACCESS(HOST_READ),
    BATON_ACCESS(HOST_WRITE),
    FlagName{VK_ACCESS_2_TRANSFORM_FEEDBACK_WRITE_BIT_EXT, "TRANSFORM_FEEDBACK_WRITE"},
    FlagName{VK_ACCESS_2_TRANSFORM_FEEDBACK_COUNTER_READ_BIT_EXT,
             "TRANSFORM_FEEDBACK_COUNTER_READ"},
    FlagName{VK_ACCESS_2_TRANSFORM_FEEDBACK_COUNTER_WRITE_BIT_EXT,
             "TRANSFORM_FEEDBACK_COUNTER_WRITE"},
    FlagName{VK_ACCESS_2_CONDITIONAL_RENDERING_READ_BIT_EXT, "CONDITIONAL_RENDERING_READ"},
    BATON_ACCESS(MEMORY_READ),
    BATON_ACCESS(MEMORY_WRITE),
};

#undef BATON_STAGE
#undef BATON_ACCESS

constexpr VkAccessFlags2 kWriteAccesses =
    VK_ACCESS_2_SHADER_WRITE_BIT | VK_ACCESS_2_SHADER_STORAGE_WRITE_BIT |
    VK_ACCESS_2_COLOR_ATTACHMENT_WRITE_BIT | VK_ACCESS_2_DEPTH_STENCIL_ATTACHMENT_WRITE_BIT |
    VK_ACCESS_2_TRANSFER_WRITE_BIT | VK_ACCESS_2_HOST_WRITE_BIT |
    VK_ACCESS_2_TRANSFORM_FEEDBACK_WRITE_BIT_EXT |
    VK_ACCESS_2_TRANSFORM_FEEDBACK_COUNTER_WRITE_BIT_EXT | VK_ACCESS_2_MEMORY_WRITE_BIT;

constexpr std::pair<VkAccessFlags2, VkAccessFlags2> kAccessGroups[] = {
    {VK_ACCESS_2_SHADER_READ_BIT,
     VK_ACCESS_2_SHADER_SAMPLED_READ_BIT | VK_ACCESS_2_SHADER_STORAGE_READ_BIT},
    {VK_ACCESS_2_SHADER_WRITE_BIT, VK_ACCESS_2_SHADER_STORAGE_WRITE_BIT},
    {VK_ACCESS_2_MEMORY_READ_BIT, ~kWriteAccesses},
    {VK_ACCESS_2_MEMORY_WRITE_BIT, kWriteAccesses},
};

// `everything` is whichever of the pipe's two ends means all commands on this side.
Scope makeScope(VkPipelineStageFlags2 stages, VkAccessFlags2 accesses,
                VkPipelineStageFlags2 everything, Stages (*withNeighbours)(VkPipelineStageFlags2)) {
    const VkPipelineStageFlags2 named =
        stages & ~(VK_PIPELINE_STAGE_2_TOP_OF_PIPE_BIT | VK_PIPELINE_STAGE_2_BOTTOM_OF_PIPE_BIT);
    const bool isEverything = (stages & (everything | VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT)) != 0;

    Scope scope{stages, accesses, isEverything ? kEveryStage : withNeighbours(named),
                exec::namedStages(named), accesses};
    for (const auto& [group, members] : kAccessGroups) {
        scope.accesses |= (accesses & group) != 0 ? members : 0;
    }
    return scope;
}

std::string maskText(uint64_t mask, std::span<const FlagName> names) {
    std::string text;
    for (const FlagName& flag : names) {
        if ((mask & flag.bit) != 0) {
            text += text.empty() ? "" : " | ";
            text += flag.name;
        }
    }
    if (text.empty()) {
        return mask == 0 ? "NONE" : "an extension's bit";
    }
    return text;
}

}  // namespace

Scope Scope::first(VkPipelineStageFlags2 stages, VkAccessFlags2 accesses) {
    return makeScope(stages, accesses, VK_PIPELINE_STAGE_2_BOTTOM_OF_PIPE_BIT, &exec::stagesBefore);
}

Scope Scope::second(VkPipelineStageFlags2 stages, VkAccessFlags2 accesses) {
    return makeScope(stages, accesses, VK_PIPELINE_STAGE_2_TOP_OF_PIPE_BIT, &exec::stagesAfter);
}

std::string stageMaskText(VkPipelineStageFlags2 mask) {
    return maskText(mask, kStageNames);
}

std::string accessMaskText(VkAccessFlags2 mask) {
    return maskText(mask, kAccessNames);
}

std::string stageText(Stages stages) {
    if (stages == kHostStage) {
        return "HOST";
    }
    for (const FlagName& flag : std::span(kStageNames).subspan(1)) {
        if (exec::namedStages(flag.bit) == std::bit_floor(stages)) {
            return flag.name;
        }
    }
    return "ALL_COMMANDS";
}

}  // namespace baton::check
