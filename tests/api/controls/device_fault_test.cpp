// VK_EXT_device_fault gives the cause of a loss in words.

#include "support/system/descriptor.hpp"
#include "support/test.hpp"
#include "support/vulkan/controls.hpp"

namespace baton::test {
namespace {

class DeviceFault : public testing::Test {
protected:
    std::string description() const {
        const auto query = DEVICE_PROC(device, vkGetDeviceFaultInfoEXT);
        VkDeviceFaultCountsEXT counts{VK_STRUCTURE_TYPE_DEVICE_FAULT_COUNTS_EXT, nullptr, 9, 9, 9};
        require(query(device, &counts, nullptr));
        EXPECT_EQ(counts.vendorBinarySize, 0U);

        std::vector<VkDeviceFaultAddressInfoEXT> addresses(counts.addressInfoCount);
        std::vector<VkDeviceFaultVendorInfoEXT> vendorInfos(counts.vendorInfoCount);
        VkDeviceFaultInfoEXT info{.sType = VK_STRUCTURE_TYPE_DEVICE_FAULT_INFO_EXT,
                                  .pAddressInfos = addresses.data(),
                                  .pVendorInfos = vendorInfos.data()};
        std::ranges::fill(info.description, 'x');
        require(query(device, &counts, &info));

        const std::string text(info.description, sizeof(info.description));
        EXPECT_NE(text.find('\0'), std::string::npos);
        return text.substr(0, text.find('\0'));
    }

    CapturedStderr log;
    VkPhysicalDeviceFaultFeaturesEXT features{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FAULT_FEATURES_EXT};
    Device device{
        {.settings = {{"BATON_HANG", "lose"}, {"BATON_HANG_MS", "20"}}, .moreFeatures = &features}};
};

TEST_F(DeviceFault, NamesTheControl) {
    Controls(device).loseDevice();

    EXPECT_TRUE(features.deviceFault);
    EXPECT_TRUE(contains(description(), "vkLoseDeviceBATON"));
}

TEST_F(DeviceFault, NamesTheFaultAndKeepsTheFirstCause) {
    require(Controls(device).arm("vkQueueWaitIdle:1=DEVICE_LOST"));
    ASSERT_EQ(vkQueueWaitIdle(device.queue()), VK_ERROR_DEVICE_LOST);
    const std::string first = description();
    Controls(device).loseDevice();

    EXPECT_TRUE(contains(first, "vkQueueWaitIdle"));
    EXPECT_EQ(description(), first);
}

TEST_F(DeviceFault, NamesTheHang) {
    ASSERT_EQ(Fence(device).wait(), VK_ERROR_DEVICE_LOST);

    EXPECT_TRUE(contains(description(), "never submitted"));
}

}  // namespace
}  // namespace baton::test
