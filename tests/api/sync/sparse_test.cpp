// vkQueueBindSparse: what it binds, and that it is a queue operation like the others.

#include <numeric>

#include "support/system/descriptor.hpp"
#include "support/system/temporary_folder.hpp"
#include "support/test.hpp"
#include "support/vulkan/controls.hpp"

namespace baton::test {
namespace {

constexpr VkDeviceSize kBlockBytes = VkDeviceSize{64} * 1024;
constexpr size_t kBlockWords = kBlockBytes / 4;

// Memory whose block N holds the number N + 1.
class Blocks {
public:
    Blocks(const Device& device, uint32_t count)
        : memory_(device.allocate({count * kBlockBytes, kBlockBytes, ~0U})) {
        void* mapping = nullptr;
        require(vkMapMemory(device, memory_, 0, VK_WHOLE_SIZE, 0, &mapping));
        words_ = static_cast<uint32_t*>(mapping);

        for (uint32_t block = 0; block < count; ++block) {
            std::fill_n(&word(block), kBlockWords, block + 1);
        }
    }

    uint32_t& word(size_t block) const { return words_[block * kBlockWords]; }

    VkSparseMemoryBind to(uint32_t resourceBlock, uint32_t block, uint32_t count = 1) const {
        return {resourceBlock * kBlockBytes, count * kBlockBytes, memory_, block * kBlockBytes};
    }

private:
    Owned<VkDeviceMemory> memory_;
    uint32_t* words_;
};

class Sparse : public testing::Test {
protected:
    Owned<VkBuffer> makeBuffer(uint32_t blockCount) const {
        auto buffer = device.create(
            vkCreateBuffer, vkDestroyBuffer,
            {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
             .flags = VK_BUFFER_CREATE_SPARSE_BINDING_BIT | VK_BUFFER_CREATE_SPARSE_RESIDENCY_BIT |
                      VK_BUFFER_CREATE_SPARSE_ALIASED_BIT,
             .size = blockCount * kBlockBytes - 4,
             .usage = kTransferUsage});
        VkMemoryRequirements requirements;

        vkGetBufferMemoryRequirements(device, buffer, &requirements);
        EXPECT_EQ(requirements.size, blockCount * kBlockBytes);
        EXPECT_EQ(requirements.alignment, kBlockBytes);
        return buffer;
    }

    // It waits for `order` to reach `wait`, and then raises it by one.
    VkResult tryBind(VkBuffer buffer, const std::vector<VkSparseMemoryBind>& binds, uint64_t wait,
                     VkFence fence = VK_NULL_HANDLE) const {
        const uint64_t signal = wait + 1;
        const VkTimelineSemaphoreSubmitInfo values{
            VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO, nullptr, 1, &wait, 1, &signal};
        const VkSparseBufferMemoryBindInfo all{buffer, static_cast<uint32_t>(binds.size()),
                                               binds.data()};
        const VkBindSparseInfo info{.sType = VK_STRUCTURE_TYPE_BIND_SPARSE_INFO,
                                    .pNext = &values,
                                    .waitSemaphoreCount = 1,
                                    .pWaitSemaphores = order.pointer(),
                                    .bufferBindCount = 1,
                                    .pBufferBinds = &all,
                                    .signalSemaphoreCount = 1,
                                    .pSignalSemaphores = order.pointer()};

        return vkQueueBindSparse(binder, 1, &info, fence);
    }

    void bind(VkBuffer buffer, const std::vector<VkSparseMemoryBind>& binds) const {
        const Fence fence(device);

        require(tryBind(buffer, binds, order.value(), fence));
        require(fence.wait());
    }

    // The first word of each of these blocks.
    std::vector<uint32_t> read(VkBuffer buffer, const std::vector<uint32_t>& blocks) const {
        const Buffer result(device, 4 * blocks.size());
        Commands commands(device);

        for (size_t i = 0; i < blocks.size(); ++i) {
            const VkBufferCopy region{blocks[i] * kBlockBytes, 4 * i, 4};
            vkCmdCopyBuffer(commands, buffer, result, 1, &region);
        }
        commands.run(copier);
        return {result.words().begin(), result.words().end()};
    }

    using Numbers = std::vector<uint32_t>;

    Device device{{.settings = {{"BATON_QUEUES", "transfer:1,sparse:1"}}}};
    const Queue& copier = device.queue(0);
    const Queue& binder = device.queue(1);
    Timeline order{device};
};

TEST(SparseFamilies, AreTheGraphicsOnesAndThoseThatAreAskedFor) {
    const auto offersIt = [](const char* families) {
        const Instance instance({.settings = {{"BATON_QUEUES", families}}});
        VkPhysicalDeviceFeatures features;

        vkGetPhysicalDeviceFeatures(instance.physicalDevice(), &features);
        EXPECT_EQ(features.sparseBinding != VK_FALSE,
                  (instance.queueFamilies()[0].queueFlags & VK_QUEUE_SPARSE_BINDING_BIT) != 0);
        return features.sparseBinding != VK_FALSE;
    };

    EXPECT_EQ(offersIt(""),
              (Instance().queueFamilies()[0].queueFlags & VK_QUEUE_GRAPHICS_BIT) != 0);
    EXPECT_TRUE(offersIt("sparse:2,transfer"));
    EXPECT_FALSE(offersIt("compute,transfer"));
}

// Memory that is older than the first sparse resource has to change its kind of pages.
TEST_F(Sparse, BlocksOfOldAndNewMemoryKeepTheirContentsAndTheirMapping) {
    const Blocks older(device, 4);
    const auto buffer = makeBuffer(5);
    const Blocks newer(device, 2);

    bind(buffer, {older.to(0, 2), newer.to(1, 1), older.to(2, 1, 3)});
    EXPECT_EQ(read(buffer, {0, 1, 2, 3, 4}), (Numbers{3, 2, 2, 3, 4}));

    older.word(2) = 7;
    newer.word(1) = 8;
    EXPECT_EQ(read(buffer, {0, 1, 3}), (Numbers{7, 8, 7}));

    Commands commands(device);
    vkCmdFillBuffer(commands, buffer, kBlockBytes, 2 * kBlockBytes, 9);
    commands.run(copier);
    EXPECT_EQ((Numbers{older.word(0), older.word(1), newer.word(0), newer.word(1)}),
              (Numbers{1, 9, 1, 9}));
}

TEST_F(Sparse, WritesWhereNothingIsBoundHarmNothing) {
    const auto buffer = makeBuffer(3);
    const Blocks blocks(device, 2);

    bind(buffer, {blocks.to(0, 0, 2)});
    bind(buffer, {{kBlockBytes, kBlockBytes}});
    Commands(device).fill(buffer, 5).run(copier);

    EXPECT_EQ((Numbers{blocks.word(0), blocks.word(1)}), (Numbers{5, 2}));
}

TEST_F(Sparse, AnImageTakesOpaqueBinds) {
    const auto image =
        device.create(vkCreateImage, vkDestroyImage,
                      {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                       .flags = VK_IMAGE_CREATE_SPARSE_BINDING_BIT,
                       .imageType = VK_IMAGE_TYPE_2D,
                       .format = VK_FORMAT_R32_UINT,
                       .extent = {128, 200, 1},
                       .mipLevels = 1,
                       .arrayLayers = 1,
                       .samples = VK_SAMPLE_COUNT_1_BIT,
                       .usage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT});
    VkMemoryRequirements requirements;
    vkGetImageMemoryRequirements(device, image, &requirements);
    ASSERT_EQ(requirements.size, 2 * kBlockBytes);

    const auto memory = device.allocate(requirements);
    const VkSparseMemoryBind swapped[] = {{0, kBlockBytes, memory, kBlockBytes},
                                          {kBlockBytes, kBlockBytes, memory, 0}};
    const VkSparseImageOpaqueMemoryBindInfo binds{image, 2, swapped};
    const BinarySemaphore bound(device);
    const VkBindSparseInfo info{.sType = VK_STRUCTURE_TYPE_BIND_SPARSE_INFO,
                                .imageOpaqueBindCount = 1,
                                .pImageOpaqueBinds = &binds,
                                .signalSemaphoreCount = 1,
                                .pSignalSemaphores = bound.pointer()};
    require(vkQueueBindSparse(binder, 1, &info, VK_NULL_HANDLE));

    const Buffer source(device, VkDeviceSize{128} * 200 * 4);
    const Buffer result(device, source.sizeBytes());
    const VkBufferImageCopy whole{.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                  .imageExtent = {128, 200, 1}};
    std::iota(source.words().begin(), source.words().end(), 0);

    Commands commands(device);
    VkImageMemoryBarrier barrier{
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
        .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
        .image = image,
        .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
    const auto enter = [&](VkImageLayout layout) {
        barrier.oldLayout = std::exchange(barrier.newLayout, layout);
        vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT,
                             VK_PIPELINE_STAGE_TRANSFER_BIT, 0, 0, nullptr, 0, nullptr, 1,
                             &barrier);
        return layout;
    };

    vkCmdCopyBufferToImage(commands, source, image, enter(VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL), 1,
                           &whole);
    vkCmdCopyImageToBuffer(commands, image, enter(VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL), result, 1,
                           &whole);
    copier.submit({.waits = {bound}, .commands = {commands.barrier().end()}});
    device.waitIdle();

    EXPECT_TRUE(std::ranges::equal(source.words(), result.words()));
}

TEST_F(Sparse, ABindWaitsForItsSemaphoreAndIsNamedInAHangReport) {
    const auto buffer = makeBuffer(1);
    const Blocks blocks(device, 2);
    const Fence fence(device);

    device.name(VK_OBJECT_TYPE_SEMAPHORE, order.handle(), "pages");
    bind(buffer, {blocks.to(0, 0)});
    require(tryBind(buffer, {blocks.to(0, 1)}, 2, fence));

    EXPECT_EQ(fence.wait(20 * kMillisecondNs), VK_TIMEOUT);
    EXPECT_EQ(read(buffer, {0}), Numbers{1});
    EXPECT_TRUE(contains(Controls(device).hangReport(), "\"pages\" to reach 2"));

    order.signal(2);
    EXPECT_EQ(fence.wait(), VK_SUCCESS);
    EXPECT_EQ(order.value(), 3U);
    EXPECT_EQ(read(buffer, {0}), Numbers{2});
}

TEST_F(Sparse, AFenceAloneIsSignalled) {
    const Fence fence(device);

    EXPECT_EQ(vkQueueBindSparse(binder, 0, nullptr, fence), VK_SUCCESS);
    EXPECT_EQ(fence.wait(), VK_SUCCESS);
}

TEST_F(Sparse, AFaultFailsTheCallOnceAndALossEndsItsWait) {
    SKIP_UNDER_VALIDATION("layer 1.3.239 records a bind even when it fails");
    const auto buffer = makeBuffer(1);
    const Blocks blocks(device, 1);
    const Fence fence(device);

    require(Controls(device).arm("vkQueueBindSparse:1=OUT_OF_DEVICE_MEMORY"));
    EXPECT_EQ(tryBind(buffer, {blocks.to(0, 0)}, 0, fence), VK_ERROR_OUT_OF_DEVICE_MEMORY);
    EXPECT_EQ(tryBind(buffer, {blocks.to(0, 0)}, 5, fence), VK_SUCCESS);

    Controls(device).loseDevice();
    EXPECT_EQ(fence.wait(), VK_ERROR_DEVICE_LOST);
    EXPECT_EQ(tryBind(buffer, {blocks.to(0, 0)}, 6), VK_ERROR_DEVICE_LOST);
}

TEST_F(Sparse, ABindThatIsNotWholeBlocksOfBothIsRefusedAndChangesNothing) {
    SKIP_UNDER_VALIDATION("the calls are invalid");
    const auto buffer = makeBuffer(2);
    const Blocks blocks(device, 2);
    VkSparseMemoryBind askew = blocks.to(0, 0);
    askew.memoryOffset = 4096;

    bind(buffer, {blocks.to(0, 0)});
    for (const VkSparseMemoryBind& wrong : {blocks.to(1, 0, 2), blocks.to(0, 2), askew}) {
        const CapturedStderr log;

        EXPECT_EQ(tryBind(buffer, {blocks.to(0, 1), wrong}, 1), VK_ERROR_UNKNOWN);
        EXPECT_TRUE(contains(log.text(), "are not whole blocks of 65536"));
    }
    device.waitIdle();
    EXPECT_EQ(read(buffer, {0}), Numbers{1});
}

TEST(SparseTraces, HaveASliceForTheBind) {
    const TemporaryFolder folder;
    {
        const Device device(
            {.settings = {{"BATON_QUEUES", "sparse"}, {"BATON_TRACE", folder.file("trace.json")}}});
        const VkBindSparseInfo nothing{VK_STRUCTURE_TYPE_BIND_SPARSE_INFO};

        require(vkQueueBindSparse(device.queue(), 1, &nothing, VK_NULL_HANDLE));
        device.waitIdle();
    }

    // One for the call, and one on the queue.
    EXPECT_EQ(occurrences(readFile(folder.file("trace.json")), "\"vkQueueBindSparse\""), 2U);
}

}  // namespace
}  // namespace baton::test
