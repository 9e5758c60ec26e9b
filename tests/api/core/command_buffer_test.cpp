#include <algorithm>

#include "support/test.hpp"
#include "support/vulkan/allocator.hpp"

namespace baton::test {
namespace {

constexpr CommandsOptions kSimultaneous{.usage = VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT};

using CommandBuffers = DeviceTest;

// Moves each word up by one place, so that the words count how often it has run.
void recordShift(Commands& commands, const Buffer& buffer, const Buffer& scratch) {
    const VkBufferCopy up{.dstOffset = 4, .size = buffer.sizeBytes() - 4};
    commands.barrier().copy(buffer, scratch).barrier();
    vkCmdCopyBuffer(commands, scratch, buffer, 1, &up);
    commands.barrier().end();
}

void recordManyFills(const Commands& commands, const Buffer& buffer) {
    for (uint32_t i = 0; i < buffer.words().size(); ++i) {
        vkCmdFillBuffer(commands, buffer, i * 4, 4, i);
    }
}

TEST_F(CommandBuffers, HoldAnyNumberOfCommands) {
    const Buffer buffer(device, 4 * 20'000);
    Commands commands(device);
    recordManyFills(commands, buffer);
    commands.run(queue);

    for (uint32_t i = 0; i < buffer.words().size(); ++i) {
        ASSERT_EQ(buffer.words()[i], i);
    }
}

TEST_F(CommandBuffers, RunOnceForEachMention) {
    const Buffer buffer(device, 64);
    const Buffer scratch(device, 64);
    buffer.words()[0] = 1;
    Commands shift(device, kSimultaneous);
    recordShift(shift, buffer, scratch);

    require(queue.trySubmit2({{.commands = {shift, shift}}, {.commands = {shift}}}));
    require(queue.trySubmit1({{.commands = {shift, shift}}}));
    queue.waitIdle();

    EXPECT_EQ(std::ranges::count(buffer.words(), 1), 1 + 5);
}

TEST_F(CommandBuffers, ASimultaneousOneIsPendingOnSeveralQueues) {
    const Buffer buffer(device, 64);
    const Buffer scratch(device, 64);
    buffer.words()[0] = 1;
    Commands shift(device, kSimultaneous);
    recordShift(shift, buffer, scratch);

    const Timeline turn(device);
    for (uint64_t i = 1; i <= 8; ++i) {
        device.queue(i % 4).submit(
            {.waits = {turn.at(i)}, .commands = {shift}, .signals = {turn.at(i + 1)}});
    }
    turn.signal(1);
    device.waitIdle();

    EXPECT_EQ(std::ranges::count(buffer.words(), 1), 1 + 8);
}

TEST_F(CommandBuffers, SecondariesRunInPlace) {
    const Buffer buffer(device, 64);
    const Buffer scratch(device, 64);
    const Buffer result(device, 64);
    Commands shift(device,
                   {.level = VK_COMMAND_BUFFER_LEVEL_SECONDARY, .usage = kSimultaneous.usage});
    recordShift(shift, buffer, scratch);
    Commands empty(device, {.level = VK_COMMAND_BUFFER_LEVEL_SECONDARY});
    empty.end();

    Commands primary(device);
    const VkCommandBuffer secondaries[] = {shift, empty, shift};
    vkCmdFillBuffer(primary, buffer, 0, 4, 1);
    vkCmdExecuteCommands(primary, 3, secondaries);
    vkCmdExecuteCommands(primary, 1, secondaries);
    primary.copy(buffer, result).run(queue);

    EXPECT_EQ(std::ranges::count(result.words(), 1), 1 + 3);
}

TEST_F(CommandBuffers, EveryKindOfResetForgetsTheRecording) {
    const Buffer forgotten(device, 16);
    const Buffer kept(device, 16);
    Commands commands(device);
    const std::function<VkResult()> resets[] = {
        [] { return VK_SUCCESS; },
        [&] { return vkResetCommandBuffer(commands, 0); },
        [&] {
            return vkResetCommandBuffer(commands, VK_COMMAND_BUFFER_RESET_RELEASE_RESOURCES_BIT);
        },
        [&] { return vkResetCommandPool(device, commands.pool(), 0); },
        [&] {
            return vkResetCommandPool(device, commands.pool(),
                                      VK_COMMAND_POOL_RESET_RELEASE_RESOURCES_BIT);
        },
    };

    uint32_t value = 0;
    for (const auto& reset : resets) {
        commands.fill(forgotten, 1).end();
        require(reset());
        commands.begin(VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT).fill(kept, ++value).run(queue);
        commands.begin();

        EXPECT_TRUE(forgotten.holds(0));
        EXPECT_TRUE(kept.holds(value));
    }
}

TEST_F(CommandBuffers, TrimmingThePoolKeepsRecordings) {
    const Buffer buffer(device, 16);
    Commands commands(device);
    commands.fill(buffer, 4);

    const VkCommandBuffer freed[] = {allocateCommandBuffer(device, commands.pool()), nullptr};
    vkFreeCommandBuffers(device, commands.pool(), 2, freed);
    vkTrimCommandPool(device, commands.pool(), 0);
    commands.run(queue);

    EXPECT_TRUE(buffer.holds(4));
}

TEST(CommandPools, ReuseTheirMemoryAndReleaseItOnRequest) {
    SKIP_UNDER_VALIDATION("the layer is slow over long recordings, and adds nothing here");
    const CountingAllocator allocator;
    const Device device({.allocator = allocator.callbacks()});
    const Buffer buffer(device, 4 * 20'000);
    Commands commands(device);
    const size_t emptyBytes = allocator.liveBytes();

    recordManyFills(commands, buffer);
    const size_t fullBytes = allocator.liveBytes();
    const size_t requests = allocator.requestCount();
    require(vkResetCommandPool(device, commands.pool(), 0));
    recordManyFills(commands.begin(), buffer);
    EXPECT_EQ(allocator.requestCount(), requests);

    require(
        vkResetCommandPool(device, commands.pool(), VK_COMMAND_POOL_RESET_RELEASE_RESOURCES_BIT));
    EXPECT_GT(fullBytes, emptyBytes);
    EXPECT_LE(allocator.liveBytes(), emptyBytes);
}

}  // namespace
}  // namespace baton::test
