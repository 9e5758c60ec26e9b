/* Succeeds only on Baton, and shows that its header is plain C. */
#include <baton/baton.h>

int main(void) {
    const VkInstanceCreateInfo instanceInfo = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO};
    VkInstance instance = VK_NULL_HANDLE;
    VkPhysicalDevice physicalDevice = VK_NULL_HANDLE;
    uint32_t count = 1;
    if (vkCreateInstance(&instanceInfo, NULL, &instance) != VK_SUCCESS ||
        vkEnumeratePhysicalDevices(instance, &count, &physicalDevice) != VK_SUCCESS) {
        return 1;
    }

    const float priority = 1;
    const VkDeviceQueueCreateInfo queueInfo = {.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                               .queueCount = 1,
                                               .pQueuePriorities = &priority};
    const VkDeviceCreateInfo deviceInfo = {.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                           .queueCreateInfoCount = 1,
                                           .pQueueCreateInfos = &queueInfo};
    VkDevice device = VK_NULL_HANDLE;
    if (vkCreateDevice(physicalDevice, &deviceInfo, NULL, &device) != VK_SUCCESS) {
        return 2;
    }

    const PFN_vkLoseDeviceBATON loseDevice =
        (PFN_vkLoseDeviceBATON)vkGetDeviceProcAddr(device, "vkLoseDeviceBATON");
    if (loseDevice == NULL) {
        return 3;
    }
    loseDevice(device);
    const VkResult result = vkDeviceWaitIdle(device);

    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
    return result == VK_ERROR_DEVICE_LOST ? 0 : 4;
}
