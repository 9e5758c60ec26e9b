#include "api/graphics/pipeline_state.hpp"

#include "api/graphics/render_pass.hpp"
#include "api/newer/structures.hpp"
#include "api/structures.hpp"

namespace baton::api {
namespace {

using raster::State;

// Which kinds of attachment the pipeline is made for.
struct AttachmentKinds {
    bool hasColor = false;
    bool hasDepthOrStencil = false;
};

AttachmentKinds attachmentKindsOf(const VkGraphicsPipelineCreateInfo& info, Subsets subsets) {
    if (const RenderPass* pass = RenderPass::fromOptional(info.renderPass)) {
        const Subpass& subpass = pass->subpasses()[info.subpass];
        return {subpass.hasColor(), subpass.depthStencil != VK_ATTACHMENT_UNUSED};
    }

    // The formats belong to the output subset, and without them there may be any attachment.
    if ((subsets & subset::kFragmentOutput) == 0) {
        return {true, true};
    }

    const auto* rendering = findInChain<VkPipelineRenderingCreateInfo>(
        info.pNext, VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO);
    if (rendering == nullptr) {
        return {};
    }

    const std::span colors(rendering->pColorAttachmentFormats, rendering->colorAttachmentCount);
    return {
        std::ranges::any_of(colors, [](VkFormat format) { return format != VK_FORMAT_UNDEFINED; }),
        rendering->depthAttachmentFormat != VK_FORMAT_UNDEFINED ||
            rendering->stencilAttachmentFormat != VK_FORMAT_UNDEFINED};
}

void readVertexInput(Device& device, const VkPipelineVertexInputStateCreateInfo& info,
                     GraphicsState& state) {
    VertexLayout& layout = state.vertexLayout;

    for (const auto& binding :
         std::span(info.pVertexBindingDescriptions, info.vertexBindingDescriptionCount)) {
        layout.rateOf(device, binding.binding) = {
            binding.inputRate == VK_VERTEX_INPUT_RATE_INSTANCE, 1};
        state.vertexStrides[binding.binding] = binding.stride;
    }
    for (const auto& attribute :
         std::span(info.pVertexAttributeDescriptions, info.vertexAttributeDescriptionCount)) {
        layout.setAttribute(device, attribute.location, attribute.binding, attribute.format,
                            attribute.offset);
    }

    if (const auto* divisors = findInChain<VkPipelineVertexInputDivisorStateCreateInfoEXT>(
            info.pNext, VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_DIVISOR_STATE_CREATE_INFO_EXT)) {
        for (const auto& divisor :
             std::span(divisors->pVertexBindingDivisors, divisors->vertexBindingDivisorCount)) {
            layout.rateOf(device, divisor.binding).divisor = divisor.divisor;
        }
    }
}

void readLines(const VkPipelineRasterizationLineStateCreateInfoEXT& info, State& state) {
    state.hasBresenhamLines =
        info.lineRasterizationMode == VK_LINE_RASTERIZATION_MODE_BRESENHAM_EXT;
    state.stipplesLines = info.stippledLineEnable != VK_FALSE;
    state.lineStipple = {info.lineStippleFactor, info.lineStipplePattern};
}

void readTessellation(const VkPipelineTessellationStateCreateInfo& info, State& state) {
    const auto* origin = findInChain<VkPipelineTessellationDomainOriginStateCreateInfo>(
        info.pNext, VK_STRUCTURE_TYPE_PIPELINE_TESSELLATION_DOMAIN_ORIGIN_STATE_CREATE_INFO);

    state.patchVertexCount = info.patchControlPoints;
    state.hasLowerLeftDomain =
        origin != nullptr && origin->domainOrigin == VK_TESSELLATION_DOMAIN_ORIGIN_LOWER_LEFT;
}

void readRasterization(const VkPipelineRasterizationStateCreateInfo& info, State& state) {
    state.clampsDepth = info.depthClampEnable != VK_FALSE;
    state.discardsPrimitives = info.rasterizerDiscardEnable != VK_FALSE;
    state.polygonMode = info.polygonMode;
    state.cullMode = info.cullMode;
    state.frontFace = info.frontFace;
    state.biasesDepth = info.depthBiasEnable != VK_FALSE;
    state.depthBias = {info.depthBiasConstantFactor, info.depthBiasClamp,
                       info.depthBiasSlopeFactor};
    state.lineWidth = info.lineWidth;

    if (const auto* clip = findInChain<VkPipelineRasterizationDepthClipStateCreateInfoEXT>(
            info.pNext,
            VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_DEPTH_CLIP_STATE_CREATE_INFO_EXT)) {
        state.choosesDepthClip = true;
        state.clipsDepth = clip->depthClipEnable != VK_FALSE;
    }
    if (const auto* lines = findInChain<VkPipelineRasterizationLineStateCreateInfoEXT>(
            info.pNext, VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_LINE_STATE_CREATE_INFO_EXT)) {
        readLines(*lines, state);
    }
    if (const auto* stream = findInChain<VkPipelineRasterizationStateStreamCreateInfoEXT>(
            info.pNext, VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_STREAM_CREATE_INFO_EXT)) {
        state.rasterizedStream = stream->rasterizationStream;
    }
    if (const auto* provoking =
            findInChain<VkPipelineRasterizationProvokingVertexStateCreateInfoEXT>(
                info.pNext,
                VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_PROVOKING_VERTEX_STATE_CREATE_INFO_EXT)) {
        state.provokesWithLast =
            provoking->provokingVertexMode == VK_PROVOKING_VERTEX_MODE_LAST_VERTEX_EXT;
    }
}

void readViewports(const VkPipelineViewportStateCreateInfo& info, const DynamicParts& parts,
                   State& state) {
    state.viewportCount = std::min(info.viewportCount, raster::kMaxViewports);

    if (!parts.isDynamic(VK_DYNAMIC_STATE_VIEWPORT) &&
        !parts.isDynamic(VK_DYNAMIC_STATE_VIEWPORT_WITH_COUNT)) {
        std::copy_n(info.pViewports, state.viewportCount, state.viewports.begin());
    }
    if (!parts.isDynamic(VK_DYNAMIC_STATE_SCISSOR) &&
        !parts.isDynamic(VK_DYNAMIC_STATE_SCISSOR_WITH_COUNT)) {
        std::copy_n(info.pScissors, std::min(info.scissorCount, raster::kMaxViewports),
                    state.scissors.begin());
    }
    if (const auto* control = findInChain<VkPipelineViewportDepthClipControlCreateInfoEXT>(
            info.pNext, VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_DEPTH_CLIP_CONTROL_CREATE_INFO_EXT)) {
        state.hasNegativeDepth = control->negativeOneToOne != VK_FALSE;
    }
}

void readMultisampling(const VkPipelineMultisampleStateCreateInfo& info, const DynamicParts& parts,
                       State& state) {
    state.samples = info.rasterizationSamples;
    state.alphaToCoverage = info.alphaToCoverageEnable != VK_FALSE;
    state.alphaToOne = info.alphaToOneEnable != VK_FALSE;

    if (!parts.isDynamic(VK_DYNAMIC_STATE_SAMPLE_MASK_EXT) && info.pSampleMask != nullptr) {
        state.sampleMask = *info.pSampleMask;
    }
}

void readDepthStencil(const VkPipelineDepthStencilStateCreateInfo& info, State& state) {
    state.testsDepth = info.depthTestEnable != VK_FALSE;
    state.writesDepth = info.depthWriteEnable != VK_FALSE;
    state.depthCompare = info.depthCompareOp;
    state.testsDepthBounds = info.depthBoundsTestEnable != VK_FALSE;
    state.depthBounds = {info.minDepthBounds, info.maxDepthBounds};
    state.testsStencil = info.stencilTestEnable != VK_FALSE;

    for (size_t face = 0; face < 2; ++face) {
        const VkStencilOpState& stencil = face == 0 ? info.front : info.back;

        state.stencilOps[face] = {stencil.failOp, stencil.passOp, stencil.depthFailOp,
                                  stencil.compareOp};
        state.stencilCompareMasks[face] = stencil.compareMask;
        state.stencilWriteMasks[face] = stencil.writeMask;
        state.stencilReferences[face] = stencil.reference;
    }
}

void readBlending(const VkPipelineColorBlendStateCreateInfo& info, const DynamicParts& parts,
                  State& state) {
    const bool ignoresAttachments = parts.isDynamic(VK_DYNAMIC_STATE_COLOR_BLEND_ENABLE_EXT) &&
                                    parts.isDynamic(VK_DYNAMIC_STATE_COLOR_BLEND_EQUATION_EXT) &&
                                    parts.isDynamic(VK_DYNAMIC_STATE_COLOR_WRITE_MASK_EXT);
    const uint32_t count =
        ignoresAttachments ? 0 : std::min(info.attachmentCount, raster::kMaxColorAttachments);

    state.hasLogicOp = info.logicOpEnable != VK_FALSE;
    state.logicOp = info.logicOp;
    std::ranges::copy(info.blendConstants, state.blendConstants.begin());

    for (uint32_t index = 0; index < count; ++index) {
        const VkPipelineColorBlendAttachmentState& attachment = info.pAttachments[index];

        state.blends[index] = attachment.blendEnable != VK_FALSE;
        state.blendEquations[index] = blendEquationOf(attachment);
        state.colorWriteMasks[index] = static_cast<uint8_t>(attachment.colorWriteMask);
    }

    const auto* writes = findInChain<VkPipelineColorWriteCreateInfoEXT>(
        info.pNext, VK_STRUCTURE_TYPE_PIPELINE_COLOR_WRITE_CREATE_INFO_EXT);
    if (writes != nullptr && !parts.isDynamic(VK_DYNAMIC_STATE_COLOR_WRITE_ENABLE_EXT)) {
        state.disabledColors =
            disabledColorsOf({writes->pColorWriteEnables, writes->attachmentCount});
    }
}

void readVertexInputSubset(Device& device, const VkGraphicsPipelineCreateInfo& info,
                           const DynamicParts& parts, GraphicsState& state) {
    if (!parts.isDynamic(VK_DYNAMIC_STATE_VERTEX_INPUT_EXT) && info.pVertexInputState != nullptr) {
        readVertexInput(device, *info.pVertexInputState, state);
    }
    if (info.pInputAssemblyState != nullptr) {
        state.raster.topology = info.pInputAssemblyState->topology;
        state.raster.restartsPrimitives =
            info.pInputAssemblyState->primitiveRestartEnable != VK_FALSE;
    }
}

void readPreRasterizationSubset(const VkGraphicsPipelineCreateInfo& info, const DynamicParts& parts,
                                GraphicsState& state) {
    const bool tessellates = std::ranges::count(std::span(info.pStages, info.stageCount),
                                                VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT,
                                                &VkPipelineShaderStageCreateInfo::stage) != 0;

    if (tessellates && info.pTessellationState != nullptr) {
        readTessellation(*info.pTessellationState, state.raster);
    }
    if (info.pRasterizationState != nullptr) {
        readRasterization(*info.pRasterizationState, state.raster);
    }
    if (canRasterize(state, parts) && info.pViewportState != nullptr) {
        readViewports(*info.pViewportState, parts, state.raster);
    }
}

void readFragmentSubsets(const VkGraphicsPipelineCreateInfo& info, Subsets subsets,
                         const DynamicParts& parts, State& state) {
    const AttachmentKinds attachments = attachmentKindsOf(info, subsets);
    const VkPipelineMultisampleStateCreateInfo* multisampling = info.pMultisampleState;

    if (multisampling != nullptr && multisampling->sampleShadingEnable != VK_FALSE) {
        state.minSampleShading = multisampling->minSampleShading;
    }
    if ((subsets & subset::kFragmentShader) != 0 && attachments.hasDepthOrStencil &&
        info.pDepthStencilState != nullptr) {
        readDepthStencil(*info.pDepthStencilState, state);
    }
    if ((subsets & subset::kFragmentOutput) == 0) {
        return;
    }

    if (multisampling != nullptr) {
        readMultisampling(*multisampling, parts, state);
    }
    if (attachments.hasColor && info.pColorBlendState != nullptr) {
        readBlending(*info.pColorBlendState, parts, state);
    }
    if (info.renderPass == VK_NULL_HANDLE) {
        uint32_t attachment = 0;
        for (const uint32_t location : colorLocationsIn(info.pNext)) {
            state.colorLocations[attachment++ % raster::kMaxColorAttachments] =
                static_cast<uint8_t>(location);
        }
    }
}

}  // namespace

// A structure may be null when all its state is dynamic.
void readPipelineState(Device& device, const VkGraphicsPipelineCreateInfo& info, Subsets subsets,
                       const DynamicParts& parts, GraphicsState& state) {
    if ((subsets & subset::kVertexInput) != 0) {
        readVertexInputSubset(device, info, parts, state);
    }
    if ((subsets & subset::kPreRasterization) != 0) {
        readPreRasterizationSubset(info, parts, state);
    }
    if ((subsets & (subset::kFragmentShader | subset::kFragmentOutput)) != 0 &&
        canRasterize(state, parts)) {
        readFragmentSubsets(info, subsets, parts, state.raster);
    }
}

uint32_t disabledColorsOf(std::span<const VkBool32> enables) {
    uint32_t disabled = 0;

    for (size_t index = 0; index < std::min<size_t>(enables.size(), raster::kMaxColorAttachments);
         ++index) {
        disabled |= enables[index] == VK_FALSE ? 1U << index : 0;
    }
    return disabled;
}

}  // namespace baton::api
