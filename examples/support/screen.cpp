#include "screen.hpp"

#include <algorithm>
#include <utility>

static constexpr uint32_t kSide = 64;
static constexpr VkImageSubresourceRange kWholeImage{VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1};

static bool isUpToDate(VkResult result, const char* call) {
    if (result != VK_SUBOPTIMAL_KHR && result != VK_ERROR_OUT_OF_DATE_KHR) {
        requireSuccess(result, call);
    }
    return result != VK_ERROR_OUT_OF_DATE_KHR;
}

static void changeLayout(VkCommandBuffer commands, VkImage image, VkImageLayout from,
                         VkImageLayout to) {
    const VkImageMemoryBarrier barrier{.sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                       .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                                       .dstAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                                       .oldLayout = from,
                                       .newLayout = to,
                                       .image = image,
                                       .subresourceRange = kWholeImage};
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_TRANSFER_BIT,
                         0, 0, nullptr, 0, nullptr, 1, &barrier);
}

Screen::Screen()
    : device({VK_KHR_SWAPCHAIN_EXTENSION_NAME},
             std::make_shared<Instance>(std::vector{VK_KHR_SURFACE_EXTENSION_NAME,
                                                    VK_EXT_HEADLESS_SURFACE_EXTENSION_NAME})) {
    const VkHeadlessSurfaceCreateInfoEXT info{VK_STRUCTURE_TYPE_HEADLESS_SURFACE_CREATE_INFO_EXT};
    VkInstance instance = device.instance().handle();

    CHECK_VK(vkCreateHeadlessSurfaceEXT(instance, &info, nullptr, &handles_->surface));
    device.own([handles = handles_, instance, owner = device.handle()] {
        vkDestroySwapchainKHR(owner, handles->swapchain, nullptr);
        vkDestroySurfaceKHR(instance, handles->surface, nullptr);
    });
    createSwapchain();
}

std::vector<VkSemaphore> Screen::createSemaphores(const std::string& name, size_t count) {
    std::vector<VkSemaphore> semaphores;

    while (semaphores.size() < count) {
        const std::string numbered = name + " " + std::to_string(semaphores.size());
        semaphores.push_back(device.createSemaphore(numbered.c_str()));
    }
    return semaphores;
}

std::vector<VkFence> Screen::createFences(const std::string& name, size_t count) {
    std::vector<VkFence> fences;

    while (fences.size() < count) {
        const std::string numbered = name + " " + std::to_string(fences.size());
        fences.push_back(device.createFence(numbered.c_str(), VK_FENCE_CREATE_SIGNALED_BIT));
    }
    return fences;
}

void Screen::createSwapchain() {
    const VkSwapchainCreateInfoKHR info{.sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
                                        .surface = handles_->surface,
                                        .minImageCount = kImageCount,
                                        .imageFormat = VK_FORMAT_B8G8R8A8_UNORM,
                                        .imageExtent = {kSide, kSide},
                                        .imageArrayLayers = 1,
                                        .imageUsage = VK_IMAGE_USAGE_TRANSFER_DST_BIT,
                                        .preTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
                                        .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
                                        .presentMode = VK_PRESENT_MODE_FIFO_KHR};
    CHECK_VK(vkCreateSwapchainKHR(device.handle(), &info, nullptr, &handles_->swapchain));
    device.setName(VK_OBJECT_TYPE_SWAPCHAIN_KHR, reinterpret_cast<uint64_t>(handles_->swapchain),
                   "screen");

    uint32_t count = 0;
    CHECK_VK(vkGetSwapchainImagesKHR(device.handle(), handles_->swapchain, &count, nullptr));
    images_.resize(count);
    CHECK_VK(vkGetSwapchainImagesKHR(device.handle(), handles_->swapchain, &count, images_.data()));
}

void Screen::destroySwapchain() {
    vkDestroySwapchainKHR(device.handle(), std::exchange(handles_->swapchain, VK_NULL_HANDLE),
                          nullptr);
}

bool Screen::acquire(VkSemaphore signal, uint32_t& image) {
    return isUpToDate(vkAcquireNextImageKHR(device.handle(), handles_->swapchain, UINT64_MAX,
                                            signal, VK_NULL_HANDLE, &image),
                      "vkAcquireNextImageKHR");
}

bool Screen::present(uint32_t image, VkSemaphore wait) {
    const VkPresentInfoKHR info{.sType = VK_STRUCTURE_TYPE_PRESENT_INFO_KHR,
                                .waitSemaphoreCount = 1,
                                .pWaitSemaphores = &wait,
                                .swapchainCount = 1,
                                .pSwapchains = &handles_->swapchain,
                                .pImageIndices = &image};
    const VkResult result = vkQueuePresentKHR(queue.handle, &info);

    doOtherWork();
    return isUpToDate(result, "vkQueuePresentKHR");
}

// A copy, since a queue that only transfers cannot clear.
VkCommandBuffer Screen::recordFrame(uint32_t image, uint32_t frame) {
    const std::string name = "frame " + std::to_string(frame);
    const Buffer pixels = device.createBuffer(name.c_str(), size_t{kSide} * kSide);
    const VkBufferImageCopy region{.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                   .imageExtent = {kSide, kSide, 1}};

    std::ranges::fill(pixels.words, 0xff000000 | (frame + 1) * 0x1f0f07);
    return device.record(queue, name, [&](VkCommandBuffer commands) {
        changeLayout(commands, images_[image], VK_IMAGE_LAYOUT_UNDEFINED,
                     VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
        vkCmdCopyBufferToImage(commands, pixels.handle, images_[image],
                               VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, 1, &region);
        changeLayout(commands, images_[image], VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL,
                     VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
    });
}
