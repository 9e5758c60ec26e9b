// Allocation callbacks. CountingAllocator itself checks the thread, the pairing and leaks.

#include "support/test.hpp"
#include "support/vulkan/allocator.hpp"

namespace baton::test {
namespace {

class Allocation : public testing::Test {
protected:
    CountingAllocator allocator;
    Device device{{.allocator = allocator.callbacks()}};
    const Queue& queue = device.queue();
};

// Waits for the device however the scope ends, so that its objects can be destroyed.
struct IdleAtExit {
    ~IdleAtExit() { EXPECT_EQ(vkDeviceWaitIdle(device), VK_SUCCESS); }

    VkDevice device;
};

void useEveryKindOfObject(const Device& device) {
    const Buffer source(device, 65536);
    const Buffer target(device, 65536);
    const Fence fence(device);
    const BinarySemaphore filled(device);
    const Timeline timeline(device);
    device.name(VK_OBJECT_TYPE_SEMAPHORE, timeline,
                "a name that is too long to be stored in place");

    const auto slot = device.create(vkCreatePrivateDataSlot, vkDestroyPrivateDataSlot,
                                    {.sType = VK_STRUCTURE_TYPE_PRIVATE_DATA_SLOT_CREATE_INFO});
    require(vkSetPrivateData(device, VK_OBJECT_TYPE_FENCE,
                             reinterpret_cast<uint64_t>(fence.handle()), slot, 1));

    const std::vector<uint32_t> data(65536 / 4, 6);
    Commands secondary(device, {.level = VK_COMMAND_BUFFER_LEVEL_SECONDARY});
    vkCmdUpdateBuffer(secondary, source, 0, 65536, data.data());
    VkCommandBuffer secondaryHandle = secondary.end();

    const VkDebugUtilsLabelEXT label{.sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_LABEL_EXT,
                                     .pLabelName = "upload"};
    Commands upload(device);
    DEVICE_PROC(device, vkCmdInsertDebugUtilsLabelEXT)(upload, &label);
    vkCmdExecuteCommands(upload, 1, &secondaryHandle);
    upload.end();
    const Commands copy = recordCopy(device, source, target, 1);

    const IdleAtExit idle{device};
    DEVICE_PROC(device, vkQueueInsertDebugUtilsLabelEXT)(device.queue(0), &label);
    require(device.queue(0).trySubmit1({{.commands = {upload}, .signals = {filled}}}));
    device.queue(4).submit({.waits = {filled}, .commands = {copy}, .signals = {timeline.at(1)}},
                           fence);

    EXPECT_EQ(timeline.wait(1), VK_SUCCESS);
    EXPECT_EQ(fence.wait(), VK_SUCCESS);
    EXPECT_TRUE(target.holds(6));
}

TEST(EachAllocationFails, InObjectsAndSubmits) {
    SKIP_UNDER_VALIDATION("layer 1.3.239 does not survive failed allocations");
    const Instance instance;

    const size_t failedRuns = failEachAllocation([&](const VkAllocationCallbacks* callbacks) {
        useEveryKindOfObject(Device(instance, {.allocator = callbacks}));
    });

    EXPECT_GE(failedRuns, 15U);
}

TEST_F(Allocation, CommandScopeEndsWithTheCommand) {
    useEveryKindOfObject(device);

    EXPECT_EQ(allocator.liveBlockCount(VK_SYSTEM_ALLOCATION_SCOPE_COMMAND), 0U);
}

TEST_F(Allocation, AnObjectPrefersItsOwnCallbacksAndCopiesThem) {
    const CountingAllocator own;
    const VkFenceCreateInfo info{.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
    VkAllocationCallbacks passing = *own.callbacks();
    VkFence fence = VK_NULL_HANDLE;

    require(vkCreateFence(device, &info, &passing, &fence));
    passing = {};
    EXPECT_GT(own.liveBlockCount(VK_SYSTEM_ALLOCATION_SCOPE_OBJECT), 0U);

    queue.submit({}, fence);
    EXPECT_EQ(waitForFences(device, WaitFor::kAll, {fence}), VK_SUCCESS);
    vkDestroyFence(device, fence, own.callbacks());
    EXPECT_EQ(own.liveBlockCount(), 0U);
}

TEST_F(Allocation, AnObjectFallsBackToTheDeviceThenTheInstance) {
    const Device withoutCallbacks(device.instance());
    const VkSemaphoreCreateInfo info{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO};

    for (VkDevice parent : {VkDevice{device}, VkDevice{withoutCallbacks}}) {
        const size_t before = allocator.requestCount();
        VkSemaphore semaphore = VK_NULL_HANDLE;
        require(vkCreateSemaphore(parent, &info, nullptr, &semaphore));
        EXPECT_GT(allocator.requestCount(), before);
        vkDestroySemaphore(parent, semaphore, nullptr);
    }
}

TEST_F(Allocation, CommandBuffersUseTheirPoolsCallbacks) {
    const CountingAllocator own;
    const VkCommandPoolCreateInfo info{.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO};
    VkCommandPool pool = VK_NULL_HANDLE;
    require(vkCreateCommandPool(device, &info, own.callbacks(), &pool));
    const size_t deviceRequests = allocator.requestCount();
    const size_t poolRequests = own.requestCount();

    allocateCommandBuffer(device, pool);

    EXPECT_GT(own.requestCount(), poolRequests);
    EXPECT_EQ(allocator.requestCount(), deviceRequests);
    vkDestroyCommandPool(device, pool, own.callbacks());
}

TEST_F(Allocation, AFailedAllocationOfCommandBuffersNullsThemAll) {
    const Owned<VkCommandPool> pool = createCommandPool(device);
    const VkCommandBufferAllocateInfo info{.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
                                           .commandPool = pool,
                                           .commandBufferCount = 1000};
    std::vector<VkCommandBuffer> outputs(1000, reinterpret_cast<VkCommandBuffer>(1));

    allocator.failOne(2);
    EXPECT_EQ(vkAllocateCommandBuffers(device, &info, outputs.data()), VK_ERROR_OUT_OF_HOST_MEMORY);
    EXPECT_EQ(outputs, std::vector<VkCommandBuffer>(1000));
}

TEST_F(Allocation, ARecordingFailureSurfacesAtTheEndAndIsResetAway) {
    const Buffer buffer(device, 65536);
    const std::vector<uint32_t> data(65536 / 4, 6);
    Commands commands(device);

    allocator.failOne(0);
    for (int i = 0; i < 8; ++i) {
        vkCmdUpdateBuffer(commands, buffer, 0, 65536, data.data());
    }
    EXPECT_EQ(vkEndCommandBuffer(commands), VK_ERROR_OUT_OF_HOST_MEMORY);

    require(vkResetCommandBuffer(commands, 0));
    commands.begin().fill(buffer, 2).run(queue);
    EXPECT_TRUE(buffer.holds(2));
}

TEST_F(Allocation, AFailedSubmitHasNoEffect) {
    SKIP_UNDER_VALIDATION("layer 1.3.239 records a submit even when it fails");
    const Buffer buffer(device, 16);
    const Commands fill = recordFill(device, buffer, 1);
    const Fence fence(device);
    const BinarySemaphore input(device);
    const BinarySemaphore output(device);
    const Timeline timeline(device);
    device.queue(1).submit({.signals = {input}});

    // Enough batches that storage runs out after the first ones are in place.
    std::vector<Batch> batches = {{.waits = {input}, .commands = {fill}, .signals = {output}}};
    for (uint64_t value = 1; value <= 2000; ++value) {
        batches.push_back({.signals = {timeline.at(value)}});
    }

    size_t failures = 0;
    for (;; ++failures) {
        allocator.failOne(failures);
        const VkResult result = queue.trySubmit2(batches, fence);
        allocator.stopFailing();
        if (result == VK_SUCCESS) {
            break;
        }

        ASSERT_EQ(result, VK_ERROR_OUT_OF_HOST_MEMORY);
        queue.waitIdle();
        ASSERT_TRUE(buffer.holds(0));
        ASSERT_EQ(timeline.value(), 0U);
        ASSERT_EQ(fence.status(), VK_NOT_READY);
    }

    device.queue(1).submit({.waits = {output}});
    device.waitIdle();
    EXPECT_GT(failures, 0U);
    EXPECT_TRUE(buffer.holds(1));
    EXPECT_EQ(timeline.value(), 2000U);
    EXPECT_EQ(fence.status(), VK_SUCCESS);
}

TEST_F(Allocation, WaitsOfAnySizeNeedNone) {
    SKIP_UNDER_VALIDATION("layer 1.3.239 is slow over thousands of semaphores");
    std::vector<Fence> fences;
    std::vector<Timeline> timelines;
    std::vector<Point> points;
    for (int i = 0; i < 3000; ++i) {
        fences.emplace_back(device);
        points.push_back(timelines.emplace_back(device).at(1));
    }
    const std::vector<VkFence> handles(fences.begin(), fences.end());
    queue.submit({.waits = {points[0]}});

    allocator.failAll();
    for (const WaitFor mode : {WaitFor::kAll, WaitFor::kAny}) {
        EXPECT_EQ(waitForFences(device, mode, handles, kMillisecondNs), VK_TIMEOUT);
        EXPECT_EQ(waitForPoints(device, mode, points, kMillisecondNs), VK_TIMEOUT);
    }
    timelines[0].signal(1);
    EXPECT_EQ(vkQueueWaitIdle(queue), VK_SUCCESS);
    EXPECT_EQ(vkDeviceWaitIdle(device), VK_SUCCESS);
    EXPECT_EQ(allocator.refusalCount(), 0U);
}

TEST_F(Allocation, AWarmedUpSubmitNeedsNone) {
    const Buffer buffer(device, 16);
    const Commands fill = recordFill(device, buffer, 1);
    const Fence fence(device);
    const BinarySemaphore binary(device);
    const Timeline timeline(device);

    for (uint64_t round = 1; round <= 1000; ++round) {
        if (round == 20) {
            allocator.failAll();
        }

        require(queue.trySubmit1({{.commands = {fill}, .signals = {binary}}}));
        device.queue(1).submit({.waits = {binary}, .signals = {timeline.at(round)}}, fence);
        ASSERT_EQ(fence.wait(), VK_SUCCESS);
        fence.reset();
    }

    device.waitIdle();
    EXPECT_EQ(allocator.refusalCount(), 0U);
}

}  // namespace
}  // namespace baton::test
