#include <unistd.h>

#include <array>
#include <cfenv>
#include <numeric>

#include "programs.hpp"
#include "support/system/process.hpp"

namespace baton::test {
namespace {

using Dispatches = DeviceTest;

// The grid is at most 8 groups along each axis.
constexpr char kMarkGroup[] = R"(
    void main() {
        const uvec3 id = gl_WorkGroupID, count = gl_NumWorkGroups;
        words[id.z * 64 + id.y * 8 + id.x] += count.x * 100 + count.y * 10 + count.z;
    })";

constexpr char kCountGroup[] = R"(
    layout(local_size_x = 32) in;
    void main() { atomicAdd(words[gl_WorkGroupID.x], 1); })";

constexpr char kCountGroupInLoop[] = R"(
    void main() { for (uint i = 0; i < first; ++i) atomicAdd(words[gl_WorkGroupID.x], 1); })";

Words markedGroups(std::array<uint32_t, 3> base, std::array<uint32_t, 3> count) {
    Words marks(512);

    for (uint32_t i = 0; i < marks.size(); ++i) {
        if (i % 8 - base[0] < count[0] && i / 8 % 8 - base[1] < count[1] &&
            i / 64 - base[2] < count[2]) {
            marks[i] = count[0] * 100 + count[1] * 10 + count[2];
        }
    }
    return marks;
}

size_t poolThreadCount() {
    return std::ranges::count_if(driverThreadIds(), [](pid_t thread) {
        return threadFile(thread, "comm").starts_with("baton-pool");
    });
}

TEST_F(Dispatches, CoverTheirGridFromTheBase) {
    const Workbench bench(device, 512);
    const auto module = createModule(device, spirvOf(kMarkGroup));
    VkComputePipelineCreateInfo info = pipelineInfo(module, bench.layout());
    info.flags = VK_PIPELINE_CREATE_DISPATCH_BASE_BIT;
    const auto pipeline = createPipeline(device, info);

    Commands commands(device);
    bench.bind(commands, pipeline);
    vkCmdDispatch(commands, 0, 1, 1);
    vkCmdDispatch(commands, 8, 8, 0);
    vkCmdDispatchBase(commands, 1, 2, 3, 7, 3, 5);
    commands.run(queue);

    EXPECT_EQ(wordsOf(bench.buffer()), markedGroups({1, 2, 3}, {7, 3, 5}));
}

TEST_F(Dispatches, ReadIndirectCountsWhenTheyRun) {
    const Workbench counts(device, 4);
    const Workbench bench(device, 512);
    const auto writeCounts =
        counts.compile("void main() { words[1] = 5; words[2] = 2; words[3] = 3; }");
    const auto mark = bench.compile(kMarkGroup);

    Commands commands(device);
    counts.bind(commands, writeCounts);
    vkCmdDispatch(commands, 1, 1, 1);
    commands.barrier(VK_PIPELINE_STAGE_2_COMPUTE_SHADER_BIT, VK_PIPELINE_STAGE_2_DRAW_INDIRECT_BIT);
    bench.bind(commands, mark);
    vkCmdDispatchIndirect(commands, counts.buffer(), 4);
    commands.run(queue);

    EXPECT_EQ(wordsOf(bench.buffer()), markedGroups({0, 0, 0}, {5, 2, 3}));
}

TEST(DispatchThreads, RunEachWorkgroupOnce) {
    for (const char* threads : {"1", "2", "7"}) {
        const Device device({.settings = {{"BATON_THREADS", threads}}});
        const Workbench bench(device, 65535);

        for (const char* source : {kCountGroup, kCountGroupInLoop}) {
            const auto pipeline = bench.compile(source);

            for (const uint32_t groups : {1, 2, 3, 100, 4097, 65535, 17}) {
                std::ranges::fill(bench.words(), 0);
                bench.run(pipeline, groups, 32);

                EXPECT_EQ(std::ranges::count(bench.words().first(groups), 32), groups);
                EXPECT_EQ(bench.words().back(), groups == 65535 ? 32 : 0);
            }
        }
    }
}

TEST(DispatchThreads, AreNotStartedForTinyWork) {
    const Device device({.settings = {{"BATON_THREADS", "3"}}});
    const Workbench bench(device, 65535);
    const auto pipeline = bench.compile(kCountGroup);

    bench.run(pipeline, 16);
    bench.run(bench.compile(kCountGroupInLoop), 1, 100'000);
    EXPECT_EQ(poolThreadCount(), 0);

    bench.run(pipeline, 65535);
    EXPECT_TRUE(eventually([] { return poolThreadCount() == 2; }));
}

TEST(DispatchThreads, HelpWhenLoopsMakeFewWorkgroupsLong) {
    const Device device({.settings = {{"BATON_THREADS", "2"}}});
    const Workbench bench(device, 4);

    bench.run(bench.compile(kCountGroupInLoop), 4, 200'000);

    EXPECT_TRUE(bench.buffer().holds(200'000));
    EXPECT_TRUE(eventually([] { return poolThreadCount() == 1; }));
}

TEST(DispatchThreads, StayFreeToRunOnEveryCpu) {
    const Device device({.settings = {{"BATON_THREADS", "2"}}});
    const Workbench bench(device, 65535);
    const auto pipeline = bench.compile(kCountGroup);

    for (int round = 0; round < 20; ++round) {
        bench.run(pipeline, 65535);
    }

    const std::string allowed = threadStatus(gettid(), "Cpus_allowed");
    for (const pid_t thread : driverThreadIds()) {
        EXPECT_TRUE(eventually([&] { return threadStatus(thread, "Cpus_allowed") == allowed; }));
    }
}

TEST_F(Dispatches, LetAWorkgroupWaitForTheOneBefore) {
    const Workbench bench(device, 1000);
    Words expected(1000);
    std::iota(expected.begin(), expected.end(), 1);

    bench.run(bench.compile(R"(
        void main() {
            const uint id = gl_WorkGroupID.x;
            uint before = 0;
            while (id > 0 && before == 0) before = atomicAdd(words[id - 1], 0);
            atomicExchange(words[id], before + 1);
        })"),
              1000);

    EXPECT_EQ(wordsOf(bench.buffer()), expected);
}

TEST_F(Dispatches, RunALoopOfMillionsToItsEnd) {
    constexpr uint32_t kIterations = 5'000'000;
    const Workbench bench(device, 1);
    uint32_t expected = 0;

    for (uint32_t i = 0; i < kIterations; ++i) {
        expected = expected * 31 + i;
    }
    bench.run(bench.compile(R"(
        void main() {
            uint hash = 0;
            for (uint i = 0; i < first; ++i) hash = hash * 31 + i;
            words[0] = hash;
        })"),
              1, kIterations);

    EXPECT_EQ(bench.words()[0], expected);
}

TEST_F(Dispatches, KeepThePushConstantsOfTheirMoment) {
    const Workbench bench(device, 3);
    const auto pipeline = bench.compile("void main() { words[first] = second; }");
    const uint32_t index = 2;

    Commands commands(device);
    bench.bind(commands, pipeline);
    for (const uint32_t i : {0, 1}) {
        bench.push(commands, i, 10 + i);
        vkCmdDispatch(commands, 1, 1, 1);
    }
    vkCmdPushConstants(commands, bench.layout(), VK_SHADER_STAGE_COMPUTE_BIT, 0, 4, &index);
    vkCmdDispatch(commands, 1, 1, 1);
    commands.run(queue);

    EXPECT_EQ(wordsOf(bench.buffer()), (Words{10, 11, 11}));
}

TEST_F(Dispatches, RunFromOneSecondaryOnEveryComputeQueueAtOnce) {
    SKIP_UNDER_VALIDATION("the layer takes atomics on several queues for a hazard");
    constexpr VkCommandBufferUsageFlags kShared = VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT;
    const Workbench bench(device, 20'000);
    const auto pipeline = bench.compile(kCountGroup);

    Commands secondary(device, {.level = VK_COMMAND_BUFFER_LEVEL_SECONDARY, .usage = kShared});
    bench.bind(secondary, pipeline);
    vkCmdDispatch(secondary, 20'000, 1, 1);
    const VkCommandBuffer handle = secondary.end();

    Commands primary(device, {.usage = kShared});
    vkCmdExecuteCommands(primary, 1, &handle);
    primary.barrier().end();

    for (size_t i = 0; i < 4; ++i) {
        device.queue(i).submit({.commands = {primary}});
    }
    device.waitIdle();

    EXPECT_TRUE(bench.buffer().holds(4 * 32));
}

TEST_F(Dispatches, ReachMemoryByDeviceAddress) {
    const Workbench bench(device, 1);
    const VkMemoryAllocateFlagsInfo flags{.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_FLAGS_INFO,
                                          .flags = VK_MEMORY_ALLOCATE_DEVICE_ADDRESS_BIT};
    const auto memory = device.allocate({512, 256, ~0U}, &flags);
    const auto buffer =
        device.create(vkCreateBuffer, vkDestroyBuffer,
                      {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                       .size = 16,
                       .usage = VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT | kTransferUsage});
    require(vkBindBufferMemory(device, buffer, memory, 256));

    const VkBufferDeviceAddressInfo info{VK_STRUCTURE_TYPE_BUFFER_DEVICE_ADDRESS_INFO, {}, buffer};
    const VkDeviceAddress address = vkGetBufferDeviceAddress(device, &info);
    const auto pipeline = bench.compile(R"(
        #extension GL_EXT_buffer_reference : require
        #extension GL_EXT_buffer_reference_uvec2 : require
        layout(buffer_reference) buffer Far { uint items[]; };
        void main() { words[0] = Far(uvec2(first, second)).items[3]; })");

    Commands commands(device);
    commands.fill(buffer, 77).barrier();
    bench.bind(commands, pipeline);
    bench.push(commands, static_cast<uint32_t>(address), address >> 32);
    vkCmdDispatch(commands, 1, 1, 1);
    commands.run(queue);

    EXPECT_EQ(bench.words()[0], 77);
}

TEST(DispatchArithmetic, NeitherFollowsNorChangesTheHostsRounding) {
    std::fesetround(FE_UPWARD);
    const Device device;
    const Workbench bench(device, 1);

    bench.run(bench.compile("void main() { words[0] = uint(float(first)); }"), 1, (1 << 24) + 1);

    EXPECT_EQ(std::fegetround(), FE_UPWARD);
    std::fesetround(FE_TONEAREST);
    EXPECT_EQ(bench.words()[0], 1 << 24);
}

// How many of some seeds let the second of two dispatches overtake the first.
int countOvertakes(VkPipelineStageFlags2 barrierStage) {
    int overtakes = 0;

    for (int seed = 0; seed < 8; ++seed) {
        const Device device({.settings = {{"BATON_SCHEDULE", "random:" + std::to_string(seed)}}});
        const Workbench bench(device, 1);
        const auto pipeline = bench.compile("void main() { words[0] = first; }");

        Commands commands(device);
        bench.bind(commands, pipeline);
        vkCmdDispatch(commands, 1, 1, 1);
        commands.barrier(barrierStage, barrierStage);
        bench.push(commands, 1);
        vkCmdDispatch(commands, 1, 1, 1);
        commands.run(device.queue());

        overtakes += bench.words()[0] == 0 ? 1 : 0;
    }
    return overtakes;
}

TEST(DispatchOrder, IsKeptOnlyByABarrierOfTheRightStage) {
    SKIP_UNDER_VALIDATION("the barrier is wrong on purpose");
    SKIP_UNDER_SCHEDULE("it sets its own");

    EXPECT_EQ(countOvertakes(VK_PIPELINE_STAGE_2_COMPUTE_SHADER_BIT), 0);
    EXPECT_GT(countOvertakes(VK_PIPELINE_STAGE_2_TRANSFER_BIT), 0);
}

}  // namespace
}  // namespace baton::test
