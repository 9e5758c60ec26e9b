#include "api/commands/command_buffer.hpp"
#include "api/graphics/pipeline_state.hpp"
#include "api/graphics/recording.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

raster::State& stateOf(VkCommandBuffer commandBuffer) {
    return CommandBuffer::from(commandBuffer).graphics().changeState();
}

template <typename T>
void setFaces(raster::PerFace<T>& faces, VkStencilFaceFlags mask, const T& value) {
    if ((mask & VK_STENCIL_FACE_FRONT_BIT) != 0) {
        faces[0] = value;
    }
    if ((mask & VK_STENCIL_FACE_BACK_BIT) != 0) {
        faces[1] = value;
    }
}

// The elements of `array` from `first` on. It fails the recording if `count` of them do not fit.
template <typename T, size_t kSize>
T* rangeOf(std::array<T, kSize>& array, uint32_t first, uint32_t count,
           VkCommandBuffer commandBuffer, const char* call) {
    if (uint64_t{first} + count > kSize) {
        CommandBuffer::from(commandBuffer)
            .refuse(call, "the range ends past the device's limit of " + std::to_string(kSize));
    }
    return array.data() + first;
}

}  // namespace

void CmdSetViewport(VkCommandBuffer commandBuffer, uint32_t first, uint32_t count,
                    const VkViewport* pViewports) {
    std::copy_n(
        pViewports, count,
        rangeOf(stateOf(commandBuffer).viewports, first, count, commandBuffer, "vkCmdSetViewport"));
}

void CmdSetScissor(VkCommandBuffer commandBuffer, uint32_t first, uint32_t count,
                   const VkRect2D* pScissors) {
    std::copy_n(
        pScissors, count,
        rangeOf(stateOf(commandBuffer).scissors, first, count, commandBuffer, "vkCmdSetScissor"));
}

void CmdSetViewportWithCount(VkCommandBuffer commandBuffer, uint32_t count,
                             const VkViewport* pViewports) {
    CmdSetViewport(commandBuffer, 0, count, pViewports);
    stateOf(commandBuffer).viewportCount = count;
}

void CmdSetScissorWithCount(VkCommandBuffer commandBuffer, uint32_t count,
                            const VkRect2D* pScissors) {
    CmdSetScissor(commandBuffer, 0, count, pScissors);
}

void CmdSetBlendConstants(VkCommandBuffer commandBuffer, const float blendConstants[4]) {
    std::copy_n(blendConstants, 4, stateOf(commandBuffer).blendConstants.begin());
}

void CmdSetStencilCompareMask(VkCommandBuffer commandBuffer, VkStencilFaceFlags faceMask,
                              uint32_t compareMask) {
    setFaces(stateOf(commandBuffer).stencilCompareMasks, faceMask, compareMask);
}

void CmdSetStencilWriteMask(VkCommandBuffer commandBuffer, VkStencilFaceFlags faceMask,
                            uint32_t writeMask) {
    setFaces(stateOf(commandBuffer).stencilWriteMasks, faceMask, writeMask);
}

void CmdSetStencilReference(VkCommandBuffer commandBuffer, VkStencilFaceFlags faceMask,
                            uint32_t reference) {
    setFaces(stateOf(commandBuffer).stencilReferences, faceMask, reference);
}

void CmdSetStencilOp(VkCommandBuffer commandBuffer, VkStencilFaceFlags faceMask, VkStencilOp failOp,
                     VkStencilOp passOp, VkStencilOp depthFailOp, VkCompareOp compareOp) {
    setFaces(stateOf(commandBuffer).stencilOps, faceMask, {failOp, passOp, depthFailOp, compareOp});
}

void CmdSetLineWidth(VkCommandBuffer commandBuffer, float lineWidth) {
    stateOf(commandBuffer).lineWidth = lineWidth;
}

void CmdSetDepthBias(VkCommandBuffer commandBuffer, float constantFactor, float clamp,
                     float slopeFactor) {
    stateOf(commandBuffer).depthBias = {constantFactor, clamp, slopeFactor};
}

void CmdSetDepthBounds(VkCommandBuffer commandBuffer, float minDepthBounds, float maxDepthBounds) {
    stateOf(commandBuffer).depthBounds = {minDepthBounds, maxDepthBounds};
}

void CmdSetCullMode(VkCommandBuffer commandBuffer, VkCullModeFlags cullMode) {
    stateOf(commandBuffer).cullMode = cullMode;
}

void CmdSetFrontFace(VkCommandBuffer commandBuffer, VkFrontFace frontFace) {
    stateOf(commandBuffer).frontFace = frontFace;
}

void CmdSetPrimitiveTopology(VkCommandBuffer commandBuffer, VkPrimitiveTopology topology) {
    stateOf(commandBuffer).topology = topology;
}

void CmdSetDepthCompareOp(VkCommandBuffer commandBuffer, VkCompareOp compareOp) {
    stateOf(commandBuffer).depthCompare = compareOp;
}

void CmdSetLogicOpEXT(VkCommandBuffer commandBuffer, VkLogicOp logicOp) {
    stateOf(commandBuffer).logicOp = logicOp;
}

void CmdSetColorWriteEnableEXT(VkCommandBuffer commandBuffer, uint32_t count,
                               const VkBool32* pEnables) {
    stateOf(commandBuffer).disabledColors = disabledColorsOf({pEnables, count});
}

void CmdSetDepthTestEnable(VkCommandBuffer commandBuffer, VkBool32 enable) {
    stateOf(commandBuffer).testsDepth = enable != VK_FALSE;
}

void CmdSetDepthWriteEnable(VkCommandBuffer commandBuffer, VkBool32 enable) {
    stateOf(commandBuffer).writesDepth = enable != VK_FALSE;
}

void CmdSetDepthBoundsTestEnable(VkCommandBuffer commandBuffer, VkBool32 enable) {
    stateOf(commandBuffer).testsDepthBounds = enable != VK_FALSE;
}

void CmdSetStencilTestEnable(VkCommandBuffer commandBuffer, VkBool32 enable) {
    stateOf(commandBuffer).testsStencil = enable != VK_FALSE;
}

void CmdSetRasterizerDiscardEnable(VkCommandBuffer commandBuffer, VkBool32 enable) {
    stateOf(commandBuffer).discardsPrimitives = enable != VK_FALSE;
}

void CmdSetDepthBiasEnable(VkCommandBuffer commandBuffer, VkBool32 enable) {
    stateOf(commandBuffer).biasesDepth = enable != VK_FALSE;
}

void CmdSetPrimitiveRestartEnable(VkCommandBuffer commandBuffer, VkBool32 enable) {
    stateOf(commandBuffer).restartsPrimitives = enable != VK_FALSE;
}

void CmdSetPatchControlPointsEXT(VkCommandBuffer commandBuffer, uint32_t count) {
    stateOf(commandBuffer).patchVertexCount = count;
}

void CmdSetTessellationDomainOriginEXT(VkCommandBuffer commandBuffer,
                                       VkTessellationDomainOrigin origin) {
    stateOf(commandBuffer).hasLowerLeftDomain = origin == VK_TESSELLATION_DOMAIN_ORIGIN_LOWER_LEFT;
}

void CmdSetRasterizationStreamEXT(VkCommandBuffer commandBuffer, uint32_t stream) {
    stateOf(commandBuffer).rasterizedStream = stream;
}

void CmdSetPolygonModeEXT(VkCommandBuffer commandBuffer, VkPolygonMode mode) {
    stateOf(commandBuffer).polygonMode = mode;
}

void CmdSetProvokingVertexModeEXT(VkCommandBuffer commandBuffer, VkProvokingVertexModeEXT mode) {
    stateOf(commandBuffer).provokesWithLast = mode == VK_PROVOKING_VERTEX_MODE_LAST_VERTEX_EXT;
}

void CmdSetLineRasterizationModeEXT(VkCommandBuffer commandBuffer,
                                    VkLineRasterizationModeEXT mode) {
    stateOf(commandBuffer).hasBresenhamLines = mode == VK_LINE_RASTERIZATION_MODE_BRESENHAM_EXT;
}

void CmdSetLineStippleEXT(VkCommandBuffer commandBuffer, uint32_t factor, uint16_t pattern) {
    stateOf(commandBuffer).lineStipple = {factor, pattern};
}

void CmdSetRasterizationSamplesEXT(VkCommandBuffer commandBuffer, VkSampleCountFlagBits samples) {
    stateOf(commandBuffer).samples = samples;
}

void CmdSetSampleMaskEXT(VkCommandBuffer commandBuffer, VkSampleCountFlagBits /*samples*/,
                         const VkSampleMask* pMask) {
    stateOf(commandBuffer).sampleMask = pMask != nullptr ? *pMask : ~0U;
}

void CmdSetDepthClampEnableEXT(VkCommandBuffer commandBuffer, VkBool32 enable) {
    stateOf(commandBuffer).clampsDepth = enable != VK_FALSE;
}

void CmdSetDepthClipNegativeOneToOneEXT(VkCommandBuffer commandBuffer, VkBool32 enable) {
    stateOf(commandBuffer).hasNegativeDepth = enable != VK_FALSE;
}

void CmdSetLineStippleEnableEXT(VkCommandBuffer commandBuffer, VkBool32 enable) {
    stateOf(commandBuffer).stipplesLines = enable != VK_FALSE;
}

void CmdSetAlphaToCoverageEnableEXT(VkCommandBuffer commandBuffer, VkBool32 enable) {
    stateOf(commandBuffer).alphaToCoverage = enable != VK_FALSE;
}

void CmdSetAlphaToOneEnableEXT(VkCommandBuffer commandBuffer, VkBool32 enable) {
    stateOf(commandBuffer).alphaToOne = enable != VK_FALSE;
}

void CmdSetLogicOpEnableEXT(VkCommandBuffer commandBuffer, VkBool32 enable) {
    stateOf(commandBuffer).hasLogicOp = enable != VK_FALSE;
}

void CmdSetDepthClipEnableEXT(VkCommandBuffer commandBuffer, VkBool32 enable) {
    stateOf(commandBuffer).choosesDepthClip = true;
    stateOf(commandBuffer).clipsDepth = enable != VK_FALSE;
}

void CmdSetColorBlendEnableEXT(VkCommandBuffer commandBuffer, uint32_t first, uint32_t count,
                               const VkBool32* pValues) {
    std::transform(pValues, pValues + count,
                   rangeOf(stateOf(commandBuffer).blends, first, count, commandBuffer,
                           "vkCmdSetColorBlendEnableEXT"),
                   [](VkBool32 enable) { return enable != VK_FALSE; });
}

void CmdSetColorBlendEquationEXT(VkCommandBuffer commandBuffer, uint32_t first, uint32_t count,
                                 const VkColorBlendEquationEXT* pValues) {
    std::transform(pValues, pValues + count,
                   rangeOf(stateOf(commandBuffer).blendEquations, first, count, commandBuffer,
                           "vkCmdSetColorBlendEquationEXT"),
                   &blendEquationOf<VkColorBlendEquationEXT>);
}

void CmdSetColorWriteMaskEXT(VkCommandBuffer commandBuffer, uint32_t first, uint32_t count,
                             const VkColorComponentFlags* pValues) {
    std::transform(pValues, pValues + count,
                   rangeOf(stateOf(commandBuffer).colorWriteMasks, first, count, commandBuffer,
                           "vkCmdSetColorWriteMaskEXT"),
                   [](VkColorComponentFlags mask) { return static_cast<uint8_t>(mask); });
}

void CmdSetVertexInputEXT(VkCommandBuffer handle, uint32_t bindingCount,
                          const VkVertexInputBindingDescription2EXT* pBindings,
                          uint32_t attributeCount,
                          const VkVertexInputAttributeDescription2EXT* pAttributes) {
    CommandBuffer& commandBuffer = CommandBuffer::from(handle);
    GraphicsState& state = commandBuffer.graphics().changeVertexInput();
    Device& device = commandBuffer.device();

    state.vertexLayout = {};
    for (const auto& binding : std::span(pBindings, bindingCount)) {
        state.vertexLayout.rateOf(device, binding.binding) = {
            binding.inputRate == VK_VERTEX_INPUT_RATE_INSTANCE, binding.divisor};
        state.vertexStrides[binding.binding] = binding.stride;
    }
    for (const auto& attribute : std::span(pAttributes, attributeCount)) {
        state.vertexLayout.setAttribute(device, attribute.location, attribute.binding,
                                        attribute.format, attribute.offset);
    }
}

}  // namespace baton::api
