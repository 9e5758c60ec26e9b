// Command buffers and their pools.
#include "api/check/recorder.hpp"

#include "api/graphics/recording.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

struct ReplaySteps {
    static constexpr const char* kName = "the checker";
    static constexpr exec::Ordering kOrdering = exec::Ordering::Strict;
    static constexpr exec::Stages kStages = exec::stage::kAll;

    check::Checker* checker;
    const check::Recording* recording;
    size_t first;
    size_t end;

    void run(exec::Context& context) const {
        auto& replay = static_cast<check::Replay&>(*context.observer());
        replayOnQueue(context, *checker, [&] {
            replay.run(*recording, first, end);
            replay.endCommands();
        });
    }
};

std::vector<std::shared_ptr<check::Tracked>> membersOf(CheckedCall& call, const check::Pool& pool) {
    std::vector<std::shared_ptr<check::Tracked>> members;
    for (const Named* member : pool.members) {
        if (auto record = call->find(member)) {
            members.push_back(std::move(record));
        }
    }
    return members;
}

void resetRecord(CheckedCall& call, check::Tracked& commandBuffer, const char* verb) {
    call.prepareChange(commandBuffer, verb);
    if (const auto& recording = static_cast<CommandBufferRecord&>(commandBuffer).recording) {
        recording->resetAt = call.place();
    }
    commandBuffer.letGo();
}

}  // namespace

Recorder::Recorder(VkCommandBuffer commandBuffer, const char* name)
    : CheckedCall(CommandBuffer::from(commandBuffer).device(), name),
      commandBuffer_(CommandBuffer::from(commandBuffer)),
      record_(track<CommandBufferRecord>(commandBuffer)) {
    if (record_->recording == nullptr) {
        record_->recording = std::make_shared<check::Recording>();
        record_->recording->commandBuffer = record_;
    }
}

void Recorder::reach(const std::shared_ptr<check::Resource>& resource, check::RangeSpan ranges,
                     bool writes) {
    if (resource != nullptr && resource->mayBeMapped() && !ranges.empty()) {
        recording().spans.push_back({resource, {ranges.front().begin, ranges.back().end}, writes});
    }
}

check::Touch Recorder::read(const std::shared_ptr<check::Resource>& resource, check::Ranges ranges,
                            check::Stages stages, VkAccessFlags2 access) {
    reach(resource, ranges, false);
    return {resource, std::move(ranges), stages, access};
}

check::Touch Recorder::write(const std::shared_ptr<check::Resource>& resource, check::Ranges ranges,
                             check::Stages stages, VkAccessFlags2 access) {
    reach(resource, ranges, true);
    return {resource, std::move(ranges), stages, access, true, check::Contents::Defined};
}

check::Touch Recorder::readParameters(VkBuffer handle, VkDeviceSize offset, VkDeviceSize size) {
    const auto buffer = resource(handle);
    check::Touch touch = read(buffer, rangesOf(buffer->part(offset, size)), exec::stage::kIndirect,
                              VK_ACCESS_2_INDIRECT_COMMAND_READ_BIT);
    touch.contents = check::Contents::Needed;
    touch.activity = "its parameters";
    return touch;
}

Bindings& Recorder::bindings(VkPipelineBindPoint point) {
    return point == VK_PIPELINE_BIND_POINT_GRAPHICS ? commandBuffer_.graphics().changeBindings()
                                                    : commandBuffer_.computeBindings();
}

void Recorder::flush() {
    const size_t end = recording().steps.size();
    if (!commandBuffer_.isInPass() && state().flushedSteps != end) {
        commandBuffer_.stream().append(
            ReplaySteps{&checks().checker(), &recording(), state().flushedSteps, end});
        state().flushedSteps = end;
    }
}

std::shared_ptr<const check::Shading> Recorder::prepareShading(VkPipelineBindPoint point) {
    auto shading = std::make_shared<const check::Shading>(at(point).shading);
    bindings(point).probe = &check::Probe::call;
    bindings(point).probeSubject = shading.get();
    recording().hasShaders = true;
    return shading;
}

void removeMembers(CheckedCall& call, check::Pool& pool, std::span<const Named* const> members) {
    for (const Named* member : members) {
        if (const auto record = call->find(member)) {
            call.prepareChange(*record, "frees");
            call->remove(member, call.place());
        }
        pool.members.erase(member);
    }
}

void removeAllMembers(CheckedCall& call, check::Pool& pool) {
    removeMembers(call, pool, std::vector(pool.members.begin(), pool.members.end()));
}

namespace checked {

VkResult AllocateCommandBuffers(VkDevice device, const VkCommandBufferAllocateInfo* pInfo,
                                VkCommandBuffer* pCommandBuffers) {
    const VkResult result = api::AllocateCommandBuffers(device, pInfo, pCommandBuffers);
    CheckedCall call(device);
    for (const VkCommandBuffer handle :
         std::span(pCommandBuffers, result == VK_SUCCESS ? pInfo->commandBufferCount : 0)) {
        call.track<check::Pool>(pInfo->commandPool)->members.insert(namedOf(handle));
    }
    return result;
}

void FreeCommandBuffers(VkDevice device, VkCommandPool pool, uint32_t count,
                        const VkCommandBuffer* pCommandBuffers) {
    CheckedCall call(device, __func__);
    for (const VkCommandBuffer handle : std::span(pCommandBuffers, count)) {
        removeMembers(call, *call.track<check::Pool>(pool), std::array{namedOf(handle)});
    }
    api::FreeCommandBuffers(device, pool, count, pCommandBuffers);
}

void DestroyCommandPool(VkDevice device, VkCommandPool pool,
                        const VkAllocationCallbacks* pAllocator) {
    CheckedCall call(device, __func__);
    if (const auto record = call.find<check::Pool>(pool)) {
        removeAllMembers(call, *record);
        call->remove(namedOf(pool), call.place());
    }
    api::DestroyCommandPool(device, pool, pAllocator);
}

VkResult ResetCommandPool(VkDevice device, VkCommandPool pool, VkCommandPoolResetFlags flags) {
    CheckedCall call(device, __func__);
    for (const auto& commandBuffer : membersOf(call, *call.track<check::Pool>(pool))) {
        resetRecord(call, *commandBuffer, "resets");
    }
    return api::ResetCommandPool(device, pool, flags);
}

VkResult ResetCommandBuffer(VkCommandBuffer commandBuffer, VkCommandBufferResetFlags flags) {
    CheckedCall call(CommandBuffer::from(commandBuffer).device(), __func__);
    resetRecord(call, *call.track<CommandBufferRecord>(commandBuffer), "resets");
    return api::ResetCommandBuffer(commandBuffer, flags);
}

VkResult BeginCommandBuffer(VkCommandBuffer commandBuffer, const VkCommandBufferBeginInfo* pInfo) {
    CheckedCall call(CommandBuffer::from(commandBuffer).device(), __func__);
    resetRecord(call, *call.track<CommandBufferRecord>(commandBuffer), "records again");
    return api::BeginCommandBuffer(commandBuffer, pInfo);
}

VkResult EndCommandBuffer(VkCommandBuffer commandBuffer) {
    Recorder(commandBuffer, nullptr).flush();
    return api::EndCommandBuffer(commandBuffer);
}

// A secondary buffer that continues a render pass has flushed nothing itself.
void CmdExecuteCommands(VkCommandBuffer commandBuffer, uint32_t count,
                        const VkCommandBuffer* pCommandBuffers) {
    Recorder recorder(commandBuffer, __func__);
    recorder.flush();
    for (const VkCommandBuffer handle : std::span(pCommandBuffers, count)) {
        const auto secondary = recorder.use<CommandBufferRecord>(handle)->recording;
        if (secondary == nullptr) {
            continue;
        }
        recorder.recording().secondaries.push_back(secondary);
        if (CommandBuffer::from(handle).isInPass()) {
            recorder.step([secondary](check::Replay& replay) {
                replay.run(*secondary, 0, secondary->steps.size());
            });
        }
    }
    api::CmdExecuteCommands(commandBuffer, count, pCommandBuffers);
}

void CmdBeginDebugUtilsLabelEXT(VkCommandBuffer commandBuffer, const VkDebugUtilsLabelEXT* pLabel) {
    api::CmdBeginDebugUtilsLabelEXT(commandBuffer, pLabel);
    Recorder(commandBuffer, nullptr)
        .step([text = std::string(pLabel->pLabelName)](check::Replay& replay) {
            replay.beginLabel(text);
        });
}

void CmdEndDebugUtilsLabelEXT(VkCommandBuffer commandBuffer) {
    api::CmdEndDebugUtilsLabelEXT(commandBuffer);
    Recorder(commandBuffer, nullptr).step([](check::Replay& replay) { replay.endLabel(); });
}

}  // namespace checked
}  // namespace baton::api
