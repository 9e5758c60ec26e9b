/* A small Vulkan program to build with a sanitizer. Its argument is one of:
 *   correct   orders plain data by each kind of wait, and destroys everything
 *   race      has two threads use Vulkan, but orders nothing between them
 *   leak      forgets a fence
 * It exits with 3 if a call fails or the data is wrong. */

#define _DEFAULT_SOURCE  // NOLINT(bugprone-reserved-identifier): the C library's own switch.

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <vulkan/vulkan_core.h>

static VkInstance instance;
static VkPhysicalDevice physicalDevice;
static VkDevice device;
static VkQueue queues[2];
static VkSemaphore timeline;
static VkSemaphore binary;
static VkSemaphore answer;
static VkFence fence;
static uint64_t plainData;

static void expect(int condition) {
    if (!condition) {
        _exit(3);
    }
}

static VkSemaphore createSemaphore(VkSemaphoreType type) {
    const VkSemaphoreTypeCreateInfo typeInfo = {
        .sType = VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, .semaphoreType = type};
    const VkSemaphoreCreateInfo info = {.sType = VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO,
                                        .pNext = &typeInfo};
    VkSemaphore semaphore;
    expect(vkCreateSemaphore(device, &info, NULL, &semaphore) == VK_SUCCESS);
    return semaphore;
}

static VkFence createFence(void) {
    const VkFenceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
    VkFence created;
    expect(vkCreateFence(device, &info, NULL, &created) == VK_SUCCESS);
    return created;
}

static void createAll(void) {
    const VkApplicationInfo application = {.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                           .apiVersion = VK_API_VERSION_1_3};
    const VkInstanceCreateInfo instanceInfo = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                               .pApplicationInfo = &application};
    expect(vkCreateInstance(&instanceInfo, NULL, &instance) == VK_SUCCESS);

    uint32_t count = 1;
    expect(vkEnumeratePhysicalDevices(instance, &count, &physicalDevice) == VK_SUCCESS);

    const float priorities[] = {1, 1};
    const VkDeviceQueueCreateInfo family = {.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                            .queueCount = 2,
                                            .pQueuePriorities = priorities};
    const VkPhysicalDeviceVulkan12Features features = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_FEATURES, .timelineSemaphore = 1};
    const VkDeviceCreateInfo deviceInfo = {.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                           .pNext = &features,
                                           .queueCreateInfoCount = 1,
                                           .pQueueCreateInfos = &family};
    expect(vkCreateDevice(physicalDevice, &deviceInfo, NULL, &device) == VK_SUCCESS);

    vkGetDeviceQueue(device, 0, 0, &queues[0]);
    vkGetDeviceQueue(device, 0, 1, &queues[1]);
    timeline = createSemaphore(VK_SEMAPHORE_TYPE_TIMELINE);
    answer = createSemaphore(VK_SEMAPHORE_TYPE_TIMELINE);
    binary = createSemaphore(VK_SEMAPHORE_TYPE_BINARY);
    fence = createFence();
}

static void destroyAll(void) {
    expect(vkDeviceWaitIdle(device) == VK_SUCCESS);
    vkDestroyFence(device, fence, NULL);
    vkDestroySemaphore(device, binary, NULL);
    vkDestroySemaphore(device, answer, NULL);
    vkDestroySemaphore(device, timeline, NULL);
    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
}

static void signalOnHost(VkSemaphore semaphore, uint64_t value) {
    const VkSemaphoreSignalInfo info = {
        .sType = VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO, .semaphore = semaphore, .value = value};
    expect(vkSignalSemaphore(device, &info) == VK_SUCCESS);
}

static void waitOnHost(VkSemaphore semaphore, uint64_t value) {
    const VkSemaphoreWaitInfo info = {.sType = VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO,
                                      .semaphoreCount = 1,
                                      .pSemaphores = &semaphore,
                                      .pValues = &value};
    expect(vkWaitSemaphores(device, &info, UINT64_MAX) == VK_SUCCESS);
}

/* Any of the three objects may be null. */
static void submit(VkQueue queue, VkSemaphore wait, VkSemaphore signal, uint64_t value,
                   VkFence signalled) {
    const VkPipelineStageFlags stage = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    const VkTimelineSemaphoreSubmitInfo values = {VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO,
                                                  NULL,
                                                  wait != NULL,
                                                  &value,
                                                  signal != NULL,
                                                  &value};
    const VkSubmitInfo info = {.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                               .pNext = &values,
                               .waitSemaphoreCount = wait != NULL,
                               .pWaitSemaphores = &wait,
                               .pWaitDstStageMask = &stage,
                               .signalSemaphoreCount = signal != NULL,
                               .pSignalSemaphores = &signal};
    expect(vkQueueSubmit(queue, 1, &info, signalled) == VK_SUCCESS);
}

enum { kRouteCount = 7, kRoundCount = 20 * kRouteCount };

/* The producer writes the data and signals `timeline`; the routes differ in how that is seen. */
static void awaitProducer(uint64_t round) {
    const uint64_t route = round % kRouteCount;
    if (route == 0) {
        waitOnHost(timeline, round);
        return;
    }
    if (route == 1) {
        for (uint64_t value = 0; value < round; usleep(10)) {
            expect(vkGetSemaphoreCounterValue(device, timeline, &value) == VK_SUCCESS);
        }
        return;
    }

    submit(queues[0], timeline, binary, round, NULL);
    submit(queues[1], binary, NULL, 0, fence);
    if (route == 2) {
        while (vkGetFenceStatus(device, fence) == VK_NOT_READY) {
            usleep(10);
        }
    } else if (route == 3) {
        expect(vkQueueWaitIdle(queues[1]) == VK_SUCCESS);
    } else if (route == 4) {
        expect(vkDeviceWaitIdle(device) == VK_SUCCESS);
    } else {
        expect(vkWaitForFences(device, 1, &fence, route == 5, UINT64_MAX) == VK_SUCCESS);
    }
    expect(vkResetFences(device, 1, &fence) == VK_SUCCESS);
}

static void* produce(void* unused) {
    for (uint64_t round = 1; round <= kRoundCount; ++round) {
        waitOnHost(answer, round - 1);
        plainData = round;
        signalOnHost(timeline, round);
    }
    return unused;
}

static uint32_t coherentMemoryType(void) {
    VkPhysicalDeviceMemoryProperties memory;
    vkGetPhysicalDeviceMemoryProperties(physicalDevice, &memory);

    uint32_t type = 0;
    while (!(memory.memoryTypes[type].propertyFlags & VK_MEMORY_PROPERTY_HOST_COHERENT_BIT)) {
        ++type;
    }
    return type;
}

/* The sanitizer sees the queue's copy, since it intercepts memcpy in any library. */
static void copyThroughAQueue(void) {
    const VkMemoryAllocateInfo memoryInfo = {.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
                                             .allocationSize = 8192,
                                             .memoryTypeIndex = coherentMemoryType()};
    const VkBufferCreateInfo bufferInfo = {
        .sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
        .size = 8192,
        .usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT};
    const VkCommandPoolCreateInfo poolInfo = {.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO};
    VkDeviceMemory memory;
    VkBuffer buffer;
    VkCommandPool pool;
    unsigned char* bytes;
    expect(vkAllocateMemory(device, &memoryInfo, NULL, &memory) == VK_SUCCESS);
    expect(vkCreateBuffer(device, &bufferInfo, NULL, &buffer) == VK_SUCCESS);
    expect(vkBindBufferMemory(device, buffer, memory, 0) == VK_SUCCESS);
    expect(vkMapMemory(device, memory, 0, VK_WHOLE_SIZE, 0, (void**)&bytes) == VK_SUCCESS);
    expect(vkCreateCommandPool(device, &poolInfo, NULL, &pool) == VK_SUCCESS);

    const VkCommandBufferAllocateInfo commandsInfo = {
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
        .commandPool = pool,
        .commandBufferCount = 1};
    const VkCommandBufferBeginInfo begin = {.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    const VkBufferCopy region = {.dstOffset = 4096, .size = 4096};
    const VkMemoryBarrier toHost = {VK_STRUCTURE_TYPE_MEMORY_BARRIER, NULL,
                                    VK_ACCESS_TRANSFER_WRITE_BIT, VK_ACCESS_HOST_READ_BIT};
    VkCommandBuffer commands;
    expect(vkAllocateCommandBuffers(device, &commandsInfo, &commands) == VK_SUCCESS);
    expect(vkBeginCommandBuffer(commands, &begin) == VK_SUCCESS);
    vkCmdCopyBuffer(commands, buffer, buffer, 1, &region);
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_HOST_BIT, 0, 1,
                         &toHost, 0, NULL, 0, NULL);
    expect(vkEndCommandBuffer(commands) == VK_SUCCESS);

    const VkSubmitInfo info = {.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                               .commandBufferCount = 1,
                               .pCommandBuffers = &commands};
    for (int round = 1; round <= 50; ++round) {
        memset(bytes, round, 4096);
        expect(vkQueueSubmit(queues[round % 2], 1, &info, fence) == VK_SUCCESS);
        expect(vkWaitForFences(device, 1, &fence, VK_TRUE, UINT64_MAX) == VK_SUCCESS);
        expect(vkResetFences(device, 1, &fence) == VK_SUCCESS);
        expect(bytes[8191] == round);
    }

    vkDestroyCommandPool(device, pool, NULL);
    vkDestroyBuffer(device, buffer, NULL);
    vkFreeMemory(device, memory, NULL);
}

static void runCorrectly(void) {
    pthread_t producer;
    pthread_create(&producer, NULL, produce, NULL);
    for (uint64_t round = 1; round <= kRoundCount; ++round) {
        awaitProducer(round);
        expect(plainData == round);
        signalOnHost(answer, round);
    }
    pthread_join(producer, NULL);

    copyThroughAQueue();
}

/* A relaxed flag orders nothing, but it makes the race happen the same way every time. */
static int hasWritten;

/* Outlasts any spin, so that the thread takes the driver's way to sleep. */
static void waitInVain(VkSemaphore semaphore) {
    const uint64_t never = UINT64_MAX;
    const VkSemaphoreWaitInfo info = {.sType = VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO,
                                      .semaphoreCount = 1,
                                      .pSemaphores = &semaphore,
                                      .pValues = &never};

    expect(vkWaitSemaphores(device, &info, 1000000) == VK_TIMEOUT);
}

static void* writeAndUseOwnObjects(void* unused) {
    plainData = 1;
    waitInVain(answer);
    submit(queues[1], NULL, answer, 2, NULL);
    waitOnHost(answer, 2);
    __atomic_store_n(&hasWritten, 1, __ATOMIC_RELAXED);
    return unused;
}

static void race(void) {
    submit(queues[0], NULL, timeline, 1, NULL);
    submit(queues[1], NULL, answer, 1, NULL);
    expect(vkDeviceWaitIdle(device) == VK_SUCCESS);

    pthread_t writer;
    pthread_create(&writer, NULL, writeAndUseOwnObjects, NULL);
    while (!__atomic_load_n(&hasWritten, __ATOMIC_RELAXED)) {
        usleep(100);
    }

    submit(queues[0], NULL, timeline, 2, NULL);
    waitOnHost(timeline, 2);
    waitInVain(timeline);
    plainData = 2;
    pthread_join(writer, NULL);
}

static void* forgetAFence(void* unused) {
    createFence();
    return unused;
}

int main(int argc, char** argv) {
    expect(argc == 2);
    createAll();

    if (strcmp(argv[1], "race") == 0) {
        race();
    } else if (strcmp(argv[1], "leak") == 0) {
        /* On a thread that ends, so that no stale copy of the handle stays on a stack. */
        pthread_t forgetful;
        pthread_create(&forgetful, NULL, forgetAFence, NULL);
        pthread_join(forgetful, NULL);
    } else {
        runCorrectly();
    }

    destroyAll();
    return 0;
}
