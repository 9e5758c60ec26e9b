// Faults, the functions of baton.h, saved frames, hang reports and traces.

#include <filesystem>
#include <map>
#include <set>

#include "stage.hpp"
#include "support/system/json.hpp"
#include "support/system/temporary_folder.hpp"

namespace baton::test {
namespace {

class PresentFaults : public testing::Test, public Stage {
protected:
    void SetUp() override { SKIP_UNDER_VALIDATION(kLayerLacksFailures); }

    Fence fence{device};
    Swapchain swapchain{device, surface};
};

TEST_F(PresentFaults, OutOfDateLastsUntilTheSwapchainIsRemade) {
    require(controls.arm("vkAcquireNextImageKHR:3=OUT_OF_DATE_KHR"));
    swapchain.drawFrames(2);

    EXPECT_EQ(swapchain.drawFrame(queue), VK_ERROR_OUT_OF_DATE_KHR);
    EXPECT_EQ(swapchain.drawFrame(queue), VK_ERROR_OUT_OF_DATE_KHR);

    Swapchain remade(device, surface, {.old = swapchain});
    remade.drawFrames(5);
    EXPECT_EQ(shownBy(remade), remade.picture(5));
}

TEST_F(PresentFaults, SuboptimalStillShowsTheFrames) {
    require(controls.arm("vkQueuePresentKHR:2=VK_SUBOPTIMAL_KHR"));
    swapchain.drawFrames(1);

    EXPECT_EQ(swapchain.drawFrame(queue), VK_SUBOPTIMAL_KHR);
    EXPECT_EQ(swapchain.drawFrame(queue), VK_SUBOPTIMAL_KHR);
    EXPECT_EQ(shownBy(swapchain), swapchain.picture(3));
    Swapchain(device, surface, {.old = swapchain}).drawFrames(1);
}

TEST_F(PresentFaults, ASuboptimalAcquireGivesAnImageAndSignals) {
    uint32_t image = 99;

    require(controls.arm("vkAcquireNextImageKHR:1=SUBOPTIMAL_KHR"));
    EXPECT_EQ(swapchain.tryAcquire(image, VK_NULL_HANDLE, fence), VK_SUBOPTIMAL_KHR);
    EXPECT_LT(image, 3U);
    EXPECT_EQ(fence.wait(), VK_SUCCESS);
}

TEST_F(PresentFaults, ALostSurfaceStaysLostWhicheverCallLosesIt) {
    for (const std::string call :
         {"vkAcquireNextImageKHR", "vkQueuePresentKHR", "vkWaitForPresentKHR",
          "vkGetPhysicalDeviceSurfaceCapabilitiesKHR", "vkCreateSwapchainKHR"}) {
        const Surface doomed(device, *window);

        require(controls.arm((call + ":1=SURFACE_LOST_KHR").c_str()));
        const auto useEverything = [&] {
            doomed.capabilities();
            Swapchain used(device, doomed);
            used.drawFrames(1);
            require(used.waitForPresent(1));
        };
        EXPECT_EQ(resultOf(useEverything), VK_ERROR_SURFACE_LOST_KHR) << call;
        EXPECT_EQ(resultOf([&] { doomed.capabilities(); }), VK_ERROR_SURFACE_LOST_KHR) << call;
        EXPECT_EQ(resultOf([&] { Swapchain(device, doomed); }), VK_ERROR_SURFACE_LOST_KHR) << call;
    }
    swapchain.drawFrames(1);
}

TEST_F(PresentFaults, ARejectedPresentStillUsesUpItsSemaphore) {
    const uint32_t image = swapchain.acquireAndWait();
    VkSemaphore drawn = swapchain.makeSemaphore();

    controls.pause(queue);
    queue.submit({.signals = {{drawn}}});
    require(controls.arm("vkQueuePresentKHR:1=OUT_OF_DATE_KHR"));
    EXPECT_EQ(swapchain.present(queue, {image, drawn, 1, fence}), VK_ERROR_OUT_OF_DATE_KHR);
    EXPECT_EQ(fence.wait(kBriefNs), VK_TIMEOUT);
    controls.resume(queue);
    EXPECT_EQ(fence.wait(), VK_SUCCESS);
    EXPECT_EQ(readHeadless(device), Picture{});

    // So the next wait needs a signal of its own.
    fence.reset();
    device.queue(1).submit({.waits = {{drawn}}}, fence);
    EXPECT_EQ(fence.wait(kBriefNs), VK_TIMEOUT);
    queue.submit({.signals = {{drawn}}});
    EXPECT_EQ(fence.wait(), VK_SUCCESS);
}

TEST_F(PresentFaults, APresentThatRunsOutOfMemoryCanBeRepeated) {
    const uint32_t image = swapchain.acquireAndWait();
    VkSemaphore drawn = swapchain.makeSemaphore();

    queue.submit({{}, {swapchain.recordFrame(swapchain.images()[image], 1)}, {{drawn}}});
    require(controls.arm("vkQueuePresentKHR:1=OUT_OF_HOST_MEMORY"));
    EXPECT_EQ(swapchain.present(queue, {image, drawn, 1}), VK_ERROR_OUT_OF_HOST_MEMORY);
    EXPECT_EQ(swapchain.present(queue, {image, drawn, 1}), VK_SUCCESS);
    EXPECT_EQ(swapchain.waitForPresent(1), VK_SUCCESS);
}

TEST_F(PresentFaults, AFailedCreationStillRetiresTheOldSwapchain) {
    require(controls.arm("vkCreateSwapchainKHR:1=OUT_OF_DEVICE_MEMORY"));

    EXPECT_EQ(resultOf([&] { Swapchain(device, surface, {.old = swapchain}); }),
              VK_ERROR_OUT_OF_DEVICE_MEMORY);
    Swapchain(device, surface).drawFrames(1);
}

TEST(HeadlessControls, MinimiseAndRestoreASurface) {
    SKIP_UNDER_VALIDATION("an empty swapchain is invalid");
    const CapturedStderr log;
    const Stage stage;
    Swapchain swapchain(stage.device, stage.surface);

    stage.window->resize(stage.device, {0, 0});
    EXPECT_EQ(stage.surface.capabilities().maxImageExtent.width, 0U);
    EXPECT_EQ(resultOf([&] {
                  Swapchain(stage.device, stage.surface, {.extent = {0, 0}, .old = swapchain});
              }),
              VK_ERROR_INITIALIZATION_FAILED);
    EXPECT_TRUE(contains(log.text(), "minimised"));

    stage.window->resize(stage.device, {UINT32_MAX, UINT32_MAX});
    EXPECT_EQ(stage.surface.capabilities().currentExtent.width, UINT32_MAX);
    Swapchain(stage.device, stage.surface, {.extent = kOtherExtent}).drawFrames(1);
    EXPECT_EQ(readHeadless(stage.device), pictureOfFrame(1, kOtherExtent));
}

TEST(HeadlessControls, RefuseBadArguments) {
    const CapturedStderr log;
    const Stage stage;
    const auto resize = DEVICE_PROC(stage.device, vkResizeSurfaceBATON);
    VkExtent2D extent{};
    std::vector<uint8_t> room(16, 7);
    size_t size = room.size();

    EXPECT_EQ(resize(stage.device, 1, kOtherExtent), VK_ERROR_SURFACE_LOST_KHR);
    EXPECT_TRUE(contains(log.text(), "no headless surface with index 1: the instance has 1"));
    EXPECT_EQ(resize(stage.device, 0, {0, 5}), VK_ERROR_INITIALIZATION_FAILED);
    EXPECT_EQ(resize(stage.device, 0, {5, 1 << 20}), VK_ERROR_INITIALIZATION_FAILED);

    Swapchain(stage.device, stage.surface).drawFrames(1);
    EXPECT_EQ(
        DEVICE_PROC(stage.device, vkReadSurfaceBATON)(stage.device, 0, &extent, &size, room.data()),
        VK_INCOMPLETE);
    EXPECT_EQ(size, 256U * 48 * 4);
    EXPECT_EQ(room, std::vector<uint8_t>(16, 7));
}

TEST(FreshImages, AreBlackOrPoisoned) {
    SKIP_UNDER_VALIDATION("the image is presented in no layout");

    for (const auto& [poison, pixel] : {std::pair{"", 0U}, std::pair{"swapchain", 0xfb7ffbU}}) {
        const Stage stage({{"BATON_POISON", poison}});
        Swapchain swapchain(stage.device, stage.surface, {.extent = {2, 1}});

        require(swapchain.present(stage.queue, {swapchain.acquireAndWait()}));
        stage.queue.waitIdle();
        EXPECT_EQ(readHeadless(stage.device), (Picture{2, 1, {pixel, pixel}}));
    }
}

std::set<std::string> filesIn(const std::string& folder) {
    std::set<std::string> names;

    for (const auto& entry : std::filesystem::directory_iterator(folder)) {
        names.insert(entry.path().filename());
    }
    return names;
}

TEST(SavedFrames, AreEveryPresentedFrameOfEverySwapchain) {
    const TemporaryFolder folder;
    const Stage stage({{"BATON_FRAMES", folder.file("new/frames")}, {"BATON_REFRESH_HZ", "1"}});

    Swapchain(stage.device, stage.surface, {.mode = VK_PRESENT_MODE_MAILBOX_KHR}).drawFrames(5);
    Swapchain(stage.device, stage.surface,
              {.format = VK_FORMAT_R8G8B8A8_SRGB, .extent = kOtherExtent})
        .drawFrames(1);

    EXPECT_EQ(filesIn(folder.file("new/frames")).size(), 6U);
    for (uint32_t frame = 1; frame <= 5; ++frame) {
        EXPECT_EQ(readPng(folder.file("new/frames/frame-00000" + std::to_string(frame) + ".png")),
                  pictureOfFrame(frame, kWindowExtent));
    }
    EXPECT_EQ(readPng(folder.file("new/frames/frame-000006.png")), pictureOfFrame(1, kOtherExtent));
}

TEST(SavedFrames, CanBeChosen) {
    const std::vector<std::pair<const char*, std::vector<int>>> cases{
        {"3", {3}}, {"2-4", {2, 3, 4}}, {"6-", {6, 7}}, {"2-6:3", {2, 5}}, {"1- : 3", {1, 4, 7}}};

    for (const auto& [range, frames] : cases) {
        const TemporaryFolder folder;
        const Stage stage({{"BATON_FRAMES", folder.file("")}, {"BATON_FRAME_RANGE", range}});
        std::set<std::string> expected;

        Swapchain(stage.device, stage.surface).drawFrames(7);
        for (const int frame : frames) {
            expected.insert("frame-00000" + std::to_string(frame) + ".png");
        }
        EXPECT_EQ(filesIn(folder.file("")), expected) << range;
    }
}

TEST(SavedFrames, NeedAFolderThatCanBeWrittenAndAWellFormedRange) {
    const CapturedStderr log;

    EXPECT_TRUE(isRefused({"BATON_FRAMES", "/proc/self"}));
    EXPECT_TRUE(contains(log.text(), "BATON_FRAMES=\"/proc/self\" is not valid: cannot write"));
    EXPECT_TRUE(isRefused({"BATON_FRAMES", "/dev/null/frames"}));
    EXPECT_TRUE(contains(log.text(), "cannot make that folder: Not a directory"));

    for (const char* range : {"0", "5-2", "1-9:0", "-3", "1-2-3", "x"}) {
        EXPECT_TRUE(isRefused({"BATON_FRAME_RANGE", range})) << range;
    }
    EXPECT_TRUE(isRefused({"BATON_REFRESH_HZ", "59.9"}));
}

TEST(SavedFrames, ThatCannotBeWrittenAreReportedOnceAndStillShown) {
    const CapturedStderr log;
    const TemporaryFolder folder;
    const Stage stage({{"BATON_FRAMES", folder.file("gone")}});
    Swapchain swapchain(stage.device, stage.surface);

    std::filesystem::remove(folder.file("gone"));
    swapchain.drawFrames(3);
    EXPECT_EQ(stage.shownBy(swapchain), swapchain.picture(3));
    EXPECT_EQ(occurrences(log.text(), "cannot save"), 1U) << log.text();
}

class PresentHangs : public testing::Test {
protected:
    void SetUp() override { SKIP_UNDER_VALIDATION("this is invalid use"); }

    std::string headline() const {
        const std::string report = stage.controls.hangReport();
        return report.substr(0, report.find('\n'));
    }

    CapturedStderr log;
    Stage stage{{"BATON_HANG", "lose"}, {"BATON_HANG_MS", "400"}};
    Swapchain swapchain{stage.device, stage.surface, {.imageCount = 2}};
};

TEST_F(PresentHangs, AnAcquireWithEveryImageHeld) {
    uint32_t image = swapchain.acquire(swapchain.makeSemaphore());
    swapchain.acquire(swapchain.makeSemaphore());

    EXPECT_EQ(swapchain.tryAcquire(image, swapchain.makeSemaphore()), VK_ERROR_DEVICE_LOST);
    EXPECT_TRUE(contains(headline(), "holds every image that VkSwapchainKHR \"screen\" can give"));
    EXPECT_TRUE(contains(log.text(), "has been in vkAcquireNextImageKHR"));
}

TEST_F(PresentHangs, APresentWhoseSemaphoreNothingSignals) {
    VkSemaphore drawn = swapchain.makeSemaphore();

    stage.device.name(VK_OBJECT_TYPE_SEMAPHORE, drawn, "drawn");
    require(swapchain.present(stage.queue, {swapchain.acquire(swapchain.makeSemaphore()), drawn}));
    EXPECT_EQ(vkQueueWaitIdle(stage.queue), VK_ERROR_DEVICE_LOST);
    EXPECT_TRUE(contains(headline(),
                         "present 1 of VkSwapchainKHR \"screen\" waits for VkSemaphore \"drawn\", "
                         "which nothing submitted will signal"));
}

TEST_F(PresentHangs, AnIdThatWasNeverPresented) {
    EXPECT_EQ(swapchain.waitForPresent(7), VK_ERROR_DEVICE_LOST);
    EXPECT_TRUE(contains(headline(), "no present of VkSwapchainKHR \"screen\" has the id 7"));
}

TEST_F(PresentHangs, AreFollowedThroughTheEngineToTheirCause) {
    const Fence acquired(stage.device);

    stage.controls.pause(stage.queue);
    swapchain.drawFrames(2);
    swapchain.acquire(VK_NULL_HANDLE, acquired);
    EXPECT_EQ(acquired.wait(), VK_ERROR_DEVICE_LOST);
    EXPECT_TRUE(contains(headline(), "is paused"));
    EXPECT_TRUE(contains(log.text(), "which needs the acquire of image"));
    EXPECT_TRUE(contains(log.text(), "which needs present "));
}

TEST(PresentTraces, HaveATrackForEachSwapchain) {
    const TemporaryFolder folder;
    {
        const Stage stage({{"BATON_TRACE", folder.file("trace.json")}});
        Swapchain(stage.device, stage.surface).drawFrames(2);
        Swapchain second(stage.device, stage.surface);
        stage.device.name(VK_OBJECT_TYPE_SWAPCHAIN_KHR, second, "second");
        second.drawFrames(3);
    }

    const Json root = Json::parse(readFile(folder.file("trace.json")));
    const std::vector<Json> events = (root["traceEvents"] ? root["traceEvents"] : root).items();
    std::map<double, std::string> tracks;
    std::map<std::string, int> shown;

    for (const Json& event : events) {
        if (event["name"].text() == "thread_name") {
            tracks[event["tid"].number()] = event["args"]["name"].text();
        }
    }
    for (const Json& event : events) {
        if (event["name"].text() == "show") {
            ++shown[tracks[event["tid"].number()]];
        }
    }
    EXPECT_EQ(shown, (std::map<std::string, int>{{"VkSwapchainKHR \"screen\"", 2},
                                                 {"VkSwapchainKHR \"second\"", 3}}));
}

}  // namespace
}  // namespace baton::test
