// The presentation engine, on headless surfaces.

#include <array>

#include "stage.hpp"
#include "support/system/process.hpp"
#include "support/system/waiter.hpp"

namespace baton::test {
namespace {

// An image that can be bound to the memory of one of the swapchain's.
Owned<VkImage> createAlias(const Device& device, VkSwapchainKHR swapchain) {
    const VkImageSwapchainCreateInfoKHR of{VK_STRUCTURE_TYPE_IMAGE_SWAPCHAIN_CREATE_INFO_KHR,
                                           nullptr, swapchain};
    return device.create(
        vkCreateImage, vkDestroyImage,
        {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
         .pNext = &of,
         .imageType = VK_IMAGE_TYPE_2D,
         .format = VK_FORMAT_B8G8R8A8_UNORM,
         .extent = {kWindowExtent.width, kWindowExtent.height, 1},
         .mipLevels = 1,
         .arrayLayers = 1,
         .samples = VK_SAMPLE_COUNT_1_BIT,
         .usage = VK_IMAGE_USAGE_TRANSFER_DST_BIT | VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT});
}

class Engine : public testing::Test, public Stage {
protected:
    // Submits an acquired image's frame, and gives the semaphore to present it with.
    VkSemaphore submitFrame(uint32_t image, uint32_t frame) {
        VkSemaphore drawn = swapchain.makeSemaphore();

        queue.submit({.commands = {swapchain.recordFrame(swapchain.images()[image], frame)},
                      .signals = {{drawn}}});
        return drawn;
    }

    VkResult release(uint32_t image) const {
        const VkReleaseSwapchainImagesInfoEXT info{
            VK_STRUCTURE_TYPE_RELEASE_SWAPCHAIN_IMAGES_INFO_EXT, nullptr, swapchain, 1, &image};
        return DEVICE_PROC(device, vkReleaseSwapchainImagesEXT)(device, &info);
    }

    Fence fence{device};
    Swapchain swapchain{device, surface, {.imageCount = 2}};
};

TEST_F(Engine, WaitsForAPresentsSemaphoreItself) {
    SKIP_UNDER_VALIDATION(kLayerLacksMaintenance);
    const uint32_t image = swapchain.acquireAndWait();

    controls.pause(queue);
    ASSERT_EQ(swapchain.present(device.queue(1), {image, submitFrame(image, 1), 1, fence}),
              VK_SUCCESS);
    EXPECT_EQ(fence.wait(kBriefNs), VK_TIMEOUT);
    EXPECT_EQ(swapchain.waitForPresent(1, 0), VK_TIMEOUT);
    EXPECT_EQ(readHeadless(device), Picture{});

    // The present holds up nothing else on its queue, but the queue is not idle.
    const Fence later(device);
    device.queue(1).submit({}, later);
    EXPECT_EQ(later.wait(), VK_SUCCESS);
    Waiter idle([&] { return vkQueueWaitIdle(device.queue(1)); });
    EXPECT_TRUE(idle.staysBlocked());

    controls.resume(queue);
    EXPECT_EQ(idle.result(), VK_SUCCESS);
    EXPECT_EQ(fence.status(), VK_SUCCESS);
    EXPECT_EQ(readHeadless(device), swapchain.picture(1));
}

TEST_F(Engine, HandsOutAnImageBeforeItIsFree) {
    controls.pause(queue);
    swapchain.drawFrames(2);

    EXPECT_LT(swapchain.acquire(VK_NULL_HANDLE, fence), 2U);
    EXPECT_EQ(fence.wait(kBriefNs), VK_TIMEOUT);
    controls.resume(queue);
    EXPECT_EQ(fence.wait(), VK_SUCCESS);
}

TEST_F(Engine, StopsAProgramThatRunsTooFarAhead) {
    uint32_t image = 0;

    controls.pause(queue);
    for (uint32_t frame = 1; frame <= 3; ++frame) {
        VkSemaphore acquired = swapchain.makeSemaphore();
        VkSemaphore drawn = swapchain.makeSemaphore();

        image = swapchain.acquire(acquired);
        queue.submit(
            {{{acquired}}, {swapchain.recordFrame(swapchain.images()[image], frame)}, {{drawn}}});
        require(swapchain.present(queue, {image, drawn}));
    }

    EXPECT_EQ(swapchain.tryAcquire(image, VK_NULL_HANDLE, fence, 0), VK_NOT_READY);
    controls.resume(queue);
    EXPECT_EQ(swapchain.tryAcquire(image, VK_NULL_HANDLE, fence), VK_SUCCESS);
    EXPECT_EQ(fence.wait(), VK_SUCCESS);
}

TEST_F(Engine, TimesOutWithEveryImageHeldAndLeavesTheFenceAlone) {
    SKIP_UNDER_VALIDATION(kLayerLacksMaintenance);
    const uint32_t first = swapchain.acquireAndWait();
    uint32_t image = swapchain.acquireAndWait();

    ASSERT_NE(first, image);
    EXPECT_EQ(swapchain.tryAcquire(image, VK_NULL_HANDLE, fence, 0), VK_NOT_READY);
    EXPECT_EQ(swapchain.tryAcquire(image, VK_NULL_HANDLE, fence, 1), VK_TIMEOUT);

    const uint64_t startNs = nowNs();
    EXPECT_EQ(swapchain.tryAcquire(image, VK_NULL_HANDLE, fence, kBriefNs), VK_TIMEOUT);
    EXPECT_GE(nowNs() - startNs, kBriefNs);
    EXPECT_EQ(fence.status(), VK_NOT_READY);

    ASSERT_EQ(release(first), VK_SUCCESS);
    EXPECT_EQ(swapchain.acquire(VK_NULL_HANDLE, fence), first);
    EXPECT_EQ(fence.wait(), VK_SUCCESS);
}

TEST_F(Engine, RefusesAnImageThatWasNotAcquired) {
    SKIP_UNDER_VALIDATION("this is invalid use");
    const CapturedStderr log;

    EXPECT_EQ(swapchain.present(queue, {0}), VK_ERROR_UNKNOWN);
    EXPECT_EQ(release(7), VK_ERROR_UNKNOWN);
    EXPECT_TRUE(contains(log.text(), "image 7 of VkSwapchainKHR \"screen\" has not been acquired"));
    swapchain.drawFrames(3);
}

TEST_F(Engine, WaitsForAnIdThatIsYetToBePresented) {
    SKIP_UNDER_VALIDATION("layer 1.3.239 takes the wait for a second user of the swapchain");
    Waiter waiter([&] { return swapchain.waitForPresent(3, UINT64_MAX); });

    swapchain.drawFrames(2);
    EXPECT_EQ(swapchain.waitForPresent(2), VK_SUCCESS);
    EXPECT_TRUE(waiter.staysBlocked());
    swapchain.drawFrames(1);
    EXPECT_EQ(waiter.result(), VK_SUCCESS);
    EXPECT_EQ(swapchain.waitForPresent(1, 0), VK_SUCCESS);
}

TEST_F(Engine, EndsItsWaitsWhenTheWindowChanges) {
    SKIP_UNDER_VALIDATION("an endless acquire with every image held is invalid");
    uint32_t image = swapchain.acquireAndWait();
    swapchain.acquireAndWait();
    Waiter acquirer([&] { return swapchain.tryAcquire(image, VK_NULL_HANDLE, fence, UINT64_MAX); });
    Waiter waiter([&] { return swapchain.waitForPresent(1, UINT64_MAX); });

    window->resize(device, {0, 0});
    EXPECT_EQ(acquirer.result(), VK_ERROR_OUT_OF_DATE_KHR);
    EXPECT_EQ(waiter.result(), VK_ERROR_OUT_OF_DATE_KHR);
}

TEST_F(Engine, EndsItsWaitsWhenTheDeviceIsLost) {
    SKIP_UNDER_VALIDATION(kLayerLacksFailures);
    controls.pause(queue);
    swapchain.drawFrames(2);
    uint32_t image = swapchain.acquire(VK_NULL_HANDLE, fence);
    Waiter waiter([&] { return swapchain.waitForPresent(2, UINT64_MAX); });

    controls.loseDevice();
    EXPECT_EQ(waiter.result(), VK_ERROR_DEVICE_LOST);
    EXPECT_EQ(swapchain.present(queue, {image}), VK_ERROR_DEVICE_LOST);
    EXPECT_EQ(swapchain.tryAcquire(image, swapchain.makeSemaphore()), VK_ERROR_DEVICE_LOST);
    EXPECT_EQ(resultOf([&] { Swapchain(device, surface, {.old = swapchain}); }),
              VK_ERROR_DEVICE_LOST);

    // The surface outlives the device.
    swapchain.destroy();
    const Device second(device.instance(), {.presents = true});
    Swapchain again(second, surface);
    again.drawFrames(3);
    second.waitIdle();
    EXPECT_EQ(readHeadless(second), again.picture(3));
}

TEST_F(Engine, KeepsTheOrderOfPresentsFromSeveralQueues) {
    for (uint32_t frame = 0; frame < 24; ++frame) {
        require(swapchain.drawFrame(device.queue(frame % 3)));
    }
    EXPECT_EQ(shownBy(swapchain), swapchain.picture(24));
}

TEST_F(Engine, PresentsToTwoSwapchainsWithAResultForEach) {
    SKIP_UNDER_VALIDATION(kLayerLacksFailures);
    const Surface otherSurface(device, *window);
    Swapchain other(device, otherSurface);
    const std::array<VkSwapchainKHR, 2> both{swapchain, other};
    const std::array images{swapchain.acquireAndWait(), other.acquireAndWait()};
    std::array<VkResult, 2> results{};

    queue.submit({.commands = {other.recordFrame(other.images()[images[1]], 5)}});
    VkSemaphore drawn = submitFrame(images[0], 4);
    window->resize(device, kOtherExtent);

    const VkPresentInfoKHR info{VK_STRUCTURE_TYPE_PRESENT_INFO_KHR,
                                nullptr,
                                1,
                                &drawn,
                                2,
                                both.data(),
                                images.data(),
                                results.data()};
    EXPECT_EQ(vkQueuePresentKHR(queue, &info), VK_ERROR_OUT_OF_DATE_KHR);
    EXPECT_EQ(results, (std::array{VK_ERROR_OUT_OF_DATE_KHR, VK_SUCCESS}));
    queue.waitIdle();
    EXPECT_EQ(readHeadless(device, 0), Picture{});
    EXPECT_EQ(readHeadless(device, 1), other.picture(5));
}

TEST_F(Engine, PresentsAnImageBoundToTheSwapchainsMemory) {
    const Owned<VkImage> alias = createAlias(device, swapchain);
    const VkAcquireNextImageInfoKHR acquire{VK_STRUCTURE_TYPE_ACQUIRE_NEXT_IMAGE_INFO_KHR,
                                            nullptr,
                                            swapchain,
                                            kPatienceNs,
                                            VK_NULL_HANDLE,
                                            fence,
                                            1};
    uint32_t image = 0;
    require(vkAcquireNextImage2KHR(device, &acquire, &image));
    require(fence.wait());

    const VkBindImageMemorySwapchainInfoKHR memory{
        VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_SWAPCHAIN_INFO_KHR, nullptr, swapchain, image};
    const VkBindImageMemoryInfo bind{VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_INFO, &memory, alias};
    require(vkBindImageMemory2(device, 1, &bind));

    VkSemaphore drawn = swapchain.makeSemaphore();
    queue.submit({.commands = {swapchain.recordFrame(alias, 8)}, .signals = {{drawn}}});
    require(swapchain.present(queue, {image, drawn}));
    queue.waitIdle();
    EXPECT_EQ(readHeadless(device), swapchain.picture(8));
}

TEST_F(Engine, KeepsTheLastFrameWhileItsImageIsRedrawnAndAfterTheSwapchain) {
    SKIP_UNDER_VALIDATION("the layer allows one image fewer to be held");
    swapchain.drawFrames(1);

    for (const uint32_t image : {swapchain.acquireAndWait(), swapchain.acquireAndWait()}) {
        submitFrame(image, 9);
    }
    queue.waitIdle();
    EXPECT_EQ(readHeadless(device), swapchain.picture(1));
    swapchain.destroy();
    EXPECT_EQ(readHeadless(device), swapchain.picture(1));
}

TEST_F(Engine, HasAThreadThatSleepsWhenIdle) {
    swapchain.drawFrames(4);
    require(swapchain.waitForPresent(4));
    device.waitIdle();

    const auto sleeps = [] {
        uint64_t total = 0;
        for (const pid_t thread : driverThreadIds()) {
            total += sleepCount(thread);
        }
        return total;
    };
    EXPECT_TRUE(eventually([&] {
        const uint64_t before = sleeps();
        sleepMs(60);
        return sleeps() == before;
    }));
}

TEST(EagerEngine, LetsCommonMistakesPass) {
    SKIP_UNDER_VALIDATION("this is invalid use");
    const Stage stage({{"BATON_SCHEDULE", "eager"}});
    Swapchain swapchain(stage.device, stage.surface);
    const uint32_t image = swapchain.acquireAndWait();

    // A present with no semaphore, and a swapchain that is destroyed while it is pending.
    stage.controls.pause(stage.queue);
    stage.queue.submit({.commands = {swapchain.recordFrame(swapchain.images()[image], 1)}});
    require(swapchain.present(stage.queue, {image}));
    Waiter destroyer([&] {
        swapchain.destroy();
        return VK_SUCCESS;
    });
    EXPECT_TRUE(destroyer.staysBlocked());

    stage.controls.resume(stage.queue);
    EXPECT_EQ(destroyer.result(), VK_SUCCESS);
    EXPECT_EQ(readHeadless(stage.device), swapchain.picture(1));
}

TEST(Swapchains, TakeTheirImagesFromTheHeap) {
    const Stage stage({{"BATON_HEAP_SIZE", "1M"}});

    EXPECT_EQ(resultOf([&] {
                  Swapchain(stage.device, stage.surface, {.extent = {400, 400}});
              }),
              VK_ERROR_OUT_OF_DEVICE_MEMORY);
    Swapchain(stage.device, stage.surface).drawFrames(1);
}

#ifdef VK_KHR_maintenance6
TEST(Swapchains, GiveTheStatusOfABindToTheirMemory) {
    SKIP_UNDER_VALIDATION("layer 1.3.239 does not know maintenance6");
    const Device device({.presents = true, .isVulkan14 = true});
    const Surface surface(device, *makeWindow(Platform::kHeadless));
    const Swapchain swapchain(device, surface);
    const Owned<VkImage> alias = createAlias(device, swapchain);

    VkResult own = VK_RESULT_MAX_ENUM;
    const VkBindMemoryStatusKHR status{VK_STRUCTURE_TYPE_BIND_MEMORY_STATUS_KHR, nullptr, &own};
    const VkBindImageMemorySwapchainInfoKHR memory{
        VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_SWAPCHAIN_INFO_KHR, &status, swapchain, 0};
    const VkBindImageMemoryInfo bind{VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_INFO, &memory, alias};

    EXPECT_EQ(vkBindImageMemory2(device, 1, &bind), VK_SUCCESS);
    EXPECT_EQ(own, VK_SUCCESS);
}
#endif

TEST(Swapchains, OfMutableFormatTakeViewsOfAnother) {
    const Stage stage;
    const std::array formats{VK_FORMAT_B8G8R8A8_UNORM, VK_FORMAT_B8G8R8A8_SRGB};
    const VkImageFormatListCreateInfo list{VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO, nullptr,
                                           2, formats.data()};
    Swapchain swapchain(stage.device, stage.surface,
                        {.flags = VK_SWAPCHAIN_CREATE_MUTABLE_FORMAT_BIT_KHR, .next = &list});
    const auto view =
        stage.device.create(vkCreateImageView, vkDestroyImageView,
                            {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                             .image = swapchain.images()[0],
                             .viewType = VK_IMAGE_VIEW_TYPE_2D,
                             .format = formats[1],
                             .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}});

    swapchain.drawFrames(3);
    EXPECT_EQ(stage.shownBy(swapchain), swapchain.picture(3));
}

// Only lower bounds are checked, which a loaded machine cannot break.
TEST(VerticalBlank, ShowsOneQueuedFrameAtEach) {
    const Stage stage({{"BATON_REFRESH_HZ", "100"}});

    for (const auto mode : {VK_PRESENT_MODE_FIFO_KHR, VK_PRESENT_MODE_FIFO_RELAXED_KHR}) {
        Swapchain swapchain(stage.device, stage.surface, {.mode = mode});
        const uint64_t startNs = nowNs();

        swapchain.drawFrames(8);
        EXPECT_EQ(stage.shownBy(swapchain), swapchain.picture(8));
        EXPECT_GE(nowNs() - startNs, 60 * kMillisecondNs);
    }
}

// At a frame a second, these would outlast every timeout of the helpers.
TEST(VerticalBlank, HoldsUpNeitherMailboxNorImmediateFrames) {
    const Stage stage({{"BATON_REFRESH_HZ", "1"}});
    const std::array modes{VK_PRESENT_MODE_FIFO_KHR, VK_PRESENT_MODE_MAILBOX_KHR,
                           VK_PRESENT_MODE_IMMEDIATE_KHR};
    const VkSwapchainPresentModesCreateInfoEXT allowed{
        VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_MODES_CREATE_INFO_EXT, nullptr, 3, modes.data()};
    Swapchain swapchain(stage.device, stage.surface, {.next = &allowed});
    const uint64_t startNs = nowNs();

    for (uint32_t frame = 0; frame < 80; ++frame) {
        const VkSwapchainPresentModeInfoEXT mode{VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_MODE_INFO_EXT,
                                                 nullptr, 1, &modes.at(1 + frame / 40)};
        require(swapchain.drawFrame(stage.queue, &mode));
    }
    EXPECT_EQ(stage.shownBy(swapchain), swapchain.picture(80));
    EXPECT_LT(nowNs() - startNs, kPatienceNs);
}

// Whether two frames that come together are shown as one. A blank may fall between them by chance.
bool replacesAMailboxFrame(VkPresentModeKHR nextMode, uint64_t idleMs) {
    const Stage stage({{"BATON_REFRESH_HZ", "10"}, {"BATON_SCHEDULE", "eager"}});
    const std::array modes{VK_PRESENT_MODE_MAILBOX_KHR, VK_PRESENT_MODE_FIFO_KHR};
    const VkSwapchainPresentModesCreateInfoEXT allowed{
        VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_MODES_CREATE_INFO_EXT, nullptr, 2, modes.data()};
    const VkSwapchainPresentModeInfoEXT next{VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_MODE_INFO_EXT,
                                             nullptr, 1, &nextMode};
    Swapchain swapchain(stage.device, stage.surface, {.mode = modes[0], .next = &allowed});

    stage.controls.pause(stage.queue);
    swapchain.drawFrames(1);
    require(swapchain.drawFrame(stage.queue, &next));
    sleepMs(idleMs);
    stage.controls.resume(stage.queue);

    require(swapchain.waitForPresent(1));
    return swapchain.waitForPresent(2, 0) == VK_SUCCESS;
}

TEST(VerticalBlank, ReplacesAMailboxFrameAfterAnIdleTime) {
    EXPECT_TRUE(eventually([] { return replacesAMailboxFrame(VK_PRESENT_MODE_MAILBOX_KHR, 250); }));
}

TEST(VerticalBlank, ReplacesAMailboxFrameWithAQueuedOne) {
    EXPECT_TRUE(eventually([] { return replacesAMailboxFrame(VK_PRESENT_MODE_FIFO_KHR, 0); }));
}

TEST(VerticalBlank, ShowsMailboxFramesThoughANewerOneIsAlwaysReady) {
    const Stage stage({{"BATON_REFRESH_HZ", "20"}});
    Swapchain swapchain(stage.device, stage.surface, {.mode = VK_PRESENT_MODE_MAILBOX_KHR});

    EXPECT_TRUE(eventually([&] {
        swapchain.drawFrames(8);
        return !readHeadless(stage.device).pixels.empty();
    }));
}

}  // namespace
}  // namespace baton::test
