#include <algorithm>
#include <cmath>
#include <numeric>

#include "format/image_layout.hpp"
#include "images.hpp"

namespace baton::test {
namespace {

using format::blocksIn;
using format::FormatInfo;

// A box of blocks within a larger one. The depth counts layers too.
struct BlockBox {
    VkExtent3D whole;
    VkOffset3D offset;

    size_t indexOf(uint32_t x, uint32_t y, uint32_t z) const {
        return (size_t{offset.z + z} * whole.height + offset.y + y) * whole.width + offset.x + x;
    }
};

void copyBlocks(const std::byte* from, const BlockBox& source, std::byte* to,
                const BlockBox& target, const VkExtent3D& extent, size_t blockBytes) {
    for (uint32_t z = 0; z < extent.depth; ++z) {
        for (uint32_t y = 0; y < extent.height; ++y) {
            std::copy_n(from + source.indexOf(0, y, z) * blockBytes, extent.width * blockBytes,
                        to + target.indexOf(0, y, z) * blockBytes);
        }
    }
}

VkExtent3D blocksOf(const ModelImage& model, uint32_t level) {
    const VkExtent3D extent = model.extentOf(level);
    return {blocksIn(extent.width, model.format->blockWidth),
            blocksIn(extent.height, model.format->blockHeight), extent.depth};
}

// A box of a model's level, as a copy command names it.
struct ImageRegion {
    ImageRegion(const ModelImage& model, uint32_t level, const BlockBox& box,
                const VkExtent3D& blocks) {
        const bool is3D = model.type == VK_IMAGE_VIEW_TYPE_3D;
        const auto width = static_cast<int32_t>(model.format->blockWidth);
        const auto height = static_cast<int32_t>(model.format->blockHeight);

        layers = {model.format->aspects, level, is3D ? 0U : box.offset.z, is3D ? 1 : blocks.depth};
        offset = {box.offset.x * width, box.offset.y * height, is3D ? box.offset.z : 0};
        extent = {std::min(blocks.width * width, model.extentOf(level).width - offset.x),
                  std::min(blocks.height * height, model.extentOf(level).height - offset.y),
                  is3D ? blocks.depth : 1};
    }

    VkImageSubresourceLayers layers{};
    VkOffset3D offset{};
    VkExtent3D extent{};
};

class ImageCopies : public ImageTest {
protected:
    uint32_t upTo(uint32_t largest) { return random() % (largest + 1); }

    // Often the whole of an axis, since such copies merge their rows.
    VkExtent3D randomExtent(const VkExtent3D& limit) {
        const auto side = [&](uint32_t size) {
            return random() % 2 == 0 ? size : 1 + upTo(size - 1);
        };
        return {side(limit.width), side(limit.height), side(limit.depth)};
    }

    BlockBox randomBox(const VkExtent3D& whole, const VkExtent3D& extent) {
        return {whole,
                {static_cast<int32_t>(upTo(whole.width - extent.width)),
                 static_cast<int32_t>(upTo(whole.height - extent.height)),
                 static_cast<int32_t>(upTo(whole.depth - extent.depth))}};
    }

    void checkBufferCopy(ModelImage& model, const Image& image, bool isUpload) {
        const FormatInfo& format = *model.format;
        const uint32_t level = upTo(model.levelCount - 1);
        const VkExtent3D extent = randomExtent(blocksOf(model, level));
        const BlockBox inImage = randomBox(blocksOf(model, level), extent);
        const ImageRegion place(model, level, inImage, extent);

        const uint32_t padding = upTo(1) * upTo(3);
        const BlockBox inBuffer{{extent.width + padding, extent.height + padding, extent.depth}};
        const size_t offsetBytes = size_t{std::lcm(format.blockBytes, 4U)} * upTo(3);
        const VkBufferImageCopy region{
            .bufferOffset = offsetBytes,
            .bufferRowLength = padding == 0 ? 0 : inBuffer.whole.width * format.blockWidth,
            .bufferImageHeight = padding == 0 ? 0 : inBuffer.whole.height * format.blockHeight,
            .imageSubresource = place.layers,
            .imageOffset = place.offset,
            .imageExtent = place.extent,
        };

        Bytes bytes = randomBytes(
            random, offsetBytes + inBuffer.indexOf(0, 0, extent.depth) * format.blockBytes);
        const Buffer buffer = bufferOf(device, bytes);
        std::byte* texels = model.levels[level].data();
        Commands commands(device);
        if (isUpload) {
            vkCmdCopyBufferToImage(commands, buffer, image, image.enter(commands, kTargetLayout), 1,
                                   &region);
            copyBlocks(&bytes[offsetBytes], inBuffer, texels, inImage, extent, format.blockBytes);
        } else {
            vkCmdCopyImageToBuffer(commands, image, image.enter(commands, kSourceLayout), buffer, 1,
                                   &region);
            copyBlocks(texels, inImage, &bytes[offsetBytes], inBuffer, extent, format.blockBytes);
        }
        commands.run(queue);

        EXPECT_TRUE(bytesOf(buffer) == bytes) << format.name;
    }

    void checkImageCopy(const ModelImage& source, ModelImage target) {
        const uint32_t fromLevel = upTo(source.levelCount - 1);
        const uint32_t toLevel = upTo(target.levelCount - 1);
        const VkExtent3D fromSize = blocksOf(source, fromLevel);
        const VkExtent3D toSize = blocksOf(target, toLevel);
        const VkExtent3D extent = randomExtent({std::min(fromSize.width, toSize.width),
                                                std::min(fromSize.height, toSize.height),
                                                std::min(fromSize.depth, toSize.depth)});
        const BlockBox fromBox = randomBox(fromSize, extent);
        const BlockBox toBox = randomBox(toSize, extent);
        const ImageRegion from(source, fromLevel, fromBox, extent);
        const ImageRegion to(target, toLevel, toBox, extent);

        const VkImageCopy region{
            from.layers,
            from.offset,
            to.layers,
            to.offset,
            {from.extent.width, from.extent.height, std::max(from.extent.depth, to.extent.depth)}};
        const Image sourceImage(device, source);
        const Image targetImage(device, target);
        Commands commands(device);
        vkCmdCopyImage(commands, sourceImage, sourceImage.enter(commands, kSourceLayout),
                       targetImage, targetImage.enter(commands, kTargetLayout), 1, &region);
        commands.run(queue);

        copyBlocks(source.levels[fromLevel].data(), fromBox, target.levels[toLevel].data(), toBox,
                   extent, source.format->blockBytes);
        expectHolds(targetImage, target);
    }

    // Its levels are whole blocks, so that any box fits any other.
    ModelImage alignedModel(const FormatInfo& format) {
        const bool is3D = format.isColor() && random() % 2 == 0;
        const uint32_t width = format.isCompressed() ? format.blockWidth : 4;
        const uint32_t height = format.isCompressed() ? format.blockHeight : 4;
        ModelImage model{&format,
                         is3D ? VK_IMAGE_VIEW_TYPE_3D : VK_IMAGE_VIEW_TYPE_2D_ARRAY,
                         {2 * width * (1 + upTo(2)), 2 * height * (1 + upTo(1)), is3D ? 5U : 1U},
                         is3D ? 1U : 3U,
                         2};
        model.levels = {randomBytes(random, model.blockCount(0) * format.blockBytes),
                        randomBytes(random, model.blockCount(1) * format.blockBytes)};
        return model;
    }

    static void expectHolds(const Image& image, const ModelImage& model) {
        for (uint32_t level = 0; level < model.levelCount; ++level) {
            EXPECT_TRUE(image.download(level) == model.levels[level])
                << model.format->name << " level " << level;
        }
    }

    std::vector<const FormatInfo*> copyableFormats() const {
        auto formats = formatsWith(
            device, VK_FORMAT_FEATURE_TRANSFER_SRC_BIT | VK_FORMAT_FEATURE_TRANSFER_DST_BIT);
        std::erase_if(formats,
                      [](auto* format) { return format->encoding == format::Encoding::TwoPlanes; });
        return formats;
    }
};

TEST_F(ImageCopies, MoveBoxesOfEveryFormatToAndFromBuffers) {
    for (const FormatInfo* format : copyableFormats()) {
        ModelImage model = randomModelImage(random, *format, randomViewType(*format));
        const Image image(device, model);
        for (uint32_t round = 0; round < 4; ++round) {
            checkBufferCopy(model, image, round % 2 == 0);
        }
        expectHolds(image, model);
    }
}

TEST_F(ImageCopies, MoveBoxesBetweenFormatsOfOneSizeAndBetweenSlicesAndLayers) {
    std::vector<const FormatInfo*> partners = copyableFormats();
    for (const FormatInfo* format : copyableFormats()) {
        std::ranges::shuffle(partners, random);
        const FormatInfo* partner = *std::ranges::find_if(partners, [&](const FormatInfo* other) {
            const bool areBothCompressed = format->isCompressed() && other->isCompressed();
            return other == format ||
                   (format->isColor() && other->isColor() && !areBothCompressed &&
                    other->blockBytes == format->blockBytes);
        });
        checkImageCopy(alignedModel(*format), alignedModel(*partner));
    }
}

TEST_F(ImageCopies, StepOverThePaddingOfRows) {
    ModelImage model{
        format::findFormat(VK_FORMAT_R32G32_UINT), VK_IMAGE_VIEW_TYPE_2D_ARRAY, {256, 4, 1}, 2, 2};
    model.levels = {randomBytes(random, model.blockCount(0) * 8),
                    randomBytes(random, model.blockCount(1) * 8)};
    const Image image(device, model);
    for (uint32_t round = 0; round < 8; ++round) {
        checkBufferCopy(model, image, round % 2 == 0);
        checkImageCopy(model, alignedModel(*model.format));
    }
    expectHolds(image, model);
}

TEST_F(ImageCopies, KeepDepthAndStencilApart) {
    SKIP_IF(underValidation() && !canDraw(), "only a graphics queue may fill a depth image");
    constexpr VkImageAspectFlags kDepth = VK_IMAGE_ASPECT_DEPTH_BIT;
    constexpr VkImageAspectFlags kStencil = VK_IMAGE_ASPECT_STENCIL_BIT;

    for (const auto& [format, depthBytes] : {std::pair{VK_FORMAT_D16_UNORM_S8_UINT, 2},
                                             {VK_FORMAT_D24_UNORM_S8_UINT, 4},
                                             {VK_FORMAT_D32_SFLOAT_S8_UINT, 4}}) {
        const Image source(device, imageInfo(format, {7, 5, 1}));
        const Image target(device, imageInfo(format, {7, 5, 1}));
        const Bytes depths = randomBytes(random, size_t{35} * depthBytes);
        const Bytes stencils = randomBytes(random, 35);
        source.upload(depths, 0, kDepth);
        source.upload(stencils, 0, kStencil);

        const VkImageSubresourceLayers both{kDepth | kStencil, 0, 0, 1};
        const VkImageCopy region{both, {}, both, {}, {7, 5, 1}};
        Commands commands(device);
        vkCmdCopyImage(commands, source, source.enter(commands, kSourceLayout), target,
                       target.enter(commands, kTargetLayout), 1, &region);
        commands.run(queue);

        EXPECT_TRUE(target.download(0, kDepth) == depths) << format;
        EXPECT_TRUE(target.download(0, kStencil) == stencils) << format;
    }
}

// These are large enough to be shared among threads, as one run and as many rows.
TEST_F(ImageCopies, LargeOnesArriveWhole) {
    SKIP_IF(!canCompute(), "there is no compute queue");
    ModelImage model{format::findFormat(VK_FORMAT_R32G32B32_UINT),
                     VK_IMAGE_VIEW_TYPE_2D_ARRAY,
                     {509, 401, 1},
                     3};
    std::vector<uint32_t> words(model.blockCount(0) * 3);
    std::iota(words.begin(), words.end(), 1);
    model.levels = {bytesOf(words)};
    const Image source(device, model);
    const Image target(device, imageInfo(model));

    const VkImageSubresourceRange range = wholeRange();
    const VkClearColorValue color{.uint32 = {7, 8, 9}};
    const VkImageSubresourceLayers layers{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 3};
    const VkImageCopy region{layers, {1, 0, 0}, layers, {0, 1, 0}, {508, 400, 1}};
    Commands commands(device);
    vkCmdClearColorImage(commands, target, target.enter(commands, kTargetLayout), &color, 1,
                         &range);
    vkCmdCopyImage(commands, source, source.enter(commands, kSourceLayout), target,
                   target.enter(commands, kTargetLayout), 1, &region);
    commands.run(queue);

    for (size_t index = 0; index < words.size(); ++index) {
        words[index] = 7 + index % 3;
    }
    Bytes expected = bytesOf(words);
    copyBlocks(model.levels[0].data(), {model.extentOf(0), {1, 0, 0}}, expected.data(),
               {model.extentOf(0), {0, 1, 0}}, {508, 400, 3}, 12);
    EXPECT_TRUE(target.download() == expected);
}

TEST_F(ImageCopies, ClearsReachTheirRangeInEveryFormat) {
    SKIP_IF(!canCompute(), "there is no compute queue");
    for (const FormatInfo* format : copyableFormats()) {
        if (!format->isColor() || format->isCompressed()) {
            continue;
        }
        const ModelImage model = randomModelImage(random, *format, randomViewType(*format));
        const Image image(device, model);

        const Value value = model.texel(0, 0, 0, 0);
        const auto color = std::bit_cast<VkClearColorValue>(toBits(*format, value));
        const VkImageSubresourceRange range{VK_IMAGE_ASPECT_COLOR_BIT, upTo(model.levelCount - 1),
                                            VK_REMAINING_MIP_LEVELS, upTo(model.layerCount - 1),
                                            random() % 2 == 0 ? 1 : VK_REMAINING_ARRAY_LAYERS};
        Commands commands(device);
        vkCmdClearColorImage(commands, image, image.enter(commands, kTargetLayout), &color, 1,
                             &range);
        commands.run(queue);

        for (uint32_t level = 0; level < model.levelCount; ++level) {
            const Bytes bytes = image.download(level);
            for (size_t offset = 0; offset < bytes.size(); offset += format->blockBytes) {
                const size_t layer = offset / (bytes.size() / model.layerCount);
                const bool isCleared = level >= range.baseMipLevel &&
                                       layer >= range.baseArrayLayer &&
                                       layer - range.baseArrayLayer < range.layerCount;
                ASSERT_EQ(decodeTexel(*format, &bytes[offset]),
                          isCleared ? value : decodeTexel(*format, &model.levels[level][offset]))
                    << format->name << " level " << level << " at " << offset;
            }
        }
    }
}

TEST_F(ImageCopies, CrossFromATransferQueueWithTheirOwnership) {
    const Queue& uploader = device.queues().back();
    const Image image(device, imageInfo(VK_FORMAT_R8G8B8A8_UNORM, {9, 4, 1}));
    const Bytes bytes = randomBytes(random, 144);
    const Buffer staging = bufferOf(device, bytes);

    const VkImageMemoryBarrier2 handOver{
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER_2,
        .srcStageMask = VK_PIPELINE_STAGE_2_COPY_BIT,
        .srcAccessMask = VK_ACCESS_2_TRANSFER_WRITE_BIT,
        .dstStageMask = VK_PIPELINE_STAGE_2_COPY_BIT,
        .dstAccessMask = VK_ACCESS_2_TRANSFER_READ_BIT,
        .oldLayout = kTargetLayout,
        .newLayout = kTargetLayout,
        .srcQueueFamilyIndex = uploader.family(),
        .dstQueueFamilyIndex = queue.family(),
        .image = image,
        .subresourceRange = wholeRange(),
    };
    const VkDependencyInfo dependency{.sType = VK_STRUCTURE_TYPE_DEPENDENCY_INFO,
                                      .imageMemoryBarrierCount = 1,
                                      .pImageMemoryBarriers = &handOver};
    const VkBufferImageCopy2 region{.sType = VK_STRUCTURE_TYPE_BUFFER_IMAGE_COPY_2,
                                    .imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                    .imageExtent = {9, 4, 1}};
    const VkCopyBufferToImageInfo2 copy{VK_STRUCTURE_TYPE_COPY_BUFFER_TO_IMAGE_INFO_2,
                                        nullptr,
                                        staging,
                                        image,
                                        kTargetLayout,
                                        1,
                                        &region};

    Commands release(device, {.family = uploader.family()});
    image.enter(release, kTargetLayout);
    vkCmdCopyBufferToImage2(release, &copy);
    vkCmdPipelineBarrier2(release, &dependency);
    Commands acquire(device);
    vkCmdPipelineBarrier2(acquire, &dependency);

    const BinarySemaphore released(device);
    uploader.submit({.commands = {release.end()}, .signals = {released}});
    queue.submit({.waits = {released}, .commands = {acquire.end()}});
    EXPECT_TRUE(image.download() == bytes);
    device.waitIdle();
}

}  // namespace
}  // namespace baton::test
