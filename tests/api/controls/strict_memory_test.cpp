// BATON_MEMORY=discrete and BATON_POISON. Many programs here are wrong on purpose.

#include <random>

#include "support/system/descriptor.hpp"
#include "support/test.hpp"

namespace baton::test {
namespace {

constexpr uint32_t kPoison = 0x7ffb7ffb;

constexpr uint32_t kDeviceOnlyType = 0;
constexpr uint32_t kNonCoherentType = 1;
constexpr uint32_t kCoherentType = 2;
constexpr uint32_t kWindowType = 3;

constexpr size_t kAtomBytes = 256;
constexpr size_t kAtomWords = kAtomBytes / 4;

Options discrete(const std::string& poison = "off") {
    return {.settings = {{"BATON_MEMORY", "discrete"},
                         {"BATON_POISON", poison},
                         {"BATON_QUEUES", "compute:1,transfer:2,transfer:1"}}};
}

Owned<VkDeviceMemory> allocateOfType(const Device& device, uint32_t type, VkDeviceSize bytes) {
    return device.create(vkAllocateMemory, vkFreeMemory,
                         {.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
                          .allocationSize = bytes,
                          .memoryTypeIndex = type});
}

// An exclusive buffer in memory of one type, mapped if that can be.
struct TypedBuffer {
    TypedBuffer(const Device& device, uint32_t type, VkDeviceSize bytes)
        : memory(allocateOfType(device, type, bytes)),
          buffer(device.create(vkCreateBuffer, vkDestroyBuffer,
                               {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                                .size = bytes,
                                .usage = kTransferUsage})) {
        require(vkBindBufferMemory(device, buffer, memory, 0));

        if (type != kDeviceOnlyType) {
            void* mapping = nullptr;
            require(vkMapMemory(device, memory, 0, VK_WHOLE_SIZE, 0, &mapping));
            words = {static_cast<uint32_t*>(mapping), bytes / 4};
        }
    }

    void apply(PFN_vkFlushMappedMemoryRanges call, VkDeviceSize offset = 0,
               VkDeviceSize bytes = VK_WHOLE_SIZE) const {
        const VkMappedMemoryRange range{VK_STRUCTURE_TYPE_MAPPED_MEMORY_RANGE, nullptr, memory,
                                        offset, bytes};
        require(call(memory.device(), 1, &range));
    }

    Owned<VkDeviceMemory> memory;
    Owned<VkBuffer> buffer;
    std::span<uint32_t> words;
};

// The first word of each atom, as the queue sees it.
std::vector<uint32_t> atomsSeenBy(const Device& device, const Queue& queue, VkBuffer buffer,
                                  size_t atomCount) {
    const Buffer result(device, atomCount * kAtomBytes);
    const VkBufferCopy region{.size = result.sizeBytes()};
    Commands commands(device, {.family = queue.family()});

    vkCmdCopyBuffer(commands.barrier(), buffer, result, 1, &region);
    commands.run(queue);

    std::vector<uint32_t> atoms(atomCount);
    for (size_t i = 0; i < atomCount; ++i) {
        atoms[i] = result.words()[i * kAtomWords];
    }
    return atoms;
}

void fillAtoms(const Device& device, const Queue& queue, VkBuffer buffer, size_t first,
               size_t count, uint32_t value) {
    Commands commands(device, {.family = queue.family()});

    vkCmdFillBuffer(commands.barrier(), buffer, first * kAtomBytes, count * kAtomBytes, value);
    commands.run(queue);
}

using Atoms = std::vector<uint32_t>;

TEST(DiscreteMemory, HasTheTypesAndLimitsOfAGraphicsCard) {
    const Device device(discrete());
    VkPhysicalDeviceMemoryProperties memory;
    VkPhysicalDeviceProperties properties;
    vkGetPhysicalDeviceMemoryProperties(device.physicalDevice(), &memory);
    vkGetPhysicalDeviceProperties(device.physicalDevice(), &properties);

    ASSERT_EQ(memory.memoryTypeCount, 4U);
    EXPECT_EQ(memory.memoryTypes[kDeviceOnlyType].propertyFlags,
              VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT);
    EXPECT_EQ(memory.memoryTypes[kNonCoherentType].propertyFlags,
              VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_CACHED_BIT);
    EXPECT_EQ(memory.memoryHeaps[memory.memoryTypes[kCoherentType].heapIndex].flags, 0U);
    EXPECT_EQ(memory.memoryHeaps[memory.memoryTypes[kWindowType].heapIndex].size, 256U << 20);

    EXPECT_EQ(properties.limits.nonCoherentAtomSize, kAtomBytes);
    EXPECT_EQ(properties.limits.minStorageBufferOffsetAlignment, 256U);
    EXPECT_EQ(properties.limits.bufferImageGranularity, 4096U);
    EXPECT_EQ(device.instance().queueFamilies()[1].minImageTransferGranularity.width, 0U);
}

TEST(DiscreteMemory, TheMappableDeviceHeapRunsOutOnItsOwn) {
    const Device device(discrete());
    const auto most = allocateOfType(device, kWindowType, 200 << 20);

    EXPECT_EQ(resultOf([&] { allocateOfType(device, kWindowType, 100 << 20); }),
              VK_ERROR_OUT_OF_DEVICE_MEMORY);
    EXPECT_EQ(resultOf([&] { allocateOfType(device, kDeviceOnlyType, 100 << 20); }), VK_SUCCESS);
}

TEST(DiscreteMemory, DeviceOnlyMemoryCannotBeMapped) {
    SKIP_UNDER_VALIDATION("the call is invalid");
    const Device device(discrete());
    const auto memory = allocateOfType(device, kDeviceOnlyType, 4096);
    const CapturedStderr log;
    void* mapping = nullptr;

    EXPECT_EQ(vkMapMemory(device, memory, 0, VK_WHOLE_SIZE, 0, &mapping),
              VK_ERROR_MEMORY_MAP_FAILED);
    EXPECT_TRUE(contains(log.text(), "not host-visible"));
}

TEST(DiscreteMemory, OnlyFlushedWritesArrive) {
    const Device device(discrete());
    const TypedBuffer staging(device, kNonCoherentType, 3 * kAtomBytes);
    std::ranges::fill(staging.words, 5);

    EXPECT_EQ(atomsSeenBy(device, device.queue(), staging.buffer, 3), (Atoms{0, 0, 0}));
    staging.apply(vkFlushMappedMemoryRanges, kAtomBytes, kAtomBytes);
    EXPECT_EQ(atomsSeenBy(device, device.queue(), staging.buffer, 3), (Atoms{0, 5, 0}));
}

TEST(DiscreteMemory, OnlyInvalidatedResultsArrive) {
    const Device device(discrete());
    const TypedBuffer result(device, kNonCoherentType, 2 * kAtomBytes);

    fillAtoms(device, device.queue(), result.buffer, 0, 2, 9);
    result.apply(vkInvalidateMappedMemoryRanges, kAtomBytes);
    EXPECT_EQ(result.words[kAtomWords - 1], kPoison);
    EXPECT_EQ(result.words[kAtomWords], 9U);
}

// With few values, the host often writes what its own copy held before the device changed it, and
// each flush also covers atoms that only the device has written.
TEST(DiscreteMemory, ACorrectProgramSeesWhatCoherentMemoryWouldHold) {
    constexpr size_t kAtomCount = 6;
    const Device device(discrete());
    const TypedBuffer shared(device, kNonCoherentType, kAtomCount * kAtomBytes);
    std::mt19937 random(1);
    Atoms model(kAtomCount);

    for (int step = 0; step < 200; ++step) {
        const size_t atom = random() % kAtomCount;
        const uint32_t value = random() % 2;

        switch (random() % 4) {
            case 0:
                std::ranges::fill(shared.words.subspan(atom * kAtomWords, kAtomWords), value);
                shared.apply(vkFlushMappedMemoryRanges);
                model[atom] = value;
                break;
            case 1:
                fillAtoms(device, device.queue(), shared.buffer, atom, 1, value);
                model[atom] = value;
                break;
            case 2:
                shared.apply(vkInvalidateMappedMemoryRanges, atom * kAtomBytes, kAtomBytes);
                ASSERT_EQ(shared.words[atom * kAtomWords + 7], model[atom]) << step;
                break;
            default:
                ASSERT_EQ(atomsSeenBy(device, device.queue(), shared.buffer, kAtomCount), model)
                    << step;
        }
    }
}

TEST(PoisonedMemory, FillsAllocationsOfEverySizeAndOnlyOnRequest) {
    for (const std::string poison : {"memory", "layout"}) {
        const Device device(discrete(poison));

        for (const size_t bytes : {kAtomBytes, size_t{1} << 20, size_t{9} << 20}) {
            const TypedBuffer fresh(device, kCoherentType, bytes);
            const uint32_t expected = poison == "memory" ? kPoison : 0;

            EXPECT_EQ(fresh.words.back(), expected) << bytes;
            fresh.words[0] = 1;
            EXPECT_EQ(fresh.words[fresh.words.size() / 9], expected) << bytes;
        }
    }
}

TEST(PoisonedMemory, ATransitionFromUndefinedDiscardsJustItsLayers) {
    const Device device(discrete("layout"));
    const auto image =
        device.create(vkCreateImage, vkDestroyImage,
                      {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                       .imageType = VK_IMAGE_TYPE_2D,
                       .format = VK_FORMAT_R32_UINT,
                       .extent = {1, 1, 1},
                       .mipLevels = 1,
                       .arrayLayers = 3,
                       .samples = VK_SAMPLE_COUNT_1_BIT,
                       .usage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT});
    VkMemoryRequirements needs;
    vkGetImageMemoryRequirements(device, image, &needs);
    EXPECT_EQ(needs.memoryTypeBits, 1U << kDeviceOnlyType);
    const auto memory = allocateOfType(device, kDeviceOnlyType, needs.size);
    require(vkBindImageMemory(device, image, memory, 0));

    const Buffer texels(device, 12);
    const VkBufferImageCopy all{.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 3},
                                .imageExtent = {1, 1, 1}};
    Commands commands(device);
    const auto transition = [&](uint32_t first, uint32_t count, VkImageLayout from,
                                VkImageLayout to) {
        const VkImageMemoryBarrier barrier{
            .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
            .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
            .dstAccessMask = VK_ACCESS_TRANSFER_READ_BIT | VK_ACCESS_TRANSFER_WRITE_BIT,
            .oldLayout = from,
            .newLayout = to,
            .image = image,
            .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, first, count}};
        vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT,
                             VK_PIPELINE_STAGE_TRANSFER_BIT, 0, 0, nullptr, 0, nullptr, 1,
                             &barrier);
    };

    constexpr VkImageLayout kWritten = VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL;
    constexpr VkImageLayout kRead = VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL;
    std::ranges::fill(texels.words(), 4);
    transition(0, VK_REMAINING_ARRAY_LAYERS, VK_IMAGE_LAYOUT_UNDEFINED, kWritten);
    vkCmdCopyBufferToImage(commands, texels, image, kWritten, 1, &all);
    transition(0, 1, kWritten, kRead);
    transition(1, 1, VK_IMAGE_LAYOUT_UNDEFINED, kRead);
    transition(2, 1, kWritten, kRead);
    vkCmdCopyImageToBuffer(commands.barrier(), image, kRead, texels, 1, &all);
    commands.run(device.queue());

    EXPECT_EQ(Atoms(texels.words().begin(), texels.words().end()), (Atoms{4, kPoison, 4}));
}

class Ownership : public testing::Test {
protected:
    void transfer(const Queue& from, const Queue& to, size_t first, size_t count) const {
        const VkBufferMemoryBarrier barrier{.sType = VK_STRUCTURE_TYPE_BUFFER_MEMORY_BARRIER,
                                            .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                                            .dstAccessMask = VK_ACCESS_TRANSFER_READ_BIT,
                                            .srcQueueFamilyIndex = from.family(),
                                            .dstQueueFamilyIndex = to.family(),
                                            .buffer = data.buffer,
                                            .offset = first * kAtomBytes,
                                            .size = count * kAtomBytes};

        for (const Queue* queue : {&from, &to}) {
            Commands commands(device, {.family = queue->family()});
            vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT,
                                 VK_PIPELINE_STAGE_TRANSFER_BIT, 0, 0, nullptr, 1, &barrier, 0,
                                 nullptr);
            commands.run(*queue);
        }
    }

    Atoms seenBy(const Queue& queue) const { return atomsSeenBy(device, queue, data.buffer, 3); }

    Device device{discrete("ownership")};
    const Queue& compute = device.queue(0);
    const Queue& engine = device.queue(1);
    const Queue& sameFamily = device.queue(2);
    const Queue& otherEngine = device.queue(3);
    TypedBuffer data{device, kDeviceOnlyType, 3 * kAtomBytes};
};

TEST_F(Ownership, AnUploadReachesAnotherFamilyOnlyWhereItIsReleased) {
    fillAtoms(device, engine, data.buffer, 0, 3, 7);
    EXPECT_EQ(seenBy(sameFamily), (Atoms{7, 7, 7}));

    transfer(engine, compute, 1, 1);
    EXPECT_EQ(seenBy(compute), (Atoms{kPoison, 7, kPoison}));
}

TEST_F(Ownership, AReadbackGetsOnlyWhatItAcquired) {
    fillAtoms(device, compute, data.buffer, 0, 3, 7);
    transfer(compute, engine, 0, 2);
    EXPECT_EQ(seenBy(engine), (Atoms{7, 7, kPoison}));

    transfer(engine, otherEngine, 0, 1);
    EXPECT_EQ(seenBy(otherEngine), (Atoms{7, kPoison, kPoison}));
}

TEST_F(Ownership, OverwritingNeedsNoTransfer) {
    fillAtoms(device, engine, data.buffer, 0, 3, 7);
    fillAtoms(device, compute, data.buffer, 0, 3, 8);
    EXPECT_EQ(seenBy(compute), (Atoms{8, 8, 8}));

    transfer(compute, engine, 0, 3);
    EXPECT_EQ(seenBy(engine), (Atoms{8, 8, 8}));
}

}  // namespace
}  // namespace baton::test
