#include <sys/mman.h>
#include <unistd.h>

#include <bit>

#include "support/system/descriptor.hpp"
#include "support/test.hpp"

namespace baton::test {
namespace {

constexpr VkDeviceSize kMebibyte = 1 << 20;

using Memory = DeviceTest;

Owned<VkDeviceMemory> allocateBytes(const Device& device, VkDeviceSize sizeBytes) {
    return device.allocate({.size = sizeBytes, .memoryTypeBits = ~0U});
}

VkResult tryToAllocate(const Device& device, VkDeviceSize sizeBytes) {
    return resultOf([&] { allocateBytes(device, sizeBytes); });
}

uint32_t* mapWords(const Owned<VkDeviceMemory>& memory, VkDeviceSize offsetBytes = 0) {
    void* mapping = nullptr;
    require(vkMapMemory(memory.device(), memory, offsetBytes, VK_WHOLE_SIZE, 0, &mapping));
    return static_cast<uint32_t*>(mapping);
}

Owned<VkDeviceMemory> importPages(const Device& device, void* pages, VkDeviceSize sizeBytes) {
    const VkImportMemoryHostPointerInfoEXT import{
        .sType = VK_STRUCTURE_TYPE_IMPORT_MEMORY_HOST_POINTER_INFO_EXT,
        .handleType = VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT,
        .pHostPointer = pages};
    return device.allocate({.size = sizeBytes, .memoryTypeBits = ~0U}, &import);
}

std::byte* mapPages(size_t sizeBytes) {
    return static_cast<std::byte*>(
        mmap(nullptr, sizeBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
}

struct Heap {
    VkDeviceSize sizeBytes;
    VkDeviceSize budgetBytes;
    VkDeviceSize usedBytes;
};

Heap heapOf(const Device& device) {
    VkPhysicalDeviceMemoryBudgetPropertiesEXT budget{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_BUDGET_PROPERTIES_EXT};
    budget.heapBudget[VK_MAX_MEMORY_HEAPS - 1] = 1;
    VkPhysicalDeviceMemoryProperties2 memory{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_PROPERTIES_2, .pNext = &budget};
    vkGetPhysicalDeviceMemoryProperties2(device.physicalDevice(), &memory);

    EXPECT_EQ(budget.heapBudget[VK_MAX_MEMORY_HEAPS - 1], 0U);
    EXPECT_TRUE(memory.memoryProperties.memoryHeaps[0].flags & VK_MEMORY_HEAP_DEVICE_LOCAL_BIT);
    return {memory.memoryProperties.memoryHeaps[0].size, budget.heapBudget[0], budget.heapUsage[0]};
}

TEST_F(Memory, MappingsAreAlignedAndKeepTheirContents) {
    VkPhysicalDeviceProperties properties;
    vkGetPhysicalDeviceProperties(device.physicalDevice(), &properties);

    for (const VkDeviceSize sizeBytes : {12, 4096, 4100, 3 << 20}) {
        const Owned<VkDeviceMemory> memory = allocateBytes(device, sizeBytes);
        uint32_t* words = mapWords(memory);
        EXPECT_EQ(reinterpret_cast<uintptr_t>(words) % properties.limits.minMemoryMapAlignment, 0U);

        words[sizeBytes / 4 - 1] = 42;
        const VkMappedMemoryRange range{.sType = VK_STRUCTURE_TYPE_MAPPED_MEMORY_RANGE,
                                        .memory = memory,
                                        .size = VK_WHOLE_SIZE};
        EXPECT_EQ(vkFlushMappedMemoryRanges(device, 1, &range), VK_SUCCESS);
        EXPECT_EQ(vkInvalidateMappedMemoryRanges(device, 1, &range), VK_SUCCESS);
        vkUnmapMemory(device, memory);

        EXPECT_EQ(*mapWords(memory, sizeBytes - 4), 42U);
    }
}

TEST_F(Memory, BuffersShareAnAllocationAtTheirOffsets) {
    const VkBufferCreateInfo info{
        .sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = 100, .usage = kTransferUsage};
    const auto first = device.create(vkCreateBuffer, vkDestroyBuffer, info);
    const auto second = device.create(vkCreateBuffer, vkDestroyBuffer, info);
    const Owned<VkDeviceMemory> memory = allocateBytes(device, 8192);
    uint32_t* words = mapWords(memory);
    std::fill_n(words, 2048, 0);

    const VkBindBufferMemoryInfo binds[] = {
        {VK_STRUCTURE_TYPE_BIND_BUFFER_MEMORY_INFO, nullptr, first, memory, 0},
        {VK_STRUCTURE_TYPE_BIND_BUFFER_MEMORY_INFO, nullptr, second, memory, 4096},
    };
    require(vkBindBufferMemory2(device, 2, binds));
    Commands(device).fill(first, 1).fill(second, 2).run(queue);

    for (uint32_t i = 0; i < 2048; ++i) {
        ASSERT_EQ(words[i], i % 1024 < 25 ? i / 1024 + 1 : 0) << "word " << i;
    }
}

TEST_F(Memory, EveryRequirementsQueryAgrees) {
    const VkBufferCreateInfo info{
        .sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = 1001, .usage = kTransferUsage};
    const auto buffer = device.create(vkCreateBuffer, vkDestroyBuffer, info);
    VkMemoryRequirements plain;
    vkGetBufferMemoryRequirements(device, buffer, &plain);
    EXPECT_GE(plain.size, info.size);
    EXPECT_TRUE(std::has_single_bit(plain.alignment));

    const VkBufferMemoryRequirementsInfo2 byHandle{
        .sType = VK_STRUCTURE_TYPE_BUFFER_MEMORY_REQUIREMENTS_INFO_2, .buffer = buffer};
    const VkDeviceBufferMemoryRequirements byInfo{
        .sType = VK_STRUCTURE_TYPE_DEVICE_BUFFER_MEMORY_REQUIREMENTS, .pCreateInfo = &info};
    VkMemoryDedicatedRequirements dedicated{
        .sType = VK_STRUCTURE_TYPE_MEMORY_DEDICATED_REQUIREMENTS,
        .requiresDedicatedAllocation = VK_TRUE};
    VkMemoryRequirements2 answers[2] = {{VK_STRUCTURE_TYPE_MEMORY_REQUIREMENTS_2, &dedicated},
                                        {VK_STRUCTURE_TYPE_MEMORY_REQUIREMENTS_2}};
    vkGetBufferMemoryRequirements2(device, &byHandle, &answers[0]);
    vkGetDeviceBufferMemoryRequirements(device, &byInfo, &answers[1]);

    EXPECT_FALSE(dedicated.requiresDedicatedAllocation);
    for (const VkMemoryRequirements2& answer : answers) {
        EXPECT_EQ(answer.memoryRequirements.size, plain.size);
        EXPECT_EQ(answer.memoryRequirements.alignment, plain.alignment);
        EXPECT_EQ(answer.memoryRequirements.memoryTypeBits, plain.memoryTypeBits);
    }
}

TEST_F(Memory, TheHeapFitsInTheMachine) {
    const auto machineBytes =
        static_cast<uint64_t>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
    const Heap heap = heapOf(device);

    EXPECT_LE(heap.sizeBytes, machineBytes);
    EXPECT_LE(heap.budgetBytes, heap.sizeBytes);
    EXPECT_GT(heap.budgetBytes, 0U);
}

TEST_F(Memory, AbsurdSizesAreRefused) {
    SKIP_UNDER_VALIDATION("the sizes exceed the heap on purpose");

    for (const VkDeviceSize sizeBytes :
         {heapOf(device).sizeBytes + 1, VkDeviceSize{1} << 63, UINT64_MAX - 100, UINT64_MAX}) {
        EXPECT_EQ(tryToAllocate(device, sizeBytes), VK_ERROR_OUT_OF_DEVICE_MEMORY) << sizeBytes;
    }
    EXPECT_EQ(heapOf(device).usedBytes, 0U);
}

TEST_F(Memory, AHostRangeWithAHoleIsNotImported) {
    const auto pageBytes = static_cast<size_t>(sysconf(_SC_PAGESIZE));
    const CapturedStderr log;
    std::byte* pages = mapPages(3 * pageBytes);

    // The first import makes the allocations that could otherwise land in the hole.
    EXPECT_EQ(resultOf([&] { importPages(device, pages, 3 * pageBytes); }), VK_SUCCESS);
    munmap(pages + pageBytes, pageBytes);
    EXPECT_EQ(resultOf([&] { importPages(device, pages, 3 * pageBytes); }),
              VK_ERROR_INVALID_EXTERNAL_HANDLE);
    EXPECT_TRUE(contains(log.text(), "not mapped"));

    munmap(pages, pageBytes);
    munmap(pages + 2 * pageBytes, pageBytes);
}

TEST(HeapSize, TakesSuffixes) {
    const auto sizeUnder = [](const char* setting) {
        return heapOf(Device({.settings = {{"BATON_HEAP_SIZE", setting}}})).sizeBytes;
    };

    EXPECT_EQ(sizeUnder("1048576"), kMebibyte);
    EXPECT_EQ(sizeUnder("2048k"), 2 * kMebibyte);
    EXPECT_EQ(sizeUnder("64M"), 64 * kMebibyte);
    EXPECT_EQ(sizeUnder("1G"), 1024 * kMebibyte);
}

TEST(HeapSize, IsEnforcedAndShownInTheBudget) {
    const Device device({.settings = {{"BATON_HEAP_SIZE", "64M"}, {"BATON_MEMORY", "unified"}}});
    Owned<VkDeviceMemory> most = allocateBytes(device, 48 * kMebibyte);
    EXPECT_EQ(heapOf(device).usedBytes, 48 * kMebibyte);

    EXPECT_EQ(tryToAllocate(device, 17 * kMebibyte), VK_ERROR_OUT_OF_DEVICE_MEMORY);
    EXPECT_EQ(tryToAllocate(device, 16 * kMebibyte), VK_SUCCESS);
    EXPECT_EQ(heapOf(device).usedBytes, 48 * kMebibyte);

    most.destroy();
    EXPECT_EQ(heapOf(device).usedBytes, 0U);
    EXPECT_EQ(tryToAllocate(device, 64 * kMebibyte), VK_SUCCESS);
}

TEST(HeapSize, ShowsImportsAsUsedButLeavesTheirRoomFree) {
    constexpr auto kOpaque = VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT;
    constexpr VkMemoryRequirements kShared{.size = 8 * kMebibyte, .memoryTypeBits = ~0U};
    const Device exporter;
    const Device device({.settings = {{"BATON_HEAP_SIZE", "64M"}, {"BATON_MEMORY", "unified"}}});

    const VkExportMemoryAllocateInfo exportable{VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO,
                                                nullptr, kOpaque};
    const auto exported = exporter.allocate(kShared, &exportable);
    const VkMemoryGetFdInfoKHR request{VK_STRUCTURE_TYPE_MEMORY_GET_FD_INFO_KHR, nullptr, exported,
                                       kOpaque};
    VkImportMemoryFdInfoKHR import{VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR, nullptr, kOpaque};
    require(DEVICE_PROC(exporter, vkGetMemoryFdKHR)(exporter, &request, &import.fd));
    std::byte* pages = mapPages(kMebibyte);

    {
        const auto fromFile = device.allocate(kShared, &import);
        const auto fromHost = importPages(device, pages, kMebibyte);
        EXPECT_EQ(heapOf(device).usedBytes, 9 * kMebibyte);

        const auto everything = allocateBytes(device, 64 * kMebibyte);
        EXPECT_EQ(heapOf(device).usedBytes, 64 * kMebibyte);
    }
    EXPECT_EQ(heapOf(device).usedBytes, 0U);
    munmap(pages, kMebibyte);
}

TEST(HeapSize, IsSharedByTheDevicesOfAnInstance) {
    const Instance instance({.settings = {{"BATON_HEAP_SIZE", "64M"}}});
    const Device first(instance);
    const Device second(instance);
    const Owned<VkDeviceMemory> most = allocateBytes(first, 48 * kMebibyte);

    EXPECT_EQ(tryToAllocate(second, 48 * kMebibyte), VK_ERROR_OUT_OF_DEVICE_MEMORY);
}

}  // namespace
}  // namespace baton::test
