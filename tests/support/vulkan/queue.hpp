#pragma once

#include <vulkan/vulkan_core.h>

#include <vector>

namespace baton::test {

// A wait for a semaphore, or a signal of it. A binary semaphore has no value.
struct Point {
    VkSemaphore semaphore;
    uint64_t value = 0;
    VkPipelineStageFlags2 stages = VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT;
};

struct Batch {
    std::vector<Point> waits;
    std::vector<VkCommandBuffer> commands;
    std::vector<Point> signals;
};

class Queue {
public:
    Queue(VkQueue handle, uint32_t family) : handle_(handle), family_(family) {}

    operator VkQueue() const { return handle_; }
    uint32_t family() const { return family_; }

    // queue.submit({.waits = {gate.at(1)}, .commands = {commands}}, fence);
    void submit(const Batch& batch, VkFence fence = VK_NULL_HANDLE) const;

    // One call of vkQueueSubmit2, or of vkQueueSubmit.
    VkResult trySubmit2(const std::vector<Batch>& batches, VkFence fence = VK_NULL_HANDLE) const;
    VkResult trySubmit1(const std::vector<Batch>& batches, VkFence fence = VK_NULL_HANDLE) const;

    void waitIdle() const;

private:
    VkQueue handle_;
    uint32_t family_;
};

}  // namespace baton::test
