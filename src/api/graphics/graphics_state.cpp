#include "api/graphics/graphics_state.hpp"

#include <cstring>

#include "api/device/device.hpp"

namespace baton::api {
namespace {

struct DynamicPart {
    Subsets subset;
    VkDynamicState state;
    size_t offset;
    size_t size;
};

#define BATON_PART(owner, name, member)                                          \
    DynamicPart {                                                                \
        subset::owner, VK_DYNAMIC_STATE_##name, offsetof(GraphicsState, member), \
            sizeof(GraphicsState{}.member)                                       \
    }

// Each member with its subset, and the dynamic states that take it from the pipeline.
constexpr DynamicPart kDynamicParts[] = {
    BATON_PART(kVertexInput, VERTEX_INPUT_EXT, vertexLayout),
    BATON_PART(kVertexInput, VERTEX_INPUT_EXT, vertexStrides),
    BATON_PART(kVertexInput, VERTEX_INPUT_BINDING_STRIDE, vertexStrides),
    BATON_PART(kVertexInput, PRIMITIVE_TOPOLOGY, raster.topology),
    BATON_PART(kVertexInput, PRIMITIVE_RESTART_ENABLE, raster.restartsPrimitives),

    BATON_PART(kPreRasterization, VIEWPORT, raster.viewports),
    BATON_PART(kPreRasterization, VIEWPORT_WITH_COUNT, raster.viewports),
    BATON_PART(kPreRasterization, VIEWPORT_WITH_COUNT, raster.viewportCount),
    BATON_PART(kPreRasterization, SCISSOR, raster.scissors),
    BATON_PART(kPreRasterization, SCISSOR_WITH_COUNT, raster.scissors),
    BATON_PART(kPreRasterization, PATCH_CONTROL_POINTS_EXT, raster.patchVertexCount),
    BATON_PART(kPreRasterization, TESSELLATION_DOMAIN_ORIGIN_EXT, raster.hasLowerLeftDomain),
    BATON_PART(kPreRasterization, RASTERIZATION_STREAM_EXT, raster.rasterizedStream),
    BATON_PART(kPreRasterization, DEPTH_CLIP_NEGATIVE_ONE_TO_ONE_EXT, raster.hasNegativeDepth),

    BATON_PART(kPreRasterization, RASTERIZER_DISCARD_ENABLE, raster.discardsPrimitives),
    BATON_PART(kPreRasterization, PROVOKING_VERTEX_MODE_EXT, raster.provokesWithLast),
    BATON_PART(kPreRasterization, DEPTH_CLAMP_ENABLE_EXT, raster.clampsDepth),
    BATON_PART(kPreRasterization, DEPTH_CLIP_ENABLE_EXT, raster.choosesDepthClip),
    BATON_PART(kPreRasterization, DEPTH_CLIP_ENABLE_EXT, raster.clipsDepth),
    BATON_PART(kPreRasterization, POLYGON_MODE_EXT, raster.polygonMode),
    BATON_PART(kPreRasterization, CULL_MODE, raster.cullMode),
    BATON_PART(kPreRasterization, FRONT_FACE, raster.frontFace),
    BATON_PART(kPreRasterization, LINE_WIDTH, raster.lineWidth),
    BATON_PART(kPreRasterization, LINE_RASTERIZATION_MODE_EXT, raster.hasBresenhamLines),
    BATON_PART(kPreRasterization, LINE_STIPPLE_ENABLE_EXT, raster.stipplesLines),
    BATON_PART(kPreRasterization, LINE_STIPPLE_EXT, raster.lineStipple),
    BATON_PART(kPreRasterization, DEPTH_BIAS_ENABLE, raster.biasesDepth),
    BATON_PART(kPreRasterization, DEPTH_BIAS, raster.depthBias),

    BATON_PART(kFragmentOutput, RASTERIZATION_SAMPLES_EXT, raster.samples),
    BATON_PART(kFragmentOutput, SAMPLE_MASK_EXT, raster.sampleMask),
    BATON_PART(kFragmentOutput, ALPHA_TO_COVERAGE_ENABLE_EXT, raster.alphaToCoverage),
    BATON_PART(kFragmentOutput, ALPHA_TO_ONE_ENABLE_EXT, raster.alphaToOne),

    BATON_PART(kFragmentShader, DEPTH_TEST_ENABLE, raster.testsDepth),
    BATON_PART(kFragmentShader, DEPTH_WRITE_ENABLE, raster.writesDepth),
    BATON_PART(kFragmentShader, DEPTH_COMPARE_OP, raster.depthCompare),
    BATON_PART(kFragmentShader, DEPTH_BOUNDS_TEST_ENABLE, raster.testsDepthBounds),
    BATON_PART(kFragmentShader, DEPTH_BOUNDS, raster.depthBounds),
    BATON_PART(kFragmentShader, STENCIL_TEST_ENABLE, raster.testsStencil),
    BATON_PART(kFragmentShader, STENCIL_OP, raster.stencilOps),
    BATON_PART(kFragmentShader, STENCIL_COMPARE_MASK, raster.stencilCompareMasks),
    BATON_PART(kFragmentShader, STENCIL_WRITE_MASK, raster.stencilWriteMasks),
    BATON_PART(kFragmentShader, STENCIL_REFERENCE, raster.stencilReferences),

    BATON_PART(kFragmentOutput, LOGIC_OP_ENABLE_EXT, raster.hasLogicOp),
    BATON_PART(kFragmentOutput, LOGIC_OP_EXT, raster.logicOp),
    BATON_PART(kFragmentOutput, COLOR_BLEND_ENABLE_EXT, raster.blends),
    BATON_PART(kFragmentOutput, COLOR_BLEND_EQUATION_EXT, raster.blendEquations),
    BATON_PART(kFragmentOutput, COLOR_WRITE_MASK_EXT, raster.colorWriteMasks),
    BATON_PART(kFragmentOutput, COLOR_WRITE_ENABLE_EXT, raster.disabledColors),
    BATON_PART(kFragmentOutput, BLEND_CONSTANTS, raster.blendConstants),
    BATON_PART(kFragmentOutput, MAX_ENUM, raster.colorLocations),
};

#undef BATON_PART

void copyBytes(const GraphicsState& from, GraphicsState& to, size_t offset, size_t size) {
    std::memcpy(reinterpret_cast<std::byte*>(&to) + offset,
                reinterpret_cast<const std::byte*>(&from) + offset, size);
}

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

void copySubsets(const GraphicsState& from, GraphicsState& to, Subsets subsets) {
    for (const DynamicPart& part : kDynamicParts) {
        if ((part.subset & subsets) != 0) {
            copyBytes(from, to, part.offset, part.size);
        }
    }

    // Either fragment subset may have it.
    to.raster.minSampleShading = std::max(to.raster.minSampleShading, from.raster.minSampleShading);
}

void DynamicParts::mark(const VkPipelineDynamicStateCreateInfo* info, Subsets subsets) {
    static_assert(std::size(kDynamicParts) < kMostParts);

    for (size_t index = 0; info != nullptr && index < std::size(kDynamicParts); ++index) {
        const std::span states(info->pDynamicStates, info->dynamicStateCount);
        const DynamicPart& part = kDynamicParts[index];

        if ((part.subset & subsets) != 0 && std::ranges::find(states, part.state) != states.end()) {
            marked_.set(index);
        }
    }
}

void DynamicParts::findRanges() {
    std::array<bool, sizeof(GraphicsState)> isDynamicByte{};

    for (size_t index = 0; index < std::size(kDynamicParts); ++index) {
        if (marked_[index]) {
            std::fill_n(&isDynamicByte[kDynamicParts[index].offset], kDynamicParts[index].size,
                        true);
        }
    }

    for (auto* end = isDynamicByte.begin(); end != isDynamicByte.end();) {
        auto* start = std::find(end, isDynamicByte.end(), true);

        end = std::find(start, isDynamicByte.end(), false);
        ranges_[rangeCount_++] = {static_cast<uint16_t>(start - isDynamicByte.begin()),
                                  static_cast<uint16_t>(end - start)};
    }
}

bool DynamicParts::isDynamic(VkDynamicState state) const {
    const auto* part = std::ranges::find(kDynamicParts, state, &DynamicPart::state);
    return marked_[part - kDynamicParts];
}

void DynamicParts::copy(const GraphicsState& from, GraphicsState& to) const {
    for (const ByteRange range : std::span(ranges_.data(), rangeCount_)) {
        copyBytes(from, to, range.offset, range.size);
    }
}

}  // namespace baton::api
