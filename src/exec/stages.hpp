// The pipeline stages in which commands do their work, and their logical order.
#pragma once

#include <vulkan/vulkan_core.h>

#include <cstdint>

namespace baton::exec {

// A set of stages, one bit each. No bit stands for several, as some of Vulkan's do.
using Stages = uint32_t;

namespace stage {

inline constexpr Stages kConditionalRendering = 1 << 0;
inline constexpr Stages kIndirect = 1 << 1;
inline constexpr Stages kIndexInput = 1 << 2;
inline constexpr Stages kVertexInput = 1 << 3;
inline constexpr Stages kVertexShader = 1 << 4;
inline constexpr Stages kTessellationControl = 1 << 5;
inline constexpr Stages kTessellationEvaluation = 1 << 6;
inline constexpr Stages kGeometryShader = 1 << 7;
inline constexpr Stages kTransformFeedback = 1 << 8;
inline constexpr Stages kEarlyFragmentTests = 1 << 9;
inline constexpr Stages kFragmentShader = 1 << 10;
inline constexpr Stages kLateFragmentTests = 1 << 11;
inline constexpr Stages kColorOutput = 1 << 12;
inline constexpr Stages kCompute = 1 << 13;
inline constexpr Stages kCopy = 1 << 14;
inline constexpr Stages kBlit = 1 << 15;
inline constexpr Stages kResolve = 1 << 16;
inline constexpr Stages kClear = 1 << 17;
// Stages that hold no command, such as the host's, though dependencies can still chain through
// them.
inline constexpr Stages kOther = 1 << 18;

inline constexpr unsigned kCount = 19;
inline constexpr Stages kAll = (1 << kCount) - 1;
inline constexpr Stages kGraphics = (kColorOutput << 1) - 1;
inline constexpr Stages kTransfer = kCopy | kBlit | kResolve | kClear;

}  // namespace stage

// The stages that a mask names, which are those of an access scope.
Stages namedStages(VkPipelineStageFlags2 mask);

// Those of a first synchronisation scope: the named stages and all that are logically earlier.
Stages stagesBefore(VkPipelineStageFlags2 mask);

// Those of a second synchronisation scope: the named stages and all that are logically later.
Stages stagesAfter(VkPipelineStageFlags2 mask);

}  // namespace baton::exec
