// The state that OpenGL and Direct3D layers ask for.

#include "stages.hpp"

namespace baton::test {
namespace {

using LayerState = StageTest;

PipelineState pointsInARow(const std::string& body = "", const std::string& declarations = "") {
    return {.vertex = verticesAt("pixel = vec2(i, gl_InstanceIndex) + 0.5;" + body, declarations),
            .fragment = kNumberFragments,
            .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST};
}

TEST_F(LayerState, BresenhamLinesFollowTheDiamondRuleAndTheirStipple) {
    VkPipelineRasterizationLineStateCreateInfoEXT lines{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_LINE_STATE_CREATE_INFO_EXT,
        .lineRasterizationMode = VK_LINE_RASTERIZATION_MODE_BRESENHAM_EXT,
        .lineStippleFactor = 2,
        .lineStipplePattern = 0b1101};
    const PipelineState state{
        .vertex = verticesAt("pixel = vec2[](vec2(0.6, 0.5), vec2(3.6, 0.5), vec2(7.5, 2.4))[i]"),
        .fragment = kNumberFragments,
        .topology = VK_PRIMITIVE_TOPOLOGY_LINE_STRIP,
        .raster = {.pNext = &lines}};

    drawing.begin(pass).use(state).draw().run();
    EXPECT_EQ(rows(3), "11122... .....22. ........");

    lines.stippledLineEnable = VK_TRUE;
    Drawing(device).begin(pass).use(state).draw().run();
    EXPECT_EQ(rows(3), "11..2... .....22. ........");
}

TEST_F(LayerState, TheLastVertexMayProvoke) {
    const VkPipelineRasterizationProvokingVertexStateCreateInfoEXT last{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_PROVOKING_VERTEX_STATE_CREATE_INFO_EXT,
        .provokingVertexMode = VK_PROVOKING_VERTEX_MODE_LAST_VERTEX_EXT};

    drawing.begin(pass)
        .use({.vertex = verticesAt("pixel = vec2(i / 2 * 8, i % 2)"),
              .fragment = kNumberFragments,
              .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP,
              .raster = {.pNext = &last}})
        .draw(4)
        .run();
    EXPECT_EQ(rows(1), "33334444");
}

TEST_F(LayerState, DepthIsClippedAsTheStateSays) {
    PipelineState state = pointsInARow();
    state.vertex.insert(state.vertex.rfind('}'), "gl_Position.z = i - 1.5;");
    state.dynamic = {VK_DYNAMIC_STATE_DEPTH_CLIP_ENABLE_EXT,
                     VK_DYNAMIC_STATE_DEPTH_CLIP_NEGATIVE_ONE_TO_ONE_EXT};
    drawing.begin(pass).use(state);

    for (uint32_t row = 0; row < 3; ++row) {
        DEVICE_PROC(device, vkCmdSetDepthClipEnableEXT)(drawing, row != 2 ? VK_TRUE : VK_FALSE);
        DEVICE_PROC(device, vkCmdSetDepthClipNegativeOneToOneEXT)
        (drawing, row == 1 ? VK_TRUE : VK_FALSE);
        drawing.draw(4, 1, 0, row);
    }
    drawing.run();
    EXPECT_EQ(rows(3), "..3..... .23..... 1234....");
}

TEST_F(LayerState, AListOfByteIndicesRestarts) {
    const Buffer indices = drawBuffer<uint8_t>(device, {0, 255, 2, 4, 5, 255, 6, 7});

    drawing.begin(pass).use({.vertex = verticesAt("pixel = vec2(i, 0.5)"),
                             .fragment = kNumberFragments,
                             .topology = VK_PRIMITIVE_TOPOLOGY_LINE_LIST,
                             .restart = true});
    vkCmdBindIndexBuffer(drawing, indices, 0, VK_INDEX_TYPE_UINT8_EXT);
    vkCmdDrawIndexed(drawing, 8, 1, 0, 0, 0);
    drawing.run();
    EXPECT_EQ(rows(1), "..33..7.");
}

TEST_F(LayerState, DynamicVertexInputDividesInstances) {
    const Buffer values = drawBuffer<uint32_t>(device, {0, 7, 8, 9});
    const VkVertexInputBindingDescription2EXT binding{
        VK_STRUCTURE_TYPE_VERTEX_INPUT_BINDING_DESCRIPTION_2_EXT,
        nullptr,
        0,
        4,
        VK_VERTEX_INPUT_RATE_INSTANCE,
        2};
    const VkVertexInputAttributeDescription2EXT attribute{
        VK_STRUCTURE_TYPE_VERTEX_INPUT_ATTRIBUTE_DESCRIPTION_2_EXT,
        nullptr,
        0,
        0,
        VK_FORMAT_R32_UINT,
        0};
    PipelineState state = pointsInARow("number = value", "layout(location = 0) in uint value;");
    state.dynamic = {VK_DYNAMIC_STATE_VERTEX_INPUT_EXT};

    drawing.begin(pass).use(state).vertices(values);
    DEVICE_PROC(device, vkCmdSetVertexInputEXT)(drawing, 1, &binding, 1, &attribute);
    drawing.draw(1, 3, 0, 1).run();
    EXPECT_EQ(rows(4), "........ 7....... 7....... 8.......");
}

TEST_F(LayerState, EachOfManyDrawsHasItsIndex) {
    const VkMultiDrawInfoEXT draws[] = {{0, 2}, {5, 0}, {6, 1}};

    drawing.begin(pass).use(pointsInARow("number = 1 + gl_DrawID"));
    DEVICE_PROC(device, vkCmdDrawMultiEXT)(drawing, 3, draws, 1, 0, sizeof(draws[0]));
    drawing.run();
    EXPECT_EQ(rows(1), "11....3.");
}

TEST_F(LayerState, ColorWritesAndLogicAreDynamic) {
    PipelineState state = pointsInARow();
    state.dynamic = {VK_DYNAMIC_STATE_COLOR_WRITE_ENABLE_EXT, VK_DYNAMIC_STATE_LOGIC_OP_ENABLE_EXT,
                     VK_DYNAMIC_STATE_LOGIC_OP_EXT};
    drawing.begin(pass).use(state);
    DEVICE_PROC(device, vkCmdSetLogicOpEnableEXT)(drawing, VK_TRUE);
    DEVICE_PROC(device, vkCmdSetLogicOpEXT)(drawing, VK_LOGIC_OP_XOR);

    for (const uint32_t count : {4, 8, 2}) {
        const VkBool32 writes = count != 8 ? VK_TRUE : VK_FALSE;
        DEVICE_PROC(device, vkCmdSetColorWriteEnableEXT)(drawing, 1, &writes);
        drawing.draw(count);
    }
    drawing.run();
    EXPECT_EQ(rows(1), "..34....");
}

TEST_F(LayerState, AFragmentExportsItsStencilReference) {
    const Target stencil(device, {.format = VK_FORMAT_S8_UINT, .height = 1});
    const VkStencilOpState replaces{
        .passOp = VK_STENCIL_OP_REPLACE, .compareOp = VK_COMPARE_OP_ALWAYS, .writeMask = 0xff};

    drawing.begin({.stencil = clearedDepth(stencil)})
        .use({.fragment = "#extension GL_ARB_shader_stencil_export : require\n"
                          "void main() { gl_FragStencilRefARB = 3 * int(gl_FragCoord.x); }",
              .depthStencil = {.stencilTestEnable = VK_TRUE, .front = replaces, .back = replaces}})
        .draw()
        .run();
    EXPECT_EQ(stencil.read<uint8_t>(), (std::vector<uint8_t>{0, 3, 6, 9, 12, 15, 18, 21}));
}

TEST_F(LayerState, AConditionSkipsDraws) {
    const Buffer predicates(device, 8, VK_BUFFER_USAGE_CONDITIONAL_RENDERING_BIT_EXT);
    predicates.words()[1] = 256;
    drawing.begin(pass).use(pointsInARow());

    for (uint32_t index = 0; index < 4; ++index) {
        const VkConditionalRenderingBeginInfoEXT condition{
            VK_STRUCTURE_TYPE_CONDITIONAL_RENDERING_BEGIN_INFO_EXT, nullptr, predicates,
            VkDeviceSize{4} * (index % 2), index / 2};
        DEVICE_PROC(device, vkCmdBeginConditionalRenderingEXT)(drawing, &condition);
        drawing.draw(1, 1, index);
        DEVICE_PROC(device, vkCmdEndConditionalRenderingEXT)(drawing);
    }
    drawing.draw(1, 1, 4).run();
    EXPECT_EQ(rows(1), ".23.5...");
}

TEST_F(LayerState, LibrariesLinkAndMayThenBeDestroyed) {
    SKIP_UNDER_VALIDATION("layer 1.3.239 misses the blend state of a linked library");
    std::vector<Owned<VkPipeline>> libraries;
    std::vector<VkPipeline> handles;

    for (uint32_t index = 0; index < 4; ++index) {
        VkGraphicsPipelineLibraryCreateInfoEXT subset{
            VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_LIBRARY_CREATE_INFO_EXT, nullptr, 1U << index};
        PipelineState state = pointsInARow();

        state.vertex = index == 1 ? state.vertex : "";
        state.fragment = index == 2 ? state.fragment : "";
        state.scissors = {{{1, 0}, {2, 1}}};
        state.edit = [&](VkGraphicsPipelineCreateInfo& info) {
            subset.pNext = const_cast<void*>(std::exchange(info.pNext, &subset));
            info.flags = VK_PIPELINE_CREATE_LIBRARY_BIT_KHR;
        };
        handles.push_back(libraries.emplace_back(
            createPipeline(device, drawing.bindings().layout(), pass, state)));
    }

    const VkPipelineLibraryCreateInfoKHR link{VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR,
                                              nullptr, 4, handles.data()};
    drawing.begin(pass).use({.edit = [&](VkGraphicsPipelineCreateInfo& info) {
        info = {.sType = info.sType, .pNext = &link, .layout = info.layout};
    }});
    libraries.clear();

    drawing.draw(8).run();
    EXPECT_EQ(rows(1), ".23.....");
}

TEST_F(LayerState, AFragmentLibraryThatNothingReachesNeedsNoSets) {
    SKIP_UNDER_VALIDATION("layer 1.3.239 crashes on such a link");
    const Buffer stored = drawBuffer<uint32_t>(device, {0});
    const Bindings unbound(device, {{kStorage, stored}});
    VkGraphicsPipelineLibraryCreateInfoEXT subsets{
        VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_LIBRARY_CREATE_INFO_EXT, nullptr,
        VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT};

    const auto library = createPipeline(
        device, unbound.layout(), pass,
        {.vertex = "",
         .fragment = "layout(binding = 0) buffer B { uint word; }; void main() { word = 1; }",
         .edit = [&](VkGraphicsPipelineCreateInfo& info) {
             subsets.pNext = const_cast<void*>(std::exchange(info.pNext, &subsets));
             info.flags = VK_PIPELINE_CREATE_LIBRARY_BIT_KHR;
         }});
    const VkPipelineLibraryCreateInfoKHR link{VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR,
                                              &subsets, 1, library.pointer()};
    subsets.flags = VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT |
                    VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT;

    drawing.begin(pass).use({.fragment = "",
                             .raster = {.rasterizerDiscardEnable = VK_TRUE},
                             .edit = [&](VkGraphicsPipelineCreateInfo& info) {
                                 subsets.pNext =
                                     const_cast<void*>(std::exchange(info.pNext, &link));
                                 info.layout = unbound.layout();
                             }});

    EXPECT_EQ(resultOf([&] { drawing.draw().run(); }), VK_SUCCESS);
    EXPECT_TRUE(stored.holds(0));
}

// Discarding, the first pipeline has no viewport, multisample or blend state, and no patches.
TEST_F(LayerState, APipelineDoesNotDisturbTheStateThatItLacks) {
    SKIP_UNDER_VALIDATION("layer 1.3.239 takes the state that a pipeline lacks for static");
    const VkColorComponentFlags channels = kAllChannels;
    PipelineState state = pointsInARow();

    state.dynamic = {VK_DYNAMIC_STATE_VIEWPORT, VK_DYNAMIC_STATE_SCISSOR,
                     VK_DYNAMIC_STATE_COLOR_WRITE_MASK_EXT};
    setViewport(drawing, 8, 8);
    DEVICE_PROC(device, vkCmdSetColorWriteMaskEXT)(drawing, 0, 1, &channels);

    drawing.begin(pass)
        .use({.fragment = "", .raster = {.rasterizerDiscardEnable = VK_TRUE}})
        .draw();
    drawing.use(state).draw(3).run();
    EXPECT_EQ(rows(1), "123.....");
}

TEST_F(LayerState, AnAttributeThatIsNotDescribedIsZeroInEveryType) {
    SKIP_UNDER_VALIDATION("only maintenance9 allows it");

    drawing.begin(pass).use(
        {.vertex = verticesAt("pixel = vec2(i, 0) + 0.5; number = 1 + absent[i]",
                              "layout(location = 5) in uvec4 absent;"),
         .fragment = kNumberFragments,
         .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST});
    drawing.draw(4).run();
    EXPECT_EQ(rows(1), "1111....");
}

TEST_F(LayerState, TheViewIndexMayBeThatOfTheDevice) {
    const std::string views = "#extension GL_EXT_multiview : require\n";
    const Target layers(device, {.format = VK_FORMAT_R32_UINT, .layers = 2});

    for (const VkPipelineCreateFlags flags :
         {VkPipelineCreateFlagBits{}, VK_PIPELINE_CREATE_VIEW_INDEX_FROM_DEVICE_INDEX_BIT}) {
        Drawing(device)
            .begin({.colors = {{&layers}}, .viewMask = 0b11})
            .use(
                {.vertex = verticesAt("pixel = vec2(0.5); number = 100 + 10 * gl_ViewIndex", views),
                 .fragment = views + R"(
                      layout(location = 0) flat in uint number;
                      layout(location = 0) out uint written;
                      void main() { written = number + gl_ViewIndex; })",
                 .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST,
                 .edit = [&](VkGraphicsPipelineCreateInfo& info) { info.flags = flags; }})
            .draw(1)
            .run();

        EXPECT_EQ(layers.read()[64], flags != 0 ? 100U : 111U);
    }
}

}  // namespace
}  // namespace baton::test
