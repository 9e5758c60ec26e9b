// The fixed-function state of a draw. Pipelines and dynamic-state commands fill it alike, and
// nothing is compiled from it.
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>

#include "raster/limits.hpp"
#include "shader/graphics_stage.hpp"

namespace baton::raster {

using shader::kMaxColorAttachments;

struct DepthBias {
    float constantFactor;
    float clamp;
    float slopeFactor;
};

struct DepthRange {
    float low;
    float high;
};

struct LineStipple {
    uint32_t factor;
    uint16_t pattern;
};

struct StencilOps {
    VkStencilOp onFail;
    VkStencilOp onPass;
    VkStencilOp onDepthFail;
    VkCompareOp compare;
};

struct BlendFunction {
    VkBlendFactor source;
    VkBlendFactor destination;
    VkBlendOp op;

    bool operator==(const BlendFunction&) const = default;
};

struct BlendEquation {
    BlendFunction color;
    BlendFunction alpha;
};

// The front face's, then the back face's.
template <typename T>
using PerFace = std::array<T, 2>;

template <typename T>
using PerColor = std::array<T, kMaxColorAttachments>;

struct State {
    VkPrimitiveTopology topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST;
    bool restartsPrimitives = false;
    bool discardsPrimitives = false;
    bool provokesWithLast = false;
    uint32_t patchVertexCount = 1;
    bool hasLowerLeftDomain = false;
    uint32_t rasterizedStream = 0;

    bool clampsDepth = false;
    // Only if this is set does `clipsDepth` count. Otherwise what is clamped is not clipped.
    bool choosesDepthClip = false;
    bool clipsDepth = true;
    bool hasNegativeDepth = false;
    VkPolygonMode polygonMode = VK_POLYGON_MODE_FILL;
    VkCullModeFlags cullMode = VK_CULL_MODE_NONE;
    VkFrontFace frontFace = VK_FRONT_FACE_COUNTER_CLOCKWISE;
    float lineWidth = 1;
    bool hasBresenhamLines = false;
    bool stipplesLines = false;
    LineStipple lineStipple{1, 0xffff};
    bool biasesDepth = false;
    DepthBias depthBias{};

    // It counts only if the pass has no attachment.
    uint32_t samples = 1;
    uint32_t sampleMask = ~0U;
    float minSampleShading = 0;
    bool alphaToCoverage = false;
    bool alphaToOne = false;

    bool testsDepth = false;
    bool writesDepth = false;
    VkCompareOp depthCompare = VK_COMPARE_OP_ALWAYS;
    bool testsDepthBounds = false;
    DepthRange depthBounds{0, 1};

    bool testsStencil = false;
    PerFace<StencilOps> stencilOps{};
    PerFace<uint32_t> stencilCompareMasks{};
    PerFace<uint32_t> stencilWriteMasks{};
    PerFace<uint32_t> stencilReferences{};

    bool hasLogicOp = false;
    VkLogicOp logicOp = VK_LOGIC_OP_COPY;
    PerColor<bool> blends{};
    PerColor<BlendEquation> blendEquations{};
    PerColor<uint8_t> colorWriteMasks{};
    // Bit n: attachment n is not written, whatever its mask.
    uint32_t disabledColors = 0;
    std::array<float, 4> blendConstants{};
    // The fragment output that each attachment takes. A larger number stands for none.
    PerColor<uint8_t> colorLocations{0, 1, 2, 3, 4, 5, 6, 7};

    uint32_t viewportCount = 1;
    std::array<VkViewport, kMaxViewports> viewports{};
    std::array<VkRect2D, kMaxViewports> scissors{};
};

}  // namespace baton::raster
