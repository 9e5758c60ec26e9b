#pragma once

#include <optional>

#include "api/graphics/graphics_state.hpp"
#include "api/pipeline/stage_code.hpp"
#include "raster/program.hpp"

namespace baton::api {

// Stages that were each compiled alone, and state that nothing is compiled from.
class GraphicsPipeline : public Pipeline {
public:
    GraphicsPipeline(Device& device, const Allocator& allocator,
                     const VkGraphicsPipelineCreateInfo& info, PipelineCreation& creation);

    const raster::Program& program() const { return program_; }

    // Leaves the dynamic state as it is.
    void applyTo(GraphicsState& state) const { staticParts_.copy(state_, state); }

private:
    raster::Stage adopt(const std::optional<StageCode>& code);

    const StaticParts staticParts_;
    const GraphicsState state_;
    std::optional<StageCode> vertexCode_;
    std::optional<StageCode> fragmentCode_;
    raster::Program program_;
};

}  // namespace baton::api
