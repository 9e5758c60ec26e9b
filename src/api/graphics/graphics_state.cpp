#include "api/graphics/graphics_state.hpp"

#include <cstring>

#include "api/device/device.hpp"

namespace baton::api {
namespace {

struct DynamicPart {
    VkDynamicState state;
    size_t offset;
    size_t size;
};

#define BATON_PART(name, member)                                                                 \
    DynamicPart {                                                                                \
        VK_DYNAMIC_STATE_##name, offsetof(GraphicsState, member), sizeof(GraphicsState{}.member) \
    }

// Which members each dynamic state takes from the pipeline.
constexpr DynamicPart kDynamicParts[] = {
    BATON_PART(VERTEX_INPUT_EXT, vertexLayout),
    BATON_PART(VERTEX_INPUT_EXT, vertexStrides),
    BATON_PART(VERTEX_INPUT_BINDING_STRIDE, vertexStrides),
    BATON_PART(PRIMITIVE_TOPOLOGY, raster.topology),
    BATON_PART(PRIMITIVE_RESTART_ENABLE, raster.restartsPrimitives),

    BATON_PART(VIEWPORT, raster.viewports),
    BATON_PART(VIEWPORT_WITH_COUNT, raster.viewports),
    BATON_PART(VIEWPORT_WITH_COUNT, raster.viewportCount),
    BATON_PART(SCISSOR, raster.scissors),
    BATON_PART(SCISSOR_WITH_COUNT, raster.scissors),
    BATON_PART(DEPTH_CLIP_NEGATIVE_ONE_TO_ONE_EXT, raster.hasNegativeDepth),

    BATON_PART(RASTERIZER_DISCARD_ENABLE, raster.discardsPrimitives),
    BATON_PART(PROVOKING_VERTEX_MODE_EXT, raster.provokesWithLast),
    BATON_PART(DEPTH_CLAMP_ENABLE_EXT, raster.clampsDepth),
    BATON_PART(DEPTH_CLIP_ENABLE_EXT, raster.choosesDepthClip),
    BATON_PART(DEPTH_CLIP_ENABLE_EXT, raster.clipsDepth),
    BATON_PART(POLYGON_MODE_EXT, raster.polygonMode),
    BATON_PART(CULL_MODE, raster.cullMode),
    BATON_PART(FRONT_FACE, raster.frontFace),
    BATON_PART(LINE_WIDTH, raster.lineWidth),
    BATON_PART(DEPTH_BIAS_ENABLE, raster.biasesDepth),
    BATON_PART(DEPTH_BIAS, raster.depthBias),

    BATON_PART(RASTERIZATION_SAMPLES_EXT, raster.samples),
    BATON_PART(SAMPLE_MASK_EXT, raster.sampleMask),
    BATON_PART(ALPHA_TO_COVERAGE_ENABLE_EXT, raster.alphaToCoverage),
    BATON_PART(ALPHA_TO_ONE_ENABLE_EXT, raster.alphaToOne),

    BATON_PART(DEPTH_TEST_ENABLE, raster.testsDepth),
    BATON_PART(DEPTH_WRITE_ENABLE, raster.writesDepth),
    BATON_PART(DEPTH_COMPARE_OP, raster.depthCompare),
    BATON_PART(DEPTH_BOUNDS_TEST_ENABLE, raster.testsDepthBounds),
    BATON_PART(DEPTH_BOUNDS, raster.depthBounds),
    BATON_PART(STENCIL_TEST_ENABLE, raster.testsStencil),
    BATON_PART(STENCIL_OP, raster.stencilOps),
    BATON_PART(STENCIL_COMPARE_MASK, raster.stencilCompareMasks),
    BATON_PART(STENCIL_WRITE_MASK, raster.stencilWriteMasks),
    BATON_PART(STENCIL_REFERENCE, raster.stencilReferences),

    BATON_PART(LOGIC_OP_ENABLE_EXT, raster.hasLogicOp),
    BATON_PART(LOGIC_OP_EXT, raster.logicOp),
    BATON_PART(COLOR_BLEND_ENABLE_EXT, raster.blends),
    BATON_PART(COLOR_BLEND_EQUATION_EXT, raster.blendEquations),
    BATON_PART(COLOR_WRITE_MASK_EXT, raster.colorWriteMasks),
    BATON_PART(COLOR_WRITE_ENABLE_EXT, raster.disabledColors),
    BATON_PART(BLEND_CONSTANTS, raster.blendConstants),
};

#undef BATON_PART

}  // namespace

void VertexLayout::setAttribute(Device& device, uint32_t location, uint32_t binding,
                                VkFormat format, uint32_t offsetBytes) {
    const format::FormatInfo* info = format::findFormat(format);

    if (location >= attributes.size()) {
        device.refuse("vertex location " + std::to_string(location) +
                      " is past maxVertexInputAttributes");
    }
    if (info == nullptr ||
        (format::bufferFeatures(*info) & VK_FORMAT_FEATURE_2_VERTEX_BUFFER_BIT) == 0) {
        device.refuse("format " + std::to_string(format) + " of vertex location " +
                      std::to_string(location) + " is not a vertex format of this device");
    }

    rateOf(device, binding);
    attributes[location] = {info, binding, offsetBytes};
}

VertexLayout::Rate& VertexLayout::rateOf(Device& device, uint32_t binding) {
    if (binding >= rates.size()) {
        device.refuse("vertex binding " + std::to_string(binding) +
                      " is past maxVertexInputBindings");
    }
    return rates[binding];
}

StaticParts::StaticParts(const VkPipelineDynamicStateCreateInfo* info) {
    static_assert(std::size(kDynamicParts) < kMostParts);
    const std::span<const VkDynamicState> states =
        info != nullptr ? std::span(info->pDynamicStates, info->dynamicStateCount)
                        : std::span<const VkDynamicState>();
    std::array<bool, sizeof(GraphicsState)> isDynamicByte{};

    for (size_t index = 0; index < std::size(kDynamicParts); ++index) {
        const DynamicPart& part = kDynamicParts[index];

        if (std::ranges::find(states, part.state) != states.end()) {
            dynamicParts_.set(index);
            std::fill_n(&isDynamicByte[part.offset], part.size, true);
        }
    }

    for (auto* start = isDynamicByte.begin(); start != isDynamicByte.end();) {
        auto* end = std::find(start, isDynamicByte.end(), true);

        ranges_[rangeCount_++] = {static_cast<uint16_t>(start - isDynamicByte.begin()),
                                  static_cast<uint16_t>(end - start)};
        start = std::find(end, isDynamicByte.end(), false);
    }
}

bool StaticParts::isDynamic(VkDynamicState state) const {
    const auto* part = std::ranges::find(kDynamicParts, state, &DynamicPart::state);
    return dynamicParts_[part - kDynamicParts];
}

void StaticParts::copy(const GraphicsState& from, GraphicsState& to) const {
    for (const ByteRange range : std::span(ranges_.data(), rangeCount_)) {
        std::memcpy(reinterpret_cast<std::byte*>(&to) + range.offset,
                    reinterpret_cast<const std::byte*>(&from) + range.offset, range.size);
    }
}

}  // namespace baton::api
