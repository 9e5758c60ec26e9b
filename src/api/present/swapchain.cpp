#include "api/present/swapchain.hpp"

#include <string>

#include "api/present/surface_queries.hpp"
#include "api/structures.hpp"
#include "base/poison.hpp"
#include "generated/prototypes.hpp"
#include "present/presenter.hpp"

namespace baton::api {
namespace {

Presentation& presentationOf(Device& device) {
    return device.physicalDevice().instance().presentation();
}

// The extent need not be the window's, which may have changed since the program asked. Such a
// swapchain is out of date from the start.
void refuseWhatCannotBeShown(Device& device, const present::Surface& surface,
                             const VkSwapchainCreateInfoKHR& info) {
    const auto refuse = [&](const std::string& reason) {
        device.refuse("vkCreateSwapchainKHR: " + reason, VK_ERROR_INITIALIZATION_FAILED);
    };

    if (std::ranges::count(formatsOf(surface), info.imageFormat) == 0) {
        refuse("the surface does not offer VkFormat " + std::to_string(info.imageFormat));
    }
    if (info.imageExtent.width == 0 || info.imageExtent.height == 0) {
        refuse("the extent is empty; while a window is minimised, wait until it has a size again");
    }
    if (std::max(info.imageExtent.width, info.imageExtent.height) > format::kMaxImageExtent) {
        refuse("the extent " + std::to_string(info.imageExtent.width) + "x" +
               std::to_string(info.imageExtent.height) +
               " is too large; a currentExtent of 0xFFFFFFFF means that the program chooses");
    }
    if (info.minImageCount > kMostSwapchainImages) {
        refuse("minImageCount is above the surface's maxImageCount");
    }
}

Vector<Owned<Image>> makeImages(Device& device, const Allocator& allocator,
                                const present::Surface& surface,
                                const VkSwapchainCreateInfoKHR& info) {
    refuseWhatCannotBeShown(device, surface, info);

    const bool isMutable = (info.flags & VK_SWAPCHAIN_CREATE_MUTABLE_FORMAT_BIT_KHR) != 0;
    const VkImageCreateInfo imageInfo{
        .sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
        .flags = isMutable ? VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT
                           : 0U,
        .imageType = VK_IMAGE_TYPE_2D,
        .format = info.imageFormat,
        .extent = {info.imageExtent.width, info.imageExtent.height, 1},
        .mipLevels = 1,
        .arrayLayers = 1,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .tiling = VK_IMAGE_TILING_OPTIMAL,
        .usage = info.imageUsage,
        .sharingMode = info.imageSharingMode,
        .queueFamilyIndexCount = info.queueFamilyIndexCount,
        .pQueueFamilyIndices = info.pQueueFamilyIndices,
    };

    Vector<Owned<Image>> images(allocator);
    while (images.size() < std::max(info.minImageCount, kFewestSwapchainImages)) {
        images.push_back(allocator.makeOwned<Image>(device, allocator, imageInfo));
    }
    return images;
}

present::CanvasInfo describeCanvas(std::span<const Owned<Image>> images,
                                   const VkSwapchainCreateInfoKHR& info) {
    const format::ImageLayout& layout = images.front()->layout();
    const bool hasAlpha = (info.compositeAlpha & (VK_COMPOSITE_ALPHA_PRE_MULTIPLIED_BIT_KHR |
                                                  VK_COMPOSITE_ALPHA_POST_MULTIPLIED_BIT_KHR)) != 0;

    return {
        .layout = {info.imageExtent, layout.level(VK_IMAGE_ASPECT_COLOR_BIT, 0).rowPitchBytes,
                   isBlueFirst(info.imageFormat), !hasAlpha},
        .imageBytes = layout.sizeBytes(),
        .imageCount = static_cast<uint32_t>(images.size()),
    };
}

}  // namespace

Swapchain::Occupancy::Occupancy(Presentation& presentation, Surface& surface,
                                const Swapchain& swapchain)
    : presentation_(presentation), surface_(surface), swapchain_(swapchain) {
    presentation.occupy(surface, swapchain);
}

void Swapchain::Occupancy::end() {
    hasEnded_.store(true);
    presentation_.vacate(surface_, swapchain_);
}

Swapchain::Swapchain(Device& device, const Allocator& allocator,
                     const VkSwapchainCreateInfoKHR& info)
    : ObjectOf("VkSwapchainKHR"),
      device_(device),
      surface_(presentationOf(device).require(info.surface)),
      occupancy_(presentationOf(device), surface_, *this),
      images_(makeImages(device, allocator, surface_.core(), info)),
      canvasInfo_(describeCanvas(images_, info)),
      claim_(device.physicalDevice().memory().heap(0),
             canvasInfo_.imageBytes * canvasInfo_.imageCount),
      core_(*device.presenter(), allocator, *this, surface_.core(), canvasInfo_, info.presentMode) {
    for (uint32_t index = 0; index < images_.size(); ++index) {
        bind(*images_[index], index);

        if (device.settings().poisons(Poison::Swapchain)) {
            poisonBytes(core_.pixels(index), canvasInfo_.imageBytes);
        }
    }
}

void Swapchain::requireHeld(const char* call, uint32_t index) {
    if (!core_.isHeld(index)) {
        device_.refuse(std::string(call) + ": image " + std::to_string(index) + " of " +
                       describe().cString() + " has not been acquired");
    }
}

VkResult CreateSwapchainKHR(VkDevice device, const VkSwapchainCreateInfoKHR* pCreateInfo,
                            const VkAllocationCallbacks* pAllocator, VkSwapchainKHR* pSwapchain) {
    if (Swapchain* old = Swapchain::fromOptional(pCreateInfo->oldSwapchain)) {
        old->retire();
    }
    if (Device::from(device).engine().isLostOrAboutToBe()) {
        return VK_ERROR_DEVICE_LOST;
    }
    return createObject<Swapchain>(device, pAllocator, pSwapchain, *pCreateInfo);
}

void DestroySwapchainKHR(VkDevice device, VkSwapchainKHR swapchain,
                         const VkAllocationCallbacks* pAllocator) {
    destroyObject<Swapchain>(device, swapchain, pAllocator);
}

VkResult GetSwapchainImagesKHR(VkDevice /*device*/, VkSwapchainKHR swapchain, uint32_t* pCount,
                               VkImage* pImages) {
    const std::span images = Swapchain::from(swapchain).images();

    return enumerate(images.size(), pCount, pImages,
                     [&](VkImage& item, uint32_t index) { item = images[index]->handle(); });
}

}  // namespace baton::api
