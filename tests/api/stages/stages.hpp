#pragma once

#include <string>

#include "drawing/drawing.hpp"
#include "support/test.hpp"

namespace baton::test {

using Numbers = std::vector<uint32_t>;

// The features of the extensions that this folder tests, as a chain.
class LayerFeatures {
public:
    void* chain() { return &feedback_; }

private:
    VkPhysicalDeviceDepthClipControlFeaturesEXT clipControl_{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DEPTH_CLIP_CONTROL_FEATURES_EXT};
    VkPhysicalDeviceDepthClipEnableFeaturesEXT clip_{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DEPTH_CLIP_ENABLE_FEATURES_EXT, &clipControl_};
    VkPhysicalDeviceColorWriteEnableFeaturesEXT writes_{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_COLOR_WRITE_ENABLE_FEATURES_EXT, &clip_};
    VkPhysicalDeviceVertexInputDynamicStateFeaturesEXT input_{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VERTEX_INPUT_DYNAMIC_STATE_FEATURES_EXT, &writes_};
    VkPhysicalDeviceVertexAttributeDivisorFeaturesEXT divisor_{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VERTEX_ATTRIBUTE_DIVISOR_FEATURES_EXT, &input_};
    VkPhysicalDeviceIndexTypeUint8FeaturesEXT bytes_{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_INDEX_TYPE_UINT8_FEATURES_EXT, &divisor_};
    VkPhysicalDevicePrimitiveTopologyListRestartFeaturesEXT restart_{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRIMITIVE_TOPOLOGY_LIST_RESTART_FEATURES_EXT, &bytes_};
    VkPhysicalDeviceMultiDrawFeaturesEXT multi_{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MULTI_DRAW_FEATURES_EXT, &restart_};
    VkPhysicalDeviceExtendedDynamicState2FeaturesEXT dynamic2_{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTENDED_DYNAMIC_STATE_2_FEATURES_EXT, &multi_};
    VkPhysicalDeviceExtendedDynamicState3FeaturesEXT dynamic3_{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTENDED_DYNAMIC_STATE_3_FEATURES_EXT, &dynamic2_};
    VkPhysicalDeviceGraphicsPipelineLibraryFeaturesEXT library_{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_GRAPHICS_PIPELINE_LIBRARY_FEATURES_EXT, &dynamic3_};
    VkPhysicalDeviceConditionalRenderingFeaturesEXT conditions_{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_CONDITIONAL_RENDERING_FEATURES_EXT, &library_};
    VkPhysicalDeviceLineRasterizationFeaturesEXT lines_{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_LINE_RASTERIZATION_FEATURES_EXT, &conditions_};
    VkPhysicalDeviceProvokingVertexFeaturesEXT provoking_{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROVOKING_VERTEX_FEATURES_EXT, &lines_};
    VkPhysicalDevicePrimitivesGeneratedQueryFeaturesEXT generated_{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRIMITIVES_GENERATED_QUERY_FEATURES_EXT, &provoking_};
    VkPhysicalDeviceTransformFeedbackFeaturesEXT feedback_{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_TRANSFORM_FEEDBACK_FEATURES_EXT, &generated_};
};

// The target is 8 by 8 numbers, which start as zero.
class StageTest : public testing::Test {
protected:
    // Its rows, with a digit for each number and a dot for zero.
    std::string rows(uint32_t count = 8) const {
        std::string text;

        for (const uint32_t number : numbers.read()) {
            text += number == 0 ? '.' : static_cast<char>('0' + number % 10);
            text += text.size() % 9 == 8 ? " " : "";
        }
        return text.substr(0, 9 * count - 1);
    }

    Owned<VkQueryPool> startQuery(VkQueryType type, VkQueryPipelineStatisticFlags statistics = 0) {
        auto pool = device.create(vkCreateQueryPool, vkDestroyQueryPool,
                                  {.sType = VK_STRUCTURE_TYPE_QUERY_POOL_CREATE_INFO,
                                   .queryType = type,
                                   .queryCount = 1,
                                   .pipelineStatistics = statistics});
        vkCmdResetQueryPool(drawing, pool, 0, 1);
        return pool;
    }

    Numbers resultsOf(VkQueryPool pool, size_t count) const {
        Numbers results(count);
        require(vkGetQueryPoolResults(device, pool, 0, 1, 4 * count, results.data(), 4 * count, 0));
        return results;
    }

    LayerFeatures features;
    Device device{{.moreFeatures = features.chain()}};
    Target numbers{device, {.format = VK_FORMAT_R32_UINT}};
    Pass pass{.colors = {{&numbers}}};
    Drawing drawing{device};
};

inline constexpr const char* kNoVertices = "void main() {}";

// Each draws its flat input.
inline constexpr const char* kNumberFragments = R"(
    layout(location = 0) flat in uint number;
    layout(location = 0) out uint written;
    void main() { written = number; })";

// A vertex stage whose `body` sets `pixel`, in pixels of the target, and may change `number`.
inline std::string verticesAt(const std::string& body, const std::string& declarations = "") {
    return declarations + R"(
        layout(location = 0) out uint number;
        void main() {
            vec2 pixel;
            int i = gl_VertexIndex;
            number = 1 + i;
            )" +
           body + R"(;
            gl_Position = vec4(pixel / 4 - 1, 0.5, 1);
            gl_PointSize = 1;
        })";
}

}  // namespace baton::test
