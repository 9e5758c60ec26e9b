#include "frame_player.hpp"

#include <baton/baton.h>

#include <algorithm>
#include <array>
#include <functional>
#include <stdexcept>
#include <string>
#include <utility>

namespace baton::test {
namespace {

constexpr uint32_t kLargestSide = 96;
constexpr uint32_t kOpaqueAlpha = 0xff000000;

constexpr std::array kFrameModes{VK_PRESENT_MODE_FIFO_KHR, VK_PRESENT_MODE_FIFO_RELAXED_KHR,
                                 VK_PRESENT_MODE_MAILBOX_KHR, VK_PRESENT_MODE_IMMEDIATE_KHR};

}  // namespace

FramePlayer::Slot::Slot(const Device& device, uint32_t family)
    : commands(device, {.family = family}), acquired(device), drawn(device), presented(device) {
    commands.end();
}

FramePlayer::FramePlayer(const Device& device, const FramePainter& painter,
                         std::span<const Queue> queues, uint32_t surfaceIndex, uint64_t seed)
    : device_(device),
      painter_(painter),
      queues_(queues),
      surfaceIndex_(surfaceIndex),
      random_(seed) {
    const VkHeadlessSurfaceCreateInfoEXT info{VK_STRUCTURE_TYPE_HEADLESS_SURFACE_CREATE_INFO_EXT};
    require(vkCreateHeadlessSurfaceEXT(device.instance(), &info, nullptr, &surface_));

    // With more frames in flight than images, acquires block and hand out images early.
    for (uint32_t count = 1 + below(8); count != 0; --count) {
        slots_.emplace_back(device, queues.front().family());
    }
}

FramePlayer::~FramePlayer() {
    slots_.clear();
    chain_.reset();
    vkDestroySurfaceKHR(device_.instance(), surface_, nullptr);
}

void FramePlayer::step() {
    Slot& slot = slots_[counts_.presents % slots_.size()];

    if (slot.chain != nullptr) {
        require(slot.presented.wait());
        slot.presented.reset();
        slot.chain.reset();
    }

    if (isOutOfDate_ || oneIn(64)) {
        remakeSwapchain();
    }
    if (oneIn(128)) {
        resizeWindow();
    }

    if (oneIn(16)) {
        acquireAndRelease(slot.presented);
    } else {
        drawAndPresent(slot);
    }
    if (oneIn(16)) {
        checkPicture();
    }
}

// The old swapchain's presents are still pending.
void FramePlayer::remakeSwapchain() {
    auto chain = std::make_shared<Chain>();

    chain->extent = windowExtent_;
    chain->handle =
        device_.create(vkCreateSwapchainKHR, vkDestroySwapchainKHR,
                       {.sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
                        .surface = surface_,
                        .minImageCount = 2 + below(4),
                        .imageFormat = kFrameFormat,
                        .imageExtent = windowExtent_,
                        .imageArrayLayers = 1,
                        .imageUsage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
                        .preTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
                        .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
                        .presentMode = kFrameModes.at(below(kFrameModes.size())),
                        .oldSwapchain = chain_ ? chain_->handle.handle() : VK_NULL_HANDLE});
    chain->images =
        enumerate<VkImage>(vkGetSwapchainImagesKHR, VkDevice{device_}, chain->handle.handle());

    for (VkImage image : chain->images) {
        chain->views.push_back(
            device_.create(vkCreateImageView, vkDestroyImageView,
                           {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                            .image = image,
                            .viewType = VK_IMAGE_VIEW_TYPE_2D,
                            .format = kFrameFormat,
                            .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}}));
    }

    chain_ = std::move(chain);
    isOutOfDate_ = false;
    ++counts_.swapchains;
}

void FramePlayer::resizeWindow() {
    windowExtent_ = {1 + below(kLargestSide), 1 + below(kLargestSide)};
    require(DEVICE_PROC(device_, vkResizeSurfaceBATON)(device_, surfaceIndex_, windowExtent_));

    isOutOfDate_ |= windowExtent_.width != chain_->extent.width ||
                    windowExtent_.height != chain_->extent.height;
}

void FramePlayer::expectWindowResult(VkResult result) const {
    if (isOutOfDate_ && result == VK_SUCCESS) {
        throw std::runtime_error("a call succeeded on a swapchain that is out of date");
    }
    if (!isOutOfDate_ || result != VK_ERROR_OUT_OF_DATE_KHR) {
        require(result);
    }
}

void FramePlayer::acquireAndRelease(const Fence& fence) {
    uint32_t image = 0;

    expectWindowResult(
        vkAcquireNextImageKHR(device_, chain_->handle, kPatienceNs, VK_NULL_HANDLE, fence, &image));
    if (isOutOfDate_) {
        return;
    }
    require(fence.wait());
    fence.reset();

    const VkReleaseSwapchainImagesInfoEXT info{VK_STRUCTURE_TYPE_RELEASE_SWAPCHAIN_IMAGES_INFO_EXT,
                                               nullptr, chain_->handle, 1, &image};
    require(DEVICE_PROC(device_, vkReleaseSwapchainImagesEXT)(device_, &info));
}

void FramePlayer::drawAndPresent(Slot& slot) {
    const uint32_t frame = acceptedExtents_.size();
    uint32_t image = 0;

    expectWindowResult(vkAcquireNextImageKHR(device_, chain_->handle, kPatienceNs, slot.acquired,
                                             VK_NULL_HANDLE, &image));
    if (isOutOfDate_) {
        return;
    }
    if (oneIn(128)) {
        resizeWindow();
    }

    // A frame that is going to be rejected gets a number that must never be seen.
    slot.chain = chain_;
    painter_.record(slot.commands.begin(), chain_->images[image], chain_->views[image],
                    chain_->extent, isOutOfDate_ ? UINT32_MAX : frame);
    anyQueue().submit({{slot.acquired}, {slot.commands.end()}, {slot.drawn}});

    expectWindowResult(present(slot, image));
    ++counts_.presents;
    if (isOutOfDate_) {
        return;
    }

    acceptedExtents_.push_back(chain_->extent);
    if (oneIn(16)) {
        require(
            DEVICE_PROC(device_, vkWaitForPresentKHR)(device_, chain_->handle, frame, kPatienceNs));
        oldestVisible_ = frame;
        checkPicture();
    }
}

// Only a queue orders the frames of two swapchains, so the first goes where the old one's last did.
VkResult FramePlayer::present(const Slot& slot, uint32_t image) {
    if (std::exchange(chain_->hasPresented, true)) {
        presentQueue_ = &anyQueue();
    }

    const uint64_t frame = acceptedExtents_.size();
    const VkPresentIdKHR id{VK_STRUCTURE_TYPE_PRESENT_ID_KHR, nullptr, 1, &frame};
    const VkSwapchainPresentFenceInfoEXT fence{VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_FENCE_INFO_EXT,
                                               &id, 1, slot.presented.pointer()};
    const VkPresentInfoKHR info{
        VK_STRUCTURE_TYPE_PRESENT_INFO_KHR, &fence, 1, slot.drawn.pointer(), 1,
        chain_->handle.pointer(),           &image};
    return vkQueuePresentKHR(*presentQueue_, &info);
}

void FramePlayer::checkPicture() {
    std::vector<uint32_t> pixels(size_t{kLargestSide} * kLargestSide);
    size_t bytes = pixels.size() * sizeof(uint32_t);
    VkExtent2D extent{};

    const VkResult result = DEVICE_PROC(device_, vkReadSurfaceBATON)(
        device_, surfaceIndex_, &extent, &bytes, pixels.data());
    require(result == VK_NOT_READY ? VK_SUCCESS : result);
    pixels.resize(bytes / sizeof(uint32_t));

    const uint32_t frame = pixels.empty() ? 0 : pixels.front() - kOpaqueAlpha;
    if (frame < oldestVisible_ || frame >= acceptedExtents_.size()) {
        throw std::runtime_error("the screen shows frame " + std::to_string(frame) +
                                 ", and not one from " + std::to_string(oldestVisible_) + " to " +
                                 std::to_string(acceptedExtents_.size() - 1));
    }

    const VkExtent2D drawn = acceptedExtents_[frame];
    if (extent.width != drawn.width || extent.height != drawn.height ||
        std::ranges::adjacent_find(pixels, std::not_equal_to()) != pixels.end()) {
        throw std::runtime_error("frame " + std::to_string(frame) + " is not as it was drawn");
    }
    oldestVisible_ = frame;
    ++counts_.reads;
}

void FramePlayer::finish() {
    for (const Slot& slot : slots_) {
        if (slot.chain != nullptr) {
            require(slot.presented.wait());
        }
    }
    oldestVisible_ = acceptedExtents_.size() - 1;
    checkPicture();
}

void FramePlayer::finishAfterLoss() {
    checkPicture();
    counts_.lostPresents = acceptedExtents_.size() - 1 - oldestVisible_;
}

}  // namespace baton::test
