#include <algorithm>
#include <cstring>
#include <numeric>
#include <random>

#include "support/test.hpp"

namespace baton::test {
namespace {

using Transfers = DeviceTest;

void numberWords(const Buffer& buffer) {
    uint32_t* words = buffer.words().data();
    const size_t count = buffer.words().size();
    for (size_t i = 0; i < count; ++i) {
        words[i] = static_cast<uint32_t>(i) * 2654435761U + 1;
    }
}

bool bytesMatch(const Buffer& buffer, const std::vector<uint8_t>& expected) {
    return std::memcmp(buffer.as<uint8_t>().data(), expected.data(), expected.size()) == 0;
}

TEST_F(Transfers, RunOnEveryQueue) {
    const Buffer source(device, 4096);
    const Buffer target(device, 4096);

    uint32_t value = 0;
    for (const Queue& each : device.queues()) {
        Commands commands(device, {.family = each.family()});
        commands.fill(source, ++value).barrier().copy(source, target).run(each);
        EXPECT_TRUE(target.holds(value));
    }
}

TEST_F(Transfers, AFillTouchesOnlyItsRange) {
    const Buffer buffer(device, 1024);
    std::vector<uint32_t> expected(256);

    for (const uint32_t first : {0, 1, 3, 15, 17}) {
        for (const uint32_t count : {1, 2, 7, 16, 33, 200}) {
            // Some values repeat one byte, which tempts a driver to use memset.
            const uint32_t value = (first + count) * 0x01010101U + count % 2;
            Commands commands(device);
            vkCmdFillBuffer(commands, buffer, first * 4, count * 4, value);
            commands.run(queue);

            std::fill_n(&expected[first], count, value);
            ASSERT_TRUE(std::ranges::equal(buffer.words(), expected)) << first << "+" << count;
        }
    }
}

TEST_F(Transfers, AFillOfTheWholeSizeStopsAtTheLastWholeWord) {
    const Buffer buffer(device, 15);
    Commands commands(device);
    vkCmdFillBuffer(commands, buffer, 4, VK_WHOLE_SIZE, 0x07070707);
    commands.run(queue);

    EXPECT_TRUE(bytesMatch(buffer, {0, 0, 0, 0, 7, 7, 7, 7, 7, 7, 7, 7, 0, 0, 0}));
}

TEST_F(Transfers, AnUpdateTakesItsDataWhenItIsRecorded) {
    const Buffer buffer(device, 65536 + 8);
    std::vector<uint32_t> data(65536 / 4, 9);
    Commands commands(device);

    vkCmdUpdateBuffer(commands, buffer, 4, 65536, data.data());
    std::ranges::fill(data, 1);
    commands.run(queue);

    EXPECT_EQ(std::ranges::count(buffer.words(), 9), 65536 / 4);
    EXPECT_EQ(buffer.words().front(), 0U);
    EXPECT_EQ(buffer.words().back(), 0U);
}

TEST_F(Transfers, BothFormsOfCopyMoveManyUnalignedRegions) {
    constexpr size_t kRegionCount = 500;
    constexpr size_t kStrideBytes = 128;
    const Buffer source(device, kRegionCount * kStrideBytes);
    const Buffer first(device, source.sizeBytes());
    const Buffer second(device, source.sizeBytes());
    numberWords(source);

    std::minstd_rand random(1);
    std::vector<uint8_t> expected(source.sizeBytes());
    std::vector<VkBufferCopy> regions;
    std::vector<VkBufferCopy2> regions2;
    for (size_t i = 0; i < kRegionCount; ++i) {
        const VkBufferCopy region{.srcOffset = random() % (source.sizeBytes() - kStrideBytes),
                                  .dstOffset = i * kStrideBytes + random() % 16,
                                  .size = 1 + random() % 100};
        regions.push_back(region);
        regions2.push_back({VK_STRUCTURE_TYPE_BUFFER_COPY_2, nullptr, region.srcOffset,
                            region.dstOffset, region.size});
        std::memcpy(&expected[region.dstOffset], &source.as<uint8_t>()[region.srcOffset],
                    region.size);
    }

    Commands commands(device);
    const VkCopyBufferInfo2 info{.sType = VK_STRUCTURE_TYPE_COPY_BUFFER_INFO_2,
                                 .srcBuffer = source,
                                 .dstBuffer = second,
                                 .regionCount = kRegionCount,
                                 .pRegions = regions2.data()};
    vkCmdCopyBuffer(commands, source, first, kRegionCount, regions.data());
    vkCmdCopyBuffer2(commands, &info);
    commands.run(queue);

    EXPECT_TRUE(bytesMatch(first, expected));
    EXPECT_TRUE(bytesMatch(second, expected));
}

TEST_F(Transfers, LargeOnesAreExactAtBothEnds) {
    const Buffer source(device, (9 << 20) + 12);
    const Buffer target(device, source.sizeBytes());
    numberWords(source);

    const VkBufferCopy region{.srcOffset = 1, .dstOffset = 3, .size = source.sizeBytes() - 8};
    Commands commands(device);
    commands.fill(target, 0x11223344).barrier();
    vkCmdCopyBuffer(commands, source, target, 1, &region);
    commands.run(queue);

    EXPECT_EQ(std::memcmp(&target.as<char>()[3], &source.as<char>()[1], region.size), 0);
    EXPECT_EQ(target.as<uint8_t>()[2], 0x22);
    EXPECT_EQ(target.as<uint8_t>()[3 + region.size], 0x11);

    Commands(device).fill(target, 0x55667788).run(queue);
    EXPECT_TRUE(target.holds(0x55667788));
}

TEST_F(Transfers, TheOriginalBarrierOrdersThemToo) {
    const Buffer buffer(device, 4 * 64);
    const VkBufferMemoryBarrier barrier{.sType = VK_STRUCTURE_TYPE_BUFFER_MEMORY_BARRIER,
                                        .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                                        .dstAccessMask = VK_ACCESS_TRANSFER_READ_BIT,
                                        .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
                                        .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
                                        .buffer = buffer,
                                        .size = VK_WHOLE_SIZE};
    buffer.words()[0] = 5;

    Commands commands(device);
    for (VkDeviceSize word = 1; word < 64; ++word) {
        const VkBufferCopy region{.srcOffset = 4 * (word - 1), .dstOffset = 4 * word, .size = 4};
        vkCmdCopyBuffer(commands, buffer, buffer, 1, &region);
        vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT,
                             VK_PIPELINE_STAGE_TRANSFER_BIT, 0, 0, nullptr, 1, &barrier, 0,
                             nullptr);
    }
    commands.run(queue);

    EXPECT_TRUE(buffer.holds(5));
}

TEST_F(Transfers, OwnershipPassesBetweenFamilies) {
    const auto exclusive = device.create(
        vkCreateBuffer, vkDestroyBuffer,
        {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = 4096, .usage = kTransferUsage});
    const Owned<VkDeviceMemory> memory = device.allocate({.size = 4096, .memoryTypeBits = ~0U});
    require(vkBindBufferMemory(device, exclusive, memory, 0));
    const Buffer result(device, 4096);

    const VkBufferMemoryBarrier2 transfer{.sType = VK_STRUCTURE_TYPE_BUFFER_MEMORY_BARRIER_2,
                                          .srcStageMask = VK_PIPELINE_STAGE_2_TRANSFER_BIT,
                                          .srcAccessMask = VK_ACCESS_2_TRANSFER_WRITE_BIT,
                                          .dstStageMask = VK_PIPELINE_STAGE_2_TRANSFER_BIT,
                                          .dstAccessMask = VK_ACCESS_2_TRANSFER_READ_BIT,
                                          .srcQueueFamilyIndex = 1,
                                          .dstQueueFamilyIndex = 0,
                                          .buffer = exclusive,
                                          .size = VK_WHOLE_SIZE};
    const VkDependencyInfo dependency{.sType = VK_STRUCTURE_TYPE_DEPENDENCY_INFO,
                                      .bufferMemoryBarrierCount = 1,
                                      .pBufferMemoryBarriers = &transfer};
    Commands release(device, {.family = 1});
    release.fill(exclusive, 8);
    vkCmdPipelineBarrier2(release, &dependency);

    const VkBufferCopy region{.size = 4096};
    Commands acquire(device);
    vkCmdPipelineBarrier2(acquire, &dependency);
    vkCmdCopyBuffer(acquire, exclusive, result, 1, &region);

    const BinarySemaphore released(device);
    device.queue(4).submit({.commands = {release.end()}, .signals = {released}});
    queue.submit({.waits = {released}, .commands = {acquire.barrier().end()}});
    queue.waitIdle();

    EXPECT_TRUE(result.holds(8));
    device.waitIdle();
}

}  // namespace
}  // namespace baton::test
