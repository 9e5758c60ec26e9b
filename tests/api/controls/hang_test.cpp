#include <pthread.h>

#include <csignal>

#include "labels.hpp"
#include "support/system/child.hpp"
#include "support/system/waiter.hpp"
#include "support/vulkan/controls.hpp"
#include "support/vulkan/messages.hpp"

namespace baton::test {
namespace {

constexpr uint64_t kHangMs = 20;

Options onHang(const char* action, uint64_t afterMs = kHangMs) {
    return {.settings = {{"BATON_HANG", action}, {"BATON_HANG_MS", std::to_string(afterMs)}}};
}

// Each test hangs a device that is then lost, and reads the report.
class Diagnosis : public testing::Test {
protected:
    Diagnosis() {
        device.name(VK_OBJECT_TYPE_QUEUE, upload, "upload");
        device.name(VK_OBJECT_TYPE_QUEUE, render, "render");
        device.name(VK_OBJECT_TYPE_SEMAPHORE, uploaded, "uploaded");
        device.name(VK_OBJECT_TYPE_SEMAPHORE, rendered, "rendered");
        device.name(VK_OBJECT_TYPE_FENCE, fence, "frame fence");
    }

    void SetUp() override {
        SKIP_UNDER_VALIDATION("layer 1.3.239 takes work on a lost device to be still pending");
    }

    // Checks that the first line has `headline`, and the report each of `details`.
    void expectReport(const std::string& headline, const std::vector<std::string>& details) const {
        const std::string report = controls.hangReport();
        EXPECT_TRUE(contains(log.text(), report));
        EXPECT_TRUE(contains(report.substr(0, report.find('\n')), headline)) << report;
        EXPECT_EQ(static_cast<bool>(contains(report, "cycle")), headline == "cycle") << report;

        for (const std::string& detail : details) {
            EXPECT_TRUE(contains(report, detail));
        }
    }

    CapturedStderr log;
    // Long enough for a busy machine to start the queues first.
    Device device{onHang("lose", 150)};
    Controls controls{device};
    const Queue& upload = device.queue(0);
    const Queue& render = device.queue(1);
    Timeline uploaded{device, 40};
    Timeline rendered{device, 70};
    Fence fence{device};
};

TEST_F(Diagnosis, ACycleBetweenQueues) {
    upload.submit({.waits = {rendered.at(71)}, .signals = {uploaded.at(41)}});
    render.submit({.waits = {uploaded.at(41)}, .signals = {rendered.at(71)}}, fence);

    ASSERT_EQ(fence.wait(), VK_ERROR_DEVICE_LOST);
    expectReport("cycle", {"\"upload\"", "\"render\"", "uploaded", "rendered", "frame fence", "40",
                           "41", "70", "71", "vkWaitForFences"});
}

TEST_F(Diagnosis, ACycleWithinOneQueue) {
    upload.submit({.waits = {uploaded.at(41)}});
    upload.submit({.signals = {uploaded.at(41)}});

    ASSERT_EQ(vkQueueWaitIdle(upload), VK_ERROR_DEVICE_LOST);
    expectReport("cycle", {"\"upload\"", "uploaded", "vkQueueWaitIdle"});
}

TEST_F(Diagnosis, ACycleThroughEveryQueueAndABinarySemaphore) {
    const BinarySemaphore handOver(device);
    device.name(VK_OBJECT_TYPE_SEMAPHORE, handOver, "hand-over");
    upload.submit({.waits = {rendered.at(75)}, .signals = {handOver}});
    render.submit({.waits = {handOver}, .signals = {rendered.at(71)}});
    for (uint64_t i = 2; i < 6; ++i) {
        device.queue(i).submit({.waits = {rendered.at(69 + i)}, .signals = {rendered.at(70 + i)}});
    }

    ASSERT_EQ(vkDeviceWaitIdle(device), VK_ERROR_DEVICE_LOST);
    expectReport("cycle", {"hand-over", "72", "73", "74", "75", "vkDeviceWaitIdle"});
}

TEST_F(Diagnosis, AValueThatNothingWillSignal) {
    upload.submit({.signals = {uploaded.at(44)}});
    Waiter waiter([&] {
        pthread_setname_np(pthread_self(), "presenter");
        return uploaded.wait(45);
    });

    ASSERT_EQ(waiter.result(), VK_ERROR_DEVICE_LOST);
    expectReport("nothing", {"uploaded", "44", "45", "vkWaitSemaphores", "presenter",
                             std::to_string(waiter.threadId())});
}

TEST_F(Diagnosis, TheRootOfAChainLeads) {
    const VkDebugUtilsLabelEXT label = labelNamed("frame 12");
    DEVICE_PROC(device, vkQueueBeginDebugUtilsLabelEXT)(upload, &label);
    upload.submit({.waits = {uploaded.at(45)}, .signals = {rendered.at(71)}});
    DEVICE_PROC(device, vkQueueEndDebugUtilsLabelEXT)(upload);
    render.submit({.waits = {rendered.at(71)}}, fence);

    ASSERT_EQ(fence.wait(), VK_ERROR_DEVICE_LOST);
    expectReport("uploaded", {"nothing", "\"upload\"", "\"render\"", "rendered", "frame 12"});
}

TEST_F(Diagnosis, AFenceThatWasNeverSubmitted) {
    ASSERT_EQ(fence.wait(), VK_ERROR_DEVICE_LOST);
    expectReport("never submitted", {"frame fence"});
}

TEST_F(Diagnosis, AFenceThatWasResetSince) {
    upload.submit({}, fence);
    ASSERT_TRUE(eventually([&] { return fence.status() == VK_SUCCESS; }));
    fence.reset();

    ASSERT_EQ(fence.wait(), VK_ERROR_DEVICE_LOST);
    expectReport("reset", {"frame fence"});
}

TEST_F(Diagnosis, APausedQueue) {
    controls.pause(upload);
    upload.submit({.signals = {uploaded.at(41)}});
    render.submit({.waits = {uploaded.at(41)}}, fence);

    ASSERT_EQ(fence.wait(), VK_ERROR_DEVICE_LOST);
    expectReport("paused", {"\"upload\"", "\"render\""});
}

TEST_F(Diagnosis, AnEventThatIsNotSet) {
    const auto event = device.create(vkCreateEvent, vkDestroyEvent,
                                     {.sType = VK_STRUCTURE_TYPE_EVENT_CREATE_INFO});
    device.name(VK_OBJECT_TYPE_EVENT, event, "host ready");
    const VkDebugUtilsLabelEXT label = labelNamed("shadow pass");
    Commands commands(device);
    DEVICE_PROC(device, vkCmdBeginDebugUtilsLabelEXT)(commands, &label);
    vkCmdWaitEvents(commands, 1, event.pointer(), VK_PIPELINE_STAGE_HOST_BIT,
                    VK_PIPELINE_STAGE_TRANSFER_BIT, 0, nullptr, 0, nullptr, 0, nullptr);
    DEVICE_PROC(device, vkCmdEndDebugUtilsLabelEXT)(commands);
    upload.submit({.commands = {commands.end()}}, fence);

    ASSERT_EQ(fence.wait(), VK_ERROR_DEVICE_LOST);
    expectReport("event", {"host ready", "\"upload\"", "shadow pass"});
}

TEST_F(Diagnosis, AWaitOnThousandsStaysReadable) {
    ASSERT_EQ(waitForPoints(device, WaitFor::kAny, std::vector(5000, uploaded.at(41))),
              VK_ERROR_DEVICE_LOST);

    expectReport("nothing", {"uploaded"});
    EXPECT_LT(occurrences(log.text(), "\n"), 50U);
}

TEST_F(Diagnosis, NamesStayText) {
    device.name(VK_OBJECT_TYPE_FENCE, fence, "100%s\nbaton: forged\x1b[2J");

    ASSERT_EQ(fence.wait(), VK_ERROR_DEVICE_LOST);
    EXPECT_TRUE(contains(log.text(), "100%s"));
    EXPECT_FALSE(contains(log.text(), "\nbaton: forged"));
    EXPECT_FALSE(contains(log.text(), "\x1b"));
}

TEST_F(Diagnosis, TheLatestNameCounts) {
    device.name(VK_OBJECT_TYPE_FENCE, fence, "renamed");

    ASSERT_EQ(fence.wait(), VK_ERROR_DEVICE_LOST);
    EXPECT_TRUE(contains(log.text(), "renamed"));
    EXPECT_FALSE(contains(log.text(), "frame fence"));
}

class Watchdog : public testing::Test {
protected:
    bool hasReported() const { return !log.text().empty(); }

    CapturedStderr log;
};

TEST_F(Watchdog, ReportsOnceAndLetsTheWaitGoOn) {
    const Device device(onHang(""));
    const Messages messages(device.instance());
    const Timeline late(device);
    device.name(VK_OBJECT_TYPE_SEMAPHORE, late, "late");

    const uint64_t startNs = nowNs();
    Waiter waiter([&] { return late.wait(1); });
    ASSERT_TRUE(eventually([&] { return !messages.all().empty(); }));
    EXPECT_GE(nowNs() - startNs, kHangMs * kMillisecondNs);

    sleepMs(5 * kHangMs);
    late.signal(1);
    EXPECT_EQ(waiter.result(), VK_SUCCESS);

    ASSERT_EQ(messages.all().size(), 1U);
    EXPECT_TRUE(contains(messages.all()[0], "\"late\""));
    EXPECT_TRUE(log.text().starts_with("baton: "));
    EXPECT_EQ(occurrences(log.text(), messages.all()[0]), 1U) << log.text();
}

TEST_F(Watchdog, AParkedWaiterDoesNotFillTheLog) {
    const Device device(onHang("report"));
    const Messages messages(device.instance());
    const Timeline shutdown(device);
    const Timeline work(device);
    Waiter parked([&] { return shutdown.wait(1); });

    for (uint64_t burst = 1; burst <= 5; ++burst) {
        sleepMs(2 * kHangMs);
        work.signal(burst);
    }
    shutdown.signal(1);

    EXPECT_EQ(parked.result(), VK_SUCCESS);
    EXPECT_LE(messages.all().size(), 1U);
}

TEST_F(Watchdog, ALaterHangIsReportedDespiteAParkedWaiter) {
    const Device device(onHang("report"));
    const Timeline shutdown(device);
    const Timeline work(device);
    device.name(VK_OBJECT_TYPE_SEMAPHORE, work, "second");
    Waiter parked([&] { return shutdown.wait(1); });
    EXPECT_TRUE(eventually([&] { return hasReported(); }));

    work.signal(1);
    Waiter stuck([&] { return work.wait(2); });
    EXPECT_TRUE(eventually([&] { return contains(log.text(), "\"second\""); }));

    work.signal(2);
    shutdown.signal(1);
}

TEST_F(Watchdog, CatchesEveryWayOfPolling) {
    const std::function<VkResult(const Fence&, const Timeline&)> polls[] = {
        [](const Fence& fence, const Timeline&) { return fence.wait(kMillisecondNs); },
        [](const Fence& fence, const Timeline&) { return fence.wait(0); },
        [](const Fence& fence, const Timeline&) { return fence.status(); },
        [](const Fence&, const Timeline& timeline) { return timeline.wait(1, 1000); },
    };

    for (const auto& poll : polls) {
        const Device device(onHang("lose"));
        const Fence fence(device);
        const Timeline timeline(device);
        device.name(VK_OBJECT_TYPE_FENCE, fence, "polled");
        device.name(VK_OBJECT_TYPE_SEMAPHORE, timeline, "polled");

        ASSERT_TRUE(eventually([&] { return poll(fence, timeline) == VK_ERROR_DEVICE_LOST; }));
        EXPECT_TRUE(contains(Controls(device).hangReport(), "polled"));
    }
}

TEST_F(Watchdog, CatchesPollsThatComeInPairs) {
    const Device device(onHang("lose"));
    const Fence fence(device);

    ASSERT_TRUE(eventually([&] {
        sleepMs(kHangMs / 8);
        EXPECT_NE(fence.status(), VK_SUCCESS);
        return fence.status() == VK_ERROR_DEVICE_LOST;
    }));
    EXPECT_TRUE(contains(log.text(), "has polled with vkGetFenceStatus"));
}

TEST_F(Watchdog, TwoPollsFarApartAreNoHang) {
    const Device device(onHang("lose"));
    const Fence fence(device);

    EXPECT_EQ(fence.wait(0), VK_TIMEOUT);
    sleepMs(5 * kHangMs);
    EXPECT_EQ(fence.wait(0), VK_TIMEOUT);
    EXPECT_EQ(log.text(), "");
}

TEST_F(Watchdog, GatedWorkThatNobodyWaitsForIsNoHang) {
    const Device device(onHang("lose"));
    const Timeline gate(device);
    const Fence fence(device);
    device.queue().submit({.waits = {gate.at(1)}}, fence);

    sleepMs(5 * kHangMs);
    EXPECT_EQ(log.text(), "");

    gate.signal(1);
    ASSERT_TRUE(eventually([&] { return fence.status() != VK_NOT_READY; }));
}

TEST_F(Watchdog, SteadySignalsAreNoHang) {
    constexpr uint64_t kLimitMs = 150;
    const Device device(onHang("lose", kLimitMs));
    const Timeline timeline(device);

    Pace pace;
    Waiter waiter([&] { return timeline.wait(40); });
    for (uint64_t value = 1; value <= 40; ++value) {
        pace.step([&] { timeline.signal(value); });
    }

    SKIP_IF(pace.longestGapMs() >= kLimitMs, "the machine itself stalled");
    EXPECT_EQ(waiter.result(), VK_SUCCESS);
    EXPECT_EQ(log.text(), "");
}

TEST_F(Watchdog, SteadyCommandsInOneBatchAreNoHang) {
    SKIP_UNDER_VALIDATION("the test ends by losing a busy device");
    SKIP_UNDER_SCHEDULE("it costs CPU time, and no schedule changes it");
    const Device device(onHang("lose", 200));
    const Buffer buffer(device, 4 << 20);
    const Commands fill = recordFill(device, buffer, 1);
    const Fence fence(device);
    device.queue().submit({.commands = std::vector<VkCommandBuffer>(100'000, fill)}, fence);

    EXPECT_EQ(fence.wait(500 * kMillisecondNs), VK_TIMEOUT);
    EXPECT_EQ(log.text(), "");
    Controls(device).loseDevice();
}

TEST_F(Watchdog, CanBeTurnedOff) {
    const Device device(onHang("off"));

    EXPECT_EQ(Fence(device).wait(5 * kHangMs * kMillisecondNs), VK_TIMEOUT);
    EXPECT_EQ(log.text(), "");
}

TEST_F(Watchdog, CanAbort) {
    const Outcome outcome = runInChild([] {
        const Device device(onHang("abort"));
        EXPECT_EQ(Fence(device).wait(), VK_SUCCESS);
    });

    EXPECT_EQ(outcome.signal, SIGABRT) << outcome;
    EXPECT_TRUE(contains(outcome.err, "never submitted"));
}

using HangReportText = DeviceTest;

TEST_F(HangReportText, DescribesThePresentIfThereWasNoHang) {
    const Timeline gate(device, 16);
    device.name(VK_OBJECT_TYPE_SEMAPHORE, gate, "gate");
    Waiter waiter([&] { return gate.wait(17); });

    EXPECT_TRUE(eventually([&] { return contains(Controls(device).hangReport(), "\"gate\""); }));

    gate.signal(17);
    EXPECT_EQ(waiter.result(), VK_SUCCESS);
    EXPECT_FALSE(contains(Controls(device).hangReport(), "\"gate\""));
}

TEST_F(HangReportText, IsTerminatedWithinAnyRoom) {
    const auto getReport = DEVICE_PROC(device, vkGetHangReportBATON);
    const std::string whole = Controls(device).hangReport();
    size_t neededBytes = 0;
    ASSERT_EQ(getReport(device, &neededBytes, nullptr), VK_SUCCESS);
    ASSERT_EQ(neededBytes, whole.size() + 1);

    for (size_t roomBytes = 0; roomBytes <= neededBytes; ++roomBytes) {
        std::string text(roomBytes + 1, '#');
        size_t writtenBytes = roomBytes;
        EXPECT_EQ(getReport(device, &writtenBytes, text.data()),
                  roomBytes == neededBytes ? VK_SUCCESS : VK_INCOMPLETE);

        EXPECT_EQ(writtenBytes, roomBytes);
        EXPECT_EQ(text, roomBytes == 0 ? "#" : whole.substr(0, roomBytes - 1) + '\0' + '#');
    }
}

}  // namespace
}  // namespace baton::test
