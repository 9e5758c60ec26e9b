#include "api/graphics/capabilities.hpp"

#include "api/descriptor/set_layout.hpp"
#include "api/graphics/graphics_state.hpp"
#include "format/image_layout.hpp"
#include "raster/geometry/tessellator.hpp"

namespace baton::api {
namespace {

constexpr VkSampleCountFlags kRenderedSamples = VK_SAMPLE_COUNT_1_BIT | raster::kMaxSamples;

void setVertexLimits(VkPhysicalDeviceLimits& limits) {
    limits.maxVertexInputAttributes = shader::kMaxLocations;
    limits.maxVertexInputBindings = kMaxVertexBindings;
    limits.maxVertexInputAttributeOffset = 4095;
    limits.maxVertexInputBindingStride = 4096;
    limits.maxVertexOutputComponents = shader::kLocationSlots;
    limits.maxDrawIndexedIndexValue = UINT32_MAX;
    limits.maxDrawIndirectCount = UINT32_MAX;

    limits.maxClipDistances = shader::kMaxClipAndCullDistances;
    limits.maxCullDistances = shader::kMaxClipAndCullDistances;
    limits.maxCombinedClipAndCullDistances = shader::kMaxClipAndCullDistances;
}

void setAmplificationLimits(VkPhysicalDeviceLimits& limits) {
    limits.maxTessellationGenerationLevel = raster::kMaxTessellationLevel;
    limits.maxTessellationPatchSize = shader::kMaxPatchVertices;
    limits.maxTessellationControlPerVertexInputComponents = shader::kLocationSlots;
    limits.maxTessellationControlPerVertexOutputComponents = shader::kLocationSlots;
    limits.maxTessellationControlPerPatchOutputComponents = shader::kLocationSlots;
    limits.maxTessellationControlTotalOutputComponents =
        shader::kMaxPatchVertices * shader::kLocationSlots;
    limits.maxTessellationEvaluationInputComponents = shader::kLocationSlots;
    limits.maxTessellationEvaluationOutputComponents = shader::kLocationSlots;

    limits.maxGeometryShaderInvocations = shader::kMaxGeometryInvocations;
    limits.maxGeometryInputComponents = shader::kLocationSlots;
    limits.maxGeometryOutputComponents = shader::kLocationSlots;
    limits.maxGeometryOutputVertices = shader::kMaxGeometryVertices;
    limits.maxGeometryTotalOutputComponents = 1024;
}

void setFeedbackProperties(Properties& properties) {
    properties.maxTransformFeedbackStreams = shader::kMaxStreams;
    properties.maxTransformFeedbackBuffers = shader::kMaxFeedbackBuffers;
    properties.maxTransformFeedbackBufferSize = UINT32_MAX;
    properties.maxTransformFeedbackStreamDataSize = 2048;
    properties.maxTransformFeedbackBufferDataSize = 512;
    properties.maxTransformFeedbackBufferDataStride = 2048;
    properties.transformFeedbackQueries = VK_TRUE;
    properties.transformFeedbackStreamsLinesTriangles = VK_TRUE;
    properties.transformFeedbackRasterizationStreamSelect = VK_TRUE;
    properties.transformFeedbackDraw = VK_TRUE;
    properties.transformFeedbackPreservesTriangleFanProvokingVertex = VK_TRUE;
}

void addDynamicStateFeatures(FeatureSet& features) {
    using enum Feature;

    features.add({extendedDynamicState, extendedDynamicState2, extendedDynamicState2LogicOp,
                  extendedDynamicState2PatchControlPoints, vertexInputDynamicState,
                  graphicsPipelineLibrary});

    features.add(
        {extendedDynamicState3TessellationDomainOrigin, extendedDynamicState3DepthClampEnable,
         extendedDynamicState3PolygonMode, extendedDynamicState3RasterizationSamples,
         extendedDynamicState3SampleMask, extendedDynamicState3AlphaToCoverageEnable,
         extendedDynamicState3AlphaToOneEnable, extendedDynamicState3LogicOpEnable,
         extendedDynamicState3ColorBlendEnable, extendedDynamicState3ColorBlendEquation,
         extendedDynamicState3ColorWriteMask, extendedDynamicState3RasterizationStream,
         extendedDynamicState3DepthClipEnable, extendedDynamicState3ProvokingVertexMode,
         extendedDynamicState3LineRasterizationMode, extendedDynamicState3LineStippleEnable,
         extendedDynamicState3DepthClipNegativeOneToOne});
}

void setRasterizationLimits(VkPhysicalDeviceLimits& limits) {
    limits.maxViewports = raster::kMaxViewports;
    limits.maxViewportDimensions[0] = raster::kMaxFramebufferExtent;
    limits.maxViewportDimensions[1] = raster::kMaxFramebufferExtent;
    limits.viewportBoundsRange[0] = -2.0F * raster::kMaxFramebufferExtent;
    limits.viewportBoundsRange[1] = 2.0F * raster::kMaxFramebufferExtent - 1;
    limits.viewportSubPixelBits = raster::kSubpixelBits;
    limits.subPixelPrecisionBits = raster::kSubpixelBits;

    // Half a width is rounded to subpixels.
    limits.pointSizeRange[0] = limits.lineWidthRange[0] = 1;
    limits.pointSizeRange[1] = raster::kMaxPointSize;
    limits.lineWidthRange[1] = raster::kMaxLineWidth;
    limits.pointSizeGranularity = limits.lineWidthGranularity = 2.0F / raster::kSubpixels;
    limits.strictLines = VK_TRUE;
    limits.standardSampleLocations = VK_TRUE;
}

void setFragmentLimits(VkPhysicalDeviceLimits& limits) {
    limits.maxPerStageDescriptorInputAttachments = kMaxDescriptorsPerSet;
    limits.maxDescriptorSetInputAttachments = kMaxDescriptorsPerSet;

    limits.maxFragmentInputComponents = shader::kLocationSlots;
    limits.maxFragmentOutputAttachments = raster::kMaxColorAttachments;
    limits.maxFragmentDualSrcAttachments = 1;
    limits.maxFragmentCombinedOutputResources = kMaxDescriptorsPerSet;
    limits.maxSampleMaskWords = 1;

    limits.subPixelInterpolationOffsetBits = raster::kSubpixelBits;
    limits.minInterpolationOffset = -0.5F;
    limits.maxInterpolationOffset = 0.5F;
}

void setFramebufferLimits(VkPhysicalDeviceLimits& limits) {
    limits.maxColorAttachments = raster::kMaxColorAttachments;
    limits.maxFramebufferWidth = raster::kMaxFramebufferExtent;
    limits.maxFramebufferHeight = raster::kMaxFramebufferExtent;
    limits.maxFramebufferLayers = format::kMaxImageLayers;
    limits.framebufferColorSampleCounts = kRenderedSamples;
    limits.framebufferDepthSampleCounts = kRenderedSamples;
    limits.framebufferStencilSampleCounts = kRenderedSamples;
    limits.framebufferNoAttachmentsSampleCounts = kRenderedSamples;
}

}  // namespace

void addGraphicsFeatures(FeatureSet& features) {
    using enum Feature;

    features.add({fullDrawIndexUint32, multiDrawIndirect, drawIndirectFirstInstance,
                  drawIndirectCount, multiDraw, indexTypeUint8, vertexAttributeInstanceRateDivisor,
                  vertexAttributeInstanceRateZeroDivisor, primitiveTopologyListRestart});

    features.add({depthClamp, depthBiasClamp, fillModeNonSolid, wideLines, largePoints,
                  multiViewport, depthClipEnable, depthClipControl, provokingVertexLast});

    features.add({depthBounds, independentBlend, dualSrcBlend, logicOp, alphaToOne,
                  sampleRateShading, variableMultisampleRate, occlusionQueryPrecise,
                  colorWriteEnable});

    features.add({vertexPipelineStoresAndAtomics, fragmentStoresAndAtomics, shaderClipDistance,
                  shaderCullDistance, shaderDrawParameters, shaderOutputViewportIndex,
                  shaderOutputLayer, storageInputOutput16,
                  shaderInputAttachmentArrayDynamicIndexing,
                  shaderInputAttachmentArrayNonUniformIndexing});

    features.add({samplerAnisotropy, shaderResourceMinLod, textureCompressionETC2,
                  textureCompressionASTC_LDR, samplerYcbcrConversion, customBorderColors,
                  customBorderColorWithoutFormat, borderColorSwizzle, borderColorSwizzleFromImage,
                  nonSeamlessCubeMap});

    features.add({tessellationShader, geometryShader, multiviewTessellationShader,
                  multiviewGeometryShader, shaderTessellationAndGeometryPointSize,
                  transformFeedback, geometryStreams, transformFeedbackPreservesProvokingVertex,
                  primitivesGeneratedQuery, primitivesGeneratedQueryWithRasterizerDiscard,
                  primitivesGeneratedQueryWithNonZeroStreams});

    features.add({rectangularLines, bresenhamLines, stippledRectangularLines,
                  stippledBresenhamLines, conditionalRendering, inheritedConditionalRendering,
                  attachmentFeedbackLoopLayout});

    addDynamicStateFeatures(features);
}

void setGraphicsProperties(Properties& properties) {
    setVertexLimits(properties.core.limits);
    setAmplificationLimits(properties.core.limits);
    setRasterizationLimits(properties.core.limits);
    setFragmentLimits(properties.core.limits);
    setFramebufferLimits(properties.core.limits);
    setFeedbackProperties(properties);

    properties.maxMultiviewViewCount = 32;
    properties.maxMultiviewInstanceIndex = UINT32_MAX;
    properties.maxMultiDrawCount = UINT16_MAX;
    properties.maxVertexAttribDivisor = UINT32_MAX;
    properties.lineSubPixelPrecisionBits = raster::kSubpixelBits;
    properties.dynamicPrimitiveTopologyUnrestricted = VK_TRUE;
    properties.graphicsPipelineLibraryFastLinking = VK_TRUE;
    properties.graphicsPipelineLibraryIndependentInterpolationDecoration = VK_TRUE;
    properties.provokingVertexModePerPipeline = VK_TRUE;
    properties.subgroupSupportedStages |= VK_SHADER_STAGE_VERTEX_BIT | VK_SHADER_STAGE_FRAGMENT_BIT;

    properties.framebufferIntegerColorSampleCounts = kRenderedSamples;
    properties.supportedStencilResolveModes =
        VK_RESOLVE_MODE_SAMPLE_ZERO_BIT | VK_RESOLVE_MODE_MIN_BIT | VK_RESOLVE_MODE_MAX_BIT;
    properties.supportedDepthResolveModes =
        properties.supportedStencilResolveModes | VK_RESOLVE_MODE_AVERAGE_BIT;
    properties.independentResolveNone = VK_TRUE;
    properties.independentResolve = VK_TRUE;
}

}  // namespace baton::api
