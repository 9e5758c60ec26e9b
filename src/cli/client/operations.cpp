#include "client/operations.hpp"

namespace baton::client {
namespace {

std::vector<VkSemaphoreSubmitInfo> submitInfos(const std::vector<SemaphorePoint>& points) {
    std::vector<VkSemaphoreSubmitInfo> infos;
    infos.reserve(points.size());
    for (const SemaphorePoint& point : points) {
        infos.push_back({.sType = VK_STRUCTURE_TYPE_SEMAPHORE_SUBMIT_INFO,
                         .semaphore = point.semaphore,
                         .value = point.value,
                         .stageMask = point.stages});
    }
    return infos;
}

}  // namespace

void submit(const Queue& queue, const Batch& batch) {
    const std::vector<VkSemaphoreSubmitInfo> waits = submitInfos(batch.waits);
    const std::vector<VkSemaphoreSubmitInfo> signals = submitInfos(batch.signals);
    const VkCommandBufferSubmitInfo commands{.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_SUBMIT_INFO,
                                             .commandBuffer = batch.commands};
    const VkSubmitInfo2 info{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO_2,
                             .waitSemaphoreInfoCount = static_cast<uint32_t>(waits.size()),
                             .pWaitSemaphoreInfos = waits.data(),
                             .commandBufferInfoCount = batch.commands != VK_NULL_HANDLE ? 1U : 0U,
                             .pCommandBufferInfos = &commands,
                             .signalSemaphoreInfoCount = static_cast<uint32_t>(signals.size()),
                             .pSignalSemaphoreInfos = signals.data()};
    CHECK_VK(vkQueueSubmit2(queue.handle, 1, &info, batch.fence));
}

void waitFor(const Device& device, VkFence fence) {
    CHECK_VK(vkWaitForFences(device.handle(), 1, &fence, VK_TRUE, UINT64_MAX));
}

void waitFor(const Device& device, SemaphorePoint point) {
    const VkSemaphoreWaitInfo info{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO,
                                   .semaphoreCount = 1,
                                   .pSemaphores = &point.semaphore,
                                   .pValues = &point.value};
    CHECK_VK(vkWaitSemaphores(device.handle(), &info, UINT64_MAX));
}

void signalFromHost(const Device& device, SemaphorePoint point) {
    const VkSemaphoreSignalInfo info{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO,
                                     .semaphore = point.semaphore,
                                     .value = point.value};
    CHECK_VK(vkSignalSemaphore(device.handle(), &info));
}

void fill(VkCommandBuffer commands, const Buffer& target, uint32_t word) {
    vkCmdFillBuffer(commands, target.handle, 0, VK_WHOLE_SIZE, word);
}

void copy(VkCommandBuffer commands, const Buffer& source, const Buffer& target) {
    const VkBufferCopy region{.size = target.words.size_bytes()};
    vkCmdCopyBuffer(commands, source.handle, target.handle, 1, &region);
}

void barrier(VkCommandBuffer commands, VkPipelineStageFlags2 before, VkPipelineStageFlags2 after) {
    const VkMemoryBarrier2 memory{
        .sType = VK_STRUCTURE_TYPE_MEMORY_BARRIER_2,
        .srcStageMask = before,
        .srcAccessMask = VK_ACCESS_2_MEMORY_WRITE_BIT,
        .dstStageMask = after,
        .dstAccessMask = VK_ACCESS_2_MEMORY_READ_BIT | VK_ACCESS_2_MEMORY_WRITE_BIT};
    const VkDependencyInfo dependency{.sType = VK_STRUCTURE_TYPE_DEPENDENCY_INFO,
                                      .memoryBarrierCount = 1,
                                      .pMemoryBarriers = &memory};
    vkCmdPipelineBarrier2(commands, &dependency);
}

void releaseToHost(VkCommandBuffer commands) {
    barrier(commands, VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT, VK_PIPELINE_STAGE_2_HOST_BIT);
}

}  // namespace baton::client
