#pragma once

#include "exec/graphics/pass_commands.hpp"
#include "raster/geometry/feedback.hpp"

namespace baton::exec {

// For each buffer, a 32-bit count of its bytes, or null.
using FeedbackCounters = std::array<std::byte*, shader::kMaxFeedbackBuffers>;

// The renderer is flushed before each of these two, so its offsets are up to date.
struct FeedbackCommand {
    static constexpr Ordering kOrdering = Ordering::ByStage;
    static constexpr Stages kStages = stage::kTransformFeedback;
};

struct BeginFeedback : FeedbackCommand {
    static constexpr const char* kName = "vkCmdBeginTransformFeedbackEXT";

    raster::FeedbackBuffers buffers;
    FeedbackCounters counters;

    void run(Context& context) const;
};

struct EndFeedback : FeedbackCommand {
    static constexpr const char* kName = "vkCmdEndTransformFeedbackEXT";

    FeedbackCounters counters;

    void run(Context& context) const;
};

// For the checker. It follows one of those two.
struct NoteFeedback : FeedbackCommand {
    static constexpr const char* kName = "vkCmdEndTransformFeedbackEXT";

    raster::FeedbackBuffers* noted;

    void run(Context& context) const;
};

struct DrawCaptured : CommandInPass {
    static constexpr const char* kName = "vkCmdDrawIndirectByteCountEXT";

    const raster::DrawInputs* inputs;
    uint32_t instanceCount;
    uint32_t firstInstance;
    const std::byte* counter;
    uint32_t skippedBytes;
    uint32_t strideBytes;

    void run(Context& context) const;
};

}  // namespace baton::exec
