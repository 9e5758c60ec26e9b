// Hangs in shaders, events and queries.

#include <atomic>

#include "programs.hpp"
#include "support/system/descriptor.hpp"
#include "support/vulkan/controls.hpp"

namespace baton::test {
namespace {

class ComputeHangs : public testing::Test {
protected:
    void SetUp() override { SKIP_UNDER_VALIDATION("the programs are wrong on purpose"); }

    // A worker that a busy machine has not yet run would be reported in its place, so the report
    // is awaited only once the queue has reached its command.
    void submitUntilIn(const std::string& command, VkCommandBuffer commands) const {
        device.queue().submit({.commands = {commands}}, fence);

        EXPECT_EQ(fence.status(), VK_NOT_READY);
        EXPECT_TRUE(
            eventually([&] { return occurrences(Controls(device).hangReport(), command) != 0; }));
    }

    std::string headline() const { return log.text().substr(0, log.text().find('\n')); }

    VkResult waitForQuery(VkQueryPool pool) const {
        uint32_t value = 0;
        return vkGetQueryPoolResults(device, pool, 0, 1, 4, &value, 4, VK_QUERY_RESULT_WAIT_BIT);
    }

    CapturedStderr log;
    Device device{{.settings = {{"BATON_HANG", "lose"}, {"BATON_HANG_MS", "150"}}}};
    Workbench bench{device, 2};
    Fence fence{device};
};

TEST_F(ComputeHangs, AnEndlessShaderIsNamedAndStopped) {
    const auto pipeline = bench.compile(kEndlessShader);
    device.name(VK_OBJECT_TYPE_PIPELINE, pipeline.handle(), "solver");
    const Commands commands = bench.record(pipeline, 65535);

    submitUntilIn("vkCmdDispatch", commands);

    EXPECT_EQ(fence.wait(), VK_ERROR_DEVICE_LOST);
    EXPECT_TRUE(contains(headline(), "vkCmdDispatch with VkPipeline \"solver\" is still running"));
}

TEST_F(ComputeHangs, WorkgroupsThatWaitForEachOtherAreSuggested) {
    const auto pipeline = bench.compile(R"(
        void main() {
            atomicAdd(words[0], 1);
            while (atomicAdd(words[0], 0) < 65535) {}
        })");
    const Commands commands = bench.record(pipeline, 65535);

    submitUntilIn("vkCmdDispatch", commands);

    EXPECT_EQ(fence.wait(), VK_ERROR_DEVICE_LOST);
    EXPECT_TRUE(contains(log.text(), "a workgroup that waits for one that has not started"));
}

TEST_F(ComputeHangs, AQueryBehindAnEndlessShaderBlamesTheShader) {
    const auto pipeline = bench.compile(kEndlessShader);
    const auto pool = createQueries(device, 1);
    Commands commands(device);

    bench.bind(commands, pipeline);
    vkCmdDispatch(commands, 1, 1, 1);
    vkCmdWriteTimestamp(commands, VK_PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT, pool, 0);
    submitUntilIn("vkCmdDispatch", commands.end());

    EXPECT_EQ(waitForQuery(pool), VK_ERROR_DEVICE_LOST);
    EXPECT_TRUE(contains(headline(), "vkCmdDispatch with VkPipeline"));
}

TEST_F(ComputeHangs, AnUnsetEventIsNamed) {
    const auto event = createEvent(device);
    device.name(VK_OBJECT_TYPE_EVENT, event.handle(), "upload done");
    Commands commands(device);

    recordHostEventWait(commands, event);
    submitUntilIn("vkCmdWaitEvents", commands.end());

    EXPECT_EQ(fence.wait(), VK_ERROR_DEVICE_LOST);
    EXPECT_TRUE(contains(headline(), "VkEvent \"upload done\" is an unset event that a queue"));
}

TEST_F(ComputeHangs, PollingAnEventThatNothingSetsIsReported) {
    const auto event = createEvent(device);

    EXPECT_TRUE(eventually([&] { return vkGetEventStatus(device, event) != VK_EVENT_RESET; }));
    EXPECT_TRUE(contains(headline(), "is an unset event that nothing submitted will set"));
}

TEST_F(ComputeHangs, AQueryThatNothingWritesIsNamedForTheHost) {
    const auto pool = createQueries(device, 1);
    device.name(VK_OBJECT_TYPE_QUERY_POOL, pool.handle(), "timings");

    EXPECT_EQ(waitForQuery(pool), VK_ERROR_DEVICE_LOST);
    EXPECT_TRUE(contains(headline(), "a query of VkQueryPool \"timings\" has no result"));
}

TEST_F(ComputeHangs, AQueryThatNothingWritesIsNamedForAQueue) {
    const auto pool = createQueries(device, 1);
    Commands commands(device);

    vkCmdCopyQueryPoolResults(commands, pool, 0, 1, bench.buffer(), 0, 4, VK_QUERY_RESULT_WAIT_BIT);
    submitUntilIn("vkCmdCopyQueryPoolResults", commands.end());

    EXPECT_EQ(fence.wait(), VK_ERROR_DEVICE_LOST);
    EXPECT_TRUE(contains(headline(), "has no result"));
}

TEST(ComputeLoss, StopsAShaderBeforeAnyoneSeesIt) {
    SKIP_UNDER_VALIDATION("the layer does not take loss for completion");
    const Device device;
    const Workbench bench(device, 3);
    const auto pipeline = bench.compile(R"(
        void main() {
            atomicExchange(words[1], 1);
            while (atomicAdd(words[0], 0) == 0) atomicAdd(words[2], 1);
        })");
    const Commands commands = bench.record(pipeline, 65535);
    const Fence fence(device);

    startEndlessShader(device.queue(), bench, commands, fence);
    Controls(device).loseDevice();
    const uint32_t spins = bench.words()[2];

    EXPECT_EQ(fence.wait(), VK_ERROR_DEVICE_LOST);
    sleepMs(10);
    EXPECT_EQ(bench.words()[2], spins);
}

// The host lets one workgroup finish at a time. The first chunk of them takes longer than a hang.
TEST(ComputeProgress, SlowWorkgroupsAreNoHang) {
    SKIP_IF(underValidation() || underSchedule(), "once is enough");
    const Device device(
        {.settings = {{"BATON_HANG", "lose"}, {"BATON_HANG_MS", "600"}, {"BATON_THREADS", "1"}}});
    const Workbench bench(device, 1);
    const auto pipeline =
        bench.compile("void main() { while (atomicAdd(words[0], 0) <= gl_WorkGroupID.x) {} }");
    const Commands commands = bench.record(pipeline, 65535);
    const Fence fence(device);

    device.queue().submit({.commands = {commands}}, fence);
    for (uint32_t released = 1; released <= 20; ++released) {
        ASSERT_EQ(fence.wait(45 * kMillisecondNs), VK_TIMEOUT);
        std::atomic_ref(bench.words()[0]).store(released);
    }

    std::atomic_ref(bench.words()[0]).store(UINT32_MAX);
    EXPECT_EQ(fence.wait(), VK_SUCCESS);
}

}  // namespace
}  // namespace baton::test
