// Poison and the narrowed order, in render passes. Many programs here are wrong on purpose.

#include <set>

#include "graphics.hpp"

namespace baton::test {
namespace {

constexpr uint32_t kPoisonTexel = 0x7ffb7ffb;

TEST(PoisonedAttachments, LoseJustTheRenderAreaWhereTheyAreDontCare) {
    const Device device({.settings = {{"BATON_POISON", "attachment"}}});
    const Target picture(device, {.width = 2, .height = 1});
    const auto after = [&](VkAttachmentLoadOp load, VkAttachmentStoreOp store) {
        picture.write(std::vector<uint32_t>{1, 2});
        Drawing(device)
            .begin({.colors = {{.target = &picture, .load = load, .store = store}},
                    .area = VkRect2D{{1, 0}, {1, 1}}})
            .run();
        return picture.read();
    };
    const std::vector<uint32_t> lost{1, kPoisonTexel};

    EXPECT_EQ(after(VK_ATTACHMENT_LOAD_OP_DONT_CARE, VK_ATTACHMENT_STORE_OP_STORE), lost);
    EXPECT_EQ(after(kLoad, VK_ATTACHMENT_STORE_OP_DONT_CARE), lost);
    EXPECT_EQ(after(kLoad, VK_ATTACHMENT_STORE_OP_STORE), (std::vector<uint32_t>{1, 2}));
}

TEST(NarrowedPasses, ReadIndirectArgumentsInTheirOwnStage) {
    SKIP_IF(underValidation() || underSchedule(), "this race is meant");
    const Device device({.settings = {{"BATON_SCHEDULE", "random:3"}}});
    const Buffer word(device, 4, kDrawUsage);
    const Buffer arguments(device, sizeof(VkDrawIndirectCommand),
                           VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT);

    const auto resultsBehind = [&](VkPipelineStageFlags2 stage) {
        const VkDrawIndirectCommand triangle{.vertexCount = 3, .instanceCount = 1};
        Drawing drawing(device, {{kStorage, word}});

        vkCmdUpdateBuffer(drawing, arguments, 0, sizeof(triangle), &triangle);
        recordBarrier(drawing, VK_PIPELINE_STAGE_2_TRANSFER_BIT, stage);
        drawing.begin({.area = VkRect2D{.extent = {1, 1}}})
            .use({.fragment = std::string(kWordsBlock) + "void main() { words[0] = 7; }"});
        vkCmdDrawIndirect(drawing, arguments, 0, 1, 0);
        drawing.finish();

        std::set<uint32_t> results;
        for (int run = 0; run < 24; ++run) {
            word.words()[0] = 0;
            arguments.words()[0] = 0;
            device.queue().submit({.commands = {drawing}});
            device.queue().waitIdle();
            results.insert(word.words()[0]);
        }
        return results;
    };

    EXPECT_EQ(resultsBehind(VK_PIPELINE_STAGE_2_VERTEX_SHADER_BIT), (std::set{0U, 7U}));
    EXPECT_EQ(resultsBehind(VK_PIPELINE_STAGE_2_DRAW_INDIRECT_BIT), std::set{7U});
}

TEST(NarrowedPasses, ReadArgumentsThatThePassItselfWroteAfterItsBarrier) {
    SKIP_IF(underValidation() || underSchedule(), "the layer refuses this barrier within a pass");
    const Device device({.settings = {{"BATON_SCHEDULE", "random:3"}}});
    const Buffer words(device, 32, kDrawUsage);
    Drawing drawing(device, {{kStorage, words}});

    drawing.begin({.area = VkRect2D{.extent = {1, 1}}})
        .use({.vertex = std::string(kWordsBlock) + R"(
                  void main() { words[0] = 1; words[1] = 1; words[4 + gl_VertexIndex] = 7; })",
              .fragment = "",
              .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST,
              .raster = {.rasterizerDiscardEnable = VK_TRUE}})
        .draw(1, 1, 1);
    recordBarrier(drawing, VK_PIPELINE_STAGE_2_VERTEX_SHADER_BIT,
                  VK_PIPELINE_STAGE_2_DRAW_INDIRECT_BIT);
    vkCmdDrawIndirect(drawing, words, 0, 1, 0);
    drawing.finish();

    for (int run = 0; run < 24; ++run) {
        std::ranges::fill(words.words(), 0);
        device.queue().submit({.commands = {drawing}});
        device.queue().waitIdle();
        ASSERT_EQ(words.words()[4], 7U) << run;
    }
}

}  // namespace
}  // namespace baton::test
