// The orders and contents that a GPU may choose. Many programs here are wrong on purpose.

#include <functional>
#include <numeric>
#include <set>

#include "programs.hpp"

namespace baton::test {
namespace {

Options groupsInOrder(const std::string& order) {
    return {.settings = {
                {"BATON_GROUP_ORDER", order}, {"BATON_THREADS", "1"}, {"BATON_VECTOR_WIDTH", "4"}}};
}

// The first invocation of each subgroup writes its number to the next free word.
Words orderOfSubgroups(const std::string& order, uint32_t groupCount, uint32_t subgroupsPerGroup) {
    const Device device(groupsInOrder(order));
    const Workbench bench(device, 1 + groupCount * subgroupsPerGroup);

    bench.run(
        bench.compile("layout(local_size_x = " + std::to_string(4 * subgroupsPerGroup) + R"() in;
        void main() {
            if (gl_LocalInvocationIndex % 4 == 0) {
                words[1 + atomicAdd(words[0], 1)] = gl_GlobalInvocationID.x / 4;
            }
        })"),
        groupCount);
    return {bench.words().begin() + 1, bench.words().end()};
}

TEST(GroupOrder, ReversesWorkgroupsAndTheirSubgroups) {
    EXPECT_EQ(orderOfSubgroups("forward", 2, 3), (Words{0, 1, 2, 3, 4, 5}));
    EXPECT_EQ(orderOfSubgroups("reverse", 2, 3), (Words{5, 4, 3, 2, 1, 0}));
}

TEST(GroupOrder, ASeedGivesOneOrderInWhichEachRunsOnce) {
    Words all(12 * 5);
    std::iota(all.begin(), all.end(), 0);
    std::set<Words> orders{all};

    for (const std::string order : {"random:1", "random:2", "random:1"}) {
        const Words seen = orderOfSubgroups(order, 12, 5);
        EXPECT_TRUE(std::ranges::is_permutation(seen, all)) << order;
        orders.insert(seen);
    }
    EXPECT_EQ(orders.size(), 3U);
}

TEST(GroupOrder, AShaderThatWaitsForEarlierWorkgroupsFinishes) {
    const Device device(groupsInOrder("reverse"));

    for (const std::string read : {"atomicAdd(words[0], 0)", "finished"}) {
        const Workbench bench(device, 1);
        const std::string alias = "layout(binding = 0) coherent buffer Alias { uint finished; };";

        bench.run(bench.compile((read == "finished" ? alias : "") + "void main() { while (" + read +
                                " != gl_WorkGroupID.x) {} atomicAdd(words[0], 1); }"),
                  5);
        EXPECT_EQ(bench.words()[0], 5U) << read;
    }
}

TEST(PoisonedWorkgroupMemory, HoldsNothingOfAnEarlierWorkgroup) {
    const Device device({.settings = {{"BATON_POISON", "workgroup"}}});
    const Workbench bench(device, 3);

    bench.run(bench.compile(R"(
        shared uint before[100];
        shared uint cells[300];
        void main() {
            before[first] = 1;
            words[gl_WorkGroupID.x] = cells[first];
            barrier();
            cells[first] = before[first];
        })"),
              3, 99);
    EXPECT_EQ(wordsOf(bench.buffer()), Words(3, 0x7ffb7ffb));
}

class Narrowing : public testing::Test {
protected:
    static constexpr VkPipelineStageFlags kTransfers = VK_PIPELINE_STAGE_TRANSFER_BIT;
    static constexpr VkPipelineStageFlags kShaders = VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT;
    static constexpr VkPipelineStageFlags kEverything = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;

    void SetUp() override {
        SKIP_UNDER_SCHEDULE("the test chooses its own");
        SKIP_UNDER_VALIDATION("the programs race on purpose");
    }

    // `run` is to fill `data` with 7 and copy that to `result`. Says whether it ever fails to.
    bool isExposed(const std::function<void()>& run) const {
        for (int round = 0; round < 24; ++round) {
            data.words()[0] = 0;
            result.words()[0] = 0;
            run();

            if (!result.holds(7)) {
                return true;
            }
        }
        return false;
    }

    bool isExposedBy(const std::function<void(Commands&)>& between) const {
        return isExposed([&] {
            Commands commands(device);
            between(commands.fill(data, 7));
            commands.copy(data, result).run(device.queue());
        });
    }

    Device device{{.settings = {{"BATON_SCHEDULE", "random:5"}}}};
    Buffer data{device, 4};
    Buffer result{device, 4};
};

TEST_F(Narrowing, ASemaphoreHoldsBackOnlyItsStagesAndWhatIsChainedToThem) {
    const Timeline written(device);
    uint64_t value = 0;
    const auto waitingIn = [&](VkPipelineStageFlags stages, VkPipelineStageFlags chainedFrom = 0) {
        return isExposed([&] {
            const Commands write = recordFill(device, data, 7);
            Commands read(device);
            read.barrier(chainedFrom, kTransfers).copy(data, result).barrier().end();

            device.queue(0).submit({.commands = {write}, .signals = {written.at(++value)}});
            device.queue(1).submit({.waits = {{written, value, stages}}, .commands = {read}});
            device.waitIdle();
        });
    };

    EXPECT_TRUE(waitingIn(kShaders));
    EXPECT_TRUE(waitingIn(VK_PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT));
    EXPECT_TRUE(waitingIn(kShaders, VK_PIPELINE_STAGE_TOP_OF_PIPE_BIT));
    EXPECT_FALSE(waitingIn(kTransfers));
    EXPECT_FALSE(waitingIn(VK_PIPELINE_STAGE_TOP_OF_PIPE_BIT));
    EXPECT_FALSE(waitingIn(kShaders, kShaders));
    EXPECT_FALSE(waitingIn(VK_PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT, kEverything));
}

TEST_F(Narrowing, ABatchThatStartedAheadOfItsWaitSignalsAfterItAndSurvivesLoss) {
    const Timeline gate(device);
    const Commands fill = recordFill(device, data, 7);
    const Timeline done(device);

    for (uint64_t value = 1; value <= 8; ++value) {
        device.queue().submit(
            {.waits = {{gate, value, kShaders}}, .commands = {fill}, .signals = {done.at(value)}});
        EXPECT_EQ(done.wait(value, kMillisecondNs), VK_TIMEOUT);

        if (value < 8) {
            gate.signal(value);
            EXPECT_EQ(done.wait(value), VK_SUCCESS);
        }
    }

    DEVICE_PROC(device, vkLoseDeviceBATON)(device);
    EXPECT_EQ(done.wait(8), VK_ERROR_DEVICE_LOST);
}

TEST_F(Narrowing, AnEventOrdersOnlyItsStages) {
    const Owned<VkEvent> event = createEvent(device);
    const auto between = [&](VkPipelineStageFlags source, VkPipelineStageFlags destination) {
        return isExposedBy([&](Commands& commands) {
            require(vkResetEvent(device, event));
            vkCmdSetEvent(commands, event, source);
            vkCmdWaitEvents(commands, 1, event.pointer(), source, destination, 0, nullptr, 0,
                            nullptr, 0, nullptr);
        });
    };

    EXPECT_TRUE(between(kShaders, kTransfers));
    EXPECT_TRUE(between(kTransfers, kShaders));
    EXPECT_FALSE(between(kTransfers, kTransfers));
    EXPECT_FALSE(between(kEverything, kEverything));
}

TEST_F(Narrowing, QueriesAreNoBarriers) {
    const Owned<VkQueryPool> times = createQueries(device, 1);
    const Owned<VkQueryPool> counts =
        createQueries(device, 1, VK_QUERY_PIPELINE_STATISTIC_COMPUTE_SHADER_INVOCATIONS_BIT);

    EXPECT_TRUE(isExposedBy([&](Commands& commands) {
        vkCmdResetQueryPool(commands, times, 0, 1);
        vkCmdWriteTimestamp(commands, VK_PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT, times, 0);
    }));
    EXPECT_TRUE(isExposedBy([&](Commands& commands) {
        vkCmdResetQueryPool(commands, counts, 0, 1);
        vkCmdBeginQuery(commands, counts, 0, 0);
        vkCmdEndQuery(commands, counts, 0);
    }));
}

TEST_F(Narrowing, AQueryCountsWhatWasRecordedInsideItInAnyOrder) {
    const Workbench bench(device, 1);
    const Owned<VkPipeline> pipeline =
        bench.compile("void main() { atomicExchange(words[0], first); }");
    const Owned<VkQueryPool> counts =
        createQueries(device, 1, VK_QUERY_PIPELINE_STATISTIC_COMPUTE_SHADER_INVOCATIONS_BIT);
    std::set<uint32_t> lastToRun;

    for (int round = 0; round < 24; ++round) {
        Commands commands(device);
        const auto dispatch = [&](uint32_t groupCount) {
            bench.push(commands, groupCount);
            vkCmdDispatch(commands, groupCount, 1, 1);
        };

        bench.bind(commands, pipeline);
        vkCmdResetQueryPool(commands, counts, 0, 1);
        dispatch(1);
        vkCmdBeginQuery(commands, counts, 0, 0);
        dispatch(2);
        vkCmdEndQuery(commands, counts, 0);
        dispatch(4);
        vkCmdCopyQueryPoolResults(commands, counts, 0, 1, result, 0, 4, VK_QUERY_RESULT_WAIT_BIT);
        commands.run(device.queue());

        EXPECT_EQ(result.words()[0], 2U);
        lastToRun.insert(bench.words()[0]);
    }
    EXPECT_EQ(lastToRun.size(), 3U);
}

TEST_F(Narrowing, IndirectArgumentsAreReadInTheirOwnStage) {
    const Workbench bench(device, 1);
    const Owned<VkPipeline> pipeline = bench.compile(kWriteSeven);
    const Buffer size(device, 12, kShaderUsage);
    const auto behind = [&](VkPipelineStageFlags stages) {
        return isExposed([&] {
            size.words()[0] = 0;
            bench.words()[0] = 0;

            Commands commands(device);
            bench.bind(commands.fill(size, 1).barrier(kTransfers, stages), pipeline);
            vkCmdDispatchIndirect(commands, size, 0);
            commands.barrier().copy(bench.buffer(), result).run(device.queue());
        });
    };

    EXPECT_TRUE(behind(kShaders));
    EXPECT_FALSE(behind(VK_PIPELINE_STAGE_DRAW_INDIRECT_BIT));
}

}  // namespace
}  // namespace baton::test
