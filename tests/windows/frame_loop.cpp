#include "windows/frame_loop.hpp"

#include <algorithm>

namespace baton::test {
namespace {

constexpr size_t kFramesInFlight = 2;

Options presentingOptions(const std::vector<Variable>& settings,
                          const VkAllocationCallbacks* callbacks) {
    static VkPhysicalDeviceSwapchainMaintenance1FeaturesEXT maintenance{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SWAPCHAIN_MAINTENANCE_1_FEATURES_EXT};
    static VkPhysicalDevicePresentWaitFeaturesKHR wait{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_WAIT_FEATURES_KHR, &maintenance};
    static VkPhysicalDevicePresentIdFeaturesKHR id{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_ID_FEATURES_KHR, &wait};

    return {.settings = settings, .allocator = callbacks, .moreFeatures = &id, .presents = true};
}

void recordLayoutChange(VkCommandBuffer commands, VkImage image, VkImageLayout from,
                        VkImageLayout to) {
    const VkImageMemoryBarrier barrier{
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
        .dstAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
        .oldLayout = from,
        .newLayout = to,
        .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .image = image,
        .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1},
    };
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_TRANSFER_BIT,
                         0, 0, nullptr, 0, nullptr, 1, &barrier);
}

// An opaque window must ignore alpha, so it is zero in the formats that only a headless one has.
// Weston's screenshots would lose such pixels.
uint32_t texelOf(uint32_t pixel, VkFormat format) {
    const bool isBlueFirst =
        format == VK_FORMAT_B8G8R8A8_UNORM || format == VK_FORMAT_B8G8R8A8_SRGB;
    return isBlueFirst ? 0xff000000 | pixel : __builtin_bswap32(pixel) >> 8;
}

}  // namespace

PresentingDevice::PresentingDevice(const std::vector<Variable>& settings,
                                   const VkAllocationCallbacks* callbacks)
    : Device(presentingOptions(settings, callbacks)) {}

VkSurfaceCapabilitiesKHR Surface::capabilities() const {
    VkSurfaceCapabilitiesKHR answer{};

    require(vkGetPhysicalDeviceSurfaceCapabilitiesKHR(device_.physicalDevice(), handle_, &answer));
    return answer;
}

Swapchain::Swapchain(const Device& device, const Surface& surface, const SwapchainOptions& options)
    : device_(device),
      options_(options),
      handle_(device.create(
          vkCreateSwapchainKHR, vkDestroySwapchainKHR,
          {.sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
           .pNext = options.next,
           .flags = options.flags,
           .surface = surface,
           .minImageCount = options.imageCount,
           .imageFormat = options.format,
           .imageExtent = options.extent,
           .imageArrayLayers = 1,
           .imageUsage = VK_IMAGE_USAGE_TRANSFER_DST_BIT | VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
           .preTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
           .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
           .presentMode = options.mode,
           .oldSwapchain = options.old})),
      images_(enumerate<VkImage>(vkGetSwapchainImagesKHR, VkDevice{device}, handle_.handle())) {
    device.name(VK_OBJECT_TYPE_SWAPCHAIN_KHR, handle_, "screen");

    while (drawnSemaphores_.size() < images_.size()) {
        drawnSemaphores_.push_back(makeSemaphore());
    }
}

Swapchain::~Swapchain() {
    vkDeviceWaitIdle(device_);
}

VkResult Swapchain::tryAcquire(uint32_t& image, VkSemaphore semaphore, VkFence fence,
                               uint64_t timeoutNs) const {
    return vkAcquireNextImageKHR(device_, handle_, timeoutNs, semaphore, fence, &image);
}

uint32_t Swapchain::acquire(VkSemaphore semaphore, VkFence fence) const {
    uint32_t image = 0;

    require(tryAcquire(image, semaphore, fence));
    return image;
}

uint32_t Swapchain::acquireAndWait() {
    const Fence fence(device_);
    const uint32_t image = acquire(VK_NULL_HANDLE, fence);

    require(fence.wait());
    return image;
}

VkCommandBuffer Swapchain::recordFrame(VkImage image, uint32_t frame) {
    const std::vector<uint32_t> pixels = picture(frame).pixels;
    const Buffer& source = pictures_.emplace_back(device_, pixels.size() * sizeof(uint32_t));
    const VkBufferImageCopy region{
        .imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
        .imageExtent = {options_.extent.width, options_.extent.height, 1}};

    std::ranges::transform(pixels, source.words().begin(),
                           [&](uint32_t pixel) { return texelOf(pixel, options_.format); });

    Commands& commands = commands_.emplace_back(device_);
    recordLayoutChange(commands, image, VK_IMAGE_LAYOUT_UNDEFINED,
                       VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
    vkCmdCopyBufferToImage(commands, source, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, 1,
                           &region);
    recordLayoutChange(commands, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL,
                       VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
    return commands.end();
}

VkResult Swapchain::present(const Queue& queue, const Present& request) const {
    const VkPresentIdKHR id{VK_STRUCTURE_TYPE_PRESENT_ID_KHR, request.next, 1, &request.id};
    const VkSwapchainPresentFenceInfoEXT fence{VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_FENCE_INFO_EXT,
                                               &id, 1, &request.fence};
    VkResult own = VK_RESULT_MAX_ENUM;
    const VkPresentInfoKHR info{
        .sType = VK_STRUCTURE_TYPE_PRESENT_INFO_KHR,
        .pNext = request.fence != VK_NULL_HANDLE ? static_cast<const void*>(&fence) : &id,
        .waitSemaphoreCount = request.wait != VK_NULL_HANDLE ? 1U : 0U,
        .pWaitSemaphores = &request.wait,
        .swapchainCount = 1,
        .pSwapchains = handle_.pointer(),
        .pImageIndices = &request.image,
        .pResults = &own,
    };

    const VkResult result = vkQueuePresentKHR(queue, &info);
    if (own != result) {
        throw std::runtime_error("pResults holds " + nameOf(own) + ", not " + nameOf(result));
    }
    return result;
}

VkResult Swapchain::waitForPresent(uint64_t id, uint64_t timeoutNs) const {
    return DEVICE_PROC(device_, vkWaitForPresentKHR)(device_, handle_, id, timeoutNs);
}

VkResult Swapchain::drawFrame(const Queue& queue, const void* presentNext) {
    if (frameFences_.size() == kFramesInFlight) {
        require(frameFences_.front().wait());
        frameFences_.pop_front();
    }

    VkSemaphore acquired = makeSemaphore();
    uint32_t image = 0;
    const VkResult acquireResult = tryAcquire(image, acquired);
    if (acquireResult != VK_SUCCESS && acquireResult != VK_SUBOPTIMAL_KHR) {
        return acquireResult;
    }

    acquireOrder_.push_back(image);
    VkCommandBuffer commands = recordFrame(images_[image], ++frameCount_);
    queue.submit({{{acquired}}, {commands}, {{drawnSemaphores_[image]}}},
                 frameFences_.emplace_back(device_));

    const VkResult presentResult =
        present(queue, {image, drawnSemaphores_[image], frameCount_, VK_NULL_HANDLE, presentNext});
    return acquireResult != VK_SUCCESS ? acquireResult : presentResult;
}

void Swapchain::drawFrames(uint32_t count) {
    for (uint32_t frame = 0; frame < count; ++frame) {
        require(drawFrame(device_.queue()));
    }
}

}  // namespace baton::test
