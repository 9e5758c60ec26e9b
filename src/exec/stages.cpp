#include "exec/stages.hpp"

#include <bit>
#include <utility>

namespace baton::exec {
namespace {

using namespace stage;

constexpr std::pair<VkPipelineStageFlags2, Stages> kMeanings[] = {
    {VK_PIPELINE_STAGE_2_CONDITIONAL_RENDERING_BIT_EXT, kConditionalRendering},
    {VK_PIPELINE_STAGE_2_DRAW_INDIRECT_BIT, kIndirect},
    {VK_PIPELINE_STAGE_2_INDEX_INPUT_BIT, kIndexInput},
    {VK_PIPELINE_STAGE_2_VERTEX_ATTRIBUTE_INPUT_BIT, kVertexInput},
    {VK_PIPELINE_STAGE_2_VERTEX_INPUT_BIT, kIndexInput | kVertexInput},
    {VK_PIPELINE_STAGE_2_VERTEX_SHADER_BIT, kVertexShader},
    {VK_PIPELINE_STAGE_2_TESSELLATION_CONTROL_SHADER_BIT, kTessellationControl},
    {VK_PIPELINE_STAGE_2_TESSELLATION_EVALUATION_SHADER_BIT, kTessellationEvaluation},
    {VK_PIPELINE_STAGE_2_GEOMETRY_SHADER_BIT, kGeometryShader},
    {VK_PIPELINE_STAGE_2_PRE_RASTERIZATION_SHADERS_BIT,
     kVertexShader | kTessellationControl | kTessellationEvaluation | kGeometryShader},
    {VK_PIPELINE_STAGE_2_TRANSFORM_FEEDBACK_BIT_EXT, kTransformFeedback},
    {VK_PIPELINE_STAGE_2_EARLY_FRAGMENT_TESTS_BIT, kEarlyFragmentTests},
    {VK_PIPELINE_STAGE_2_FRAGMENT_SHADER_BIT, kFragmentShader},
    {VK_PIPELINE_STAGE_2_LATE_FRAGMENT_TESTS_BIT, kLateFragmentTests},
    {VK_PIPELINE_STAGE_2_COLOR_ATTACHMENT_OUTPUT_BIT, kColorOutput},
    {VK_PIPELINE_STAGE_2_ALL_GRAPHICS_BIT, kGraphics},
    {VK_PIPELINE_STAGE_2_COMPUTE_SHADER_BIT, kCompute},
    {VK_PIPELINE_STAGE_2_COPY_BIT, kCopy},
    {VK_PIPELINE_STAGE_2_BLIT_BIT, kBlit},
    {VK_PIPELINE_STAGE_2_RESOLVE_BIT, kResolve},
    {VK_PIPELINE_STAGE_2_CLEAR_BIT, kClear},
    {VK_PIPELINE_STAGE_2_ALL_TRANSFER_BIT, kTransfer},
    {VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT, kAll},
};

// The stages of each kind of pipeline, whose logical order is that of their bits. The
// specification puts conditional rendering in no order.
constexpr Stages kPipelines[] = {kGraphics & ~kConditionalRendering, kIndirect | kCompute};

}  // namespace

Stages namedStages(VkPipelineStageFlags2 mask) {
    Stages stages = 0;

    for (const auto& [bit, meaning] : kMeanings) {
        stages |= (mask & bit) != 0 ? meaning : 0;
        mask &= ~bit;
    }
    return stages | (mask != 0 ? kOther : 0);
}

Stages stagesBefore(VkPipelineStageFlags2 mask) {
    if ((mask & VK_PIPELINE_STAGE_2_BOTTOM_OF_PIPE_BIT) != 0) {
        return kAll;
    }

    const Stages named = namedStages(mask);
    Stages stages = named;
    for (const Stages pipeline : kPipelines) {
        if (const Stages latest = std::bit_floor(named & pipeline)) {
            stages |= pipeline & (latest - 1);
        }
    }
    return stages;
}

Stages stagesAfter(VkPipelineStageFlags2 mask) {
    if ((mask & VK_PIPELINE_STAGE_2_TOP_OF_PIPE_BIT) != 0) {
        return kAll;
    }

    const Stages named = namedStages(mask);
    Stages stages = named;
    for (const Stages pipeline : kPipelines) {
        if (const Stages inPipeline = named & pipeline) {
            stages |= pipeline & (kAll << std::countr_zero(inPipeline));
        }
    }
    return stages;
}

}  // namespace baton::exec
