#include "api/pipeline/shader_capabilities.hpp"

#include <algorithm>

#include "api/structures.hpp"
#include "generated/prototypes.hpp"
#include "shader/host_cpu.hpp"

namespace baton::api {
namespace {

const VkPipelineRobustnessCreateInfoEXT* robustnessIn(const void* chain) {
    return findInChain<VkPipelineRobustnessCreateInfoEXT>(
        chain, VK_STRUCTURE_TYPE_PIPELINE_ROBUSTNESS_CREATE_INFO_EXT);
}

#ifdef VK_KHR_cooperative_matrix
constexpr VkCooperativeMatrixPropertiesKHR matrixProduct(VkComponentTypeKHR factor,
                                                         VkComponentTypeKHR sum, uint32_t depth,
                                                         VkBool32 saturates = VK_FALSE) {
    return {.MSize = 16,
            .NSize = 16,
            .KSize = depth,
            .AType = factor,
            .BType = factor,
            .CType = sum,
            .ResultType = sum,
            .saturatingAccumulation = saturates,
            .scope = VK_SCOPE_SUBGROUP_KHR};
}

constexpr VkCooperativeMatrixPropertiesKHR kMatrixProducts[] = {
    matrixProduct(VK_COMPONENT_TYPE_FLOAT16_KHR, VK_COMPONENT_TYPE_FLOAT32_KHR, 16),
    matrixProduct(VK_COMPONENT_TYPE_FLOAT16_KHR, VK_COMPONENT_TYPE_FLOAT16_KHR, 16),
    matrixProduct(VK_COMPONENT_TYPE_FLOAT32_KHR, VK_COMPONENT_TYPE_FLOAT32_KHR, 16),
    matrixProduct(VK_COMPONENT_TYPE_SINT8_KHR, VK_COMPONENT_TYPE_SINT32_KHR, 32),
    matrixProduct(VK_COMPONENT_TYPE_UINT8_KHR, VK_COMPONENT_TYPE_UINT32_KHR, 32),
    matrixProduct(VK_COMPONENT_TYPE_SINT8_KHR, VK_COMPONENT_TYPE_SINT32_KHR, 32, VK_TRUE),
    matrixProduct(VK_COMPONENT_TYPE_UINT8_KHR, VK_COMPONENT_TYPE_UINT32_KHR, 32, VK_TRUE),
};
#endif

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
#ifdef VK_KHR_cooperative_matrix
    features.add({cooperativeMatrix, cooperativeMatrixRobustBufferAccess});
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

    // From AVX2 on, an instruction multiplies and adds the parts of each word.
    const VkBool32 hasDots =
        std::min(properties.subgroupSize, shader::nativeVectorWidth()) >= 8 ? VK_TRUE : VK_FALSE;
    properties.integerDotProduct4x8BitPackedUnsignedAccelerated = hasDots;
    properties.integerDotProduct4x8BitPackedSignedAccelerated = hasDots;
    properties.integerDotProduct4x8BitPackedMixedSignednessAccelerated = hasDots;

#ifdef VK_KHR_cooperative_matrix
    properties.cooperativeMatrixSupportedStages = VK_SHADER_STAGE_COMPUTE_BIT;
#endif
#ifdef VK_KHR_shader_subgroup_rotate
    properties.subgroupSupportedOperations |=
        VK_SUBGROUP_FEATURE_ROTATE_BIT_KHR | VK_SUBGROUP_FEATURE_ROTATE_CLUSTERED_BIT_KHR;
#endif
}

bool needsBufferChecks(const FeatureSet& enabled, const void* pipelineChain,
                       const void* stageChain) {
    const auto* ofStage = robustnessIn(stageChain);
    const auto* given = ofStage != nullptr ? ofStage : robustnessIn(pipelineChain);
    const auto asked = given != nullptr ? *given : VkPipelineRobustnessCreateInfoEXT{};
    const auto isRobust = [&](VkPipelineRobustnessBufferBehaviorEXT behavior) {
        return behavior == VK_PIPELINE_ROBUSTNESS_BUFFER_BEHAVIOR_DEVICE_DEFAULT_EXT
                   ? enabled.has(Feature::robustBufferAccess)
                   : behavior != VK_PIPELINE_ROBUSTNESS_BUFFER_BEHAVIOR_DISABLED_EXT;
    };

    return enabled.has(Feature::nullDescriptor) || isRobust(asked.storageBuffers) ||
           isRobust(asked.uniformBuffers);
}

#ifdef VK_KHR_cooperative_matrix
VkResult GetPhysicalDeviceCooperativeMatrixPropertiesKHR(
    VkPhysicalDevice /*physicalDevice*/, uint32_t* pCount,
    VkCooperativeMatrixPropertiesKHR* pProperties) {
    const auto describe = [](VkCooperativeMatrixPropertiesKHR& item, uint32_t index) {
        void* next = item.pNext;
        item = kMatrixProducts[index];
        item.sType = VK_STRUCTURE_TYPE_COOPERATIVE_MATRIX_PROPERTIES_KHR;
        item.pNext = next;
    };
    return enumerate(std::size(kMatrixProducts), pCount, pProperties, describe);
}
#endif

}  // namespace baton::api
