// The synchronisation and access scopes that stage and access masks stand for.
#pragma once

#include <vulkan/vulkan_core.h>

#include <string>

#include "exec/stages.hpp"

namespace baton::check {

using exec::Stages;
namespace stage = exec::stage;

inline constexpr Stages kHostStage = stage::kOther;

// Layout transitions and the other operations of barriers are in no stage, so only ALL_COMMANDS
// takes them in.
inline constexpr Stages kBetweenStages = 1U << stage::kCount;

inline constexpr unsigned kStageCount = stage::kCount + 1;
inline constexpr Stages kEveryStage = (1U << kStageCount) - 1;

// One side of a dependency.
struct Scope {
    // As the program wrote them, for reports.
    VkPipelineStageFlags2 stageMask = 0;
    VkAccessFlags2 accessMask = 0;

    Stages ordered = 0;

    // No bit of `accesses` stands for several.
    Stages accessing = 0;
    VkAccessFlags2 accesses = 0;

    static Scope first(VkPipelineStageFlags2 stages, VkAccessFlags2 accesses = 0);
    static Scope second(VkPipelineStageFlags2 stages, VkAccessFlags2 accesses = 0);

    bool holds(Stages stages, VkAccessFlags2 access) const {
        return (accessing & stages) != 0 && (accesses & access) != 0;
    }
};

// Such as "COPY | COMPUTE_SHADER", or "NONE".
std::string stageMaskText(VkPipelineStageFlags2 mask);
std::string accessMaskText(VkAccessFlags2 mask);

// The name of the last of the stages.
std::string stageText(Stages stages);

}  // namespace baton::check
