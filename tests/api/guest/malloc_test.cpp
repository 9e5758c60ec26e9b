// Counts calls of the C allocator in every thread, which allocation callbacks cannot see.

#include <atomic>
#include <cerrno>

#include "support/test.hpp"
#include "support/vulkan/sharing.hpp"

namespace {

std::atomic<size_t> mallocCount;

}  // namespace

#if !BATON_TEST_SANITIZED
// NOLINTBEGIN(bugprone-reserved-identifier): these are glibc's names for its own allocator.
extern "C" {

void* __libc_malloc(size_t size);
void* __libc_calloc(size_t count, size_t size);
void* __libc_realloc(void* block, size_t size);
void* __libc_memalign(size_t alignment, size_t size);

#pragma GCC visibility push(default)

void* malloc(size_t size) noexcept {
    ++mallocCount;
    return __libc_malloc(size);
}

void* calloc(size_t count, size_t size) noexcept {
    ++mallocCount;
    return __libc_calloc(count, size);
}

void* realloc(void* block, size_t size) noexcept {
    ++mallocCount;
    return __libc_realloc(block, size);
}

void* aligned_alloc(size_t alignment, size_t size) noexcept {
    ++mallocCount;
    return __libc_memalign(alignment, size);
}

int posix_memalign(void** block, size_t alignment, size_t size) noexcept {
    *block = aligned_alloc(alignment, size);
    return *block != nullptr ? 0 : ENOMEM;
}

#pragma GCC visibility pop
}
// NOLINTEND(bugprone-reserved-identifier)
#endif

namespace baton::test {
namespace {

class Malloc : public DeviceTest {
protected:
    void SetUp() override { SKIP_UNDER_SANITIZER("the sanitizer owns the allocator"); }
};

TEST_F(Malloc, IsSeenWhenTheDriverCallsIt) {
    const size_t before = mallocCount;
    const Fence fence(device);

    EXPECT_GT(mallocCount, before);
}

TEST_F(Malloc, IsNotCalledByAnyWait) {
    std::vector<Fence> fences;
    std::vector<Timeline> timelines;
    for (int i = 0; i < 3000; ++i) {
        const bool isShared = i % 20 == 19;
        fences.emplace_back(device, 0, isShared ? &kExportableFence : nullptr);
        timelines.emplace_back(device, 0, isShared ? &kExportableSemaphore : nullptr);
    }
    const std::vector<VkFence> fenceHandles(fences.begin(), fences.end());
    const std::vector<VkSemaphore> semaphores(timelines.begin(), timelines.end());
    const std::vector<uint64_t> values(semaphores.size(), 1);
    queue.submit({});
    queue.waitIdle();
    queue.submit({.waits = {timelines[0].at(1)}});

    const size_t before = mallocCount;
    for (const uint32_t count : {1, 10, 40, 3000}) {
        for (const uint32_t any : {0, 1}) {
            const VkSemaphoreWaitInfo info{VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO,
                                           nullptr,
                                           any,
                                           count,
                                           semaphores.data(),
                                           values.data()};
            EXPECT_EQ(vkWaitSemaphores(device, &info, kMillisecondNs), VK_TIMEOUT);
            EXPECT_EQ(vkWaitForFences(device, count, fenceHandles.data(), !any, kMillisecondNs),
                      VK_TIMEOUT);
        }
    }
    timelines[0].signal(1);
    queue.waitIdle();
    device.waitIdle();

    EXPECT_EQ(mallocCount, before);
}

TEST_F(Malloc, IsNotCalledByAWarmedUpSubmitOrItsWork) {
    const Buffer buffer(device, 4096);
    const Commands fill = recordFill(device, buffer, 1);
    const BinarySemaphore binary(device);
    const Fence fence(device);

    VkCommandBuffer commands = fill;
    const VkSubmitInfo signal{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                              .commandBufferCount = 1,
                              .pCommandBuffers = &commands,
                              .signalSemaphoreCount = 1,
                              .pSignalSemaphores = binary.pointer()};
    const VkSemaphoreSubmitInfo waited{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_SUBMIT_INFO,
                                       .semaphore = binary,
                                       .stageMask = VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT};
    const VkSubmitInfo2 wait{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO_2,
                             .waitSemaphoreInfoCount = 1,
                             .pWaitSemaphoreInfos = &waited};

    size_t warmCount = 0;
    for (int round = 0; round < 1000; ++round) {
        warmCount = round <= 20 ? mallocCount.load() : warmCount;
        require(vkQueueSubmit(queue, 1, &signal, VK_NULL_HANDLE));
        require(vkQueueSubmit2(device.queue(1), 1, &wait, fence));
        require(fence.wait());
        fence.reset();
    }

    EXPECT_EQ(mallocCount, warmCount);
    device.waitIdle();
}

}  // namespace
}  // namespace baton::test
