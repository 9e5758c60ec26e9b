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

}  // namespace
}  // namespace baton::test
