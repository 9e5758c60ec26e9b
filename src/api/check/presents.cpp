// Swapchains. A present reads its image until the image is next acquired.
#include <functional>
#include <vector>

#include "api/check/resources.hpp"
#include "api/check/submits.hpp"
#include "api/present/swapchain.hpp"
#include "api/structures.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

struct SwapchainRecord : check::Tracked {
    using Tracked::Tracked;

    struct Image {
        const Named* object;
        std::shared_ptr<check::Resource> record;

        // Null until it is first presented.
        std::shared_ptr<check::Signal> presented;
    };

    void letGo() override { images.clear(); }

    std::vector<Image> images;
};

VkResult checkAcquire(VkDevice device, const char* name, VkResult result,
                      const VkAcquireNextImageInfoKHR& info, const uint32_t* index) {
    if (result == VK_SUCCESS || result == VK_SUBOPTIMAL_KHR) {
        CheckedCall call(device, name);
        call->signals().acquire(
            call.track<check::Semaphore>(info.semaphore).get(),
            call.track<check::Fence>(info.fence).get(),
            call.track<SwapchainRecord>(info.swapchain)->images.at(*index).presented, call.place());
    }
    return result;
}

// Nothing can tell a program when the presents of a swapchain that it has replaced are over.
void forgivePresents(CheckedCall& call, const SwapchainRecord& swapchain) {
    for (const SwapchainRecord::Image& image : swapchain.images) {
        if (image.presented != nullptr) {
            call->presents().noteOver(*image.presented->present);
        }
    }
}

std::span<const VkFence> presentFencesOf(const VkPresentInfoKHR& info) {
    const auto* fences = findInChain<VkSwapchainPresentFenceInfoEXT>(
        info.pNext, VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_FENCE_INFO_EXT);
    return fences != nullptr ? std::span(fences->pFences, fences->swapchainCount)
                             : std::span<const VkFence>();
}

// Puts fields back as they were when they were first kept.
class Rollback {
public:
    template <typename... Fields>
    void keep(Fields&... fields) {
        (steps_.emplace_back([&field = fields, old = fields] { field = old; }), ...);
    }

    void run() {
        for (; !steps_.empty(); steps_.pop_back()) {
            steps_.back()();
        }
    }

private:
    std::vector<std::function<void()>> steps_;
};

// This comes before the ordinary call, during which another thread may see a fence signalled.
check::Present describePresent(CheckedSubmit& call, const VkPresentInfoKHR& info,
                               Rollback& rollback) {
    check::Present present{.done = call->presents().start(call.describeBatch()),
                           .lastBatch = call.earlierBatchCount(),
                           .host = call->hostClock()};

    for (const VkSemaphore handle : std::span(info.pWaitSemaphores, info.waitSemaphoreCount)) {
        const auto semaphore = call.track<check::Semaphore>(handle);
        rollback.keep(semaphore->untaken, semaphore->lastWait, semaphore->lastPresent);
        present.waits.push_back({semaphore});
        call->signals().presentWait(*present.done, present.waits.back());
    }
    for (uint32_t i = 0; i < info.swapchainCount; ++i) {
        auto& images = call.track<SwapchainRecord>(info.pSwapchains[i])->images;
        if (info.pImageIndices[i] < images.size()) {
            SwapchainRecord::Image& image = images[info.pImageIndices[i]];
            rollback.keep(image.presented);
            image.presented = present.done;
            present.images.push_back(image.record);
        }
    }
    for (const VkFence handle : presentFencesOf(info)) {
        if (const auto fence = call.track<check::Fence>(handle)) {
            rollback.keep(fence->signal);
            call->signals().giveSignal(*fence, present.done, call.place());
        }
    }
    return present;
}

// A present that the window rejects is still queued. One that runs out of memory, or that the
// driver refuses, leaves its images, semaphores and fences as they were.
bool isPresentQueued(VkResult result) {
    return result >= VK_SUCCESS || result == VK_ERROR_OUT_OF_DATE_KHR ||
           result == VK_ERROR_SURFACE_LOST_KHR || result == VK_ERROR_DEVICE_LOST;
}

}  // namespace

namespace checked {

VkResult CreateSwapchainKHR(VkDevice device, const VkSwapchainCreateInfoKHR* pInfo,
                            const VkAllocationCallbacks* pAllocator, VkSwapchainKHR* pSwapchain) {
    if (pInfo->oldSwapchain != VK_NULL_HANDLE) {
        CheckedCall call(device);
        forgivePresents(call, *call.track<SwapchainRecord>(pInfo->oldSwapchain));
    }

    const VkResult result = api::CreateSwapchainKHR(device, pInfo, pAllocator, pSwapchain);
    if (result != VK_SUCCESS) {
        return result;
    }

    CheckedCall call(device);
    const Swapchain& swapchain = Swapchain::from(*pSwapchain);
    const auto record = call->add<SwapchainRecord>(swapchain);
    for (const Owned<Image>& image : swapchain.images()) {
        const uint64_t start = check::addressOf(image->data());
        const auto memory = call->addAllocation(
            swapchain, {start, start + image->layout().sizeBytes()}, false, std::nullopt);
        memory->backing = record;
        record->images.push_back({image.get(), addImageRecord(call, *image)});
        record->images.back().record->bind(memory, start);
    }
    return result;
}

void DestroySwapchainKHR(VkDevice device, VkSwapchainKHR swapchain,
                         const VkAllocationCallbacks* pAllocator) {
    {
        CheckedCall call(device, __func__);
        if (const auto record = call.find<SwapchainRecord>(swapchain)) {
            call.prepareChange(*record, "destroys");
            for (const SwapchainRecord::Image& image : record->images) {
                if (image.presented != nullptr) {
                    call->presents().checkDestroyed(*record, *image.presented->present,
                                                    call.place());
                }
                const auto memory = image.record->allocation()->shared_from_this();
                call->remove(image.object, call.place());
                call->removeAllocation(memory);
                memory->noteDestroyed(call.place());
            }
            call->remove(namedOf(swapchain), call.place());
        }
    }
    api::DestroySwapchainKHR(device, swapchain, pAllocator);
}

VkResult AcquireNextImageKHR(VkDevice device, VkSwapchainKHR swapchain, uint64_t timeout,
                             VkSemaphore semaphore, VkFence fence, uint32_t* pIndex) {
    return checkAcquire(
        device, __func__,
        api::AcquireNextImageKHR(device, swapchain, timeout, semaphore, fence, pIndex),
        {.swapchain = swapchain, .semaphore = semaphore, .fence = fence}, pIndex);
}

VkResult AcquireNextImage2KHR(VkDevice device, const VkAcquireNextImageInfoKHR* pInfo,
                              uint32_t* pIndex) {
    return checkAcquire(device, __func__, api::AcquireNextImage2KHR(device, pInfo, pIndex), *pInfo,
                        pIndex);
}

VkResult QueuePresentKHR(VkQueue queue, const VkPresentInfoKHR* pInfo) {
    CheckedSubmit call(queue, __func__);
    Rollback rollback;
    check::Present present = describePresent(call, *pInfo, rollback);

    VkResult result = VK_SUCCESS;
    call.unlocked([&] { result = api::QueuePresentKHR(queue, pInfo); });
    if (isPresentQueued(result)) {
        call->presents().submit(std::move(present));
    } else {
        rollback.run();
    }
    return result;
}

// The host is taken to know of every present that has been replayed.
VkResult WaitForPresentKHR(VkDevice device, VkSwapchainKHR swapchain, uint64_t presentId,
                           uint64_t timeout) {
    const VkResult result = api::WaitForPresentKHR(device, swapchain, presentId, timeout);
    CheckedCall call(device);
    for (const SwapchainRecord::Image& image : call.track<SwapchainRecord>(swapchain)->images) {
        if ((result == VK_SUCCESS || result == VK_SUBOPTIMAL_KHR) && image.presented != nullptr &&
            image.presented->clock) {
            call->presents().noteOver(*image.presented->present);
            call->learn(*image.presented->clock);
        }
    }
    return result;
}

}  // namespace checked
}  // namespace baton::api
