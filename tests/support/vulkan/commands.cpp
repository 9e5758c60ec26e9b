#include "support/vulkan/commands.hpp"

namespace baton::test {

Owned<VkCommandPool> createCommandPool(const Device& device, uint32_t family,
                                       VkCommandPoolCreateFlags flags) {
    return device.create(vkCreateCommandPool, vkDestroyCommandPool,
                         {.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
                          .flags = flags,
                          .queueFamilyIndex = family});
}

VkCommandBuffer allocateCommandBuffer(VkDevice device, VkCommandPool pool,
                                      VkCommandBufferLevel level) {
    const VkCommandBufferAllocateInfo info{.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
                                           .commandPool = pool,
                                           .level = level,
                                           .commandBufferCount = 1};
    VkCommandBuffer commands = VK_NULL_HANDLE;
    require(vkAllocateCommandBuffers(device, &info, &commands));
    return commands;
}

void recordBarrier(VkCommandBuffer commands, VkPipelineStageFlags2 before,
                   VkPipelineStageFlags2 after) {
    const VkMemoryBarrier2 memory{
        .sType = VK_STRUCTURE_TYPE_MEMORY_BARRIER_2,
        .srcStageMask = before,
        .srcAccessMask = VK_ACCESS_2_MEMORY_WRITE_BIT,
        .dstStageMask = after,
        .dstAccessMask = VK_ACCESS_2_MEMORY_READ_BIT | VK_ACCESS_2_MEMORY_WRITE_BIT,
    };
    const VkDependencyInfo info{.sType = VK_STRUCTURE_TYPE_DEPENDENCY_INFO,
                                .memoryBarrierCount = 1,
                                .pMemoryBarriers = &memory};
    vkCmdPipelineBarrier2(commands, &info);
}

Commands::Commands(const Device& device, const CommandsOptions& options)
    : pool_(createCommandPool(device, options.family)),
      handle_(allocateCommandBuffer(device, pool_, options.level)) {
    begin(options.usage);
}

Commands& Commands::begin(VkCommandBufferUsageFlags usage) {
    const VkCommandBufferInheritanceInfo inheritance{
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_INFO};
    const VkCommandBufferBeginInfo info{.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO,
                                        .flags = usage,
                                        .pInheritanceInfo = &inheritance};
    require(vkBeginCommandBuffer(handle_, &info));
    return *this;
}

Commands& Commands::end() {
    require(vkEndCommandBuffer(handle_));
    return *this;
}

Commands& Commands::fill(VkBuffer buffer, uint32_t value) {
    vkCmdFillBuffer(handle_, buffer, 0, VK_WHOLE_SIZE, value);
    return *this;
}

Commands& Commands::copy(const Buffer& from, VkBuffer to) {
    const VkBufferCopy region{.size = from.sizeBytes()};
    vkCmdCopyBuffer(handle_, from, to, 1, &region);
    return *this;
}

Commands& Commands::barrier() {
    return barrier(VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT,
                   VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT | VK_PIPELINE_STAGE_2_HOST_BIT);
}

Commands& Commands::barrier(VkPipelineStageFlags2 before, VkPipelineStageFlags2 after) {
    recordBarrier(handle_, before, after);
    return *this;
}

void Commands::run(const Queue& queue) {
    barrier().end();
    queue.submit({.commands = {handle_}});
    queue.waitIdle();
}

Commands recordFill(const Device& device, VkBuffer buffer, uint32_t value, uint32_t family) {
    Commands commands(device,
                      {.family = family, .usage = VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT});
    commands.fill(buffer, value).barrier().end();
    return commands;
}

Commands recordCopy(const Device& device, const Buffer& from, VkBuffer to, uint32_t family) {
    Commands commands(device,
                      {.family = family, .usage = VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT});
    commands.copy(from, to).barrier().end();
    return commands;
}

}  // namespace baton::test
