// Global queue priorities.

#include <sys/resource.h>
#include <sys/syscall.h>

#include <algorithm>
#include <cerrno>
#include <thread>

#include "support/system/process.hpp"
#include "support/test.hpp"

namespace baton::test {
namespace {

VkResult createDeviceWithPriority(const Instance& instance, VkQueueGlobalPriorityKHR level,
                                  VkDevice& device) {
    const float priority = 1;
    const char* extension = VK_KHR_GLOBAL_PRIORITY_EXTENSION_NAME;
    const VkDeviceQueueGlobalPriorityCreateInfoKHR global{
        .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_GLOBAL_PRIORITY_CREATE_INFO_KHR,
        .globalPriority = level};
    const VkDeviceQueueCreateInfo queue{.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                        .pNext = &global,
                                        .queueCount = 1,
                                        .pQueuePriorities = &priority};
    const VkDeviceCreateInfo info{.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                  .queueCreateInfoCount = 1,
                                  .pQueueCreateInfos = &queue,
                                  .enabledExtensionCount = 1,
                                  .ppEnabledExtensionNames = &extension};

    return vkCreateDevice(instance.physicalDevice(), &info, nullptr, &device);
}

int niceOfThread(const std::string& name) {
    std::vector<pid_t> threads;

    EXPECT_TRUE(eventually([&] {
        threads = driverThreadIds();
        std::erase_if(threads, [&](pid_t id) { return threadFile(id, "comm") != name + "\n"; });
        return threads.size() == 1;
    }));
    return getpriority(PRIO_PROCESS, static_cast<id_t>(threads.at(0)));
}

int niceOfWorker(VkDevice device) {
    const VkSubmitInfo emptyBatch{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO};
    VkQueue queue = VK_NULL_HANDLE;

    vkGetDeviceQueue(device, 0, 0, &queue);
    require(vkQueueSubmit(queue, 1, &emptyBatch, VK_NULL_HANDLE));
    require(vkQueueWaitIdle(queue));
    return niceOfThread("baton-q0.0");
}

TEST(GlobalPriority, MovesTheWorkersNiceValueAndNotTheCallers) {
    const std::pair<VkQueueGlobalPriorityKHR, int> steps[] = {
        {VK_QUEUE_GLOBAL_PRIORITY_LOW_KHR, 5},
        {VK_QUEUE_GLOBAL_PRIORITY_MEDIUM_KHR, 0},
        {VK_QUEUE_GLOBAL_PRIORITY_HIGH_KHR, -5},
        {VK_QUEUE_GLOBAL_PRIORITY_REALTIME_KHR, -10},
    };
    const Instance instance;
    const int ownNice = getpriority(PRIO_PROCESS, 0);

    for (const auto& [level, step] : steps) {
        VkDevice device = VK_NULL_HANDLE;
        const VkResult result = createDeviceWithPriority(instance, level, device);

        if (step < 0 && result == VK_ERROR_NOT_PERMITTED_KHR) {
            continue;
        }

        ASSERT_EQ(result, VK_SUCCESS);
        EXPECT_EQ(niceOfWorker(device), std::clamp(ownNice + step, -20, 19));
        EXPECT_EQ(getpriority(PRIO_PROCESS, 0), ownNice);
        vkDestroyDevice(device, nullptr);
    }
}

TEST(GlobalPriority, OfALowQueueIsNotPassedOnToThePool) {
    constexpr VkDeviceSize kBytes = 8 << 20;
    const Instance instance({.settings = {{"BATON_THREADS", "2"}}});
    VkDevice device = VK_NULL_HANDLE;
    require(createDeviceWithPriority(instance, VK_QUEUE_GLOBAL_PRIORITY_LOW_KHR, device));

    const VkBufferCreateInfo bufferInfo{
        .sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = kBytes, .usage = kTransferUsage};
    const VkMemoryAllocateInfo memoryInfo{.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
                                          .allocationSize = kBytes};
    VkBuffer buffer = VK_NULL_HANDLE;
    VkDeviceMemory memory = VK_NULL_HANDLE;
    require(vkCreateBuffer(device, &bufferInfo, nullptr, &buffer));
    require(vkAllocateMemory(device, &memoryInfo, nullptr, &memory));
    require(vkBindBufferMemory(device, buffer, memory, 0));

    const VkCommandPoolCreateInfo poolInfo{.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO};
    const VkCommandBufferBeginInfo beginInfo{.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    VkCommandPool pool = VK_NULL_HANDLE;
    require(vkCreateCommandPool(device, &poolInfo, nullptr, &pool));
    const VkCommandBuffer fill = allocateCommandBuffer(device, pool);
    require(vkBeginCommandBuffer(fill, &beginInfo));
    vkCmdFillBuffer(fill, buffer, 0, kBytes, 1);
    require(vkEndCommandBuffer(fill));

    VkQueue queue = VK_NULL_HANDLE;
    vkGetDeviceQueue(device, 0, 0, &queue);
    require(Queue(queue, 0).trySubmit1({{.commands = {fill}}}));
    require(vkQueueWaitIdle(queue));
    EXPECT_EQ(niceOfThread("baton-pool"), getpriority(PRIO_PROCESS, 0));

    vkDestroyCommandPool(device, pool, nullptr);
    vkDestroyBuffer(device, buffer, nullptr);
    vkFreeMemory(device, memory, nullptr);
    vkDestroyDevice(device, nullptr);
}

TEST(GlobalPriority, AboveMediumNeedsThePrivilege) {
    // The filter stays with the thread that sets it.
    std::jthread([] {
        const Instance instance;
        VkDevice device = VK_NULL_HANDLE;

        refuseSystemCall(SYS_setpriority, EACCES);
        EXPECT_EQ(createDeviceWithPriority(instance, VK_QUEUE_GLOBAL_PRIORITY_HIGH_KHR, device),
                  VK_ERROR_NOT_PERMITTED_KHR);
    }).join();
}

}  // namespace
}  // namespace baton::test
