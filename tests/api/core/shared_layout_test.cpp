// Two drivers with one driverUUID may share objects, so they must agree on every byte of them.
// A change to any layout that is pinned here needs a new kSharedLayoutVersion, and a new kVersion.

#include <unistd.h>

#include "support/test.hpp"
#include "support/vulkan/sharing.hpp"

namespace baton::test {
namespace {

class SharedLayout : public testing::Test {
protected:
    static constexpr uint32_t kVersion = 1;

    template <typename... Numbers>
    static std::string packed(Numbers... numbers) {
        return (std::string(reinterpret_cast<const char*>(&numbers), sizeof(numbers)) + ...);
    }

    static std::string page(uint32_t kind, uint64_t value, uint64_t signalled, uint64_t awaited) {
        std::string bytes = "BatonSyn" + packed(kVersion, kind);

        bytes.resize(64);
        bytes += packed(value);
        bytes.resize(128);
        bytes += packed(signalled, awaited);
        bytes.resize(4096);
        return bytes;
    }

    Owned<VkImage> createImage(VkFormat format, VkImageTiling tiling) const {
        return device.create(vkCreateImage, vkDestroyImage,
                             {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                              .imageType = VK_IMAGE_TYPE_2D,
                              .format = format,
                              .extent = {514, 6, 1},
                              .mipLevels = 3,
                              .arrayLayers = 2,
                              .samples = VK_SAMPLE_COUNT_1_BIT,
                              .tiling = tiling,
                              .usage = VK_IMAGE_USAGE_TRANSFER_DST_BIT});
    }

    // The expected sizes and bytes have no padding and no poison.
    Device device{{.settings = {{"BATON_MEMORY", "unified"}, {"BATON_POISON", "off"}}}};
};

TEST_F(SharedLayout, HasItsVersionInTheDriverUuid) {
    VkPhysicalDeviceIDProperties ids{.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ID_PROPERTIES};
    VkPhysicalDeviceProperties2 all{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &ids};
    vkGetPhysicalDeviceProperties2(device.physicalDevice(), &all);

    EXPECT_EQ(std::string(std::begin(ids.driverUUID), std::end(ids.driverUUID)),
              "Baton driver" + packed(kVersion));
}

TEST_F(SharedLayout, OfFencesAndSemaphoresIsThatOfTheVersion) {
    constexpr uint64_t kValue = 0x0102030405060708;
    const Fence fence(device, 0, &kExportableFence);
    const BinarySemaphore binary(device, &kExportableSemaphore);
    const Timeline timeline(device, kValue, &kExportableSemaphore);

    device.queue().submit({.signals = {binary}});
    device.queue().waitIdle();

    EXPECT_EQ(readAll(exportFd(fence)), page(1, 0, 0, 1));
    EXPECT_EQ(readAll(exportFd(binary)), page(2, 1, 1, 0));
    EXPECT_EQ(readAll(exportFd(timeline)), page(3, kValue, 0, 0));
}

TEST_F(SharedLayout, OfMemoryIsThatOfTheVersion) {
    constexpr auto kOpaque = VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT;
    const VkExportMemoryAllocateInfo exportable{VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO,
                                                nullptr, kOpaque};
    const auto memory = device.allocate({.size = 4, .memoryTypeBits = ~0U}, &exportable);
    void* mapping = nullptr;
    require(vkMapMemory(device, memory, 0, VK_WHOLE_SIZE, 0, &mapping));

    std::string expected = "data";
    expected.copy(static_cast<char*>(mapping), expected.size());
    expected.resize(sysconf(_SC_PAGESIZE));
    expected += "BatonMem" + packed(uint64_t{kVersion});

    const VkMemoryGetFdInfoKHR request{VK_STRUCTURE_TYPE_MEMORY_GET_FD_INFO_KHR, nullptr, memory,
                                       kOpaque};
    int number = -1;
    require(DEVICE_PROC(device, vkGetMemoryFdKHR)(device, &request, &number));
    EXPECT_EQ(readAll(Fd(number)), expected);
}

TEST_F(SharedLayout, OfImagesIsThatOfTheVersion) {
    const auto linear = createImage(VK_FORMAT_R32_UINT, VK_IMAGE_TILING_LINEAR);
    std::vector<std::pair<VkDeviceSize, VkDeviceSize>> offsetsAndPitches;

    for (uint32_t level = 0; level < 3; ++level) {
        const VkImageSubresource secondLayer{VK_IMAGE_ASPECT_COLOR_BIT, level, 1};
        VkSubresourceLayout layout;
        vkGetImageSubresourceLayout(device, linear, &secondLayer, &layout);
        offsetsAndPitches.emplace_back(layout.offset, layout.rowPitch);
    }
    EXPECT_EQ(offsetsAndPitches,
              (decltype(offsetsAndPitches){{12672, 2112}, {28608, 1088}, {32384, 512}}));

    VkMemoryRequirements requirements;
    vkGetImageMemoryRequirements(device, createImage(VK_FORMAT_R32_UINT, VK_IMAGE_TILING_OPTIMAL),
                                 &requirements);
    EXPECT_EQ(requirements.size, 32896U);
}

}  // namespace
}  // namespace baton::test
