// Dynamic rendering, which render passes are built on.
#pragma once

#include "api/commands/command_buffer.hpp"

namespace baton::api {

// `call` and `subject` name the pass in reports. Without a subject, its first attachment does.
void beginRendering(CommandBuffer& commandBuffer, const VkRenderingInfo& info, const char* call,
                    const Named* subject);

// Keeps the random schedule from moving later passes before earlier ones.
void orderPasses(CommandBuffer& commandBuffer);

}  // namespace baton::api
