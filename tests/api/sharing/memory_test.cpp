#include <unistd.h>

#include <bit>

#include "shared_memory.hpp"

namespace baton::test {
namespace {

using SharedMemory = TwoDevices;

TEST_F(SharedMemory, BothSidesSeeTheSameBytes) {
    const SharedBuffer original(here, 10'000);
    original.words.back() = 3;
    const SharedBuffer alias(there, 10'000, original.exportFd());
    EXPECT_EQ(alias.words.back(), 3U);

    Commands(there).fill(alias, 4).run(there.queue());

    EXPECT_EQ(std::ranges::count(original.words, 4), 2500);
}

TEST_F(SharedMemory, OutlivesItsExporterAndCanBePassedOn) {
    Fd fd;
    {
        const SharedBuffer original(here, 64);
        original.words[0] = 9;
        fd = original.exportFd();
    }
    fd = SharedBuffer(there, 64, std::move(fd)).exportFd();

    EXPECT_EQ(SharedBuffer(here, 64, std::move(fd)).words[0], 9U);
}

TEST_F(SharedMemory, CannotBeShrunkUnderItsUsers) {
    const SharedBuffer buffer(here, 1 << 16);

    EXPECT_EQ(ftruncate(buffer.exportFd(), 0), -1);
}

TEST_F(SharedMemory, AnImportLargerThanTheExportIsRefused) {
    SKIP_UNDER_VALIDATION("the size is wrong on purpose");
    const SharedBuffer small(here, 4096);

    EXPECT_EQ(resultOf([&] { SharedBuffer(there, 1 << 20, small.exportFd()); }),
              VK_ERROR_INVALID_EXTERNAL_HANDLE);
}

TEST_F(SharedMemory, AHostAllocationIsUsedInPlaceAndLeftToItsOwner) {
    constexpr auto kHost = VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT;
    VkPhysicalDeviceExternalMemoryHostPropertiesEXT host{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_MEMORY_HOST_PROPERTIES_EXT};
    VkPhysicalDeviceProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &host};
    vkGetPhysicalDeviceProperties2(here.physicalDevice(), &properties);
    const VkDeviceSize sizeBytes = host.minImportedHostPointerAlignment;
    ASSERT_TRUE(std::has_single_bit(sizeBytes));

    const std::unique_ptr<uint32_t, void (*)(void*)> words(
        static_cast<uint32_t*>(std::aligned_alloc(sizeBytes, sizeBytes)), std::free);
    VkMemoryHostPointerPropertiesEXT types{
        .sType = VK_STRUCTURE_TYPE_MEMORY_HOST_POINTER_PROPERTIES_EXT};
    require(
        DEVICE_PROC(here, vkGetMemoryHostPointerPropertiesEXT)(here, kHost, words.get(), &types));
    {
        const VkImportMemoryHostPointerInfoEXT import{
            VK_STRUCTURE_TYPE_IMPORT_MEMORY_HOST_POINTER_INFO_EXT, nullptr, kHost, words.get()};
        const auto memory =
            here.allocate({.size = sizeBytes, .memoryTypeBits = types.memoryTypeBits}, &import);
        const VkExternalMemoryBufferCreateInfo external{
            .sType = VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO, .handleTypes = kHost};
        const auto buffer = here.create(vkCreateBuffer, vkDestroyBuffer,
                                        {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                                         .pNext = &external,
                                         .size = sizeBytes,
                                         .usage = kTransferUsage});
        require(vkBindBufferMemory(here, buffer, memory, 0));
        Commands(here).fill(buffer, 6).run(here.queue());
    }

    EXPECT_EQ(std::count(words.get(), words.get() + sizeBytes / 4, 6), sizeBytes / 4);
}

}  // namespace
}  // namespace baton::test
