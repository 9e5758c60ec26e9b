// What the lazy and random schedules do to a frame loop.

#include <set>

#include "stage.hpp"
#include "support/system/temporary_folder.hpp"

namespace baton::test {
namespace {

constexpr uint64_t kFallbackNs = 250 * kMillisecondNs;

std::vector<uint32_t> orderOfImages(const std::string& schedule) {
    const Stage stage({{"BATON_SCHEDULE", schedule}});
    Swapchain swapchain(stage.device, stage.surface);

    swapchain.drawFrames(16);
    return swapchain.acquireOrder();
}

bool isRoundRobin(const std::vector<uint32_t>& order) {
    return std::equal(order.begin() + 3, order.end(), order.begin());
}

TEST(AdverseSchedules, GiveImagesOutOfOrderAndRepeatably) {
    for (const char* schedule : {"lazy", "random:1", "random:2"}) {
        const std::vector<uint32_t> order = orderOfImages(schedule);

        EXPECT_FALSE(isRoundRobin(order)) << schedule;
        EXPECT_EQ(std::set(order.begin(), order.end()).size(), 3U) << schedule;
        EXPECT_EQ(orderOfImages(schedule), order) << schedule;
    }
    EXPECT_NE(orderOfImages("random:1"), orderOfImages("random:2"));
}

// A loop that needed the fallback once in four frames would take longer than this.
TEST(AdverseSchedules, ShowEveryFrameOfACorrectLoopWithoutTheFallback) {
    constexpr uint32_t kFrames = 120;

    for (const char* schedule : {"lazy", "random:1", "random:2"}) {
        const TemporaryFolder folder;
        const Stage stage({{"BATON_SCHEDULE", schedule}, {"BATON_FRAMES", folder.file("")}});
        const uint64_t startNs = nowNs();

        Swapchain(stage.device, stage.surface, {.extent = {8, 8}}).drawFrames(kFrames);
        EXPECT_LT(nowNs() - startNs, kFrames / 4 * kFallbackNs) << schedule;

        for (uint32_t frame = 1; frame <= kFrames; ++frame) {
            const std::string digits = std::to_string(1'000'000 + frame).substr(1);
            ASSERT_EQ(readPng(folder.file("frame-" + digits + ".png")),
                      pictureOfFrame(frame, {8, 8}));
        }
    }
}

// Each test makes a mistake, which only the fallback could hide.
class LazyPresents : public testing::Test {
protected:
    void SetUp() override { SKIP_UNDER_VALIDATION("this is invalid use"); }

    void submitAndWait(const Batch& batch) const {
        const Fence done(stage.device);

        stage.queue.submit(batch, done);
        require(done.wait());
    }

    void presentOneFrame() {
        const uint32_t image = swapchain.acquireAndWait();

        stage.device.name(VK_OBJECT_TYPE_SEMAPHORE, drawn, "drawn");
        submitAndWait({{}, {swapchain.recordFrame(swapchain.images()[image], 1)}, {drawn}});
        startNs = nowNs();
        require(swapchain.present(stage.queue, {image, drawn}));
    }

    void expectMisuse(const std::string& text) {
        SKIP_IF(nowNs() - startNs >= kFallbackNs, "the machine stalled until the fallback");
        EXPECT_EQ(vkDeviceWaitIdle(stage.device), VK_ERROR_DEVICE_LOST);
        EXPECT_TRUE(contains(log.text(), "baton: error: " + text));
    }

    CapturedStderr log;
    Stage stage{{"BATON_SCHEDULE", "lazy"}};
    BinarySemaphore drawn{stage.device};
    Swapchain swapchain{stage.device, stage.surface};
    uint64_t startNs = nowNs();
};

TEST_F(LazyPresents, KeepTheirSemaphoresPastTheNextFence) {
    presentOneFrame();
    submitAndWait({.signals = {drawn}});
    expectMisuse(
        "VkSemaphore \"drawn\" was signalled again while present 1 of VkSwapchainKHR \"screen\"");
}

// The device is lost after the frame has taken its turn at the window, and before it is delivered.
TEST_F(LazyPresents, ThatLoseTheDeviceLeaveTheSurfaceReadable) {
    presentOneFrame();
    submitAndWait({.signals = {drawn}});
    SKIP_IF(nowNs() - startNs >= kFallbackNs, "the machine stalled until the fallback");

    ASSERT_EQ(vkDeviceWaitIdle(stage.device), VK_ERROR_DEVICE_LOST);
    EXPECT_EQ(readHeadless(stage.device), Picture{});
}

TEST_F(LazyPresents, NoticeADestroyedSemaphore) {
    presentOneFrame();
    drawn.destroy();
    expectMisuse("VkSemaphore \"drawn\" was destroyed while present 1");
}

TEST_F(LazyPresents, NoticeADestroyedSwapchain) {
    presentOneFrame();
    swapchain.destroy();
    expectMisuse("VkSwapchainKHR \"screen\" was destroyed while present 1");
}

TEST_F(LazyPresents, NoticeDrawingBeforeTheAcquireHasSignalled) {
    const uint32_t image = swapchain.acquire(swapchain.makeSemaphore());

    submitAndWait({.commands = {swapchain.recordFrame(swapchain.images()[image], 1)}});
    expectMisuse("image " + std::to_string(image) +
                 " of VkSwapchainKHR \"screen\" was written before its acquire had signalled");
}

TEST_F(LazyPresents, ReallyReadTheImageLate) {
    presentOneFrame();
    for (VkImage image : swapchain.images()) {
        submitAndWait({.commands = {swapchain.recordFrame(image, 2)}});
    }

    SKIP_IF(nowNs() - startNs >= kFallbackNs, "the machine stalled until the fallback");
    stage.queue.waitIdle();
    EXPECT_EQ(readHeadless(stage.device), swapchain.picture(2));
}

TEST_F(LazyPresents, AreMadeInTheEndWithNobodyWaiting) {
    presentOneFrame();
    EXPECT_TRUE(eventually([&] { return readHeadless(stage.device) == swapchain.picture(1); }));
    stage.queue.waitIdle();
}

}  // namespace
}  // namespace baton::test
