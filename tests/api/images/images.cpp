#include "images.hpp"

#include <algorithm>

#include "format/image_layout.hpp"

namespace baton::test {

VkImageCreateInfo imageInfo(VkFormat format, VkExtent3D extent, VkImageUsageFlags moreUsage) {
    return {
        .sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
        .imageType = extent.depth > 1 ? VK_IMAGE_TYPE_3D : VK_IMAGE_TYPE_2D,
        .format = format,
        .extent = extent,
        .mipLevels = 1,
        .arrayLayers = 1,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .usage = kCopyUsage | moreUsage,
    };
}

VkImageCreateInfo imageInfo(const ModelImage& model, VkImageUsageFlags moreUsage) {
    VkImageCreateInfo info = imageInfo(model.format->format, model.extent, moreUsage);
    info.flags = model.isCube() ? VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT : 0;
    info.imageType = static_cast<VkImageType>(model.axisCount() - 1);
    info.mipLevels = model.levelCount;
    info.arrayLayers = model.layerCount;
    return info;
}

VkImageSubresourceRange wholeRange(VkImageAspectFlags aspects) {
    return {aspects, 0, VK_REMAINING_MIP_LEVELS, 0, VK_REMAINING_ARRAY_LAYERS};
}

void recordTransition(VkCommandBuffer commands, VkImage image, VkImageLayout from, VkImageLayout to,
                      VkImageAspectFlags aspects) {
    const VkImageMemoryBarrier barrier{
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
        .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
        .oldLayout = from,
        .newLayout = to,
        .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .image = image,
        .subresourceRange = wholeRange(aspects),
    };
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                         VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, nullptr, 0, nullptr, 1,
                         &barrier);
}

std::vector<const format::FormatInfo*> formatsWith(const Device& device,
                                                   VkFormatFeatureFlags features) {
    const bool fillsDepth =
        (device.instance().queueFamilies().at(0).queueFlags & VK_QUEUE_GRAPHICS_BIT) != 0;

    std::vector<const format::FormatInfo*> formats;
    for (const format::FormatInfo& format : format::supportedFormats()) {
        VkFormatProperties properties;
        vkGetPhysicalDeviceFormatProperties(device.physicalDevice(), format.format, &properties);
        if ((properties.optimalTilingFeatures & features) == features && !format.isMultiPlanar() &&
            (format.isColor() || !underValidation() || fillsDepth)) {
            formats.push_back(&format);
        }
    }
    EXPECT_FALSE(formats.empty());
    return formats;
}

Image::Image(const Device& device, const VkImageCreateInfo& info)
    : device_(device),
      info_(info),
      format_(*format::findFormat(info.format)),
      image_(device.create(vkCreateImage, vkDestroyImage, info)) {
    VkMemoryRequirements requirements;
    vkGetImageMemoryRequirements(device, image_, &requirements);
    memory_ = device.allocate(requirements);
    require(vkBindImageMemory(device, image_, memory_, 0));
}

Image::Image(const Device& device, const ModelImage& model, VkImageUsageFlags moreUsage)
    : Image(device, imageInfo(model, moreUsage)) {
    for (uint32_t level = 0; level < model.levelCount; ++level) {
        upload(model.levels[level], level);
    }
}

VkImageLayout Image::enter(VkCommandBuffer commands, VkImageLayout layout) const {
    recordTransition(commands, image_, std::exchange(layout_, layout), layout, format_.aspects);
    return layout;
}

VkBufferImageCopy Image::wholeLevel(uint32_t level, VkImageAspectFlags aspect) const {
    return {
        .imageSubresource = {aspect != 0 ? aspect : format_.aspects, level, 0, info_.arrayLayers},
        .imageExtent = {std::max(info_.extent.width >> level, 1U),
                        std::max(info_.extent.height >> level, 1U),
                        std::max(info_.extent.depth >> level, 1U)},
    };
}

void Image::upload(const Bytes& bytes, uint32_t level, VkImageAspectFlags aspect) const {
    const Buffer staging = bufferOf(device_, bytes);
    const VkBufferImageCopy region = wholeLevel(level, aspect);

    Commands commands(device_);
    vkCmdCopyBufferToImage(commands, staging, image_, enter(commands, kTargetLayout), 1, &region);
    commands.run(device_.queue());
}

Bytes Image::download(uint32_t level, VkImageAspectFlags aspect) const {
    const VkBufferImageCopy region = wholeLevel(level, aspect);
    const VkExtent3D& extent = region.imageExtent;
    const Buffer staging(device_, VkDeviceSize{format::aspectFormat(format_, aspect).blockBytes} *
                                      format::blocksIn(extent.width, format_.blockWidth) *
                                      format::blocksIn(extent.height, format_.blockHeight) *
                                      extent.depth * info_.arrayLayers);

    Commands commands(device_);
    vkCmdCopyImageToBuffer(commands, image_, enter(commands, kSourceLayout), staging, 1, &region);
    commands.run(device_.queue());
    return bytesOf(staging);
}

VkImageViewCreateInfo Image::viewInfo(VkImageViewType type) const {
    return {
        .sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
        .image = image_,
        .viewType = type,
        .format = info_.format,
        .subresourceRange = wholeRange(format_.aspects),
    };
}

Owned<VkImageView> Image::view(const VkImageViewCreateInfo& info) const {
    return device_.create(vkCreateImageView, vkDestroyImageView, info);
}

Buffer bufferOf(const Device& device, std::span<const std::byte> bytes,
                VkBufferUsageFlags moreUsage) {
    Buffer buffer(device, bytes.size(), moreUsage);
    std::ranges::copy(bytes, buffer.as<std::byte>().begin());
    return buffer;
}

Bytes bytesOf(const Buffer& buffer) {
    const std::span bytes = buffer.as<std::byte>();
    return {bytes.begin(), bytes.end()};
}

bool ImageTest::canCompute() const {
    return (device.instance().queueFamilies().at(queue.family()).queueFlags &
            VK_QUEUE_COMPUTE_BIT) != 0;
}

bool ImageTest::canDraw() const {
    return (device.instance().queueFamilies().at(queue.family()).queueFlags &
            VK_QUEUE_GRAPHICS_BIT) != 0;
}

void ImageTest::expectReportedAndStopped(Commands& commands, const char* name) {
    const Fence done(device);
    queue.submit({.commands = {commands.end()}}, done);

    std::string report;
    for (int attempt = 0; attempt < 10'000 && !contains(report, name); ++attempt) {
        ASSERT_EQ(done.wait(kMillisecondNs), VK_TIMEOUT);
        size_t size = 4096;
        report.assign(size, '\0');
        DEVICE_PROC(device, vkGetHangReportBATON)(device, &size, report.data());
    }
    EXPECT_TRUE(contains(report, name));

    DEVICE_PROC(device, vkLoseDeviceBATON)(device);
    EXPECT_EQ(done.wait(), VK_ERROR_DEVICE_LOST);
}

VkImageViewType ImageTest::randomViewType(const format::FormatInfo& format) {
    for (;;) {
        const auto type =
            static_cast<VkImageViewType>(randomInt(random, 0, VK_IMAGE_VIEW_TYPE_CUBE_ARRAY));
        const uint32_t axes = ModelImage{.type = type}.axisCount();
        if ((axes != 1 || !format.isCompressed()) && (axes != 3 || format.isColor())) {
            return type;
        }
    }
}

}  // namespace baton::test
