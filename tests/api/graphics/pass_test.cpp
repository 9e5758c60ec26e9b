// Dynamic rendering: loads, stores, clears, suspension, secondary buffers and views.

#include "graphics.hpp"

namespace baton::test {
namespace {

using Passes = GraphicsTest;

TEST_F(Passes, LoadOrClearOnlyTheirArea) {
    picture.write(Words(32, 3));
    pass.area = VkRect2D{{1, 1}, {5, 2}};

    pass.colors[0].clear = inkLevel(7);
    EXPECT_EQ(drawn(rectangle(2, 0, 4, 4), inked({.scissors = {*pass.area}})),
              "33333333 37887733 37887733 33333333");

    pass.colors[0].load = kLoad;
    EXPECT_EQ(drawn(rectangle(3, 0, 8, 2), inked({.scissors = {*pass.area}})),
              "33333333 37898833 37887733 33333333");

    pass.colors[0].load = VK_ATTACHMENT_LOAD_OP_DONT_CARE;
    EXPECT_EQ(drawn(rectangle(0, 0, 8, 4), inked({.scissors = {*pass.area},
                                                  .blends = {{.colorWriteMask = kAllChannels}}})),
              "33333333 31111133 31111133 33333333");
}

TEST_F(Passes, ThatStoreNothingKeepWhatIsOutsideOrUnwritten) {
    const Target depth = sheet(VK_FORMAT_D32_SFLOAT);
    depth.write(std::vector(32, 0.5F));
    pass.depth = {.target = &depth, .load = kLoad, .store = VK_ATTACHMENT_STORE_OP_NONE};

    EXPECT_EQ(drawn(joined({rectangle(0, 0, 2, 1, 1, 0.25), rectangle(2, 0, 4, 1, 2, 0.75)}),
                    inked({.depthStencil = {.depthTestEnable = VK_TRUE,
                                            .depthCompareOp = VK_COMPARE_OP_LESS}})),
              "11...... ........ ........ ........");
    EXPECT_EQ(depth.read<float>(), std::vector(32, 0.5F));

    Drawing(device)
        .begin({.colors = {{.target = &picture, .store = VK_ATTACHMENT_STORE_OP_DONT_CARE}},
                .area = VkRect2D{{1, 0}, {7, 4}}})
        .run();
    EXPECT_EQ(sketchOf(picture)[0], '1');
}

TEST_F(Passes, LoadDepthAndStencilSeparately) {
    for (const VkFormat format : {kDepthStencil, VK_FORMAT_D24_UNORM_S8_UINT}) {
        const Target both = sheet(format);
        const Attachment loaded{&both, kLoad};
        const auto expectHeld = [&](bool isFar, uint8_t stencil) {
            EXPECT_EQ((both.read()[9] & 0xFFFFFF) != 0, isFar) << format;
            EXPECT_EQ(both.read<uint8_t>({VK_IMAGE_ASPECT_STENCIL_BIT}), std::vector(32, stencil))
                << format;
        };

        Drawing(device)
            .begin({.depth = clearedDepth(both, 1), .stencil = clearedDepth(both, 0, 3)})
            .run();
        expectHeld(true, 3);
        Drawing(device).begin({.depth = loaded, .stencil = clearedDepth(both, 0, 4)}).run();
        expectHeld(true, 4);
        Drawing(device).begin({.depth = clearedDepth(both, 0, 9)}).run();
        expectHeld(false, 4);
    }
}

TEST_F(Passes, ClearRectanglesInOrderWithTheirDraws) {
    const Target depth = sheet(kDepthStencil);
    const Buffer corners =
        drawBuffer(device, joined({rectangle(0, 0, 8, 4, 1, 0.5), rectangle(0, 0, 8, 4, 2, 0.75)}));
    const VkClearAttachment clears[] = {{VK_IMAGE_ASPECT_COLOR_BIT, 0, inkLevel(5)},
                                        {VK_IMAGE_ASPECT_DEPTH_BIT, 0, {.depthStencil = {1, 9}}},
                                        {VK_IMAGE_ASPECT_STENCIL_BIT, 0, {.depthStencil = {0, 6}}}};
    const VkClearRect rectangles[] = {{{{1, 0}, {2, 2}}, 0, 1}, {{{5, 1}, {3, 3}}, 0, 1}};

    Drawing drawing(device);
    drawing.begin(
        {.colors = {{&picture}}, .depth = clearedDepth(depth), .stencil = clearedDepth(depth)});
    drawing.use(inked({.scissors = {{{}, {7, 4}}}, .depthStencil = kNearestWins}))
        .vertices(corners)
        .draw(6);
    vkCmdClearAttachments(drawing, 2, clears, 2, rectangles);
    vkCmdClearAttachments(drawing, 1, &clears[2], 1, rectangles);
    drawing.draw(6, 1, 6).run();

    const auto stencils = depth.read<uint8_t>({VK_IMAGE_ASPECT_STENCIL_BIT});
    EXPECT_EQ(sketchOf(picture), "1771111. 17711775 11111775 11111775");
    EXPECT_EQ(sketchOf(Words(stencils.begin(), stencils.end())),
              ".66..... .66..... ........ ........");
}

TEST_F(Passes, DrawIntoOneLevelAndLayerInAnotherFormat) {
    const Target chain(device, {.format = VK_FORMAT_R32_UINT,
                                .width = 8,
                                .height = 4,
                                .layers = 2,
                                .levels = 2,
                                .flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT});
    const Target likeTheView(device, {.width = 4, .height = 2});
    chain.write(Words(64, 1));
    chain.write(Words(16, 2), {.level = 1});

    VkImageViewCreateInfo info = chain.viewInfo();
    info.format = kRgba8;
    info.subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 1, 1, 1, 1};
    const auto view = device.create(vkCreateImageView, vkDestroyImageView, info);
    Drawing(device)
        .begin({.colors = {{.target = &likeTheView, .view = view}}})
        .use({})
        .draw()
        .run();

    EXPECT_EQ(chain.read(), Words(64, 1));
    EXPECT_EQ(sketchOf(chain.read({.level = 1}), 4), "2222 2222 #### ####");
}

// The second half must neither clear again nor find the first half resolved and dropped.
TEST_F(Passes, ResumeInAnotherCommandBuffer) {
    const Target samples = multisampled();
    const Buffer corners =
        drawBuffer(device, joined({rectangle(0, 0, 4.5, 4, 2), rectangle(2, 0, 6, 2, 4)}));
    pass.colors = {{.target = &samples,
                    .clear = inkLevel(1),
                    .store = VK_ATTACHMENT_STORE_OP_DONT_CARE,
                    .resolveTo = &picture}};

    Drawing first(device);
    pass.flags = VK_RENDERING_SUSPENDING_BIT;
    first.begin(pass).use(inked()).vertices(corners).draw(6);
    pass.flags = VK_RENDERING_RESUMING_BIT | VK_RENDERING_SUSPENDING_BIT;
    first.begin(pass).draw(6).endPass().commands().end();

    Drawing second(device);
    pass.flags = VK_RENDERING_RESUMING_BIT;
    second.begin(pass).use(inked()).vertices(corners).draw(6, 1, 6);

    queue.submit({.commands = {first, second.finish()}});
    queue.waitIdle();
    EXPECT_EQ(sketchOf(picture), "55997511 55997511 55553111 55553111");
}

TEST_F(Passes, RunSecondaryBuffersInOrder) {
    const Buffer corners = drawBuffer(device, rectangle(0, 0, 6, 2, 2));
    const Bindings bindings(device);
    const auto pipeline = createPipeline(device, bindings.layout(), pass, inked());
    const auto pool = createCommandPool(device);

    const VkCommandBufferInheritanceRenderingInfo rendering{
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_RENDERING_INFO,
        .colorAttachmentCount = 1,
        .pColorAttachmentFormats = &kRgba8,
        .rasterizationSamples = VK_SAMPLE_COUNT_1_BIT};
    VkCommandBuffer draws = beginSecondary(pool, {.pNext = &rendering});
    vkCmdBindPipeline(draws, kGraphics, pipeline);
    const VkBuffer vertices = corners;
    const VkDeviceSize offset = 0;
    vkCmdBindVertexBuffers(draws, 0, 1, &vertices, &offset);
    vkCmdDraw(draws, 6, 1, 0, 0);
    require(vkEndCommandBuffer(draws));

    VkCommandBuffer clears = beginSecondary(pool, {.pNext = &rendering});
    const VkClearAttachment clear{VK_IMAGE_ASPECT_COLOR_BIT, 0, inkLevel(7)};
    const VkClearRect area{{{4, 1}, {4, 2}}, 0, 1};
    vkCmdClearAttachments(clears, 1, &clear, 1, &area);
    require(vkEndCommandBuffer(clears));

    const VkCommandBuffer order[] = {draws, clears, draws};
    Drawing drawing(device);
    pass.flags = VK_RENDERING_CONTENTS_SECONDARY_COMMAND_BUFFERS_BIT;
    vkCmdExecuteCommands(drawing.begin(pass), 3, order);
    drawing.run();
    EXPECT_EQ(sketchOf(picture), "444444.. 44449977 ....7777 ........");
}

TEST_F(Passes, DrawEachViewOfTheMask) {
    const Target layers(device, {.height = 1, .layers = 4});
    const Buffer corners = drawBuffer(device, rectangle(0, 0, 1, 4));
    const std::string extension = "#extension GL_EXT_multiview : require\n";
    const VkClearAttachment clear{VK_IMAGE_ASPECT_COLOR_BIT, 0, inkLevel(7)};
    const VkClearRect last{{{7, 0}, {1, 1}}, 0, 1};
    layers.write(Words(32, 9));

    Drawing drawing(device);
    drawing.begin({.colors = {{&layers}}, .viewMask = 0b1101})
        .use(inked({}, {extension, "gl_Position.x += gl_ViewIndex / 4.0;"},
                   {extension, "level += gl_ViewIndex;"}))
        .vertices(corners)
        .draw(6);
    vkCmdClearAttachments(drawing, 1, &clear, 1, &last);
    drawing.run();
    EXPECT_EQ(sketchOf(layers), "1......7 99999999 ..3....7 ...4...7");
}

TEST_F(Passes, SeeWhatWasDrawnThroughAnImageThatAliases) {
    const Target first(device, {.height = 4, .flags = VK_IMAGE_CREATE_ALIAS_BIT});
    const Target second(
        device, {.height = 4, .flags = VK_IMAGE_CREATE_ALIAS_BIT, .memory = first.memory()});
    const Buffer corners =
        drawBuffer(device, joined({rectangle(0, 0, 4, 2), rectangle(2, 1, 6, 3, 2)}));

    Drawing drawing(device);
    drawing.begin({.colors = {{&first}}}).use(inked()).vertices(corners).draw(6).barrier();
    drawing.begin({.colors = {{&second, kLoad}}}).draw(6, 1, 6).run();
    EXPECT_EQ(sketchOf(first), "1111.... 113322.. ..2222.. ........");
}

TEST_F(Passes, CanBeSubmittedAgainAndLeaveComputeStateAlone) {
    const Buffer corners = drawBuffer(device, rectangle(0, 0, 2, 1));
    const Buffer counter(device, 4, kDrawUsage);
    Drawing drawing(device, {{kStorage, counter}});
    const auto module =
        createModule(device, "layout(binding = 0) buffer B { uint n; }; void main() { n += 1; }",
                     GlslStage::Compute);
    const auto kernel = createPipeline(device, pipelineInfo(module, drawing.bindings().layout()));
    picture.write(Words(32));

    vkCmdBindPipeline(drawing, kCompute, kernel);
    drawing.bindings().bind(drawing, kCompute);
    drawing.begin({.colors = {{&picture, kLoad}}}).use(inked()).vertices(corners).draw(6).barrier();
    vkCmdDispatch(drawing, 1, 1, 1);
    drawing.begin({.colors = {{&picture, kLoad}}}).draw(6).finish();

    for (int run = 0; run < 3; ++run) {
        queue.submit({.commands = {drawing}});
        queue.waitIdle();
    }
    EXPECT_EQ(sketchOf(picture).substr(0, 4), "66..");
    EXPECT_EQ(counter.words()[0], 3U);
}

}  // namespace
}  // namespace baton::test
