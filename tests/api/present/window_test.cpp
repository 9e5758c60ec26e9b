// What must hold on every window system.

#include "stage.hpp"
#include "support/system/process.hpp"
#include "support/system/waiter.hpp"
#include "support/vulkan/allocator.hpp"

namespace baton::test {
namespace {

using enum Platform;

class OnPlatform : public testing::TestWithParam<Platform>, public Stage {
protected:
    explicit OnPlatform(ServerUse use = ServerUse::kShared) : Stage({}, GetParam(), use) {}

    bool choosesItsOwnSize() const { return GetParam() == kHeadless || GetParam() == kWayland; }
};

using Windows = OnPlatform;
using ResizedWindows = OnPlatform;
using HiddenWindows = OnPlatform;
using ClosedWindows = OnPlatform;

class DeadServers : public OnPlatform {
protected:
    DeadServers() : OnPlatform(ServerUse::kOwn) {}
};

#define ON_PLATFORMS(suite, ...)                                    \
    INSTANTIATE_TEST_SUITE_P(, suite, testing::Values(__VA_ARGS__), \
                             testing::PrintToStringParamName())

ON_PLATFORMS(Windows, kHeadless, kXcb, kXlib, kXcbWithoutSharedMemory, kWayland);
ON_PLATFORMS(ResizedWindows, kHeadless, kXcb, kXlib, kXcbWithoutSharedMemory);
ON_PLATFORMS(HiddenWindows, kXcb, kWayland);
ON_PLATFORMS(ClosedWindows, kXcb, kXlib, kXcbWithoutSharedMemory);
ON_PLATFORMS(DeadServers, kXcb, kXcbWithoutSharedMemory, kWayland);

TEST_P(Windows, DescribeThemselves) {
    VkPhysicalDevice gpu = device.physicalDevice();
    const VkSurfaceCapabilitiesKHR capabilities = surface.capabilities();

    EXPECT_TRUE(window->isSupported(gpu));
    EXPECT_EQ(capabilities.currentExtent.width,
              choosesItsOwnSize() ? UINT32_MAX : kWindowExtent.width);
    EXPECT_EQ(capabilities.minImageExtent.height, choosesItsOwnSize() ? 1 : kWindowExtent.height);
    EXPECT_EQ(enumerate<VkPresentModeKHR>(vkGetPhysicalDeviceSurfacePresentModesKHR, gpu,
                                          VkSurfaceKHR{surface})
                  .size(),
              4U);

    for (const Queue& each : device.queues()) {
        VkBool32 isSupported = VK_FALSE;
        require(vkGetPhysicalDeviceSurfaceSupportKHR(gpu, each.family(), surface, &isSupported));
        EXPECT_EQ(isSupported, VK_TRUE);
    }

    VkDeviceGroupPresentModeFlagsKHR groupModes = 0;
    require(vkGetDeviceGroupSurfacePresentModesKHR(device, surface, &groupModes));
    EXPECT_EQ(groupModes, VK_DEVICE_GROUP_PRESENT_MODE_LOCAL_BIT_KHR);
}

TEST_P(Windows, ShowEveryFormat) {
    const auto formats = enumerate<VkSurfaceFormatKHR>(
        vkGetPhysicalDeviceSurfaceFormatsKHR, device.physicalDevice(), VkSurfaceKHR{surface});
    uint32_t frames = 0;

    ASSERT_EQ(formats.size(), GetParam() == kHeadless ? 4U : 2U);
    for (const VkSurfaceFormatKHR& format : formats) {
        Swapchain swapchain(device, surface, {.format = format.format});

        swapchain.drawFrames(++frames);
        EXPECT_EQ(shownBy(swapchain), swapchain.picture(frames)) << format.format;
    }
}

TEST_P(Windows, ShowTheLastFrameInEveryMode) {
    uint32_t frames = 4;

    for (const VkPresentModeKHR mode :
         {VK_PRESENT_MODE_FIFO_KHR, VK_PRESENT_MODE_FIFO_RELAXED_KHR, VK_PRESENT_MODE_MAILBOX_KHR,
          VK_PRESENT_MODE_IMMEDIATE_KHR}) {
        Swapchain swapchain(device, surface, {.imageCount = 2 + frames % 2, .mode = mode});

        swapchain.drawFrames(++frames);
        EXPECT_EQ(shownBy(swapchain), swapchain.picture(frames)) << mode;
    }
    EXPECT_EQ(window->strayEventCount(), 0U);
}

// The frames differ everywhere, against the rule, so that what was copied can be seen.
TEST_P(Windows, UpdateTheChangedRegion) {
    const VkRectLayerKHR changed[] = {{{10, 5}, {20, 3}}, {{200, 30}, {56, 4}}};
    const VkPresentRegionKHR region{2, changed};
    const VkPresentRegionsKHR regions{VK_STRUCTURE_TYPE_PRESENT_REGIONS_KHR, nullptr, 1, &region};
    Swapchain swapchain(device, surface);

    require(swapchain.drawFrame(queue, &regions));
    ASSERT_EQ(shownBy(swapchain), swapchain.picture(1)) << "a first frame is shown whole";

    require(swapchain.drawFrame(queue, &regions));
    const Picture shown = shownBy(swapchain);
    const Picture drawn = swapchain.picture(2);

    for (const size_t at : {5 * 256 + 10, 7 * 256 + 29, 30 * 256 + 200, 33 * 256 + 255}) {
        EXPECT_EQ(shown.pixels.at(at), drawn.pixels[at]) << at;
    }
    if (!choosesItsOwnSize()) {
        EXPECT_EQ(shown.pixels.back(), swapchain.picture(1).pixels.back());
    }
}

TEST_P(Windows, PassFromOneSwapchainToTheNext) {
    Swapchain first(device, surface);
    first.drawFrames(4);
    const uint32_t kept = first.acquireAndWait();

    Swapchain second(device, surface, {.old = first});
    VkSemaphore drawn = first.makeSemaphore();
    queue.submit({.commands = {first.recordFrame(first.images()[kept], 99)}, .signals = {{drawn}}});
    EXPECT_EQ(first.present(queue, {kept, drawn}), VK_SUCCESS);

    second.drawFrames(1);
    EXPECT_EQ(shownBy(second), second.picture(1));
}

TEST_P(Windows, TakeOneSwapchainAtATime) {
    SKIP_UNDER_VALIDATION("the layer takes the second swapchain for an error of the program's");
    const Swapchain first(device, surface);
    const Surface twin(device, *window);

    EXPECT_EQ(resultOf([&] { Swapchain(device, surface); }), VK_ERROR_NATIVE_WINDOW_IN_USE_KHR);
    EXPECT_EQ(resultOf([&] { Swapchain(device, twin); }),
              GetParam() == kHeadless ? VK_SUCCESS : VK_ERROR_NATIVE_WINDOW_IN_USE_KHR);
}

TEST_P(Windows, LeaveNothingBehind) {
    const size_t descriptorCount = openDescriptors().size();
    const std::vector<pid_t> threads = threadIds();
    const auto isOld = [&](pid_t thread) { return std::ranges::count(threads, thread) != 0; };
    {
        const PresentingDevice other;
        const Surface otherSurface(other, *window);
        Swapchain(other, otherSurface).drawFrames(4);
    }
    EXPECT_TRUE(eventually([&] { return std::ranges::all_of(threadIds(), isOld); }));
    EXPECT_EQ(openDescriptors().size(), descriptorCount);
}

TEST_P(Windows, SurviveEachFailedAllocation) {
    SKIP_UNDER_VALIDATION("the layer keeps objects whose creation failed");
    CountingAllocator allocator;
    const PresentingDevice counted({}, allocator.callbacks());
    const Surface countedSurface(counted, *window);
    size_t failures = 0;

    for (VkResult result = VK_NOT_READY; result != VK_SUCCESS; ++failures) {
        allocator.failOne(failures);
        result =
            resultOf([&] { Swapchain(counted, countedSurface, {.imageCount = 2}).drawFrames(1); });
        ASSERT_TRUE(result == VK_SUCCESS || result == VK_ERROR_OUT_OF_HOST_MEMORY) << result;
    }
    allocator.stopFailing();
    EXPECT_GT(failures, 8U);
}

TEST_P(ResizedWindows, AreOutOfDateUntilTheSwapchainIsRemade) {
    SKIP_UNDER_VALIDATION(kLayerLacksFailures);
    Swapchain before(device, surface);
    before.drawFrames(2);
    const uint32_t held = before.acquireAndWait();

    window->resize(device, kOtherExtent);
    EXPECT_EQ(drawUntilFailure(before, queue), VK_ERROR_OUT_OF_DATE_KHR);
    EXPECT_EQ(before.present(queue, {.image = held, .id = 50}), VK_ERROR_OUT_OF_DATE_KHR);
    EXPECT_EQ(before.waitForPresent(50), VK_ERROR_OUT_OF_DATE_KHR);
    EXPECT_EQ(surface.capabilities().currentExtent.width, kOtherExtent.width);
    EXPECT_EQ(surface.capabilities().maxImageExtent.height, kOtherExtent.height);

    Swapchain after(device, surface, {.extent = kOtherExtent, .old = before});
    after.drawFrames(4);
    EXPECT_EQ(shownBy(after), after.picture(4));
}

TEST_P(ResizedWindows, AreNoticedByTheNextCall) {
    Swapchain swapchain(device, surface);
    uint32_t image = 0;

    window->resize(device, kOtherExtent);
    EXPECT_EQ(swapchain.tryAcquire(image, swapchain.makeSemaphore()), VK_ERROR_OUT_OF_DATE_KHR);
}

TEST_P(HiddenWindows, KeepTakingFrames) {
    Swapchain swapchain(device, surface, {.imageCount = 2});

    swapchain.drawFrames(1);
    window->hide();
    swapchain.drawFrames(4);
    EXPECT_EQ(swapchain.waitForPresent(5), VK_SUCCESS);
}

void expectLostForGood(Stage& stage, Swapchain& swapchain) {
    EXPECT_EQ(drawUntilFailure(swapchain, stage.queue), VK_ERROR_SURFACE_LOST_KHR);
    EXPECT_EQ(swapchain.waitForPresent(1000), VK_ERROR_SURFACE_LOST_KHR);
    EXPECT_EQ(resultOf([&] { stage.surface.capabilities(); }), VK_ERROR_SURFACE_LOST_KHR);
    EXPECT_EQ(resultOf([&] { Swapchain(stage.device, stage.surface, {.old = swapchain}); }),
              VK_ERROR_SURFACE_LOST_KHR);
    EXPECT_EQ(vkDeviceWaitIdle(stage.device), VK_SUCCESS);
}

TEST_P(ClosedWindows, LoseTheSurfaceAndSendTheProgramNoError) {
    SKIP_UNDER_VALIDATION(kLayerLacksFailures);
    Swapchain swapchain(device, surface);

    // These frames are put after the window has gone.
    controls.pause(queue);
    swapchain.drawFrames(2);
    window->close();
    controls.resume(queue);

    expectLostForGood(*this, swapchain);
    swapchain.destroy();
    EXPECT_EQ(window->strayEventCount(), 0U);
}

TEST_P(DeadServers, LoseTheSurface) {
    SKIP_UNDER_VALIDATION(kLayerLacksFailures);
    Swapchain swapchain(device, surface);

    swapchain.drawFrames(4);
    window->stopServer();
    expectLostForGood(*this, swapchain);
}

// Under the lazy schedule nothing else would make the frame run.
TEST(Wayland, GetsItsCommitBeforeThePresentReturns) {
    const Stage stage({{"BATON_SCHEDULE", "lazy"}}, kWayland);
    Swapchain swapchain(stage.device, stage.surface);

    swapchain.drawFrames(1);
    stage.controls.pause(stage.queue);
    EXPECT_EQ(stage.window->read(stage.device), swapchain.picture(1));
    stage.controls.resume(stage.queue);
}

TEST(X11, SharesMemoryOnlyWithAServerThatOffersTo) {
    for (const Platform platform : {kXcb, kXcbWithoutSharedMemory}) {
        const Stage stage({}, platform);
        const Swapchain swapchain(stage.device, stage.surface);

        EXPECT_EQ(occurrences(readFile("/proc/self/maps"), "baton-swapchain"),
                  platform == kXcb ? 3U : 0U);
    }
}

TEST(X11, SplitsARowThatIsLongerThanARequest) {
    const Stage stage({}, kXcbWithShortRequests);
    Swapchain swapchain(stage.device, stage.surface);

    swapchain.drawFrames(2);
    EXPECT_EQ(stage.shownBy(swapchain), swapchain.picture(2));
    EXPECT_EQ(stage.window->strayEventCount(), 0U);
}

// It has its parent's visual, but no pixels.
TEST(X11, DoesNotSupportAnInputOnlyWindow) {
    const Stage stage({}, kXcbInputOnly);
    VkBool32 isSupported = VK_TRUE;

    require(vkGetPhysicalDeviceSurfaceSupportKHR(stage.device.physicalDevice(), 0, stage.surface,
                                                 &isSupported));
    EXPECT_EQ(isSupported, VK_FALSE);
}

// A frame this large takes many requests, and the resize gets in between them.
TEST(X11, NoticesAResizeInTheNextAcquireWhileAFrameIsBeingPut) {
    constexpr VkExtent2D kLarge{1024, 1024};
    const Stage stage({}, kXcbWithoutSharedMemory);

    for (int attempt = 0; attempt < 4; ++attempt) {
        stage.window->resize(stage.device, kLarge);
        Swapchain swapchain(stage.device, stage.surface, {.extent = kLarge});
        VkSemaphore acquired = swapchain.makeSemaphore();
        uint32_t image = 0;

        swapchain.drawFrames(1);
        stage.queue.waitIdle();
        stage.window->resize(stage.device, kOtherExtent);
        ASSERT_EQ(swapchain.tryAcquire(image, acquired), VK_ERROR_OUT_OF_DATE_KHR);
    }
}

TEST(Wayland, MayDisconnectBeforeTheSurfaceIsDestroyed) {
    // The first window starts the server that they all share.
    makeWindow(kWayland);
    const size_t descriptorCount = openDescriptors().size();
    Stage stage({}, kWayland);

    Swapchain(stage.device, stage.surface).drawFrames(2);
    stage.window.reset();
    EXPECT_EQ(openDescriptors().size(), descriptorCount);
}

// The present blocks there, behind a queue that never runs.
TEST(Wayland, APresentEndsWhenTheDeviceIsLost) {
    SKIP_UNDER_VALIDATION(kLayerLacksFailures);
    const Stage stage({}, kWayland);
    Swapchain swapchain(stage.device, stage.surface);

    stage.controls.pause(stage.queue);
    Waiter presenter([&] { return swapchain.drawFrame(stage.queue); });
    sleepMs(50);
    stage.controls.loseDevice();
    EXPECT_EQ(presenter.result(), VK_ERROR_DEVICE_LOST);
}

}  // namespace
}  // namespace baton::test
