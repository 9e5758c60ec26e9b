#pragma once

#include "support/vulkan/buffer.hpp"

namespace baton::test {

Owned<VkCommandPool> createCommandPool(
    const Device& device, uint32_t family = 0,
    VkCommandPoolCreateFlags flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT);

VkCommandBuffer allocateCommandBuffer(VkDevice device, VkCommandPool pool,
                                      VkCommandBufferLevel level = VK_COMMAND_BUFFER_LEVEL_PRIMARY);

// Orders the accesses of some stages ahead of those of others.
void recordBarrier(VkCommandBuffer commands, VkPipelineStageFlags2 before,
                   VkPipelineStageFlags2 after);

struct CommandsOptions {
    uint32_t family = 0;
    VkCommandBufferLevel level = VK_COMMAND_BUFFER_LEVEL_PRIMARY;
    VkCommandBufferUsageFlags usage = 0;
};

// A command buffer in a pool of its own. It starts out recording; any vkCmd call takes it.
class Commands {
public:
    explicit Commands(const Device& device, const CommandsOptions& options = {});

    operator VkCommandBuffer() const { return handle_; }
    VkCommandPool pool() const { return pool_; }

    // Starts recording afresh.
    Commands& begin(VkCommandBufferUsageFlags usage = 0);
    Commands& end();

    Commands& fill(VkBuffer buffer, uint32_t value);
    Commands& copy(const Buffer& from, VkBuffer to);

    // Orders everything before it ahead of everything after it, host reads included.
    Commands& barrier();

    // As recordBarrier.
    Commands& barrier(VkPipelineStageFlags2 before, VkPipelineStageFlags2 after);

    // Ends with a barrier, submits and waits.
    void run(const Queue& queue);

private:
    Owned<VkCommandPool> pool_;
    VkCommandBuffer handle_;
};

// Ready to submit, on several queues at once if need be.
Commands recordFill(const Device& device, VkBuffer buffer, uint32_t value, uint32_t family = 0);
Commands recordCopy(const Device& device, const Buffer& from, VkBuffer to, uint32_t family = 0);

}  // namespace baton::test
