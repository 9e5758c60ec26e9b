// Makes the driver start a relay and a worker in a program with TLS_BYTES of thread-local data.

#include <stddef.h>
#include <vulkan/vulkan_core.h>

static _Thread_local volatile char threadData[TLS_BYTES];

static VkDevice createDevice(VkInstance instance) {
    const float priority = 1;
    const char* extension = VK_KHR_EXTERNAL_FENCE_FD_EXTENSION_NAME;
    const VkDeviceQueueCreateInfo queue = {.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                           .queueCount = 1,
                                           .pQueuePriorities = &priority};
    const VkDeviceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                     .queueCreateInfoCount = 1,
                                     .pQueueCreateInfos = &queue,
                                     .enabledExtensionCount = 1,
                                     .ppEnabledExtensionNames = &extension};
    VkPhysicalDevice physicalDevice = VK_NULL_HANDLE;
    VkDevice device = VK_NULL_HANDLE;
    uint32_t count = 1;

    vkEnumeratePhysicalDevices(instance, &count, &physicalDevice);
    vkCreateDevice(physicalDevice, &info, NULL, &device);
    return device;
}

int main(void) {
    const VkApplicationInfo application = {.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                           .apiVersion = VK_API_VERSION_1_1};
    const VkInstanceCreateInfo instanceInfo = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                               .pApplicationInfo = &application};
    const VkExportFenceCreateInfo exportInfo = {
        .sType = VK_STRUCTURE_TYPE_EXPORT_FENCE_CREATE_INFO,
        .handleTypes = VK_EXTERNAL_FENCE_HANDLE_TYPE_OPAQUE_FD_BIT};
    const VkFenceCreateInfo fenceInfo = {.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO,
                                         .pNext = &exportInfo};
    VkInstance instance = VK_NULL_HANDLE;
    VkFence fence = VK_NULL_HANDLE;
    VkQueue queue = VK_NULL_HANDLE;

    if (vkCreateInstance(&instanceInfo, NULL, &instance) != VK_SUCCESS) {
        return 1;
    }

    const VkDevice device = createDevice(instance);
    vkGetDeviceQueue(device, 0, 0, &queue);

    // The timeout gives the relay time to go to sleep, where its stack is deepest.
    if (vkCreateFence(device, &fenceInfo, NULL, &fence) != VK_SUCCESS ||
        vkWaitForFences(device, 1, &fence, VK_TRUE, 50000000) != VK_TIMEOUT ||
        vkQueueSubmit(queue, 0, NULL, fence) != VK_SUCCESS ||
        vkWaitForFences(device, 1, &fence, VK_TRUE, UINT64_MAX) != VK_SUCCESS) {
        return 2;
    }

    vkDestroyFence(device, fence, NULL);
    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
    return threadData[TLS_BYTES - 1];
}
