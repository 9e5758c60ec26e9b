#include "two_devices.hpp"

namespace baton::test {
namespace {

using Capabilities = DeviceTest;

// Fences, semaphores and memory number their two features differently.
std::string describe(bool exportable, bool importable) {
    return std::string(exportable ? "export " : "") + (importable ? "import" : "");
}

TEST_F(Capabilities, OfFences) {
    const auto supportOf = [&](VkExternalFenceHandleTypeFlagBits type) {
        const VkPhysicalDeviceExternalFenceInfo info{
            .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_FENCE_INFO, .handleType = type};
        VkExternalFenceProperties answer{VK_STRUCTURE_TYPE_EXTERNAL_FENCE_PROPERTIES, nullptr, ~0U,
                                         ~0U, ~0U};
        vkGetPhysicalDeviceExternalFenceProperties(device.physicalDevice(), &info, &answer);

        const VkFlags features = answer.externalFenceFeatures;
        EXPECT_TRUE(features == 0 || (answer.compatibleHandleTypes & type) != 0);
        EXPECT_EQ(answer.exportFromImportedHandleTypes & VK_EXTERNAL_FENCE_HANDLE_TYPE_SYNC_FD_BIT,
                  0U);
        return describe(features & VK_EXTERNAL_FENCE_FEATURE_EXPORTABLE_BIT,
                        features & VK_EXTERNAL_FENCE_FEATURE_IMPORTABLE_BIT);
    };

    EXPECT_EQ(supportOf(VK_EXTERNAL_FENCE_HANDLE_TYPE_OPAQUE_FD_BIT), "export import");
    EXPECT_EQ(supportOf(VK_EXTERNAL_FENCE_HANDLE_TYPE_SYNC_FD_BIT), "import");
    EXPECT_EQ(supportOf(VK_EXTERNAL_FENCE_HANDLE_TYPE_OPAQUE_WIN32_BIT), "");
}

TEST_F(Capabilities, OfSemaphores) {
    const auto supportOf = [&](VkSemaphoreType kind, VkExternalSemaphoreHandleTypeFlagBits type) {
        const VkSemaphoreTypeCreateInfo typeInfo{
            .sType = VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, .semaphoreType = kind};
        const VkPhysicalDeviceExternalSemaphoreInfo info{
            VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_SEMAPHORE_INFO, &typeInfo, type};
        VkExternalSemaphoreProperties answer{VK_STRUCTURE_TYPE_EXTERNAL_SEMAPHORE_PROPERTIES,
                                             nullptr, ~0U, ~0U, ~0U};
        vkGetPhysicalDeviceExternalSemaphoreProperties(device.physicalDevice(), &info, &answer);

        const VkFlags features = answer.externalSemaphoreFeatures;
        EXPECT_TRUE(features == 0 || (answer.compatibleHandleTypes & type) != 0);
        return describe(features & VK_EXTERNAL_SEMAPHORE_FEATURE_EXPORTABLE_BIT,
                        features & VK_EXTERNAL_SEMAPHORE_FEATURE_IMPORTABLE_BIT);
    };

    for (const VkSemaphoreType kind : {VK_SEMAPHORE_TYPE_BINARY, VK_SEMAPHORE_TYPE_TIMELINE}) {
        EXPECT_EQ(supportOf(kind, VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT),
                  "export import");
        EXPECT_EQ(supportOf(kind, VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT),
                  kind == VK_SEMAPHORE_TYPE_BINARY ? "import" : "");
        EXPECT_EQ(supportOf(kind, VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_D3D12_FENCE_BIT), "");
    }
}

TEST_F(Capabilities, OfBuffers) {
    const auto supportOf = [&](VkExternalMemoryHandleTypeFlagBits type) {
        const VkPhysicalDeviceExternalBufferInfo info{
            .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_BUFFER_INFO,
            .usage = kTransferUsage,
            .handleType = type};
        VkExternalBufferProperties answer{
            VK_STRUCTURE_TYPE_EXTERNAL_BUFFER_PROPERTIES, nullptr, {~0U, ~0U, 0}};
        vkGetPhysicalDeviceExternalBufferProperties(device.physicalDevice(), &info, &answer);

        const VkFlags features = answer.externalMemoryProperties.externalMemoryFeatures;
        EXPECT_NE(answer.externalMemoryProperties.compatibleHandleTypes & type, 0U);
        return describe(features & VK_EXTERNAL_MEMORY_FEATURE_EXPORTABLE_BIT,
                        features & VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT);
    };

    EXPECT_EQ(supportOf(VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT), "export import");
    EXPECT_EQ(supportOf(VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT), "import");
    EXPECT_EQ(supportOf(VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_WIN32_BIT), "");
}

}  // namespace
}  // namespace baton::test
