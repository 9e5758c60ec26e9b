#include "drawing/target.hpp"

#include <algorithm>
#include <cstring>
#include <numeric>

namespace baton::test {

Target::Target(const Device& device, const TargetInfo& info) : device_(device), info_(info) {
    std::vector<uint32_t> families(device.queues().back().family() + 1);
    std::iota(families.begin(), families.end(), 0);

    image_ = device.create(vkCreateImage, vkDestroyImage,
                           {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                            .flags = info.flags,
                            .imageType = VK_IMAGE_TYPE_2D,
                            .format = info.format,
                            .extent = {info.width, info.height, 1},
                            .mipLevels = info.levels,
                            .arrayLayers = info.layers,
                            .samples = info.samples,
                            .usage = usage(),
                            .sharingMode = families.size() > 1 ? VK_SHARING_MODE_CONCURRENT
                                                               : VK_SHARING_MODE_EXCLUSIVE,
                            .queueFamilyIndexCount = static_cast<uint32_t>(families.size()),
                            .pQueueFamilyIndices = families.data()});

    VkMemoryRequirements requirements;
    vkGetImageMemoryRequirements(device, image_, &requirements);
    if (info.memory == VK_NULL_HANDLE) {
        memory_ = device.allocate(requirements);
    }
    require(vkBindImageMemory(device, image_, memory(), 0));

    VkImageViewCreateInfo firstLevel = viewInfo();
    firstLevel.subresourceRange.levelCount = 1;
    view_ = device.create(vkCreateImageView, vkDestroyImageView, firstLevel);

    Commands commands(device);
    transition(commands, VK_IMAGE_LAYOUT_UNDEFINED, kGeneral);
    commands.run(device.queue());
}

VkImageAspectFlags Target::aspects() const {
    switch (info_.format) {
        case VK_FORMAT_D16_UNORM:
        case VK_FORMAT_X8_D24_UNORM_PACK32:
        case VK_FORMAT_D32_SFLOAT:
            return VK_IMAGE_ASPECT_DEPTH_BIT;
        case VK_FORMAT_S8_UINT:
            return VK_IMAGE_ASPECT_STENCIL_BIT;
        case VK_FORMAT_D16_UNORM_S8_UINT:
        case VK_FORMAT_D24_UNORM_S8_UINT:
        case VK_FORMAT_D32_SFLOAT_S8_UINT:
            return VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT;
        default:
            return VK_IMAGE_ASPECT_COLOR_BIT;
    }
}

VkImageUsageFlags Target::usage() const {
    const VkImageUsageFlags attachment = aspects() == VK_IMAGE_ASPECT_COLOR_BIT
                                             ? VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT
                                             : VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT;

    return VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT | info_.moreUsage |
           (info_.isAttachment ? attachment : 0);
}

VkImageViewCreateInfo Target::viewInfo() const {
    return {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
            .image = image_,
            .viewType = info_.layers > 1 ? VK_IMAGE_VIEW_TYPE_2D_ARRAY : VK_IMAGE_VIEW_TYPE_2D,
            .format = info_.format,
            .subresourceRange = {aspects(), 0, info_.levels, 0, info_.layers}};
}

void Target::transition(VkCommandBuffer commands, VkImageLayout from, VkImageLayout to) const {
    transitionImage(commands, image_, viewInfo().subresourceRange, from, to);
}

void transitionImage(VkCommandBuffer commands, VkImage image, const VkImageSubresourceRange& range,
                     VkImageLayout from, VkImageLayout to) {
    const VkImageMemoryBarrier barrier{
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
        .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
        .oldLayout = from,
        .newLayout = to,
        .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .image = image,
        .subresourceRange = range,
    };
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                         VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, nullptr, 0, nullptr, 1,
                         &barrier);
}

void Target::copyTo(VkCommandBuffer commands, VkBuffer buffer, const TargetPart& part) const {
    constexpr VkImageLayout kLayout = VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL;
    const VkBufferImageCopy region = regionOf(part);

    transition(commands, kGeneral, kLayout);
    vkCmdCopyImageToBuffer(commands, image_, kLayout, buffer, 1, &region);
    transition(commands, kLayout, kGeneral);
}

VkBufferImageCopy Target::regionOf(const TargetPart& part) const {
    const VkImageAspectFlags firstAspect = aspects() & ~(aspects() - 1);

    return {.imageSubresource = {part.aspect != 0 ? part.aspect : firstAspect, part.level, 0,
                                 info_.layers},
            .imageExtent = {std::max(info_.width >> part.level, 1U),
                            std::max(info_.height >> part.level, 1U), 1}};
}

size_t Target::texelCount(const TargetPart& part) const {
    const VkExtent3D extent = regionOf(part).imageExtent;
    return size_t{extent.width} * extent.height * info_.layers;
}

void Target::readBytes(std::span<std::byte> bytes, const TargetPart& part) const {
    const Buffer staging(device_, bytes.size());
    Commands commands(device_);

    copyTo(commands, staging, part);
    commands.run(device_.queue());
    std::memcpy(bytes.data(), staging.as<std::byte>().data(), bytes.size());
}

void Target::writeBytes(std::span<const std::byte> bytes, const TargetPart& part) const {
    constexpr VkImageLayout kLayout = VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL;
    const VkBufferImageCopy region = regionOf(part);
    const Buffer staging(device_, bytes.size());
    std::memcpy(staging.as<std::byte>().data(), bytes.data(), bytes.size());

    Commands commands(device_);
    transition(commands, kGeneral, kLayout);
    vkCmdCopyBufferToImage(commands, staging, image_, kLayout, 1, &region);
    transition(commands, kLayout, kGeneral);
    commands.run(device_.queue());
}

}  // namespace baton::test
