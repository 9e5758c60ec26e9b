// A render pass instance is one command, which holds a list of the commands recorded within it. So
// the random schedule moves it as a whole.
#pragma once

#include "exec/command_stream.hpp"
#include "format/routines.hpp"
#include "raster/draw.hpp"

namespace baton::exec {

// One subpass, or one part of a suspended pass.
struct RenderPass {
    static constexpr const char* kName = "vkCmdBeginRendering";
    static constexpr Ordering kOrdering = Ordering::ByStage;
    static constexpr Stages kStages = stage::kGraphics;

    // For reports: the call that began it, and its VkRenderPass or else its first attachment.
    const char* call;
    const Named* subject;

    raster::Target target;
    format::InstructionSet instructions;
    const Command* first = nullptr;

    void run(Context& context) const;
};

// These give the renderer work, which finishes by the end of the pass.
struct CommandInPass {
    static constexpr Ordering kOrdering = Ordering::ByStage;
    static constexpr Stages kStages = stage::kGraphics;
    static constexpr InPass kInPass = InPass::Draws;
};

struct Draw : CommandInPass {
    static constexpr const char* kName = "vkCmdDraw";

    const raster::DrawInputs* inputs;
    raster::DrawRange range;

    void run(Context& context) const;
};

struct DrawIndirect : CommandInPass {
    static constexpr const char* kName = "vkCmdDrawIndirect";

    const raster::DrawInputs* inputs;
    const std::byte* parameters;
    uint32_t strideBytes;
    uint32_t mostDraws;
    // A 32-bit count of the draws, or null.
    const std::byte* drawCount;

    void run(Context& context) const;
};

struct ClearAttachment : CommandInPass {
    static constexpr const char* kName = "vkCmdClearAttachments";

    raster::ClearRegion region;

    void run(Context& context) const;
};

}  // namespace baton::exec
