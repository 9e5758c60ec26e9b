#pragma once

#include <vector>

#include "client/device.hpp"

// Each function here is one Vulkan call, without the structures.
namespace baton::client {

struct SemaphorePoint {
    VkSemaphore semaphore = VK_NULL_HANDLE;
    uint64_t value = 0;  // Unused for a binary semaphore.
    VkPipelineStageFlags2 stages = VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT;
};

struct Batch {
    std::vector<SemaphorePoint> waits;
    VkCommandBuffer commands = VK_NULL_HANDLE;
    std::vector<SemaphorePoint> signals;
    VkFence fence = VK_NULL_HANDLE;
};

void submit(const Queue& queue, const Batch& batch);

void waitFor(const Device& device, VkFence fence);
void waitFor(const Device& device, SemaphorePoint point);
void signalFromHost(const Device& device, SemaphorePoint point);

void fill(VkCommandBuffer commands, const Buffer& target, uint32_t word);
// As many words as the target has.
void copy(VkCommandBuffer commands, const Buffer& source, const Buffer& target);

// Orders the `after` stages behind the `before` stages, and lets them see what those wrote.
void barrier(VkCommandBuffer commands, VkPipelineStageFlags2 before, VkPipelineStageFlags2 after);

// Lets the host see what earlier commands wrote, once it has waited for them.
void releaseToHost(VkCommandBuffer commands);

}  // namespace baton::client
