// Sparse binds. A batch of them holds no command buffer, so each is followed by a batch of the
// checker's own, which replays it and then makes its signals.
#include "api/memory/sparse_binds.hpp"

#include "api/check/submits.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

void addBinds(CheckedSubmit& submit, check::Work& work, const Named* object,
              std::span<const VkSparseMemoryBind> binds) {
    const auto resource = submit->find<check::Resource>(object);

    for (const VkSparseMemoryBind& bind : binds) {
        const check::Range range = resource->part(bind.resourceOffset, bind.size);
        const auto memory = submit.find<check::Allocation>(bind.memory);
        const uint64_t shift =
            memory != nullptr ? memory->span.begin + bind.memoryOffset - range.begin : 0;

        if (resource->sparse && !range.isEmpty()) {
            work.binds.push_back({resource, range, {memory, shift}});
        }
    }
}

void addBatchOfBinds(CheckedSubmit& submit, const VkBindSparseInfo& info) {
    check::Work& work = submit.addBatch(2);
    submit.addSemaphores(info, nullptr);

    for (const auto& each : std::span(info.pBufferBinds, info.bufferBindCount)) {
        addBinds(submit, work, namedOf(each.buffer), {each.pBinds, each.bindCount});
    }
    for (const auto& each : std::span(info.pImageOpaqueBinds, info.imageOpaqueBindCount)) {
        addBinds(submit, work, namedOf(each.image), {each.pBinds, each.bindCount});
    }
}

// A lost device still takes both.
VkResult bindAndReplay(VkQueue queue, const VkBindSparseInfo& info,
                       std::span<const VkCommandBuffer> replay, VkFence fence) {
    VkBindSparseInfo binds = info;
    binds.signalSemaphoreCount = 0;
    const VkResult result = api::QueueBindSparse(queue, 1, &binds, VK_NULL_HANDLE);
    if (result != VK_SUCCESS && result != VK_ERROR_DEVICE_LOST) {
        return result;
    }

    const VkSubmitInfo signals{
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
        .pNext = info.pNext,
        .commandBufferCount = static_cast<uint32_t>(replay.size()),
        .pCommandBuffers = replay.data(),
        .signalSemaphoreCount = info.signalSemaphoreCount,
        .pSignalSemaphores = info.pSignalSemaphores,
    };
    return api::QueueSubmit(queue, 1, &signals, fence);
}

}  // namespace

namespace checked {

VkResult QueueBindSparse(VkQueue queue, uint32_t count, const VkBindSparseInfo* pInfos,
                         VkFence fence) {
    static constexpr VkBindSparseInfo kNoBinds{};
    const std::span infos = count != 0 ? std::span(pInfos, count) : std::span(&kNoBinds, 1);

    // So that no batch is refused after another has been taken.
    for (const VkBindSparseInfo& info : infos) {
        prepareSparseBinds(Queue::from(queue).device(), info);
    }

    CheckedSubmit submit(queue, __func__);
    for (const VkBindSparseInfo& info : infos) {
        addBatchOfBinds(submit, info);
    }
    submit.addFence(fence);
    const std::vector<VkCommandBuffer> replay = submit.addCommandBuffers({});

    return submit.run([&] {
        VkResult result = VK_SUCCESS;
        for (const VkBindSparseInfo& info : infos) {
            if (result == VK_SUCCESS || result == VK_ERROR_DEVICE_LOST) {
                result = bindAndReplay(queue, info, replay,
                                       &info == &infos.back() ? fence : VK_NULL_HANDLE);
            }
        }
        return result;
    });
}

}  // namespace checked
}  // namespace baton::api
