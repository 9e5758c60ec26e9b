// What a submit does, and in which order its effects become visible.

#include <thread>

#include "support/system/waiter.hpp"
#include "support/test.hpp"
#include "support/vulkan/controls.hpp"

namespace baton::test {
namespace {

// Each test runs through vkQueueSubmit and through vkQueueSubmit2.
class Submits : public DeviceTest, public testing::WithParamInterface<int> {
protected:
    void submit(const Queue& target, const std::vector<Batch>& batches,
                VkFence signalled = VK_NULL_HANDLE) const {
        require(GetParam() == 1 ? target.trySubmit1(batches, signalled)
                                : target.trySubmit2(batches, signalled));
    }

    Timeline gate{device};
    Fence fence{device};
};

TEST_P(Submits, ABatchThatOnlyWaitsSignalsItsFence) {
    const BinarySemaphore binary(device);
    submit(device.queue(1), {{.signals = {binary}}});
    submit(queue, {{.waits = {binary}}}, fence);

    EXPECT_EQ(fence.wait(), VK_SUCCESS);
    device.waitIdle();
}

TEST_P(Submits, AFenceWithNoBatchesFollowsEarlierWork) {
    submit(queue, {{.waits = {gate.at(1)}}});
    submit(queue, {});
    submit(queue, {}, fence);
    EXPECT_EQ(fence.wait(10 * kMillisecondNs), VK_TIMEOUT);

    gate.signal(1);
    EXPECT_EQ(fence.wait(), VK_SUCCESS);
}

TEST_P(Submits, AChainReusesOneBinarySemaphore) {
    const BinarySemaphore baton(device);
    const Buffer buffers[] = {{device, 64}, {device, 64}, {device, 64}, {device, 64}};
    std::ranges::fill(buffers[0].words(), 3);
    const Commands copies[] = {recordCopy(device, buffers[0], buffers[1]),
                               recordCopy(device, buffers[1], buffers[2]),
                               recordCopy(device, buffers[2], buffers[3])};

    submit(queue, {{.signals = {baton}}});
    submit(queue, std::vector<Batch>(200, {.waits = {baton}, .signals = {baton}}));
    for (size_t i = 0; i < std::size(copies); ++i) {
        submit(device.queue(i + 1),
               {{.waits = {baton}, .commands = {copies[i]}, .signals = {baton}}});
    }
    submit(queue, {{.waits = {baton}}}, fence);

    EXPECT_EQ(fence.wait(), VK_SUCCESS);
    EXPECT_TRUE(buffers[3].holds(3));
    device.waitIdle();
}

TEST_P(Submits, ABinaryWaitConsumesTheSignal) {
    const BinarySemaphore binary(device);
    submit(queue, {{.signals = {binary}}, {.waits = {binary}}});
    queue.waitIdle();

    const Controls controls(device);
    controls.pause(device.queue(1));
    submit(device.queue(1), {{.signals = {binary}}});
    submit(queue, {{.waits = {binary}}}, fence);
    EXPECT_EQ(fence.wait(10 * kMillisecondNs), VK_TIMEOUT);

    controls.resume(device.queue(1));
    EXPECT_EQ(fence.wait(), VK_SUCCESS);
    device.waitIdle();
}

TEST_P(Submits, TheFenceComesAfterEverySignalOfItsSubmit) {
    const Timeline first(device);
    const Timeline second(device);

    for (uint64_t value = 1; value <= 300; ++value) {
        submit(queue, {{.signals = {first.at(value)}}, {.signals = {second.at(value)}}}, fence);
        while (fence.status() == VK_NOT_READY) {
            std::this_thread::yield();
        }

        ASSERT_EQ(first.value(), value);
        ASSERT_EQ(second.value(), value);
        fence.reset();
    }
}

TEST_P(Submits, SignalsFollowBatchOrder) {
    const Timeline earlier(device);
    const Timeline later(device);
    std::vector<Batch> batches;
    for (uint64_t value = 1; value <= 1000; ++value) {
        batches.push_back({.signals = {earlier.at(value)}});
        batches.push_back({.signals = {later.at(value)}});
    }
    submit(queue, batches);

    for (uint64_t seen = 0; seen < 1000; std::this_thread::yield()) {
        const uint64_t next = later.value();
        ASSERT_GE(next, seen);
        ASSERT_GE(earlier.value(), next);
        seen = next;
    }
    queue.waitIdle();
}

TEST_P(Submits, AWaitHoldsBackLaterSubmits) {
    const Buffer buffer(device, 64);
    const Commands fill = recordFill(device, buffer, 1);
    const Timeline done(device);
    submit(queue, {{.waits = {gate.at(1)}}});
    submit(queue, {{.commands = {fill}, .signals = {done.at(1)}}});

    EXPECT_EQ(done.wait(1, 10 * kMillisecondNs), VK_TIMEOUT);
    EXPECT_TRUE(buffer.holds(0));

    gate.signal(1);
    queue.waitIdle();
    EXPECT_TRUE(buffer.holds(1));
}

TEST_P(Submits, ABlockedQueueHoldsUpNoOther) {
    for (size_t i = 1; i < device.queues().size(); ++i) {
        submit(device.queue(i), {{.waits = {gate.at(1)}}});
    }

    submit(queue, {}, fence);
    EXPECT_EQ(fence.wait(), VK_SUCCESS);

    gate.signal(1);
    device.waitIdle();
}

TEST_P(Submits, APipelineMayBeSubmittedBackwards) {
    const size_t stageCount = device.queues().size();
    const Buffer buffer(device, 4 * (stageCount + 1));
    buffer.words()[0] = 6;

    std::vector<Commands> stages;
    for (size_t stage = stageCount; stage > 0; --stage) {
        const Queue& target = device.queue(stage - 1);
        const VkBufferCopy region{.srcOffset = 4 * (stage - 1), .dstOffset = 4 * stage, .size = 4};
        Commands& copy = stages.emplace_back(device, CommandsOptions{.family = target.family()});
        vkCmdCopyBuffer(copy, buffer, buffer, 1, &region);
        submit(target, {{.waits = {gate.at(stage)},
                         .commands = {copy.barrier().end()},
                         .signals = {gate.at(stage + 1)}}});
    }
    gate.signal(1);

    EXPECT_EQ(gate.wait(stageCount + 1), VK_SUCCESS);
    EXPECT_TRUE(buffer.holds(6));
    device.waitIdle();
}

TEST_P(Submits, AnyNumberMayBePending) {
    const uint64_t count = underValidation() ? 500 : 32'768;
    const Timeline done(device);
    submit(queue, {{.waits = {gate.at(1)}}});
    for (uint64_t value = 1; value <= count; ++value) {
        submit(queue, {{.signals = {done.at(value)}}});
    }
    EXPECT_EQ(done.value(), 0U);

    gate.signal(1);
    EXPECT_EQ(done.wait(count), VK_SUCCESS);
    queue.waitIdle();
}

INSTANTIATE_TEST_SUITE_P(Version, Submits, testing::Values(1, 2));

using SubmitInfo = DeviceTest;
using Idle = DeviceTest;

TEST_F(SubmitInfo, ValuesForBinarySemaphoresAreNotRead) {
    const BinarySemaphore binary(device);
    const VkPipelineStageFlags stage = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    const VkTimelineSemaphoreSubmitInfo noValues{
        .sType = VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO};
    const VkSubmitInfo submits[] = {
        {.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
         .pNext = &noValues,
         .signalSemaphoreCount = 1,
         .pSignalSemaphores = binary.pointer()},
        {.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
         .waitSemaphoreCount = 1,
         .pWaitSemaphores = binary.pointer(),
         .pWaitDstStageMask = &stage},
    };
    require(vkQueueSubmit(queue, 2, submits, VK_NULL_HANDLE));

    const Fence fence(device);
    require(queue.trySubmit2({{.signals = {{binary, 5}}}, {.waits = {{binary, 99}}}}, fence));
    EXPECT_EQ(fence.wait(), VK_SUCCESS);
}

TEST_F(Idle, SucceedsAtOnceWithNoWork) {
    EXPECT_EQ(vkQueueWaitIdle(queue), VK_SUCCESS);
    EXPECT_EQ(vkDeviceWaitIdle(device), VK_SUCCESS);
}

TEST_F(Idle, AQueueIsIdleAfterItsSignals) {
    const Timeline timeline(device);
    const Fence fence(device);

    for (uint64_t value = 1; value <= 300; ++value) {
        queue.submit({.signals = {timeline.at(value)}}, fence);
        queue.waitIdle();

        ASSERT_EQ(fence.status(), VK_SUCCESS);
        ASSERT_EQ(timeline.value(), value);
        fence.reset();
    }
}

TEST_F(Idle, ADeviceIsIdleAfterEveryQueue) {
    const Timeline gate(device);
    uint64_t opening = 0;

    for (const Queue& gated : device.queues()) {
        gated.submit({.waits = {gate.at(++opening)}});
        Waiter waiter([&] { return vkDeviceWaitIdle(device); });
        EXPECT_TRUE(waiter.staysBlocked());

        gate.signal(opening);
        EXPECT_EQ(waiter.result(), VK_SUCCESS);
    }
}

}  // namespace
}  // namespace baton::test
