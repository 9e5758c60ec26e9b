// Submits, fences, semaphores and the host's waits.
#include "api/check/submits.hpp"

#include "api/check/recorder.hpp"
#include "api/structures.hpp"
#include "api/sync/semaphore.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {

CheckedSubmit::CheckedSubmit(VkQueue queue, const char* name)
    : CheckedCall(Queue::from(queue).device(), name),
      queue_(Queue::from(queue)),
      own_(checks().of(queue_)) {
    destroyWhatIsDue();
}

check::Batch CheckedSubmit::describeBatch() {
    const queue::QueueIdentity& identity = queue_.core().worker().identity();
    sync::Point done = queue_.core().idlePoint();
    done.value += queueBatchCount_;

    return {
        .queue = own_.replay.order().queue(),
        .number = own_.batchCount + works_.size() + 1,
        .submission = own_.submissionCount + 1,
        .indexInSubmission = static_cast<uint32_t>(works_.size()),
        .place = place(),
        .label = std::string(queue_.innermostLabel()),
        .queueName = track(queue_.handle()),
        .family = identity.family,
        .indexInFamily = identity.index,
        .done = done,
    };
}

check::Work& CheckedSubmit::addBatch(uint32_t queueBatches) {
    queueBatchCount_ += queueBatches;
    return works_.emplace_back(check::Work{std::make_shared<check::Batch>(describeBatch())});
}

void CheckedSubmit::addWait(VkSemaphore semaphore, uint64_t value, VkPipelineStageFlags2 stages) {
    works_.back().waits.push_back(
        {track<check::Semaphore>(semaphore), value, check::Scope::second(stages).ordered});
}

void CheckedSubmit::addSignal(VkSemaphore semaphore, uint64_t value, VkPipelineStageFlags2 stages) {
    works_.back().signals.push_back(
        {track<check::Semaphore>(semaphore), check::Scope::first(stages).ordered,
         std::make_shared<check::Signal>(check::Signal{.value = value})});
}

template <typename Info>
void CheckedSubmit::addSemaphores(const Info& info, const VkPipelineStageFlags* waitStages) {
    const auto valueAt = [](VkSemaphore semaphore, const uint64_t* values, uint32_t index) {
        return Semaphore::from(semaphore).isTimeline() ? values[index] : 0;
    };

    static constexpr VkTimelineSemaphoreSubmitInfo kNoValues{};
    const auto* found = findInChain<VkTimelineSemaphoreSubmitInfo>(
        info.pNext, VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO);
    const VkTimelineSemaphoreSubmitInfo& values = found != nullptr ? *found : kNoValues;

    for (uint32_t i = 0; i < info.waitSemaphoreCount; ++i) {
        const VkSemaphore semaphore = info.pWaitSemaphores[i];
        addWait(semaphore, valueAt(semaphore, values.pWaitSemaphoreValues, i),
                waitStages != nullptr ? waitStages[i]
                                      : VkPipelineStageFlags{VK_PIPELINE_STAGE_ALL_COMMANDS_BIT});
    }
    for (uint32_t i = 0; i < info.signalSemaphoreCount; ++i) {
        const VkSemaphore semaphore = info.pSignalSemaphores[i];
        addSignal(semaphore, valueAt(semaphore, values.pSignalSemaphoreValues, i),
                  VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT);
    }
}

template void CheckedSubmit::addSemaphores(const VkBindSparseInfo&, const VkPipelineStageFlags*);

void CheckedSubmit::addFence(VkFence fence) {
    if (fence != VK_NULL_HANDLE) {
        works_.back().signals.push_back(
            {track<check::Fence>(fence), check::kEveryStage, std::make_shared<check::Signal>()});
    }
}

std::vector<VkCommandBuffer> CheckedSubmit::addCommandBuffers(
    std::span<const VkCommandBuffer> commandBuffers) {
    check::Work& work = works_.back();
    std::vector<VkCommandBuffer> all{own_.prologue.handle()};
    for (const VkCommandBuffer handle : commandBuffers) {
        const auto record = find<CommandBufferRecord>(handle);
        if (record == nullptr || record->recording == nullptr) {
            continue;
        }
        if (checks().checker().isRunnable(*record->recording, work.batch)) {
            work.recordings.push_back(record->recording);
            all.push_back(handle);
        }
    }
    all.push_back(own_.epilogue.handle());
    return all;
}

// The ordinary call waits for the workers if the device is stopping, and they may be waiting for
// the lock, so it runs without. A batch that starts meanwhile waits to be heard of.
VkResult CheckedSubmit::run(FunctionRef<VkResult()> ordinary) {
    struct Notice {
        DeviceChecks::QueueChecks& queue;
        ~Notice() { queue.isSubmitting.store(false, std::memory_order_release); }
    };

    own_.isSubmitting.store(true, std::memory_order_relaxed);
    const Notice notice{own_};
    VkResult result = VK_SUCCESS;
    unlocked([&] { result = ordinary(); });
    if (result == VK_SUCCESS && !works_.empty()) {
        commit();
    }
    return result;
}

void CheckedSubmit::commit() {
    const check::Work& last = works_.back();
    track(queue_.device().handle())->uses.note(last.batch, place());
    ++own_.submissionCount;
    own_.batchCount = last.batch->number;
    own_.lastDone = last.batch->done;
    checks().checker().submit(own_.replay, std::move(works_), place());
}

namespace {

// The ordinary call gets a copy of the batch, whose command buffers are in `storage`.
void addBatchOf(CheckedSubmit& submit, VkSubmitInfo& info, std::vector<VkCommandBuffer>& storage) {
    submit.addSemaphores(info, info.pWaitDstStageMask);
    storage = submit.addCommandBuffers({info.pCommandBuffers, info.commandBufferCount});
    info.commandBufferCount = static_cast<uint32_t>(storage.size());
    info.pCommandBuffers = storage.data();
}

void addBatchOf(CheckedSubmit& submit, VkSubmitInfo2& info,
                std::vector<VkCommandBufferSubmitInfo>& storage) {
    for (const VkSemaphoreSubmitInfo& wait :
         std::span(info.pWaitSemaphoreInfos, info.waitSemaphoreInfoCount)) {
        submit.addWait(wait.semaphore, wait.value, wait.stageMask);
    }
    for (const VkSemaphoreSubmitInfo& signal :
         std::span(info.pSignalSemaphoreInfos, info.signalSemaphoreInfoCount)) {
        submit.addSignal(signal.semaphore, signal.value, signal.stageMask);
    }

    std::vector<VkCommandBuffer> given;
    for (const VkCommandBufferSubmitInfo& each :
         std::span(info.pCommandBufferInfos, info.commandBufferInfoCount)) {
        given.push_back(each.commandBuffer);
    }
    for (const VkCommandBuffer handle : submit.addCommandBuffers(given)) {
        storage.push_back({VK_STRUCTURE_TYPE_COMMAND_BUFFER_SUBMIT_INFO, nullptr, handle});
    }
    info.commandBufferInfoCount = static_cast<uint32_t>(storage.size());
    info.pCommandBufferInfos = storage.data();
}

template <typename Stored, typename Info, typename Submit>
VkResult submitChecked(const char* name, VkQueue queue, std::span<const Info> given, VkFence fence,
                       const Submit& ordinary) {
    std::vector<Info> infos(given.begin(), given.end());
    infos.resize(std::max<size_t>(infos.size(), fence != VK_NULL_HANDLE ? 1 : 0));
    std::vector<std::vector<Stored>> storage(infos.size());

    CheckedSubmit submit(queue, name);
    for (size_t i = 0; i < infos.size(); ++i) {
        submit.addBatch();
        addBatchOf(submit, infos[i], storage[i]);
    }
    submit.addFence(fence);
    return submit.run(
        [&] { return ordinary(queue, static_cast<uint32_t>(infos.size()), infos.data(), fence); });
}

void noteShared(VkDevice device, const Named* object) {
    CheckedCall call(device);
    if (const auto payload = call->find<check::Payload>(object)) {
        payload->isShared = true;
    }
}

// The call also hears of a device loss that the wait has reported.
template <typename Learn>
VkResult afterWait(Device& device, VkResult result, const Learn& learn) {
    if (result != VK_TIMEOUT && result != VK_NOT_READY) {
        CheckedCall call(device);
        if (result == VK_SUCCESS) {
            learn(call);
        }
        call.destroyWhatIsDue();
    }
    return result;
}

}  // namespace

namespace checked {

VkResult QueueSubmit(VkQueue queue, uint32_t count, const VkSubmitInfo* pSubmits, VkFence fence) {
    return submitChecked<VkCommandBuffer>(__func__, queue, std::span(pSubmits, count), fence,
                                          api::QueueSubmit);
}

VkResult QueueSubmit2(VkQueue queue, uint32_t count, const VkSubmitInfo2* pSubmits, VkFence fence) {
    return submitChecked<VkCommandBufferSubmitInfo>(__func__, queue, std::span(pSubmits, count),
                                                    fence, api::QueueSubmit2);
}

VkResult CreateFence(VkDevice device, const VkFenceCreateInfo* pInfo,
                     const VkAllocationCallbacks* pAllocator, VkFence* pFence) {
    const VkResult result = api::CreateFence(device, pInfo, pAllocator, pFence);
    if (result == VK_SUCCESS) {
        const bool isSignalled = (pInfo->flags & VK_FENCE_CREATE_SIGNALED_BIT) != 0;
        CheckedCall call(device, isSignalled ? __func__ : nullptr);
        const auto fence = call->add<check::Fence>(*namedOf(*pFence));
        fence->signal =
            isSignalled ? std::make_shared<check::Signal>(check::Signal{call.place()}) : nullptr;
    }
    return result;
}

VkResult CreateSemaphore(VkDevice device, const VkSemaphoreCreateInfo* pInfo,
                         const VkAllocationCallbacks* pAllocator, VkSemaphore* pSemaphore) {
    const VkResult result = api::CreateSemaphore(device, pInfo, pAllocator, pSemaphore);
    if (result == VK_SUCCESS) {
        Semaphore& real = Semaphore::from(*pSemaphore);
        CheckedCall call(device);
        const auto semaphore = call->add<check::Semaphore>(real);
        semaphore->isTimeline = real.isTimeline();
        semaphore->settledValue = semaphore->highestSubmitted =
            real.payloads().active().counter().peek();
    }
    return result;
}

VkResult GetFenceFdKHR(VkDevice device, const VkFenceGetFdInfoKHR* pInfo, int* pFd) {
    noteShared(device, namedOf(pInfo->fence));
    return api::GetFenceFdKHR(device, pInfo, pFd);
}

VkResult ImportFenceFdKHR(VkDevice device, const VkImportFenceFdInfoKHR* pInfo) {
    noteShared(device, namedOf(pInfo->fence));
    return api::ImportFenceFdKHR(device, pInfo);
}

VkResult GetSemaphoreFdKHR(VkDevice device, const VkSemaphoreGetFdInfoKHR* pInfo, int* pFd) {
    noteShared(device, namedOf(pInfo->semaphore));
    return api::GetSemaphoreFdKHR(device, pInfo, pFd);
}

VkResult ImportSemaphoreFdKHR(VkDevice device, const VkImportSemaphoreFdInfoKHR* pInfo) {
    noteShared(device, namedOf(pInfo->semaphore));
    return api::ImportSemaphoreFdKHR(device, pInfo);
}

VkResult ResetFences(VkDevice device, uint32_t count, const VkFence* pFences) {
    {
        CheckedCall call(device, __func__);
        for (const VkFence fence : std::span(pFences, count)) {
            call->signals().resetFence(*call.track<check::Fence>(fence), call.place());
        }
    }
    return api::ResetFences(device, count, pFences);
}

VkResult SignalSemaphore(VkDevice device, const VkSemaphoreSignalInfo* pInfo) {
    {
        CheckedCall call(device, __func__);
        call->signals().signalFromHost(*call.track<check::Semaphore>(pInfo->semaphore),
                                       pInfo->value, call.place());
    }
    return api::SignalSemaphore(device, pInfo);
}

VkResult GetFenceStatus(VkDevice device, VkFence fence) {
    return afterWait(
        Device::from(device), api::GetFenceStatus(device, fence),
        [&](CheckedCall& call) { call->signals().onSeen(*call.track<check::Fence>(fence)); });
}

// After a wait for any, the host is taken to know of all that are signalled.
VkResult WaitForFences(VkDevice device, uint32_t count, const VkFence* pFences, VkBool32 waitAll,
                       uint64_t timeout) {
    return afterWait(Device::from(device),
                     api::WaitForFences(device, count, pFences, waitAll, timeout),
                     [&](CheckedCall& call) {
                         for (const VkFence fence : std::span(pFences, count)) {
                             call->signals().onSeen(*call.track<check::Fence>(fence));
                         }
                     });
}

VkResult GetSemaphoreCounterValue(VkDevice device, VkSemaphore semaphore, uint64_t* pValue) {
    return afterWait(Device::from(device), api::GetSemaphoreCounterValue(device, semaphore, pValue),
                     [&](CheckedCall& call) {
                         call->signals().onSeen(*call.track<check::Semaphore>(semaphore), *pValue);
                     });
}

VkResult WaitSemaphores(VkDevice device, const VkSemaphoreWaitInfo* pInfo, uint64_t timeout) {
    return afterWait(
        Device::from(device), api::WaitSemaphores(device, pInfo, timeout), [&](CheckedCall& call) {
            for (uint32_t i = 0; i < pInfo->semaphoreCount; ++i) {
                call->signals().onSeen(*call.track<check::Semaphore>(pInfo->pSemaphores[i]),
                                       pInfo->pValues[i]);
            }
        });
}

VkResult QueueWaitIdle(VkQueue handle) {
    Queue& queue = Queue::from(handle);
    return afterWait(queue.device(), api::QueueWaitIdle(handle), [&](CheckedCall& call) {
        const check::Replay& replay = call.checks().of(queue).replay;
        call->learn(call->presents().noteIdle(replay.order().queue()));
        call->learn(replay.everything());
    });
}

VkResult DeviceWaitIdle(VkDevice device) {
    return afterWait(Device::from(device), api::DeviceWaitIdle(device), [](CheckedCall& call) {
        call->presents().noteIdle(std::nullopt);
        call->learn(call->everything());
    });
}

}  // namespace checked
}  // namespace baton::api
