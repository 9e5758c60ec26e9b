// Resources that the examples of a strict shake need, which are less forgiving than the client's.
#pragma once

#include <cstddef>

#include "client/operations.hpp"

// A buffer for one queue family at a time, in the first memory type that has these properties.
// Nothing is written to it, and it is mapped only if they include HOST_VISIBLE.
baton::client::Buffer createPlainBuffer(baton::client::Device& device, size_t wordCount,
                                        VkMemoryPropertyFlags properties);

VkMappedMemoryRange wholeMemoryOf(const baton::client::Buffer& buffer);

// 32 by 32 texels of VK_FORMAT_R32_UINT, in VK_IMAGE_LAYOUT_UNDEFINED.
VkImage createImage(baton::client::Device& device, VkImageUsageFlags usage);

// Also a full barrier for the image.
void transition(VkCommandBuffer commands, VkImage image, VkImageLayout from, VkImageLayout to);

// These two need VK_IMAGE_LAYOUT_GENERAL.
void clear(VkCommandBuffer commands, VkImage image, uint32_t word);
void copy(VkCommandBuffer commands, VkImage source, const baton::client::Buffer& target);

// Records the commands, submits them, and waits until the host can read what they wrote.
void runAndWait(baton::client::Device& device, const baton::client::Queue& queue, const char* name,
                const std::function<void(VkCommandBuffer)>& write);
