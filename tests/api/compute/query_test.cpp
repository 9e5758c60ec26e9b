#include <array>

#include "programs.hpp"
#include "support/system/waiter.hpp"
#include "support/vulkan/controls.hpp"

namespace baton::test {
namespace {

constexpr VkQueryResultFlags kWait64 = VK_QUERY_RESULT_WAIT_BIT | VK_QUERY_RESULT_64_BIT;
constexpr VkQueryResultFlags kWithAvailability = VK_QUERY_RESULT_WITH_AVAILABILITY_BIT;
constexpr VkQueryPipelineStatisticFlags kInvocations =
    VK_QUERY_PIPELINE_STATISTIC_COMPUTE_SHADER_INVOCATIONS_BIT;

class Queries : public DeviceTest {
protected:
    VkResult waitForOne(VkQueryPool pool, uint64_t& value, uint32_t query = 0) const {
        return vkGetQueryPoolResults(device, pool, query, 1, 8, &value, 8, kWait64);
    }

    // Query 0 counts 6 workgroups of 10 invocations, and query 1 is left alone.
    Owned<VkQueryPool> countInvocations() {
        auto pool = createQueries(device, 2, kInvocations);
        pipeline = bench.compile("layout(local_size_x = 5, local_size_y = 2) in; void main() {}");
        std::ranges::copy(Words{2, 1, 2}, bench.words().begin());

        bench.bind(commands, pipeline);
        vkCmdDispatch(commands, 9, 1, 1);
        vkCmdBeginQuery(commands, pool, 0, 0);
        vkCmdDispatch(commands, 1, 2, 1);
        vkCmdDispatchIndirect(commands, bench.buffer(), 0);
        vkCmdEndQuery(commands, pool, 0);
        vkCmdDispatch(commands, 9, 1, 1);
        return pool;
    }

    Workbench bench{device, 3};
    Owned<VkPipeline> pipeline;
    Commands commands{device};
};

TEST_F(Queries, TimestampsAreTheMonotonicClockOnEveryQueue) {
    const Buffer buffer(device, 1 << 20);

    for (const Queue& each : device.queues()) {
        const auto pool = createQueries(device, 2);
        Commands stamps(device, {.family = each.family()});
        vkCmdWriteTimestamp(stamps, VK_PIPELINE_STAGE_TOP_OF_PIPE_BIT, pool, 0);
        stamps.fill(buffer, 1);
        vkCmdWriteTimestamp2(stamps, VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT, pool, 1);

        std::array<uint64_t, 4> times{nowNs()};
        each.submit({.commands = {stamps.end()}});
        require(vkGetQueryPoolResults(device, pool, 0, 2, 16, &times[1], 8, kWait64));
        times[3] = nowNs();
        each.waitIdle();

        EXPECT_EQ(device.instance().queueFamilies()[each.family()].timestampValidBits, 64);
        EXPECT_TRUE(std::ranges::is_sorted(times));
        EXPECT_LT(times[1], times[2]);
    }
}

TEST_F(Queries, CalibrationReadsEachClock) {
    const auto domains = enumerate<VkTimeDomainEXT>(
        INSTANCE_PROC(device.instance(), vkGetPhysicalDeviceCalibrateableTimeDomainsEXT),
        device.physicalDevice());
    ASSERT_EQ(domains.size(), 3);

    for (const VkTimeDomainEXT domain : domains) {
        const auto readClock = [&] {
            const bool isRaw = domain == VK_TIME_DOMAIN_CLOCK_MONOTONIC_RAW_EXT;
            timespec now{};
            clock_gettime(isRaw ? CLOCK_MONOTONIC_RAW : CLOCK_MONOTONIC, &now);
            return now.tv_sec * uint64_t{1'000'000'000} + now.tv_nsec;
        };
        const VkCalibratedTimestampInfoEXT info{VK_STRUCTURE_TYPE_CALIBRATED_TIMESTAMP_INFO_EXT,
                                                nullptr, domain};
        std::array<uint64_t, 3> times{readClock()};
        uint64_t deviation = 0;

        require(DEVICE_PROC(device, vkGetCalibratedTimestampsEXT)(device, 1, &info, &times[1],
                                                                  &deviation));
        times[2] = readClock();
        EXPECT_TRUE(std::ranges::is_sorted(times));
        EXPECT_GT(deviation, 0);
    }
}

TEST_F(Queries, ResultsFollowTheWidthStrideAndFlags) {
    const auto pool = countInvocations();
    commands.run(queue);

    const auto read = [&](VkDeviceSize stride, VkQueryResultFlags flags) {
        Words words(8, 9);
        EXPECT_EQ(vkGetQueryPoolResults(device, pool, 0, 2, 32, words.data(), stride, flags),
                  VK_NOT_READY);
        return words;
    };

    EXPECT_EQ(read(4, 0), (Words{60, 9, 9, 9, 9, 9, 9, 9}));
    EXPECT_EQ(read(8, VK_QUERY_RESULT_PARTIAL_BIT), (Words{60, 9, 0, 9, 9, 9, 9, 9}));
    EXPECT_EQ(read(12, kWithAvailability), (Words{60, 1, 9, 9, 0, 9, 9, 9}));
    EXPECT_EQ(read(16, kWithAvailability | VK_QUERY_RESULT_64_BIT),
              (Words{60, 0, 1, 0, 9, 9, 0, 0}));

    vkResetQueryPool(device, pool, 0, 1);
    EXPECT_EQ(read(8, kWithAvailability), (Words{9, 0, 9, 0, 9, 9, 9, 9}));
}

TEST_F(Queries, CopiedResultsAreCompleteAtTheFence) {
    const auto pool = countInvocations();
    const Buffer results = wordBuffer(device, Words(6, 9));
    const Fence fence(device);

    vkCmdCopyQueryPoolResults(commands, pool, 0, 1, results, 8, 8,
                              VK_QUERY_RESULT_WAIT_BIT | kWithAvailability);
    vkCmdResetQueryPool(commands, pool, 0, 1);
    vkCmdCopyQueryPoolResults(commands, pool, 0, 1, results, 16, 8, kWithAvailability);
    queue.submit({.commands = {commands.barrier().end()}}, fence);

    ASSERT_EQ(fence.wait(), VK_SUCCESS);
    EXPECT_EQ(wordsOf(results), (Words{9, 9, 60, 1, 9, 0}));
}

TEST_F(Queries, CountTheInvocationsOfSecondaries) {
    const auto pool = createQueries(device, 1, kInvocations);
    pipeline = bench.compile(kWriteSeven);

    const VkCommandBufferInheritanceInfo inheritance{
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_INFO,
        .pipelineStatistics = kInvocations};
    const VkCommandBufferBeginInfo begin{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, nullptr, 0,
                                         &inheritance};
    const VkCommandBuffer secondary =
        allocateCommandBuffer(device, commands.pool(), VK_COMMAND_BUFFER_LEVEL_SECONDARY);
    require(vkBeginCommandBuffer(secondary, &begin));
    bench.bind(secondary, pipeline);
    vkCmdDispatch(secondary, 3, 4, 5);
    require(vkEndCommandBuffer(secondary));

    vkCmdBeginQuery(commands, pool, 0, 0);
    vkCmdExecuteCommands(commands, 1, &secondary);
    vkCmdEndQuery(commands, pool, 0);
    commands.run(queue);

    uint64_t invocations = 0;
    require(waitForOne(pool, invocations));
    EXPECT_EQ(invocations, 60);
}

TEST_F(Queries, AWaitLastsUntilTheResultOrTheLoss) {
    SKIP_UNDER_VALIDATION("one query is never written");
    const auto pool = countInvocations();
    const Timeline gate(device);
    queue.submit({.waits = {gate.at(1)}, .commands = {commands.end()}});

    uint64_t counted = 0;
    uint64_t never = 0;
    Waiter forResult([&] { return waitForOne(pool, counted); });
    Waiter forNothing([&] { return waitForOne(pool, never, 1); });
    EXPECT_TRUE(forResult.staysBlocked());

    gate.signal(1);
    EXPECT_EQ(forResult.result(), VK_SUCCESS);
    EXPECT_EQ(counted, 60);
    EXPECT_TRUE(forNothing.staysBlocked());

    Controls(device).loseDevice();
    EXPECT_EQ(forNothing.result(), VK_ERROR_DEVICE_LOST);
    EXPECT_EQ(vkGetQueryPoolResults(device, pool, 1, 1, 8, &never, 8, 0), VK_ERROR_DEVICE_LOST);
}

TEST_F(Queries, OnceSeenLetTheProgramFreeThePool) {
    SKIP_UNDER_VALIDATION("the layer learns of completion only from fences and semaphores");

    for (int round = 0; round < 300; ++round) {
        const auto pool = createQueries(device, 1);
        Commands shortLived(device);
        uint64_t timeNs = 0;

        vkCmdWriteTimestamp(shortLived, VK_PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT, pool, 0);
        queue.submit({.commands = {shortLived.end()}});
        require(waitForOne(pool, timeNs));
        ASSERT_GT(timeNs, 0);
    }
    queue.waitIdle();
}

}  // namespace
}  // namespace baton::test
