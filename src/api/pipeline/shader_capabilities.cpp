#include "api/pipeline/shader_capabilities.hpp"

#include "api/structures.hpp"

namespace baton::api {
namespace {

bool asksForBufferChecks(const void* chain) {
    const auto isRobust = [](VkPipelineRobustnessBufferBehaviorEXT behavior) {
        return behavior == VK_PIPELINE_ROBUSTNESS_BUFFER_BEHAVIOR_ROBUST_BUFFER_ACCESS_EXT ||
               behavior == VK_PIPELINE_ROBUSTNESS_BUFFER_BEHAVIOR_ROBUST_BUFFER_ACCESS_2_EXT;
    };
    const auto* info = findInChain<VkPipelineRobustnessCreateInfoEXT>(
        chain, VK_STRUCTURE_TYPE_PIPELINE_ROBUSTNESS_CREATE_INFO_EXT);
    return info != nullptr && (isRobust(info->storageBuffers) || isRobust(info->uniformBuffers));
}

}  // namespace

void addShaderExtensionFeatures(FeatureSet& features) {
    using enum Feature;

    features.add({robustBufferAccess2, robustImageAccess2, nullDescriptor, pipelineRobustness});
    features.add({shaderSubgroupClock, shaderDeviceClock});

    // These five extensions came out together.
#ifdef VK_KHR_shader_subgroup_rotate
    features.add({shaderSubgroupRotate, shaderSubgroupRotateClustered, shaderExpectAssume,
                  shaderFloatControls2, shaderMaximalReconvergence, shaderQuadControl});
#endif
#ifdef VK_KHR_compute_shader_derivatives
    features.add({computeDerivativeGroupQuads, computeDerivativeGroupLinear});
#endif
}

void setShaderExtensionProperties(Properties& properties) {
    properties.robustStorageBufferAccessSizeAlignment = 1;
    properties.robustUniformBufferAccessSizeAlignment = 1;

    properties.defaultRobustnessStorageBuffers =
        VK_PIPELINE_ROBUSTNESS_BUFFER_BEHAVIOR_DISABLED_EXT;
    properties.defaultRobustnessUniformBuffers =
        VK_PIPELINE_ROBUSTNESS_BUFFER_BEHAVIOR_DISABLED_EXT;
    properties.defaultRobustnessVertexInputs = VK_PIPELINE_ROBUSTNESS_BUFFER_BEHAVIOR_DISABLED_EXT;
    properties.defaultRobustnessImages = VK_PIPELINE_ROBUSTNESS_IMAGE_BEHAVIOR_DISABLED_EXT;

#ifdef VK_KHR_shader_subgroup_rotate
    properties.subgroupSupportedOperations |=
        VK_SUBGROUP_FEATURE_ROTATE_BIT_KHR | VK_SUBGROUP_FEATURE_ROTATE_CLUSTERED_BIT_KHR;
#endif
}

bool needsBufferChecks(const FeatureSet& enabled, const void* pipelineChain,
                       const void* stageChain) {
    return enabled.has(Feature::robustBufferAccess) || enabled.has(Feature::nullDescriptor) ||
           asksForBufferChecks(pipelineChain) || asksForBufferChecks(stageChain);
}

}  // namespace baton::api
