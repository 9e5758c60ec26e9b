// Images that the host copies and transitions itself, by Vulkan 1.4's commands.

#include "images.hpp"

#ifdef VK_KHR_maintenance8

namespace baton::test {
namespace {

class HostCopies : public testing::Test {
protected:
    void SetUp() override { SKIP_UNDER_OLD_LAYER(); }

    Image makeImage(VkImageCreateInfo info) const {
        info.usage |= VK_IMAGE_USAGE_HOST_TRANSFER_BIT;
        return {device, info};
    }

    void start(VkImage image, VkImageAspectFlags aspects = VK_IMAGE_ASPECT_COLOR_BIT) const {
        const VkHostImageLayoutTransitionInfo transition{
            VK_STRUCTURE_TYPE_HOST_IMAGE_LAYOUT_TRANSITION_INFO,
            nullptr,
            image,
            VK_IMAGE_LAYOUT_UNDEFINED,
            kLayout,
            wholeRange(aspects)};

        require(DEVICE_PROC(device, vkTransitionImageLayout)(device, 1, &transition));
    }

    void write(VkImage image, VkMemoryToImageCopy region, VkHostImageCopyFlags flags = 0) const {
        region.sType = VK_STRUCTURE_TYPE_MEMORY_TO_IMAGE_COPY;
        const VkCopyMemoryToImageInfo info{VK_STRUCTURE_TYPE_COPY_MEMORY_TO_IMAGE_INFO,
                                           nullptr,
                                           flags,
                                           image,
                                           kLayout,
                                           1,
                                           &region};

        require(DEVICE_PROC(device, vkCopyMemoryToImage)(device, &info));
    }

    void read(VkImage image, VkImageToMemoryCopy region, VkHostImageCopyFlags flags = 0) const {
        region.sType = VK_STRUCTURE_TYPE_IMAGE_TO_MEMORY_COPY;
        const VkCopyImageToMemoryInfo info{VK_STRUCTURE_TYPE_COPY_IMAGE_TO_MEMORY_INFO,
                                           nullptr,
                                           flags,
                                           image,
                                           kLayout,
                                           1,
                                           &region};

        require(DEVICE_PROC(device, vkCopyImageToMemory)(device, &info));
    }

    static constexpr VkImageLayout kLayout = VK_IMAGE_LAYOUT_GENERAL;
    static constexpr VkImageSubresourceLayers kColor{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};

    Device device{{.settings = {{"BATON_POISON", "layout"}}, .isVulkan14 = true}};
    Random random{7};
};

TEST_F(HostCopies, ReadWhatAQueueWroteInEveryFormat) {
    for (const format::FormatInfo* format :
         formatsWith(device, VK_FORMAT_FEATURE_TRANSFER_SRC_BIT)) {
        if (format->encoding == format::Encoding::TwoPlanes) {
            continue;
        }

        const ModelImage model{format, VK_IMAGE_VIEW_TYPE_2D_ARRAY, {27, 15, 1}, 2, 2};
        const Bytes texels = randomBytes(random, model.blockCount(1) * format->blockBytes);
        const Image image = makeImage(imageInfo(model));
        Commands commands(device);
        Bytes copy(texels.size());

        image.upload(texels, 1);
        image.enter(commands, kLayout);
        commands.run(device.queue());
        read(image, {.pHostPointer = copy.data(),
                     .imageSubresource = {format->aspects, 1, 0, VK_REMAINING_ARRAY_LAYERS},
                     .imageExtent = {13, 7, 1}});
        EXPECT_TRUE(copy == texels) << format->name;
    }
}

TEST_F(HostCopies, MoveBoxesWithPitchesAndLeaveTheRestAsTheTransitionDid) {
    constexpr uint32_t kPoison = 0x7ffb7ffb;
    const Image first = makeImage(imageInfo(VK_FORMAT_R32_UINT, {3, 2, 1}));
    const Image second = makeImage(imageInfo(VK_FORMAT_R32_UINT, {3, 2, 1}));
    const uint32_t padded[] = {1, 2, 0, 0, 3, 4};
    const VkImageCopy2 column{
        VK_STRUCTURE_TYPE_IMAGE_COPY_2, nullptr, kColor, {2, 0, 0}, kColor, {}, {1, 2, 1}};
    const VkCopyImageToImageInfo across{VK_STRUCTURE_TYPE_COPY_IMAGE_TO_IMAGE_INFO,
                                        nullptr,
                                        0,
                                        first,
                                        kLayout,
                                        second,
                                        kLayout,
                                        1,
                                        &column};
    std::vector<uint32_t> texels(6);

    start(first);
    start(second);
    write(first, {.pHostPointer = padded,
                  .memoryRowLength = 4,
                  .imageSubresource = kColor,
                  .imageOffset = {1, 0, 0},
                  .imageExtent = {2, 2, 1}});
    require(DEVICE_PROC(device, vkCopyImageToImage)(device, &across));

    read(first,
         {.pHostPointer = texels.data(), .imageSubresource = kColor, .imageExtent = {3, 2, 1}});
    EXPECT_EQ(texels, (std::vector<uint32_t>{kPoison, 1, 2, kPoison, 3, 4}));
    read(second,
         {.pHostPointer = texels.data(), .imageSubresource = kColor, .imageExtent = {3, 2, 1}});
    EXPECT_EQ(texels, (std::vector<uint32_t>{2, kPoison, kPoison, 4, kPoison, kPoison}));
}

// Rows of this width are padded.
TEST_F(HostCopies, TakeASubresourceAsItLiesInMemory) {
    constexpr VkExtent3D kExtent{256, 3, 1};
    const Image first = makeImage(imageInfo(VK_FORMAT_R32_UINT, kExtent));
    const Image second = makeImage(imageInfo(VK_FORMAT_R32_UINT, kExtent));
    const VkImageSubresource2 whole{
        VK_STRUCTURE_TYPE_IMAGE_SUBRESOURCE_2, nullptr, {VK_IMAGE_ASPECT_COLOR_BIT}};
    VkSubresourceHostMemcpySize size{VK_STRUCTURE_TYPE_SUBRESOURCE_HOST_MEMCPY_SIZE};
    VkSubresourceLayout2 layout{VK_STRUCTURE_TYPE_SUBRESOURCE_LAYOUT_2, &size};
    DEVICE_PROC(device, vkGetImageSubresourceLayout2)(device, first, &whole, &layout);

    const Bytes texels = randomBytes(random, size_t{256} * 3 * 4);
    Bytes raw(size.size);
    Bytes copy(texels.size());
    start(first);
    start(second);

    write(first,
          {.pHostPointer = texels.data(), .imageSubresource = kColor, .imageExtent = kExtent});
    read(first, {.pHostPointer = raw.data(), .imageSubresource = kColor, .imageExtent = kExtent},
         VK_HOST_IMAGE_COPY_MEMCPY_EXT);
    write(second, {.pHostPointer = raw.data(), .imageSubresource = kColor, .imageExtent = kExtent},
          VK_HOST_IMAGE_COPY_MEMCPY_EXT);
    read(second, {.pHostPointer = copy.data(), .imageSubresource = kColor, .imageExtent = kExtent});
    EXPECT_TRUE(copy == texels);
}

TEST_F(HostCopies, ListTheirLayoutsInTwoCalls) {
    std::array<VkImageLayout, 2> layouts{};
    VkPhysicalDeviceVulkan14Properties newest{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_4_PROPERTIES};
    VkPhysicalDeviceProperties2 all{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &newest};

    newest.copyDstLayoutCount = 1;
    newest.pCopyDstLayouts = layouts.data();
    vkGetPhysicalDeviceProperties2(device.physicalDevice(), &all);

    EXPECT_GT(newest.copySrcLayoutCount, 2U);
    EXPECT_EQ(newest.pCopySrcLayouts, nullptr);
    EXPECT_EQ(newest.copyDstLayoutCount, 1U);
    EXPECT_EQ(layouts, (std::array{kLayout, VK_IMAGE_LAYOUT_UNDEFINED}));
}

}  // namespace
}  // namespace baton::test

#endif
