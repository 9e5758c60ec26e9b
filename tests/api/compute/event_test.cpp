#include "programs.hpp"
#include "support/vulkan/controls.hpp"

namespace baton::test {
namespace {

class Events : public DeviceTest {
protected:
    VkResult status() const { return vkGetEventStatus(device, event); }

    Owned<VkEvent> event = createEvent(device);
    Buffer source{device, 4096};
    Buffer destination{device, 4096};
    Commands commands{device};
};

TEST_F(Events, IgnoreRedundantChanges) {
    EXPECT_EQ(status(), VK_EVENT_RESET);

    for (int round = 0; round < 2; ++round) {
        for (int repeat = 0; repeat < 2; ++repeat) {
            require(vkResetEvent(device, event));
            EXPECT_EQ(status(), VK_EVENT_RESET);
        }
        for (int repeat = 0; repeat < 2; ++repeat) {
            require(vkSetEvent(device, event));
            EXPECT_EQ(status(), VK_EVENT_SET);
        }
    }
}

TEST_F(Events, OrderCommandsInTheFirstGeneration) {
    constexpr VkPipelineStageFlags kTransfer = VK_PIPELINE_STAGE_TRANSFER_BIT;
    const VkMemoryBarrier memory{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr,
                                 VK_ACCESS_TRANSFER_WRITE_BIT, VK_ACCESS_TRANSFER_READ_BIT};

    commands.fill(source, 3);
    vkCmdSetEvent(commands, event, kTransfer);
    vkCmdWaitEvents(commands, 1, event.pointer(), kTransfer, kTransfer, 1, &memory, 0, nullptr, 0,
                    nullptr);
    commands.copy(source, destination).barrier();
    vkCmdResetEvent(commands, event, kTransfer);
    commands.run(queue);

    EXPECT_TRUE(destination.holds(3));
    EXPECT_EQ(status(), VK_EVENT_RESET);
}

TEST_F(Events, OrderCommandsInTheSecondGenerationAcrossBatches) {
    constexpr VkPipelineStageFlags2 kTransfer = VK_PIPELINE_STAGE_2_TRANSFER_BIT;
    const VkMemoryBarrier2 memory{
        VK_STRUCTURE_TYPE_MEMORY_BARRIER_2, nullptr,   kTransfer,
        VK_ACCESS_2_TRANSFER_WRITE_BIT,     kTransfer, VK_ACCESS_2_TRANSFER_READ_BIT};
    const VkDependencyInfo dependency{VK_STRUCTURE_TYPE_DEPENDENCY_INFO, nullptr, 0, 1, &memory};

    commands.fill(source, 4);
    vkCmdSetEvent2(commands, event, &dependency);
    queue.submit({.commands = {commands.end()}});

    Commands second(device);
    vkCmdWaitEvents2(second, 1, event.pointer(), &dependency);
    second.copy(source, destination).run(queue);
    EXPECT_TRUE(destination.holds(4));
    EXPECT_EQ(status(), VK_EVENT_SET);

    vkCmdResetEvent2(second.begin(), event, kTransfer);
    second.run(queue);
    EXPECT_EQ(status(), VK_EVENT_RESET);
}

TEST_F(Events, HoldAQueueUntilALateSetFromTheHost) {
    SKIP_UNDER_VALIDATION("the set should come before the submit");
    const Fence fence(device);

    recordHostEventWait(commands, event);
    queue.submit({.commands = {commands.copy(source, destination).barrier().end()}}, fence);
    EXPECT_EQ(fence.wait(20 * kMillisecondNs), VK_TIMEOUT);

    std::ranges::fill(source.words(), 5);
    require(vkSetEvent(device, event));
    EXPECT_EQ(fence.wait(), VK_SUCCESS);
    EXPECT_TRUE(destination.holds(5));
}

TEST_F(Events, OnceSeenLetTheProgramFreeEverything) {
    SKIP_UNDER_VALIDATION("the layer learns of completion only from fences and semaphores");

    for (uint32_t round = 1; round <= 300; ++round) {
        const auto last = createEvent(device);
        Commands shortLived(device);

        shortLived.fill(destination, round).barrier();
        vkCmdSetEvent(shortLived, last, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT);
        queue.submit({.commands = {shortLived.end()}});

        while (vkGetEventStatus(device, last) == VK_EVENT_RESET) {
            sched_yield();
        }
        ASSERT_TRUE(destination.holds(round));
    }
    queue.waitIdle();
}

TEST_F(Events, ReportLossOnlyInTheirStatus) {
    SKIP_UNDER_VALIDATION("the event is never set");
    const Fence fence(device);

    recordHostEventWait(commands, event);
    queue.submit({.commands = {commands.fill(destination, 6).end()}}, fence);
    EXPECT_EQ(fence.wait(5 * kMillisecondNs), VK_TIMEOUT);

    Controls(device).loseDevice();
    EXPECT_EQ(fence.wait(), VK_ERROR_DEVICE_LOST);
    EXPECT_EQ(status(), VK_ERROR_DEVICE_LOST);
    EXPECT_EQ(vkSetEvent(device, event), VK_SUCCESS);
    EXPECT_EQ(status(), VK_ERROR_DEVICE_LOST);
    EXPECT_EQ(vkResetEvent(device, event), VK_SUCCESS);
    EXPECT_TRUE(destination.holds(0));
}

}  // namespace
}  // namespace baton::test
