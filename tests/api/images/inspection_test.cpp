// Image commands under traces, schedules and device loss.
#include <set>

#include "images.hpp"
#include "support/system/descriptor.hpp"

namespace baton::test {
namespace {

constexpr VkImageSubresourceLayers kFirstLayer{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};

void recordClear(VkCommandBuffer commands, VkImage image, VkImageLayout layout, uint32_t value) {
    const VkImageSubresourceRange range = wholeRange();
    const VkClearColorValue color{.uint32 = {value}};
    vkCmdClearColorImage(commands, image, layout, &color, 1, &range);
}

using ImageInspection = ImageTest;

TEST_F(ImageInspection, LargeCommandsAreNamedInTheTrace) {
    SKIP_IF(!canCompute(), "there is no compute queue");
    const Fd trace = createLogFile();
    {
        const Device traced(
            {.settings = {{"BATON_TRACE", "/proc/self/fd/" + std::to_string(trace)}}});
        const Image source(traced, imageInfo(VK_FORMAT_R32_UINT, {1024, 1024, 1}));
        const Image target(traced, imageInfo(VK_FORMAT_R32_UINT, {1024, 1024, 1}));
        source.upload(Bytes(size_t{4} << 20));

        const VkImageCopy region{kFirstLayer, {}, kFirstLayer, {}, {1000, 1024, 1}};
        Commands commands(traced);
        recordClear(commands, target, target.enter(commands, kTargetLayout), 1);
        vkCmdCopyImage(commands, source, source.enter(commands, kSourceLayout), target,
                       target.enter(commands, kTargetLayout), 1, &region);
        commands.run(traced.queue());
        target.download();
    }

    for (const std::string name :
         {"CopyBufferToImage", "ClearColorImage", "CopyImage", "CopyImageToBuffer"}) {
        EXPECT_TRUE(contains(readAll(trace), "\"vkCmd" + name + "\""));
    }
}

TEST_F(ImageInspection, TheRandomScheduleExposesAMissingImageBarrier) {
    SKIP_IF(!canCompute(), "there is no compute queue");
    SKIP_UNDER_VALIDATION("a barrier is missing");
    const Device shuffled({.settings = {{"BATON_SCHEDULE", "random:3"}}});
    const Image image(shuffled, imageInfo(VK_FORMAT_R32_UINT, {1, 1, 1}));
    const Buffer result(shuffled, 4);

    const auto outcomes = [&](bool hasBarrier) {
        std::set<uint32_t> seen;
        for (uint32_t round = 0; round < 32; ++round) {
            const VkBufferImageCopy region{.imageSubresource = kFirstLayer,
                                           .imageExtent = {1, 1, 1}};
            Commands commands(shuffled);
            recordClear(commands, image, image.enter(commands, VK_IMAGE_LAYOUT_GENERAL), 1);
            recordClear(commands, image, image.enter(commands, VK_IMAGE_LAYOUT_GENERAL), 2);
            if (hasBarrier) {
                image.enter(commands, VK_IMAGE_LAYOUT_GENERAL);
            }
            vkCmdCopyImageToBuffer(commands, image, VK_IMAGE_LAYOUT_GENERAL, result, 1, &region);
            commands.run(shuffled.queue());
            seen.insert(result.words()[0]);
        }
        return seen;
    };

    EXPECT_EQ(outcomes(true), (std::set{2U}));
    EXPECT_EQ(outcomes(false), (std::set{1U, 2U}));
}

// The one command would copy a terabyte.
TEST_F(ImageInspection, ALongCopyIsReportedAndStoppedByDeviceLoss) {
    SKIP_UNDER_VALIDATION("the regions overlap");
    SKIP_UNDER_SCHEDULE("the copy must start unasked");
    const Image image(device, imageInfo(VK_FORMAT_R32_UINT, {2048, 2048, 1}));
    const Buffer staging(device, VkDeviceSize{16} << 20);
    const std::vector regions(1 << 16, VkBufferImageCopy{.imageSubresource = kFirstLayer,
                                                         .imageExtent = {2047, 2048, 1}});

    Commands commands(device);
    vkCmdCopyBufferToImage(commands, staging, image, image.enter(commands, kTargetLayout),
                           regions.size(), regions.data());
    expectReportedAndStopped(commands, "vkCmdCopyBufferToImage");
}

}  // namespace
}  // namespace baton::test
