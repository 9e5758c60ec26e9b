// The schedules are meant to break wrong programs, so most programs here are wrong on purpose.

#include <set>

#include "support/system/descriptor.hpp"
#include "support/system/waiter.hpp"
#include "support/test.hpp"

namespace baton::test {
namespace {

Options scheduled(const std::string& schedule) {
    return {.settings = {{"BATON_SCHEDULE", schedule}}};
}

Options seeded(int seed) {
    return scheduled("random:" + std::to_string(seed));
}

class ScheduleTest : public testing::Test {
protected:
    void SetUp() override { SKIP_UNDER_SCHEDULE("the test chooses its own"); }
};

class Lazy : public ScheduleTest {
protected:
    // Work that nothing needs is held for at least 100 ms, which a stalled test can outlast.
    void expectHeldBack(const Buffer& buffer) const {
        sleepMs(5);
        const bool hasRun = peek(buffer) != 0;
        EXPECT_TRUE(!hasRun || nowNs() - startNs >= 100 * kMillisecondNs);
    }

    __attribute__((no_sanitize("thread"))) static uint32_t peek(const Buffer& buffer) {
        return *static_cast<volatile uint32_t*>(buffer.words().data());
    }

    ~Lazy() override { vkDeviceWaitIdle(device); }

    Device device{scheduled("lazy")};
    const Queue& queue = device.queue();
    Buffer first{device, 16};
    Buffer second{device, 16};
    Commands fillFirst = recordFill(device, first, 1);
    Commands fillSecond = recordFill(device, second, 2);
    Commands copy = recordCopy(device, first, second);
    Fence fence{device};
    Timeline timeline{device};
    uint64_t startNs = nowNs();
};

TEST_F(Lazy, AReadWithoutAWaitFailsEveryTime) {
    for (int round = 0; round < 10; ++round) {
        startNs = nowNs();
        queue.submit({.commands = {fillFirst}}, fence);
        expectHeldBack(first);

        EXPECT_EQ(fence.wait(), VK_SUCCESS);
        EXPECT_TRUE(first.holds(1));
        fence.reset();
        std::ranges::fill(first.words(), 0);
    }
}

TEST_F(Lazy, AStuckQueueDoesNotHoldUpAnotherWhileTheHostKeepsSignalling) {
    SKIP_UNDER_VALIDATION("the event should be set before the submit");
    const VkEventCreateInfo info{.sType = VK_STRUCTURE_TYPE_EVENT_CREATE_INFO};
    VkEvent event = VK_NULL_HANDLE;
    require(vkCreateEvent(device, &info, nullptr, &event));
    Commands stuck(device);
    vkCmdWaitEvents(stuck, 1, &event, VK_PIPELINE_STAGE_HOST_BIT, VK_PIPELINE_STAGE_TRANSFER_BIT, 0,
                    nullptr, 0, nullptr, 0, nullptr);
    const Fence unstuck(device);
    queue.submit({.commands = {stuck.end()}}, unstuck);
    EXPECT_EQ(unstuck.status(), VK_NOT_READY);

    device.queue(1).submit({.commands = {fillFirst}}, fence);
    uint64_t beat = 0;
    EXPECT_TRUE(eventually([&] {
        timeline.signal(++beat);
        return fence.status() == VK_SUCCESS;
    }));

    require(vkSetEvent(device, event));
    device.waitIdle();
    vkDestroyEvent(device, event, nullptr);
}

TEST_F(Lazy, AMissingSemaphoreFailsEveryTime) {
    SKIP_UNDER_SANITIZER("the program races on purpose");

    for (int round = 0; round < 10; ++round) {
        startNs = nowNs();
        device.queue(1).submit({.commands = {fillFirst}});
        sleepMs(1);
        queue.submit({.commands = {copy}});
        queue.waitIdle();
        expectHeldBack(second);

        device.waitIdle();
        std::ranges::fill(first.words(), 0);
    }
}

TEST_F(Lazy, AMissingSemaphoreFailsEvenIfBothQueuesAreWaitedFor) {
    SKIP_UNDER_SANITIZER("the program races on purpose");

    for (size_t producer = 0; producer < 4; ++producer) {
        startNs = nowNs();
        device.queue(producer).submit({.commands = {fillFirst}});
        device.queue((producer + 1) % 4).submit({.commands = {copy}});
        device.waitIdle();

        expectHeldBack(second);
        EXPECT_TRUE(first.holds(1));
        std::ranges::fill(first.words(), 0);
    }
}

TEST_F(Lazy, AWaitRunsWhatItNeedsAndNoMore) {
    const Timeline done(device);
    device.queue(1).submit({.commands = {fillFirst}, .signals = {timeline.at(1)}});
    device.queue(1).submit({.commands = {fillSecond}, .signals = {timeline.at(2)}});
    queue.submit({.waits = {timeline.at(1)}, .signals = {done.at(1)}});

    EXPECT_EQ(done.wait(1), VK_SUCCESS);
    EXPECT_TRUE(first.holds(1));
    expectHeldBack(second);
    device.waitIdle();
}

TEST_F(Lazy, AWaitForAnyRunsOnlyOne) {
    const Fence other(device);
    queue.submit({.commands = {fillFirst}}, fence);
    device.queue(1).submit({.commands = {fillSecond}}, other);

    EXPECT_EQ(waitForFences(device, WaitFor::kAny, {fence, other}), VK_SUCCESS);
    expectHeldBack(peek(first) != 0 ? second : first);
    device.waitIdle();
}

// Each way to observe work gets several tries to finish well before the bounded delay would.
TEST_F(Lazy, NeededWorkDoesNotSitOutTheDelay) {
    const Timeline gate(device);
    uint64_t value = 0;
    const auto submit = [&] { queue.submit({.signals = {timeline.at(value)}}, fence); };
    const std::function<void()> observers[] = {
        [&] { submit(), require(fence.wait()); },
        [&] { submit(), require(timeline.wait(value)); },
        [&] { submit(), device.waitIdle(); },
        [&] { submit(), (void)eventually([&] { return fence.status() == VK_SUCCESS; }); },
        [&] { submit(), (void)eventually([&] { return fence.wait(0) == VK_SUCCESS; }); },
        [&] { submit(), (void)eventually([&] { return timeline.value() == value; }); },
        [&] {
            Waiter early([&] { return timeline.wait(value); });
            submit();
        },
        [&] {
            device.queue(1).submit({.waits = {timeline.at(value)}});
            Waiter early([&] { return vkQueueWaitIdle(device.queue(1)); });
            submit();
        },
        [&] {
            // The higher signal is found first, but it depends on the lower one.
            submit();
            device.queue(1).submit({.waits = {timeline.at(value)}, .signals = {gate.at(value)}});
            device.queue(2).submit(
                {.waits = {gate.at(value)}, .signals = {timeline.at(value + 1)}});
            require(timeline.wait(++value));
        },
        [&] {
            submit();
            device.queue(1).submit(
                {.waits = {gate.at(value)}, .signals = {timeline.at(value + 1)}});
            EXPECT_EQ(timeline.wait(value + 1, 0), VK_TIMEOUT);
            require(timeline.wait(value));
            gate.signal(value++);
        },
        [&] {
            device.queue(1).submit({.waits = {gate.at(value)}});
            submit();
            Waiter any([&] {
                return waitForPoints(device, WaitFor::kAny, {gate.at(value), timeline.at(value)});
            });
            require(any.result());
            gate.signal(value);
        },
    };

    for (size_t i = 0; i < std::size(observers); ++i) {
        uint64_t bestNs = UINT64_MAX;
        for (int attempt = 0; attempt < 5 && bestNs >= 100 * kMillisecondNs; ++attempt) {
            ++value;
            startNs = nowNs();
            observers[i]();
            bestNs = std::min(bestNs, nowNs() - startNs);
            device.waitIdle();
            fence.reset();
        }
        EXPECT_LT(bestNs, 100 * kMillisecondNs) << "observer " << i;
    }
}

using Unobserved = ScheduleTest;

TEST_F(Unobserved, WorkStillRunsUnderEverySchedule) {
    SKIP_UNDER_SANITIZER("the program races on purpose");

    for (const std::string schedule : {"eager", "lazy", "random:1"}) {
        const Device device(scheduled(schedule));
        const Buffer buffer(device, 16);
        const Commands fill = recordFill(device, buffer, 1);
        const uint64_t startNs = nowNs();
        device.queue().submit({.commands = {fill}});

        EXPECT_TRUE(eventually([&] { return buffer.holds(1); })) << schedule;
        if (schedule == "lazy") {
            EXPECT_GE(nowNs() - startNs, 100 * kMillisecondNs);
        }
        device.waitIdle();
    }
}

using Random = ScheduleTest;

// Two unordered fills race for each word, and the winners spell out the order.
std::string orderOfCommands(const Options& options) {
    const Device device(options);
    const Buffer buffer(device, 4 * 24);
    Commands commands(device);
    for (uint32_t i = 0; i < 2 * buffer.words().size(); ++i) {
        vkCmdFillBuffer(commands, buffer, i / 2 * 4, 4, 'a' + i % 2);
    }
    commands.run(device.queue());
    return {buffer.words().begin(), buffer.words().end()};
}

// The same, with each queue taking part in each race.
std::string orderOfQueues(const Options& options, uint64_t pauseMs) {
    const Device device(options);
    const Buffer buffer(device, 4 * 8);
    std::vector<Commands> batches;
    for (uint32_t i = 0; i < 4 * buffer.words().size(); ++i) {
        Commands& commands = batches.emplace_back(device);
        vkCmdFillBuffer(commands, buffer, i / 4 * 4, 4, 'a' + i % 4);
        commands.end();
    }

    for (uint32_t i = 0; i < batches.size(); ++i) {
        device.queue(i % 4).submit({.commands = {batches[i]}});
        sleepMs(i % 11 == 5 ? pauseMs : 0);
    }
    device.waitIdle();
    return {buffer.words().begin(), buffer.words().end()};
}

TEST_F(Random, OneSeedGivesOneOrderOfCommands) {
    std::set<std::string> orders;
    for (int seed = 1; seed <= 4; ++seed) {
        const std::string order = orderOfCommands(seeded(seed));
        EXPECT_EQ(orderOfCommands(seeded(seed)), order);
        orders.insert(order);
    }

    EXPECT_EQ(orders.size(), 4U);
    EXPECT_EQ(orderOfCommands(scheduled("eager")), std::string(24, 'b'));
}

TEST_F(Random, OneSeedGivesOneOrderOfQueuesWhateverTheTiming) {
    SKIP_UNDER_SANITIZER("the program races on purpose");
    SKIP_UNDER_VALIDATION("the layer adds nothing but time");

    std::set<std::string> orders;
    for (int seed = 1; seed <= 6; ++seed) {
        const uint64_t startNs = nowNs();
        const std::string order = orderOfQueues(seeded(seed), 0);
        const std::string withPauses = orderOfQueues(seeded(seed), 2);

        // After the bounded delay, work runs by the clock.
        EXPECT_TRUE(order == withPauses || nowNs() - startNs > 100 * kMillisecondNs)
            << order << " and " << withPauses << " with seed " << seed;
        orders.insert(order);
    }

    EXPECT_GE(orders.size(), 3U);
}

TEST_F(Random, WithoutASeedPrintsTheOneItPicks) {
    const CapturedStderr log;
    const std::string order = orderOfCommands(scheduled("random"));

    const std::string text = log.text();
    const size_t at = text.find("random:");
    ASSERT_NE(at, std::string::npos) << text;
    const uint64_t seed = std::stoull(text.substr(at + std::size("random:") - 1));
    EXPECT_EQ(orderOfCommands(scheduled("random:" + std::to_string(seed))), order);
}

struct Dependency {
    VkPipelineStageFlags2 before;
    VkPipelineStageFlags2 after;
};

enum class Layout { kOneBuffer, kTwoBuffers, kSecondary, kTwoBatches };

// Copies from a word and then overwrites it, many times over, with `between` in between.
// Says whether an overwrite ever came first.
bool isExposed(const Device& device, const std::vector<Dependency>& between,
               Layout layout = Layout::kOneBuffer) {
    const Buffer source(device, 4);
    const Buffer target(device, 4);

    for (int round = 0; round < 24; ++round) {
        source.words()[0] = 1;
        Commands head(device);
        Commands tail(device,
                      {.level = layout == Layout::kSecondary ? VK_COMMAND_BUFFER_LEVEL_SECONDARY
                                                             : VK_COMMAND_BUFFER_LEVEL_PRIMARY});
        head.copy(source, target);
        for (const Dependency& dependency : between) {
            head.barrier(dependency.before, dependency.after);
        }
        (layout == Layout::kOneBuffer ? head : tail).fill(source, 2);
        VkCommandBuffer tailHandle = tail.end();

        std::vector<Batch> batches = {{.commands = {head}}};
        if (layout == Layout::kSecondary) {
            vkCmdExecuteCommands(head, 1, &tailHandle);
        } else if (layout == Layout::kTwoBuffers) {
            batches[0].commands.push_back(tail);
        } else if (layout == Layout::kTwoBatches) {
            batches.push_back({.commands = {tail}});
        }
        head.end();
        require(device.queue().trySubmit2(batches));
        device.queue().waitIdle();

        if (!target.holds(1)) {
            return true;
        }
    }
    return false;
}

constexpr VkPipelineStageFlags2 kCopy = VK_PIPELINE_STAGE_2_COPY_BIT;
constexpr VkPipelineStageFlags2 kClear = VK_PIPELINE_STAGE_2_CLEAR_BIT;
constexpr VkPipelineStageFlags2 kTransfer = VK_PIPELINE_STAGE_2_TRANSFER_BIT;
constexpr VkPipelineStageFlags2 kCompute = VK_PIPELINE_STAGE_2_COMPUTE_SHADER_BIT;
constexpr VkPipelineStageFlags2 kAll = VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT;
constexpr VkPipelineStageFlags2 kTop = VK_PIPELINE_STAGE_2_TOP_OF_PIPE_BIT;
constexpr VkPipelineStageFlags2 kBottom = VK_PIPELINE_STAGE_2_BOTTOM_OF_PIPE_BIT;

TEST_F(Random, AMissingBarrierIsExposedWhereverTheCommandsAre) {
    const Device device(seeded(1));

    for (const Layout layout :
         {Layout::kOneBuffer, Layout::kTwoBuffers, Layout::kSecondary, Layout::kTwoBatches}) {
        EXPECT_TRUE(isExposed(device, {}, layout)) << static_cast<int>(layout);
        EXPECT_FALSE(isExposed(device, {{kTransfer, kTransfer}}, layout))
            << static_cast<int>(layout);
    }
}

TEST_F(Random, ABarrierThatNamesTheWrongStageIsExposed) {
    const Device device(seeded(2));

    EXPECT_TRUE(isExposed(device, {{kCompute, kTransfer}}));
    EXPECT_TRUE(isExposed(device, {{kTransfer, kCompute}}));
    EXPECT_TRUE(isExposed(device, {{kClear, kCopy}}));
    EXPECT_TRUE(isExposed(device, {{kTop, kAll}}));
    EXPECT_TRUE(isExposed(device, {{kAll, kBottom}}));
    EXPECT_TRUE(isExposed(device, {{kCompute, kClear}, {kCopy, kCompute}}));
}

TEST_F(Random, EveryRightBarrierHolds) {
    const Device device(seeded(3));

    EXPECT_FALSE(isExposed(device, {{kCopy, kClear}}));
    EXPECT_FALSE(isExposed(device, {{kAll, kAll}}));
    EXPECT_FALSE(isExposed(device, {{kBottom, kTop}}));
    EXPECT_FALSE(isExposed(device, {{kCopy, kCompute}, {kCompute, kClear}}));
    EXPECT_FALSE(isExposed(device, {{kCopy, kCompute}, {kAll, kClear}}));
    EXPECT_FALSE(isExposed(device, {{kCopy, kBottom}, {kBottom, kClear}}));
    EXPECT_FALSE(
        isExposed(device, {{kCopy, VK_PIPELINE_STAGE_2_DRAW_INDIRECT_BIT}, {kCompute, kClear}}));
}

}  // namespace
}  // namespace baton::test
