#pragma once

#include "api/graphics/graphics_state.hpp"

namespace baton::api {

// Reads these subsets of a create info. It follows no pointer that the specification says is
// ignored.
void readPipelineState(Device& device, const VkGraphicsPipelineCreateInfo& info, Subsets subsets,
                       const DynamicParts& parts, GraphicsState& state);

inline bool canRasterize(const GraphicsState& state, const DynamicParts& parts) {
    return !state.raster.discardsPrimitives ||
           parts.isDynamic(VK_DYNAMIC_STATE_RASTERIZER_DISCARD_ENABLE);
}

// Bit n is set if attachment n is disabled.
uint32_t disabledColorsOf(std::span<const VkBool32> enables);

// For the two structures that name these members alike.
template <typename Source>
raster::BlendEquation blendEquationOf(const Source& source) {
    return {{source.srcColorBlendFactor, source.dstColorBlendFactor, source.colorBlendOp},
            {source.srcAlphaBlendFactor, source.dstAlphaBlendFactor, source.alphaBlendOp}};
}

}  // namespace baton::api
