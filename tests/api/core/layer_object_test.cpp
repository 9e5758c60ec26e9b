// Objects that a layer makes, whose handles still reach the driver.

#include <array>

#include "support/test.hpp"

namespace baton::test {
namespace {

using LayerObjects = DeviceTest;

// Types that a layer can implement over any driver.
constexpr VkObjectType kLayerTypes[] = {VK_OBJECT_TYPE_VALIDATION_CACHE_EXT,
                                        VK_OBJECT_TYPE_DEFERRED_OPERATION_KHR,
                                        VK_OBJECT_TYPE_ACCELERATION_STRUCTURE_KHR};

TEST_F(LayerObjects, AreNotTouchedByNamesOrPrivateData) {
    SKIP_UNDER_VALIDATION("the test stands in for the layer");
    const auto slot = device.create(vkCreatePrivateDataSlot, vkDestroyPrivateDataSlot,
                                    {.sType = VK_STRUCTURE_TYPE_PRIVATE_DATA_SLOT_CREATE_INFO});
    std::array<uint64_t, 32> object{};
    const auto handle = reinterpret_cast<uint64_t>(object.data());

    for (const VkObjectType type : kLayerTypes) {
        uint64_t data = 99;
        vkGetPrivateData(device, type, handle, slot, &data);
        EXPECT_EQ(data, 0U);

        device.name(type, object.data(), "a layer's");
        require(vkSetPrivateData(device, type, handle, slot, 7));
        vkGetPrivateData(device, type, handle, slot, &data);
        EXPECT_EQ(data, 7U);
    }
    EXPECT_EQ(std::ranges::count(object, 0U), std::ssize(object));
}

TEST_F(LayerObjects, AValidationCacheMayBeNamed) {
    SKIP_IF(!underValidation(), "only the validation layer makes one");
    const VkValidationCacheCreateInfoEXT info{
        .sType = VK_STRUCTURE_TYPE_VALIDATION_CACHE_CREATE_INFO_EXT};
    const auto create = DEVICE_PROC(device, vkCreateValidationCacheEXT);
    VkValidationCacheEXT cache = VK_NULL_HANDLE;
    size_t sizeBytes = 0;

    ASSERT_NE(create, nullptr);
    require(create(device, &info, nullptr, &cache));
    device.name(VK_OBJECT_TYPE_VALIDATION_CACHE_EXT, cache, "cache");
    EXPECT_EQ(DEVICE_PROC(device, vkGetValidationCacheDataEXT)(device, cache, &sizeBytes, nullptr),
              VK_SUCCESS);
    DEVICE_PROC(device, vkDestroyValidationCacheEXT)(device, cache, nullptr);
}

}  // namespace
}  // namespace baton::test
