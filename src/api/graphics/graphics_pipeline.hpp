#pragma once

#include <memory>

#include "api/graphics/graphics_state.hpp"
#include "api/pipeline/stage_code.hpp"
#include "raster/program.hpp"

namespace baton::api {

// Stages that were each compiled alone, and state that nothing is compiled from. So a library is
// just a pipeline with parts missing, and linking only shares its stages and copies its state.
class GraphicsPipeline : public Pipeline {
public:
    GraphicsPipeline(Device& device, const Allocator& allocator,
                     const VkGraphicsPipelineCreateInfo& info, PipelineCreation& creation);

    // Those of the subsets that the create info itself describes.
    static void forEachStage(const VkGraphicsPipelineCreateInfo& info,
                             const PipelineCreation& creation,
                             FunctionRef<void(const StageSource&)> visit);

    // A library's has no stages.
    const raster::Program& program() const { return program_; }

    const GraphicsState& state() const { return state_; }
    const DynamicParts& dynamicParts() const { return dynamicParts_; }

private:
    struct SharedStage;

    // In the order of the stages' bits.
    static constexpr size_t kStageCount = 5;

    void link(const GraphicsPipeline& library);
    void loadStages(Device& device, const Allocator& allocator,
                    const VkGraphicsPipelineCreateInfo& info, PipelineCreation& creation);
    void makeProgram(Device& device);

    Subsets subsets_ = 0;
    DynamicParts dynamicParts_;
    GraphicsState state_;
    std::array<std::shared_ptr<const SharedStage>, kStageCount> stages_;
    raster::Program program_;
};

}  // namespace baton::api
