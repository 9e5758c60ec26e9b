// Attachments that view an image of a format which cannot itself be rendered to. Nothing orders a
// test's two passes, so the checker too must tell their bytes apart.

#include "stages.hpp"

namespace baton::test {
namespace {

class AttachedViews : public StageTest {
protected:
    static constexpr VkImageLayout kSource = VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL;

    Owned<VkImage> makeImage(VkFormat format, VkImageCreateFlags moreFlags = 0) {
        auto image = device.create(
            vkCreateImage, vkDestroyImage,
            {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
             .flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT |
                      moreFlags,
             .imageType = VK_IMAGE_TYPE_2D,
             .format = format,
             .extent = {16, 16, 1},
             .mipLevels = 1,
             .arrayLayers = 1,
             .samples = VK_SAMPLE_COUNT_1_BIT,
             .usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT});

        VkMemoryRequirements requirements;
        vkGetImageMemoryRequirements(device, image, &requirements);
        memory_ = device.allocate(requirements);
        require(vkBindImageMemory(device, image, memory_, 0));

        transition(image, VK_IMAGE_LAYOUT_UNDEFINED, kGeneral);
        return image;
    }

    void transition(VkImage image, VkImageLayout from, VkImageLayout to) {
        transitionImage(drawing.endPass(), image, {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}, from,
                        to);
    }

    void clear(VkImage image, VkImageAspectFlags aspect, VkFormat format, VkRect2D area,
               uint32_t value) {
        views_.push_back(device.create(vkCreateImageView, vkDestroyImageView,
                                       {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                        .image = image,
                                        .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                        .format = format,
                                        .subresourceRange = {aspect, 0, 1, 0, 1}}));

        drawing.begin(
            {.colors = {{.clear = {.color = {.uint32 = {value, value}}}, .view = views_.back()}},
             .area = area});
    }

    void copy(VkImage image, VkImageAspectFlags aspect, uint32_t side, VkBuffer buffer) {
        const VkBufferImageCopy region{.imageSubresource = {aspect, 0, 0, 1},
                                       .imageExtent = {side, side, 1}};
        vkCmdCopyImageToBuffer(drawing, image, kSource, buffer, 1, &region);
    }

private:
    Owned<VkDeviceMemory> memory_;
    std::vector<Owned<VkImageView>> views_;
};

TEST_F(AttachedViews, EachPlaneIsRenderedAlone) {
    const auto image = makeImage(VK_FORMAT_G8_B8R8_2PLANE_420_UNORM);
    const Buffer luma(device, 16 * 16);
    const Buffer chroma(device, 8 * 8 * 2);

    clear(image, VK_IMAGE_ASPECT_PLANE_0_BIT, VK_FORMAT_R8_UINT, {{}, {16, 16}}, 1);
    clear(image, VK_IMAGE_ASPECT_PLANE_1_BIT, VK_FORMAT_R8G8_UINT, {{}, {8, 8}}, 2);
    transition(image, kGeneral, kSource);
    copy(image, VK_IMAGE_ASPECT_PLANE_0_BIT, 16, luma);
    copy(image, VK_IMAGE_ASPECT_PLANE_1_BIT, 8, chroma);
    drawing.run();

    EXPECT_TRUE(luma.holds(0x01010101));
    EXPECT_TRUE(chroma.holds(0x02020202));
}

TEST_F(AttachedViews, APixelIsABlockOfACompressedImage) {
    const auto image =
        makeImage(VK_FORMAT_BC1_RGB_UNORM_BLOCK, VK_IMAGE_CREATE_BLOCK_TEXEL_VIEW_COMPATIBLE_BIT);
    const Buffer blocks(device, 4 * 4 * 8);

    clear(image, VK_IMAGE_ASPECT_COLOR_BIT, VK_FORMAT_R32G32_UINT, {{0, 0}, {4, 2}}, 7);
    clear(image, VK_IMAGE_ASPECT_COLOR_BIT, VK_FORMAT_R32G32_UINT, {{0, 2}, {4, 2}}, 7);
    transition(image, kGeneral, kSource);
    copy(image, VK_IMAGE_ASPECT_COLOR_BIT, 16, blocks);
    drawing.run();

    EXPECT_TRUE(blocks.holds(7));
}

}  // namespace
}  // namespace baton::test
