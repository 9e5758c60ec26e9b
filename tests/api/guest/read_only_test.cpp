// Host pages that are imported and cannot be written.

#include <sys/mman.h>
#include <unistd.h>

#include "support/system/descriptor.hpp"
#include "support/test.hpp"

namespace baton::test {
namespace {

constexpr auto kHostPages = VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT;
constexpr VkImageLayout kAnyLayout = VK_IMAGE_LAYOUT_GENERAL;
constexpr VkImageSubresourceLayers kColorLayer{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
constexpr VkImageSubresourceRange kColorRange{VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1};

// Two pages of sevens, of which the second is read-only, with one buffer over both and an image in
// each.
class ReadOnlyPages : public DeviceTest {
protected:
    ReadOnlyPages() {
        const VkImportMemoryHostPointerInfoEXT import{
            VK_STRUCTURE_TYPE_IMPORT_MEMORY_HOST_POINTER_INFO_EXT, nullptr, kHostPages, words};
        const VkExternalMemoryBufferCreateInfo external{
            .sType = VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO,
            .handleTypes = kHostPages};

        std::fill_n(words, 2 * page / sizeof(uint32_t), 7);
        protectSecondPage(PROT_READ);

        memory = device.allocate({.size = 2 * page, .memoryTypeBits = 1}, &import);
        buffer = device.create(vkCreateBuffer, vkDestroyBuffer,
                               {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                                .pNext = &external,
                                .size = 2 * page,
                                .usage = kTransferUsage});
        require(vkBindBufferMemory(device, buffer, memory, 0));
        writableImage = imageAt(0);
        readOnlyImage = imageAt(page);
    }

    ~ReadOnlyPages() override { munmap(words, 2 * page); }

    void protectSecondPage(int access) {
        requireSystem(mprotect(words + page / sizeof(uint32_t), page, access), "mprotect");
    }

    Owned<VkImage> imageAt(VkDeviceSize offset) {
        auto image = device.create(
            vkCreateImage, vkDestroyImage,
            {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
             .imageType = VK_IMAGE_TYPE_2D,
             .format = VK_FORMAT_R8G8B8A8_UNORM,
             .extent = {4, 4, 1},
             .mipLevels = 1,
             .arrayLayers = 1,
             .samples = VK_SAMPLE_COUNT_1_BIT,
             .tiling = VK_IMAGE_TILING_LINEAR,
             .usage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT |
                      VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
             .initialLayout = VK_IMAGE_LAYOUT_PREINITIALIZED});
        require(vkBindImageMemory(device, image, memory, offset));
        return image;
    }

    void expectRefused(const std::string& call,
                       const std::function<void(VkCommandBuffer)>& record) {
        const CapturedStderr log;
        const Commands commands(device);

        record(commands);
        EXPECT_EQ(vkEndCommandBuffer(commands), VK_ERROR_UNKNOWN) << call;
        EXPECT_TRUE(contains(log.text(), call + " in "));
        EXPECT_TRUE(contains(log.text(), "imported from read-only host pages"));
    }

    const VkDeviceSize page = static_cast<VkDeviceSize>(sysconf(_SC_PAGESIZE));
    uint32_t* const words = static_cast<uint32_t*>(
        mmap(nullptr, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
    Owned<VkDeviceMemory> memory;
    Owned<VkBuffer> buffer;
    Owned<VkImage> writableImage;
    Owned<VkImage> readOnlyImage;
};

TEST_F(ReadOnlyPages, CanBeRead) {
    const Buffer fromBuffer(device, page);
    const Buffer fromImage(device, 64);
    const VkBufferCopy secondPage{page, 0, page};
    const VkBufferImageCopy wholeImage{.imageSubresource = kColorLayer, .imageExtent = {4, 4, 1}};
    Commands commands(device);

    vkCmdCopyBuffer(commands, buffer, fromBuffer, 1, &secondPage);
    vkCmdCopyImageToBuffer(commands, readOnlyImage, kAnyLayout, fromImage, 1, &wholeImage);
    commands.run(queue);

    EXPECT_TRUE(fromBuffer.holds(7));
    EXPECT_TRUE(fromImage.holds(7));
}

TEST_F(ReadOnlyPages, RefuseEveryWriteOfABuffer) {
    const uint64_t data = 0;
    const VkBufferCopy acrossTheEdge{0, page - 4, 8};
    const VkBufferImageCopy lastRowAcross{
        .bufferOffset = page - 60, .imageSubresource = kColorLayer, .imageExtent = {4, 4, 1}};
    const auto queries = device.create(vkCreateQueryPool, vkDestroyQueryPool,
                                       {.sType = VK_STRUCTURE_TYPE_QUERY_POOL_CREATE_INFO,
                                        .queryType = VK_QUERY_TYPE_TIMESTAMP,
                                        .queryCount = 2});

    expectRefused("vkCmdFillBuffer",
                  [&](auto commands) { vkCmdFillBuffer(commands, buffer, 0, VK_WHOLE_SIZE, 0); });
    expectRefused("vkCmdUpdateBuffer",
                  [&](auto commands) { vkCmdUpdateBuffer(commands, buffer, page - 4, 8, &data); });
    expectRefused("vkCmdCopyBuffer", [&](auto commands) {
        vkCmdCopyBuffer(commands, buffer, buffer, 1, &acrossTheEdge);
    });
    expectRefused("vkCmdCopyImageToBuffer", [&](auto commands) {
        vkCmdCopyImageToBuffer(commands, writableImage, kAnyLayout, buffer, 1, &lastRowAcross);
    });
    expectRefused("vkCmdCopyQueryPoolResults", [&](auto commands) {
        vkCmdCopyQueryPoolResults(commands, queries, 0, 2, buffer, page - 4, 4, 0);
    });
}

TEST_F(ReadOnlyPages, RefuseEveryWriteOfAnImage) {
    const VkClearColorValue black{};
    const VkBufferImageCopy upload{.imageSubresource = kColorLayer, .imageExtent = {4, 4, 1}};
    const VkImageCopy copy{kColorLayer, {}, kColorLayer, {}, {4, 4, 1}};
    const VkImageBlit blit{kColorLayer, {{}, {4, 4, 1}}, kColorLayer, {{}, {4, 4, 1}}};
    const auto view = device.create(vkCreateImageView, vkDestroyImageView,
                                    {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                     .image = readOnlyImage,
                                     .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                     .format = VK_FORMAT_R8G8B8A8_UNORM,
                                     .subresourceRange = kColorRange});
    const VkRenderingAttachmentInfo attachment{.sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
                                               .imageView = view,
                                               .imageLayout = kAnyLayout};
    const VkRenderingInfo pass{.sType = VK_STRUCTURE_TYPE_RENDERING_INFO,
                               .renderArea = {{}, {4, 4}},
                               .layerCount = 1,
                               .colorAttachmentCount = 1,
                               .pColorAttachments = &attachment};

    expectRefused("vkCmdClearColorImage", [&](auto commands) {
        vkCmdClearColorImage(commands, readOnlyImage, kAnyLayout, &black, 1, &kColorRange);
    });
    expectRefused("vkCmdCopyBufferToImage", [&](auto commands) {
        vkCmdCopyBufferToImage(commands, buffer, readOnlyImage, kAnyLayout, 1, &upload);
    });
    expectRefused("vkCmdCopyImage", [&](auto commands) {
        vkCmdCopyImage(commands, writableImage, kAnyLayout, readOnlyImage, kAnyLayout, 1, &copy);
    });
    expectRefused("vkCmdBlitImage", [&](auto commands) {
        vkCmdBlitImage(commands, writableImage, kAnyLayout, readOnlyImage, kAnyLayout, 1, &blit,
                       VK_FILTER_NEAREST);
    });
    expectRefused("vkCmdBeginRendering",
                  [&](auto commands) { vkCmdBeginRendering(commands, &pass); });
}

TEST_F(ReadOnlyPages, AllowWritesBesideThemAndOnceTheyAreWritable) {
    Commands firstPage(device);
    vkCmdFillBuffer(firstPage, buffer, 0, page, 1);
    firstPage.run(queue);
    EXPECT_EQ(std::count(words, words + page / 2, 1), page / 4);

    protectSecondPage(PROT_READ | PROT_WRITE);
    Commands(device).fill(buffer, 2).run(queue);
    EXPECT_EQ(std::count(words, words + page / 2, 2), page / 2);
}

}  // namespace
}  // namespace baton::test
