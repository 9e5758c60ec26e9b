// Swapchains. A present reads its image until the image is next acquired.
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

// A batch of the checker's own takes the present's semaphores and passes them on, so that the
// present is replayed on its queue before the engine can give the image back.
VkResult submitPresentBatch(VkQueue queue, const char* name, const VkPresentInfoKHR& info) {
    CheckedSubmit submit(queue, name);
    check::Work& work = submit.addBatch();
    for (const VkSemaphore semaphore : std::span(info.pWaitSemaphores, info.waitSemaphoreCount)) {
        submit.addWait(semaphore, 0, VK_PIPELINE_STAGE_2_NONE);
    }

    const auto* fences = findInChain<VkSwapchainPresentFenceInfoEXT>(
        info.pNext, VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_FENCE_INFO_EXT);
    for (uint32_t i = 0; i < info.swapchainCount; ++i) {
        auto& images = submit.track<SwapchainRecord>(info.pSwapchains[i])->images;
        if (info.pImageIndices[i] >= images.size()) {
            continue;
        }
        SwapchainRecord::Image& image = images[info.pImageIndices[i]];
        image.presented = std::make_shared<check::Signal>(check::Signal{submit.place()});
        work.presents.push_back({image.record, image.presented});
        if (fences != nullptr) {
            submit->signals().acquire(nullptr, submit.track<check::Fence>(fences->pFences[i]).get(),
                                      image.presented, submit.place());
        }
    }

    const std::vector<VkCommandBuffer> commandBuffers = submit.addCommandBuffers({});
    const std::vector<VkPipelineStageFlags> stages(info.waitSemaphoreCount,
                                                   VK_PIPELINE_STAGE_ALL_COMMANDS_BIT);
    const VkSubmitInfo batch{
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
        .waitSemaphoreCount = info.waitSemaphoreCount,
        .pWaitSemaphores = info.pWaitSemaphores,
        .pWaitDstStageMask = stages.data(),
        .commandBufferCount = static_cast<uint32_t>(commandBuffers.size()),
        .pCommandBuffers = commandBuffers.data(),
        .signalSemaphoreCount = info.waitSemaphoreCount,
        .pSignalSemaphores = info.pWaitSemaphores,
    };
    return submit.run([&] { return api::QueueSubmit(queue, 1, &batch, VK_NULL_HANDLE); });
}

}  // namespace

namespace checked {

VkResult CreateSwapchainKHR(VkDevice device, const VkSwapchainCreateInfoKHR* pInfo,
                            const VkAllocationCallbacks* pAllocator, VkSwapchainKHR* pSwapchain) {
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
        record->images.push_back(
            {image.get(), addImageRecord(call, *image, pInfo->imageSharingMode)});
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
                const auto memory =
                    std::static_pointer_cast<check::Allocation>(image.record->backing);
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
    const VkResult result = submitPresentBatch(queue, __func__, *pInfo);
    return result == VK_SUCCESS || result == VK_ERROR_DEVICE_LOST
               ? api::QueuePresentKHR(queue, pInfo)
               : result;
}

// The host is taken to know of every present that has been replayed.
VkResult WaitForPresentKHR(VkDevice device, VkSwapchainKHR swapchain, uint64_t presentId,
                           uint64_t timeout) {
    const VkResult result = api::WaitForPresentKHR(device, swapchain, presentId, timeout);
    CheckedCall call(device);
    for (const SwapchainRecord::Image& image : call.track<SwapchainRecord>(swapchain)->images) {
        if ((result == VK_SUCCESS || result == VK_SUBOPTIMAL_KHR) && image.presented != nullptr &&
            image.presented->clock) {
            call->learn(*image.presented->clock);
        }
    }
    return result;
}

}  // namespace checked
}  // namespace baton::api
