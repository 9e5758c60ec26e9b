// Frame loops.
#include <malloc.h>

#include "scene.hpp"
#include "support/vulkan/allocator.hpp"

namespace baton::test {
namespace {

constexpr VkPipelineStageFlags2 kWaitStage = VK_PIPELINE_STAGE_2_COLOR_ATTACHMENT_OUTPUT_BIT;

// Its images are so small that they end in padding.
struct HeadlessSwapchain {
    explicit HeadlessSwapchain(const Device& device) : instance(device.instance()) {
        const VkHeadlessSurfaceCreateInfoEXT info{
            VK_STRUCTURE_TYPE_HEADLESS_SURFACE_CREATE_INFO_EXT};
        require(INSTANCE_PROC(instance, vkCreateHeadlessSurfaceEXT)(instance, &info, nullptr,
                                                                    &surface));
        handle = device.create(vkCreateSwapchainKHR, vkDestroySwapchainKHR,
                               {.sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
                                .surface = surface,
                                .minImageCount = 3,
                                .imageFormat = VK_FORMAT_B8G8R8A8_UNORM,
                                .imageExtent = {3, 1},
                                .imageArrayLayers = 1,
                                .imageUsage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
                                .preTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
                                .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
                                .presentMode = VK_PRESENT_MODE_FIFO_KHR});
        images = enumerate<VkImage>(vkGetSwapchainImagesKHR, VkDevice{device}, handle.handle());
    }

    uint32_t acquire(VkSemaphore signal) const {
        uint32_t index = 0;
        require(vkAcquireNextImageKHR(handle.device(), handle, kPatienceNs, signal, VK_NULL_HANDLE,
                                      &index));
        return index;
    }

    void present(const Queue& queue, uint32_t index, VkSemaphore wait,
                 VkFence fence = VK_NULL_HANDLE) const {
        const VkSwapchainPresentFenceInfoEXT fences{
            VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_FENCE_INFO_EXT, nullptr, 1, &fence};
        const VkPresentInfoKHR info{VK_STRUCTURE_TYPE_PRESENT_INFO_KHR,
                                    fence != VK_NULL_HANDLE ? &fences : nullptr,
                                    wait != VK_NULL_HANDLE ? 1U : 0U,
                                    &wait,
                                    1,
                                    handle.pointer(),
                                    &index};
        require(vkQueuePresentKHR(queue, &info));
    }

    ~HeadlessSwapchain() {
        handle.destroy();
        vkDestroySurfaceKHR(instance, surface, nullptr);
    }

    VkInstance instance;
    VkSurfaceKHR surface = VK_NULL_HANDLE;
    Owned<VkSwapchainKHR> handle;
    std::vector<VkImage> images;
};

enum class FrameBug { None, NoAcquireWait, TransitionBeforeWait, NoPresentWait, NoTransition };

std::vector<std::string> findingsOfFrames(FrameBug bug) {
    const Scene scene(false, {{"BATON_SCHEDULE", "lazy"}});
    const Device& device = scene.device;
    const HeadlessSwapchain swapchain(device);
    const Fence done(device);
    std::vector<BinarySemaphore> semaphores;

    for (size_t frame = 0; frame < 2 * swapchain.images.size(); ++frame) {
        const VkSemaphore acquired = semaphores.emplace_back(device);
        const VkSemaphore drawn = semaphores.emplace_back(device);
        const uint32_t index = swapchain.acquire(acquired);

        Commands commands(device);
        recordMasks(commands,
                    {bug == FrameBug::TransitionBeforeWait ? VK_PIPELINE_STAGE_2_TOP_OF_PIPE_BIT
                                                           : kWaitStage,
                     0},
                    swapchain.images[index], VK_IMAGE_LAYOUT_UNDEFINED,
                    bug == FrameBug::NoTransition ? kGeneral : VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
        Batch batch{{{acquired, 0, kWaitStage}}, {commands.end()}, {{drawn}}};
        batch.waits.resize(bug == FrameBug::NoAcquireWait ? 0 : 1);
        device.queue().submit(batch, done);

        swapchain.present(device.queue(), index,
                          bug == FrameBug::NoPresentWait ? VK_NULL_HANDLE : drawn);
        require(done.wait());
        done.reset();
    }
    return scene.findings();
}

TEST(Presents, ReadTheirImageUntilItIsAcquiredAgain) {
    EXPECT_EQ(findingsOfFrames(FrameBug::None), std::vector<std::string>());
    const std::pair<FrameBug, const char*> cases[] = {
        {FrameBug::NoAcquireWait, "wait for the semaphore or fence of vkAcquireNextImageKHR"},
        {FrameBug::TransitionBeforeWait,
         "no stage of that wait is in the transition's srcStageMask"},
        {FrameBug::NoPresentWait, "race: vkQueuePresentKHR reads what"},
        {FrameBug::NoTransition,
         "layout: vkQueuePresentKHR uses an image as PRESENT_SRC_KHR, but it is in GENERAL"},
    };
    for (const auto& [bug, words] : cases) {
        const std::vector<std::string> findings = findingsOfFrames(bug);
        ASSERT_EQ(findings.size(), 1U) << words;
        EXPECT_TRUE(contains(findings[0], words));
    }
}

// What tells a loop that a present has waited for its semaphore.
enum class PresentEnd { Nothing, NextAcquire, PresentFence, IdleQueue };

// One frame is in flight, and makes its own objects.
class FrameLoop {
public:
    FrameLoop(const Scene& scene, PresentEnd end) : scene_(scene), end_(end) {
        while (drawn_.size() < swapchain_.images.size()) {
            drawn_.emplace_back(scene.device);
        }
    }

    ~FrameLoop() { vkDeviceWaitIdle(scene_.device); }

    void drawFrame() {
        const Device& device = scene_.device;
        const BinarySemaphore acquired(device);
        const Fence done(device);
        const Fence presented(device);
        const uint32_t index = swapchain_.acquire(acquired);
        const BinarySemaphore& drawn = drawn_[end_ == PresentEnd::NextAcquire ? index : 0];

        const BareBuffer scratch(device, 64);
        Commands commands(device);
        recordMasks(commands.fill(scratch, 1), {}, swapchain_.images[index],
                    VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
        scene_.queue.submit({{acquired}, {commands.end()}, {drawn}}, done);

        const bool hasFence = end_ == PresentEnd::PresentFence;
        swapchain_.present(scene_.otherQueue, index, drawn,
                           hasFence ? presented.handle() : VK_NULL_HANDLE);
        if (end_ == PresentEnd::IdleQueue) {
            scene_.otherQueue.waitIdle();
        } else {
            require(hasFence ? presented.wait() : done.wait());
        }
    }

private:
    const Scene& scene_;
    const PresentEnd end_;
    std::vector<BinarySemaphore> drawn_;
    const HeadlessSwapchain swapchain_{scene_.device};
};

std::vector<std::string> findingsOfLoop(PresentEnd end, const char* schedule) {
    const Scene scene(true, {{"BATON_SCHEDULE", schedule}});
    FrameLoop loop(scene, end);
    for (int frame = 0; frame < 7; ++frame) {
        loop.drawFrame();
    }
    return scene.findings();
}

TEST(Presents, HoldTheirSemaphoreUntilTheHostKnowsBetter) {
    for (const PresentEnd end :
         {PresentEnd::NextAcquire, PresentEnd::PresentFence, PresentEnd::IdleQueue}) {
        EXPECT_EQ(findingsOfLoop(end, "eager"), std::vector<std::string>());
        EXPECT_EQ(findingsOfLoop(end, "lazy"), std::vector<std::string>());
    }

    const std::vector<std::string> findings = findingsOfLoop(PresentEnd::Nothing, "eager");
    ASSERT_EQ(findings.size(), 1U);
    EXPECT_TRUE(contains(
        findings[0],
        "sync: vkQueueSubmit2 signals a binary semaphore that a present may still be waiting for"));
    EXPECT_TRUE(contains(findings[0], "presented on VkQueue (family 0, index 1)"));
}

std::vector<std::string> findingsOfDestroyedSemaphore(PresentEnd end) {
    const Scene scene(true, {{"BATON_SCHEDULE", "eager"}});
    const Device& device = scene.device;
    const HeadlessSwapchain swapchain(device);
    const BinarySemaphore acquired(device);
    BinarySemaphore drawn(device);
    const Fence done(device);
    const Fence presented(device);
    Commands commands(device);

    device.name(VK_OBJECT_TYPE_SEMAPHORE, drawn, "drawn");
    const uint32_t index = swapchain.acquire(acquired);
    recordMasks(commands, {}, swapchain.images[index], VK_IMAGE_LAYOUT_UNDEFINED,
                VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
    scene.queue.submit({{acquired}, {commands.end()}, {drawn}}, done);
    swapchain.present(scene.otherQueue, index, drawn, presented);
    require(done.wait());

    if (end == PresentEnd::IdleQueue) {
        scene.otherQueue.waitIdle();
    } else if (end == PresentEnd::PresentFence) {
        require(presented.wait());
    }
    drawn.destroy();
    return scene.findings();
}

TEST(Presents, KeepTheirSemaphoreFromBeingDestroyed) {
    for (const PresentEnd end : {PresentEnd::PresentFence, PresentEnd::IdleQueue}) {
        EXPECT_EQ(findingsOfDestroyedSemaphore(end), std::vector<std::string>());
    }

    const std::vector<std::string> findings = findingsOfDestroyedSemaphore(PresentEnd::Nothing);
    ASSERT_EQ(findings.size(), 1U);
    EXPECT_TRUE(contains(findings[0],
                         "lifetime: vkDestroySemaphore destroys what a present may still use"));
    EXPECT_TRUE(contains(findings[0], "VkSemaphore \"drawn\""));
}

// What a program does with an image that it could not present.
enum class AfterFailure { Destroy, DrawAgain, PresentAgain };

std::vector<std::string> findingsOfFailedPresent(AfterFailure next, const char* schedule) {
    CountingAllocator allocator;
    const Device device({.settings = {{"BATON_CHECK", "all"}, {"BATON_SCHEDULE", schedule}},
                         .allocator = allocator.callbacks(),
                         .presents = true});
    const Messages messages(device.instance());
    HeadlessSwapchain swapchain(device);
    const BinarySemaphore acquired(device);
    const BinarySemaphore drawn(device);
    const Fence done(device);
    const Fence presented(device);
    Commands first(device);
    Commands second(device);

    const uint32_t index = swapchain.acquire(acquired);
    for (Commands* commands : {&first, &second}) {
        recordMasks(*commands, {}, swapchain.images[index], VK_IMAGE_LAYOUT_UNDEFINED,
                    VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
    }
    device.queue().submit({{acquired}, {first.end()}, {drawn}}, done);

    // A queue's first present allocates.
    const auto present = [&] { swapchain.present(device.queue(1), index, drawn, presented); };
    allocator.failAll();
    EXPECT_EQ(resultOf(present), VK_ERROR_OUT_OF_HOST_MEMORY);
    allocator.stopFailing();
    require(done.wait());

    if (next == AfterFailure::DrawAgain) {
        done.reset();
        device.queue().submit({.commands = {second.end()}}, done);
        require(done.wait());
    } else if (next == AfterFailure::PresentAgain) {
        present();
        require(presented.wait());
    }
    swapchain.handle.destroy();
    require(vkDeviceWaitIdle(device));
    return messages.all();
}

TEST(Presents, CountForNothingIfTheyRunOutOfMemory) {
    for (const AfterFailure next :
         {AfterFailure::Destroy, AfterFailure::DrawAgain, AfterFailure::PresentAgain}) {
        for (const char* schedule : {"eager", "lazy"}) {
            EXPECT_EQ(findingsOfFailedPresent(next, schedule), std::vector<std::string>())
                << static_cast<int>(next) << " " << schedule;
        }
    }
}

// A leak of the smallest block in each frame would be twice the margin.
TEST(Memory, StaysFlatWhereFramesPresentAndMakeTheirOwnObjects) {
    SKIP_UNDER_SANITIZER("it measures the C library's heap");
    const Scene scene(true, {});
    FrameLoop loop(scene, PresentEnd::NextAcquire);
    const auto bytesAfter = [&](int frames) {
        for (int frame = 0; frame < frames; ++frame) {
            loop.drawFrame();
        }
        return mallinfo2().uordblks;
    };

    const size_t earlyBytes = bytesAfter(1000);
    EXPECT_LT(bytesAfter(9000), earlyBytes + 128 * 1024);
    EXPECT_EQ(scene.findings().size(), 0U);
}

}  // namespace
}  // namespace baton::test
