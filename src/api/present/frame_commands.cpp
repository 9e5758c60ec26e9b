// The commands of a frame loop.

#include <algorithm>

#include "api/present/swapchain.hpp"
#include "api/structures.hpp"
#include "api/sync/fence.hpp"
#include "api/sync/queue.hpp"
#include "api/sync/semaphore.hpp"
#include "generated/prototypes.hpp"
#include "present/presenter.hpp"

namespace baton::api {
namespace {

void traceCall(std::optional<TraceSlice>& slice, Device& device, const char* call,
               const Swapchain& swapchain) {
    if (queue::Tracer* tracer = device.engine().tracer()) {
        TraceWriter& writer = tracer->writer();
        slice.emplace(writer, writer.trackOfThisThread(), "present", call,
                      swapchain.describe().view());
    }
}

VkResult acquire(const char* call, Device& device, const VkAcquireNextImageInfoKHR& info,
                 uint32_t& index) {
    Swapchain& swapchain = Swapchain::from(info.swapchain);
    Semaphore* semaphore = Semaphore::fromOptional(info.semaphore);
    Fence* fence = Fence::fromOptional(info.fence);

    if (swapchain.isRetired()) {
        return VK_ERROR_OUT_OF_DATE_KHR;
    }

    std::optional<TraceSlice> slice;
    traceCall(slice, device, call, swapchain);

    // The fence comes last, as in a submit.
    const uint32_t signalCount = (semaphore != nullptr ? 1 : 0) + (fence != nullptr ? 1 : 0);
    const auto takeSignal = [&](uint32_t i) {
        return i == 0 && semaphore != nullptr ? semaphore->takeSignal(0) : fence->takeSignal();
    };
    return swapchain.core().acquire({call, info.timeout, signalCount, takeSignal}, index);
}

// The bounds of the rectangles, within the image.
VkRect2D boundsOf(std::span<const VkRectLayerKHR> rectangles, VkExtent2D image) {
    int64_t left = image.width;
    int64_t top = image.height;
    int64_t right = 0;
    int64_t bottom = 0;

    for (const VkRectLayerKHR& rectangle : rectangles) {
        left = std::clamp<int64_t>(rectangle.offset.x, 0, left);
        top = std::clamp<int64_t>(rectangle.offset.y, 0, top);
        right = std::clamp<int64_t>(int64_t{rectangle.offset.x} + rectangle.extent.width, right,
                                    image.width);
        bottom = std::clamp<int64_t>(int64_t{rectangle.offset.y} + rectangle.extent.height, bottom,
                                     image.height);
    }

    if (left >= right || top >= bottom) {
        return {{0, 0}, image};
    }
    return {{static_cast<int32_t>(left), static_cast<int32_t>(top)},
            {static_cast<uint32_t>(right - left), static_cast<uint32_t>(bottom - top)}};
}

// A VkPresentInfoKHR and its chain, read by swapchain.
class PresentReader {
public:
    explicit PresentReader(const VkPresentInfoKHR& info)
        : info_(info),
          ids_(findInChain<VkPresentIdKHR>(info.pNext, VK_STRUCTURE_TYPE_PRESENT_ID_KHR)),
          regions_(
              findInChain<VkPresentRegionsKHR>(info.pNext, VK_STRUCTURE_TYPE_PRESENT_REGIONS_KHR)),
          modes_(findInChain<VkSwapchainPresentModeInfoEXT>(
              info.pNext, VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_MODE_INFO_EXT)),
          fences_(findInChain<VkSwapchainPresentFenceInfoEXT>(
              info.pNext, VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_FENCE_INFO_EXT)) {}

    Fence* fenceAt(uint32_t index) const {
        return fences_ != nullptr ? Fence::fromOptional(fences_->pFences[index]) : nullptr;
    }

    present::PresentRequest requestAt(uint32_t index) const {
        Swapchain& swapchain = Swapchain::from(info_.pSwapchains[index]);
        const bool hasIds = ids_ != nullptr && ids_->pPresentIds != nullptr;

        return {
            .swapchain = swapchain.core(),
            .image = info_.pImageIndices[index],
            .mode = modes_ != nullptr ? std::optional(modes_->pPresentModes[index]) : std::nullopt,
            .damage = boundsOf(rectanglesAt(index), swapchain.extent()),
            .presentId = hasIds ? ids_->pPresentIds[index] : 0,
            .hasFence = fenceAt(index) != nullptr,
        };
    }

private:
    std::span<const VkRectLayerKHR> rectanglesAt(uint32_t index) const {
        if (regions_ == nullptr || regions_->pRegions == nullptr ||
            regions_->pRegions[index].pRectangles == nullptr) {
            return {};
        }
        return {regions_->pRegions[index].pRectangles, regions_->pRegions[index].rectangleCount};
    }

    const VkPresentInfoKHR& info_;
    const VkPresentIdKHR* ids_;
    const VkPresentRegionsKHR* regions_;
    const VkSwapchainPresentModeInfoEXT* modes_;
    const VkSwapchainPresentFenceInfoEXT* fences_;
};

// As for a submit, a lost device still takes the work, and whether it is lost is decided first.
VkResult presentAll(Queue& queue, const VkPresentInfoKHR& info) {
    const PresentReader reader(info);
    const bool isLost = queue.device().engine().isLostOrAboutToBe();
    VkResult worst = VK_SUCCESS;

    for (uint32_t i = 0; i < info.swapchainCount; ++i) {
        Swapchain& swapchain = Swapchain::from(info.pSwapchains[i]);

        if (isLost && !swapchain.core().isHeld(info.pImageIndices[i])) {
            throw Error{VK_ERROR_DEVICE_LOST};
        }
        swapchain.requireHeld("vkQueuePresentKHR", info.pImageIndices[i]);
    }

    const auto takeWait = [&](uint32_t i) {
        return Semaphore::from(info.pWaitSemaphores[i]).takeWait(0);
    };
    const auto requestAt = [&](uint32_t i) { return reader.requestAt(i); };
    const auto takeFence = [&](uint32_t i) { return reader.fenceAt(i)->takeSignal(); };
    const auto report = [&](uint32_t i, VkResult own) {
        const VkResult result = isLost ? VK_ERROR_DEVICE_LOST : own;

        worst = present::worseOf(worst, result);
        if (info.pResults != nullptr) {
            info.pResults[i] = result;
        }
    };

    queue.device().presenter()->present({queue.core(), info.waitSemaphoreCount, takeWait,
                                         info.swapchainCount, requestAt, takeFence, report});
    if (isLost) {
        queue.device().engine().externalPayloads().makeOwedSignals();
    }
    return worst;
}

}  // namespace

VkResult AcquireNextImageKHR(VkDevice device, VkSwapchainKHR swapchain, uint64_t timeout,
                             VkSemaphore semaphore, VkFence fence, uint32_t* pImageIndex) {
    return acquire(
        "vkAcquireNextImageKHR", Device::from(device),
        {.swapchain = swapchain, .timeout = timeout, .semaphore = semaphore, .fence = fence},
        *pImageIndex);
}

VkResult AcquireNextImage2KHR(VkDevice device, const VkAcquireNextImageInfoKHR* pAcquireInfo,
                              uint32_t* pImageIndex) {
    return acquire("vkAcquireNextImage2KHR", Device::from(device), *pAcquireInfo, *pImageIndex);
}

VkResult QueuePresentKHR(VkQueue handle, const VkPresentInfoKHR* pPresentInfo) try {
    Queue& queue = Queue::from(handle);
    std::optional<TraceSlice> slice;

    traceCall(slice, queue.device(), "vkQueuePresentKHR",
              Swapchain::from(pPresentInfo->pSwapchains[0]));
    return presentAll(queue, *pPresentInfo);
} catch (const Error& error) {
    if (pPresentInfo->pResults != nullptr) {
        std::fill_n(pPresentInfo->pResults, pPresentInfo->swapchainCount, error.result);
    }
    return error.result;
}

VkResult WaitForPresentKHR(VkDevice /*device*/, VkSwapchainKHR swapchain, uint64_t presentId,
                           uint64_t timeout) {
    return Swapchain::from(swapchain).core().waitForPresent(presentId, timeout);
}

VkResult ReleaseSwapchainImagesEXT(VkDevice /*device*/,
                                   const VkReleaseSwapchainImagesInfoEXT* pReleaseInfo) {
    Swapchain& swapchain = Swapchain::from(pReleaseInfo->swapchain);
    const std::span indices(pReleaseInfo->pImageIndices, pReleaseInfo->imageIndexCount);

    for (const uint32_t index : indices) {
        swapchain.requireHeld("vkReleaseSwapchainImagesEXT", index);
    }
    for (const uint32_t index : indices) {
        swapchain.core().release(index);
    }
    return swapchain.core().surface().isLost() ? VK_ERROR_SURFACE_LOST_KHR : VK_SUCCESS;
}

}  // namespace baton::api
