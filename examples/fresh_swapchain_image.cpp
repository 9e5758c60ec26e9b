// A frame draws only what has changed, over a swapchain image that it takes to start out black.

#include <array>

#include "support/example.hpp"
#include "support/resources.hpp"

static VkSwapchainKHR createSwapchain(Device& device) {
    VkInstance instance = device.instance().handle();
    const VkHeadlessSurfaceCreateInfoEXT headless{
        .sType = VK_STRUCTURE_TYPE_HEADLESS_SURFACE_CREATE_INFO_EXT};
    const auto vkCreateHeadlessSurfaceEXT = reinterpret_cast<PFN_vkCreateHeadlessSurfaceEXT>(
        vkGetInstanceProcAddr(instance, "vkCreateHeadlessSurfaceEXT"));

    VkSurfaceKHR surface = VK_NULL_HANDLE;
    CHECK_VK(vkCreateHeadlessSurfaceEXT(instance, &headless, nullptr, &surface));
    device.own([=] { vkDestroySurfaceKHR(instance, surface, nullptr); });

    VkSurfaceCapabilitiesKHR offered;
    CHECK_VK(vkGetPhysicalDeviceSurfaceCapabilitiesKHR(device.instance().physicalDevice(), surface,
                                                       &offered));
    return device.create(
        vkCreateSwapchainKHR, vkDestroySwapchainKHR,
        {.sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
         .surface = surface,
         .minImageCount = offered.minImageCount,
         .imageFormat = VK_FORMAT_B8G8R8A8_UNORM,
         .imageExtent = {32, 32},
         .imageArrayLayers = 1,
         .imageUsage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT,
         .preTransform = offered.currentTransform,
         .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
         .presentMode = VK_PRESENT_MODE_FIFO_KHR},
        "vkCreateSwapchainKHR");
}

static VkImage acquire(Device& device, VkSwapchainKHR swapchain) {
    std::array<VkImage, 16> images{};
    uint32_t count = 0;
    CHECK_VK(vkGetSwapchainImagesKHR(device.handle(), swapchain, &count, nullptr));
    CHECK_VK(vkGetSwapchainImagesKHR(device.handle(), swapchain, &count, images.data()));

    VkFence acquired = device.createFence("acquired");
    uint32_t index = 0;
    CHECK_VK(vkAcquireNextImageKHR(device.handle(), swapchain, UINT64_MAX, VK_NULL_HANDLE, acquired,
                                   &index));
    waitFor(device, acquired);
    return images.at(index);
}

static void example(bool fixed) {
    const std::vector<const char*> surfaces = {VK_KHR_SURFACE_EXTENSION_NAME,
                                               VK_EXT_HEADLESS_SURFACE_EXTENSION_NAME};
    Device device({VK_KHR_SWAPCHAIN_EXTENSION_NAME}, std::make_shared<Instance>(surfaces));
    const Queue queue = device.takeQueue(VK_QUEUE_GRAPHICS_BIT, "main");
    VkImage image = acquire(device, createSwapchain(device));
    const Buffer result = device.createBuffer("result", kWordCount);

    runAndWait(device, queue, "frame", [&](VkCommandBuffer commands) {
        transition(commands, image, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
        if (fixed) {
            clear(commands, image, 0);
            barrier(commands, VK_PIPELINE_STAGE_2_TRANSFER_BIT, VK_PIPELINE_STAGE_2_TRANSFER_BIT);
        }
        copy(commands, image, result);
    });
    expectWords(result, 0, "the background");
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
