// The graphics extensions and optional features that are no part of Vulkan 1.3's core.

#include "graphics.hpp"

namespace baton::test {
namespace {

// Every feature of these structures, in one chain.
struct ExtensionFeatures {
    VkPhysicalDeviceDepthClipControlFeaturesEXT clipControl{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DEPTH_CLIP_CONTROL_FEATURES_EXT};
    VkPhysicalDeviceDepthClipEnableFeaturesEXT clipEnable{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DEPTH_CLIP_ENABLE_FEATURES_EXT, &clipControl};
    VkPhysicalDeviceIndexTypeUint8FeaturesEXT bytes{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_INDEX_TYPE_UINT8_FEATURES_EXT, &clipEnable};
    VkPhysicalDeviceMultiDrawFeaturesEXT multiDraw{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MULTI_DRAW_FEATURES_EXT, &bytes};
    VkPhysicalDevicePrimitiveTopologyListRestartFeaturesEXT restart{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRIMITIVE_TOPOLOGY_LIST_RESTART_FEATURES_EXT, &multiDraw};
    VkPhysicalDeviceProvokingVertexFeaturesEXT provoking{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROVOKING_VERTEX_FEATURES_EXT, &restart};
    VkPhysicalDeviceVertexAttributeDivisorFeaturesEXT divisor{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VERTEX_ATTRIBUTE_DIVISOR_FEATURES_EXT, &provoking};
    VkPhysicalDeviceVertexInputDynamicStateFeaturesEXT input{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VERTEX_INPUT_DYNAMIC_STATE_FEATURES_EXT, &divisor};
    VkPhysicalDeviceColorWriteEnableFeaturesEXT writes{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_COLOR_WRITE_ENABLE_FEATURES_EXT, &input};
    VkPhysicalDeviceExtendedDynamicState2FeaturesEXT first{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTENDED_DYNAMIC_STATE_2_FEATURES_EXT, &writes};
};

class GraphicsExtensions : private ExtensionFeatures, public GraphicsTest {
protected:
    GraphicsExtensions() : GraphicsTest({.moreFeatures = &first}) {}

    // Three bars, each two pixels wide and in its own ink.
    Buffer bars = drawBuffer(device, joined({rectangle(0, 0, 2, 4, 1), rectangle(2, 0, 4, 4, 2),
                                             rectangle(4, 0, 6, 4, 3)}));
    Drawing drawing{device};

    std::string topRow() {
        drawing.run();
        return sketchOf(picture).substr(0, 8);
    }
};

TEST_F(GraphicsExtensions, ClipDepthAsAsked) {
    const VkPipelineViewportDepthClipControlCreateInfoEXT symmetric{
        VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_DEPTH_CLIP_CONTROL_CREATE_INFO_EXT, nullptr, VK_TRUE};
    VkPipelineRasterizationDepthClipStateCreateInfoEXT clipping{
        VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_DEPTH_CLIP_STATE_CREATE_INFO_EXT};
    const auto topRowWith = [&](const PipelineState& state) {
        return drawn({{0, 0, 1, -2}, {0, 16, 1, -2}, {16, 0, 1, 6}},
                     inked(state, {}, {.body = "level = 9 + gl_FragCoord.z * 8;"}))
            .substr(0, 8);
    };

    EXPECT_EQ(
        topRowWith(
            {.edit =
                 [&](VkGraphicsPipelineCreateInfo& info) {
                     const_cast<VkPipelineViewportStateCreateInfo*>(info.pViewportState)->pNext =
                         &symmetric;
                 }}),
        "..aceg..");

    clipping.depthClipEnable = VK_TRUE;
    EXPECT_EQ(topRowWith({.raster = {.pNext = &clipping, .depthClampEnable = VK_TRUE}}),
              "....bf..");

    clipping.depthClipEnable = VK_FALSE;
    EXPECT_EQ(
        drawn(rectangle(0, 0, 2, 1, 1, 7), inked({.raster = {.pNext = &clipping}})).substr(0, 3),
        "11.");
}

TEST_F(GraphicsExtensions, ProvokeWithTheLastVertex) {
    const VkPipelineRasterizationProvokingVertexStateCreateInfoEXT last{
        VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_PROVOKING_VERTEX_STATE_CREATE_INFO_EXT, nullptr,
        VK_PROVOKING_VERTEX_MODE_LAST_VERTEX_EXT};
    const auto with = [&](VkPrimitiveTopology topology, const Corners& corners) {
        return drawn(corners, inked({.topology = topology, .raster = {.pNext = &last}}))
            .substr(9, 8);
    };

    EXPECT_EQ(
        with(VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP, {{0, 0, 1}, {0, 4, 2}, {4, 0, 3}, {4, 4, 4}}),
        "3344....");
    EXPECT_EQ(
        with(VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN, {{0, 0, 1}, {0, 4, 2}, {4, 4, 3}, {4, 0, 4}}),
        "3444....");
    EXPECT_EQ(with(VK_PRIMITIVE_TOPOLOGY_LINE_STRIP, {{0, 1.5, 1}, {2, 1.5, 2}, {4, 1.5, 3}}),
              "2233....");
}

TEST_F(GraphicsExtensions, RestartAListOfByteIndices) {
    const Buffer indices =
        drawBuffer<uint8_t>(device, {9, 0, 1, 0xFF, 6, 7, 8, 9, 10, 11, 12, 0xFF});

    drawing.begin(pass).use(inked({.restart = true})).vertices(bars);
    vkCmdBindIndexBuffer(drawing, indices, 1, VK_INDEX_TYPE_UINT8_EXT);
    vkCmdDrawIndexed(drawing, 11, 1, 0, 0, 0);
    EXPECT_EQ(topRow(), "..22....");
}

TEST_F(GraphicsExtensions, NumberTheDrawsOfAMultipleDraw) {
    const VkMultiDrawInfoEXT plain[] = {{0, 6}, {99, 99}, {6, 6}};
    const VkMultiDrawIndexedInfoEXT indexed[] = {{0, 0, 0}, {0, 6, 12}};
    const int32_t commonOffset = 0;
    const Buffer indices = drawBuffer<uint32_t>(device, {0, 1, 2, 3, 4, 5});

    drawing.begin(pass).use(inked({}, {.body = "ink += 4 * gl_DrawID;"})).vertices(bars);
    vkCmdBindIndexBuffer(drawing, indices, 0, VK_INDEX_TYPE_UINT32);
    DEVICE_PROC(device, vkCmdDrawMultiEXT)(drawing, 2, plain, 2, 0, 2 * sizeof(plain[0]));
    DEVICE_PROC(device, vkCmdDrawMultiIndexedEXT)
    (drawing, 2, indexed, 1, 0, sizeof(indexed[0]), nullptr);
    DEVICE_PROC(device, vkCmdDrawMultiIndexedEXT)
    (drawing, 2, indexed, 1, 0, sizeof(indexed[0]), &commonOffset);
    EXPECT_EQ(topRow(), "77cc77..");
}

// Instance i draws bar i - 1. It takes its ink from a second buffer.
TEST_F(GraphicsExtensions, DivideInstancesStaticallyAndDynamically) {
    const Buffer inks = drawBuffer<float>(device, {1, 2, 4, 8});
    const Extra vertex{"layout(location = 2) in float own;",
                       "ink = own; gl_Position.x += (gl_InstanceIndex - 1) / 2.0;"};
    const VkVertexInputBindingDivisorDescriptionEXT byTwo{1, 2};
    const VkPipelineVertexInputDivisorStateCreateInfoEXT divisors{
        VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_DIVISOR_STATE_CREATE_INFO_EXT, nullptr, 1, &byTwo};

    PipelineState state = inked({}, vertex);
    state.bindings.push_back({1, 4, VK_VERTEX_INPUT_RATE_INSTANCE});
    state.attributes.push_back({2, 1, VK_FORMAT_R32_SFLOAT, 0});
    state.edit = [&](VkGraphicsPipelineCreateInfo& info) {
        const_cast<VkPipelineVertexInputStateCreateInfo*>(info.pVertexInputState)->pNext =
            &divisors;
    };
    drawing.begin(pass).use(state).vertices(bars).vertices(inks, 1).draw(6, 4, 0, 1);

    constexpr auto kBinding = VK_STRUCTURE_TYPE_VERTEX_INPUT_BINDING_DESCRIPTION_2_EXT;
    constexpr auto kAttribute = VK_STRUCTURE_TYPE_VERTEX_INPUT_ATTRIBUTE_DESCRIPTION_2_EXT;
    const VkVertexInputBindingDescription2EXT bindings[] = {
        {kBinding, nullptr, 0, sizeof(Corner), VK_VERTEX_INPUT_RATE_VERTEX, 1},
        {kBinding, nullptr, 1, 4, VK_VERTEX_INPUT_RATE_INSTANCE, 0}};
    const VkVertexInputAttributeDescription2EXT attributes[] = {
        {kAttribute, nullptr, 0, 0, VK_FORMAT_R32G32B32_SFLOAT, 0},
        {kAttribute, nullptr, 1, 0, VK_FORMAT_R32G32B32_SFLOAT, 12},
        {kAttribute, nullptr, 2, 1, VK_FORMAT_R32_SFLOAT, 8}};
    drawing.use(inked(
        {.dynamic = {VK_DYNAMIC_STATE_VERTEX_INPUT_EXT},
         .edit = [](VkGraphicsPipelineCreateInfo& info) { info.pVertexInputState = nullptr; }},
        vertex));
    DEVICE_PROC(device, vkCmdSetVertexInputEXT)(drawing, 2, bindings, 3, attributes);
    drawing.draw(6, 3, 0, 1);

    EXPECT_EQ(topRow(), "aaaacc44");
}

TEST_F(GraphicsExtensions, SwitchColourWritesAndLogicDynamically) {
    const auto drawBar = [&](uint32_t bar, VkBool32 isWritten, VkLogicOp op) {
        DEVICE_PROC(device, vkCmdSetColorWriteEnableEXT)(drawing, 1, &isWritten);
        DEVICE_PROC(device, vkCmdSetLogicOpEXT)(drawing, op);
        drawing.draw(6, 1, 6 * bar);
    };

    pass.colors[0].clear = inkLevel(6);
    drawing.begin(pass).vertices(bars).use(inked(
        {.blends = {{.colorWriteMask = kAllChannels}},
         .blending = {.logicOpEnable = VK_TRUE},
         .dynamic = {VK_DYNAMIC_STATE_COLOR_WRITE_ENABLE_EXT, VK_DYNAMIC_STATE_LOGIC_OP_EXT}}));
    drawBar(0, VK_TRUE, VK_LOGIC_OP_OR);
    drawBar(1, VK_FALSE, VK_LOGIC_OP_COPY);
    drawBar(2, VK_TRUE, VK_LOGIC_OP_XOR);
    EXPECT_EQ(topRow(), "77665566");
}

TEST_F(GraphicsExtensions, ExportAStencilReference) {
    const Target stencil = sheet(kDepthStencil);
    const VkStencilOpState replacing{.passOp = VK_STENCIL_OP_REPLACE,
                                     .compareOp = VK_COMPARE_OP_LESS,
                                     .compareMask = 0xFF,
                                     .writeMask = 0xFF};
    pass.stencil = clearedDepth(stencil, 1, 5);

    EXPECT_EQ(drawn(rectangle(0, 0, 8, 1),
                    inked({.depthStencil = {.stencilTestEnable = VK_TRUE, .front = replacing}}, {},
                          {"#extension GL_ARB_shader_stencil_export : require\n",
                           "gl_FragStencilRefARB = int(gl_FragCoord.x) + 1;"}))
                  .substr(0, 8),
              "1111....");

    const auto values = stencil.read<uint8_t>({VK_IMAGE_ASPECT_STENCIL_BIT});
    EXPECT_EQ(sketchOf(Words(values.begin(), values.begin() + 8)), "12345555");
}

TEST_F(GraphicsExtensions, PassSixteenBitVaryingsAndForceAlphaToOne) {
    const std::string extension =
        "#extension GL_EXT_shader_explicit_arithmetic_types : require\n#extension "
        "GL_EXT_shader_16bit_storage : require\n";
    const Extra vertex{extension +
                           "layout(location = 1) out float16_t across; layout(location = 2) flat "
                           "out i16vec2 pair;",
                       "across = float16_t(pixel.x); pair = i16vec2(-300, 302);"};
    const Extra fragment{
        extension +
            "layout(location = 1) in float16_t across; layout(location = 2) flat in i16vec2 pair;",
        "level = round(2 * float(across)) + pair.x + pair.y;"};

    EXPECT_EQ(drawn(rectangle(0, 0, 8, 1),
                    inked({.multisample = {.alphaToOneEnable = VK_TRUE}}, vertex, fragment))
                  .substr(0, 8),
              "3579bdfh");
    EXPECT_EQ(picture.read()[0], 0xFF030303);
}

}  // namespace
}  // namespace baton::test
