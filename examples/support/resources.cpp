#include "resources.hpp"

using namespace baton::client;

static constexpr VkExtent3D kImageExtent{32, 32, 1};
static constexpr VkImageSubresourceRange kAllOfImage{VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1};

static VkDeviceMemory allocate(Device& device, const VkMemoryRequirements& needs,
                               VkMemoryPropertyFlags properties) {
    return device.create(
        vkAllocateMemory, vkFreeMemory,
        {.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
         .allocationSize = needs.size,
         .memoryTypeIndex = device.findMemoryType(needs.memoryTypeBits, properties)},
        "vkAllocateMemory");
}

Buffer createPlainBuffer(Device& device, size_t wordCount, VkMemoryPropertyFlags properties) {
    const VkBufferCreateInfo info{
        .sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
        .size = wordCount * sizeof(uint32_t),
        .usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT |
                 VK_BUFFER_USAGE_STORAGE_BUFFER_BIT | VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT};
    Buffer buffer{.handle = device.create(vkCreateBuffer, vkDestroyBuffer, info, "vkCreateBuffer")};

    VkMemoryRequirements needs;
    vkGetBufferMemoryRequirements(device.handle(), buffer.handle, &needs);
    buffer.memory = allocate(device, needs, properties);
    CHECK_VK(vkBindBufferMemory(device.handle(), buffer.handle, buffer.memory, 0));

    if ((properties & VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT) != 0) {
        void* mapped = nullptr;
        CHECK_VK(vkMapMemory(device.handle(), buffer.memory, 0, VK_WHOLE_SIZE, 0, &mapped));
        buffer.words = {static_cast<uint32_t*>(mapped), wordCount};
    }
    return buffer;
}

VkMappedMemoryRange wholeMemoryOf(const Buffer& buffer) {
    return {.sType = VK_STRUCTURE_TYPE_MAPPED_MEMORY_RANGE,
            .memory = buffer.memory,
            .size = VK_WHOLE_SIZE};
}

VkImage createImage(Device& device, VkImageUsageFlags usage) {
    const VkImageCreateInfo info{
        .sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
        .imageType = VK_IMAGE_TYPE_2D,
        .format = VK_FORMAT_R32_UINT,
        .extent = kImageExtent,
        .mipLevels = 1,
        .arrayLayers = 1,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .usage = usage | VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT};
    VkImage image = device.create(vkCreateImage, vkDestroyImage, info, "vkCreateImage");

    VkMemoryRequirements needs;
    vkGetImageMemoryRequirements(device.handle(), image, &needs);
    CHECK_VK(vkBindImageMemory(device.handle(), image, allocate(device, needs, 0), 0));
    return image;
}

void transition(VkCommandBuffer commands, VkImage image, VkImageLayout from, VkImageLayout to) {
    const VkImageMemoryBarrier barrier{
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
        .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
        .oldLayout = from,
        .newLayout = to,
        .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .image = image,
        .subresourceRange = kAllOfImage};

    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                         VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, nullptr, 0, nullptr, 1,
                         &barrier);
}

void clear(VkCommandBuffer commands, VkImage image, uint32_t word) {
    const VkClearColorValue color{.uint32 = {word}};
    vkCmdClearColorImage(commands, image, VK_IMAGE_LAYOUT_GENERAL, &color, 1, &kAllOfImage);
}

void copy(VkCommandBuffer commands, VkImage source, const Buffer& target) {
    const VkBufferImageCopy region{.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                   .imageExtent = kImageExtent};
    vkCmdCopyImageToBuffer(commands, source, VK_IMAGE_LAYOUT_GENERAL, target.handle, 1, &region);
}

void runAndWait(Device& device, const Queue& queue, const char* name,
                const std::function<void(VkCommandBuffer)>& write) {
    VkFence done = device.createFence(name);
    VkCommandBuffer recorded = device.record(queue, name, [&](VkCommandBuffer commands) {
        write(commands);
        releaseToHost(commands);
    });

    submit(queue, {.commands = recorded, .fence = done});
    waitFor(device, done);
}
