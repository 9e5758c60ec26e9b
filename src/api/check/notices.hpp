// What the rest of the driver asks of the checker, or tells it, outside the checked entry points.
#pragma once

#include <vulkan/vulkan_core.h>

#include <string_view>

#include "base/check_kinds.hpp"

namespace baton::api {

class Device;
class Queue;

// For CompileOptions::probes.
uint32_t probeOptionsOf(CheckKinds kinds);

// These two need a device that is checked. A step of a paused queue is a wait.
void noteStepped(Queue& queue) noexcept;
void noteForgivenFault(Device& device, VkShaderModule module, std::string_view fault);

}  // namespace baton::api
