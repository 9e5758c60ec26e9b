// Transform feedback and conditional rendering. What feedback wrote is known once it has run.
#include "api/check/recorder.hpp"
#include "api/graphics/recording.hpp"
#include "exec/graphics/feedback_commands.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

// Where each buffer will stand when the queue has come this far.
const raster::FeedbackBuffers& noteFeedbackOffsets(VkCommandBuffer commandBuffer) {
    raster::FeedbackBuffers& noted = streamOf(commandBuffer).keep(raster::FeedbackBuffers());

    streamOf(commandBuffer).append(exec::NoteFeedback{{}, &noted});
    return noted;
}

std::vector<check::Touch> touchCounters(Recorder& recorder, uint32_t count, const VkBuffer* buffers,
                                        const VkDeviceSize* offsets, bool writes) {
    constexpr check::Stages kStage = exec::stage::kTransformFeedback;
    std::vector<check::Touch> touches;

    for (uint32_t i = 0; buffers != nullptr && i < count; ++i) {
        if (const auto buffer = recorder.resource(buffers[i])) {
            const check::Ranges bytes =
                rangesOf(buffer->part(offsets != nullptr ? offsets[i] : 0, sizeof(uint32_t)));

            touches.push_back(
                writes ? recorder.write(buffer, bytes, kStage,
                                        VK_ACCESS_2_TRANSFORM_FEEDBACK_COUNTER_WRITE_BIT_EXT)
                       : recorder.read(buffer, bytes, kStage,
                                       VK_ACCESS_2_TRANSFORM_FEEDBACK_COUNTER_READ_BIT_EXT));
        }
    }
    return touches;
}

void touchCaptured(check::Replay& replay, const std::shared_ptr<check::Resource>& resource,
                   const raster::FeedbackBuffer& before, const raster::FeedbackBuffer& after) {
    const uint64_t start = check::addressOf(after.address);

    replay.touch({resource,
                  rangesOf({start + before.offsetBytes, start + after.offsetBytes}),
                  exec::stage::kTransformFeedback,
                  VK_ACCESS_2_TRANSFORM_FEEDBACK_WRITE_BIT_EXT,
                  true,
                  check::Contents::Defined,
                  {},
                  "its captured vertices"});
}

}  // namespace

namespace checked {

void CmdBindTransformFeedbackBuffersEXT(VkCommandBuffer commandBuffer, uint32_t first,
                                        uint32_t count, const VkBuffer* pBuffers,
                                        const VkDeviceSize* pOffsets, const VkDeviceSize* pSizes) {
    api::CmdBindTransformFeedbackBuffersEXT(commandBuffer, first, count, pBuffers, pOffsets,
                                            pSizes);
    Recorder recorder(commandBuffer, __func__);

    for (uint32_t i = 0; i < count; ++i) {
        const auto buffer = recorder.resource(pBuffers[i]);

        recorder.state().feedbackBuffers[first + i] = buffer;
        if (buffer != nullptr) {
            recorder.reach(
                buffer,
                rangesOf(buffer->part(pOffsets[i], pSizes != nullptr ? pSizes[i] : VK_WHOLE_SIZE)),
                true);
        }
    }
}

void CmdBeginTransformFeedbackEXT(VkCommandBuffer commandBuffer, uint32_t first, uint32_t count,
                                  const VkBuffer* pCounters, const VkDeviceSize* pOffsets) {
    api::CmdBeginTransformFeedbackEXT(commandBuffer, first, count, pCounters, pOffsets);
    const raster::FeedbackBuffers& start = noteFeedbackOffsets(commandBuffer);
    Recorder recorder(commandBuffer, __func__);

    recorder.state().feedbackStart = &start;
    recorder.command([counters = touchCounters(recorder, count, pCounters, pOffsets, false)](
                         check::Replay& replay) {
        for (const check::Touch& counter : counters) {
            replay.touch(counter);
        }
    });
}

void CmdEndTransformFeedbackEXT(VkCommandBuffer commandBuffer, uint32_t first, uint32_t count,
                                const VkBuffer* pCounters, const VkDeviceSize* pOffsets) {
    api::CmdEndTransformFeedbackEXT(commandBuffer, first, count, pCounters, pOffsets);
    const raster::FeedbackBuffers* end = &noteFeedbackOffsets(commandBuffer);
    Recorder recorder(commandBuffer, __func__);
    const raster::FeedbackBuffers* start = recorder.state().feedbackStart;

    recorder.command([start, end, buffers = recorder.state().feedbackBuffers,
                      counters = touchCounters(recorder, count, pCounters, pOffsets, true)](
                         check::Replay& replay) {
        for (size_t index = 0; start != nullptr && index < buffers.size(); ++index) {
            touchCaptured(replay, buffers[index], (*start)[index], (*end)[index]);
        }
        for (const check::Touch& counter : counters) {
            replay.touch(counter);
        }
    });
}

void CmdBeginConditionalRenderingEXT(VkCommandBuffer commandBuffer,
                                     const VkConditionalRenderingBeginInfoEXT* pBegin) {
    Recorder recorder(commandBuffer, __func__);
    const auto buffer = recorder.resource(pBegin->buffer);
    const check::Touch predicate = recorder.read(
        buffer, rangesOf(buffer->part(pBegin->offset, sizeof(uint32_t))),
        exec::stage::kConditionalRendering, VK_ACCESS_2_CONDITIONAL_RENDERING_READ_BIT_EXT);

    const bool isInverted = (pBegin->flags & VK_CONDITIONAL_RENDERING_INVERTED_BIT_EXT) != 0;
    recorder.command([predicate, isInverted](check::Replay& replay) {
        replay.touch(predicate);
        replay.setSkipsWork(!predicate.ranges.empty() &&
                            (valueIn<uint32_t>(predicate.ranges[0]) == 0) != isInverted);
    });
    recorder.flush();
    recorder.unlocked([&] { api::CmdBeginConditionalRenderingEXT(commandBuffer, pBegin); });
}

void CmdEndConditionalRenderingEXT(VkCommandBuffer commandBuffer) {
    api::CmdEndConditionalRenderingEXT(commandBuffer);
    Recorder(commandBuffer, nullptr).step([](check::Replay& replay) {
        replay.setSkipsWork(false);
    });
}

}  // namespace checked
}  // namespace baton::api
