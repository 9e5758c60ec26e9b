#include <algorithm>
#include <cstring>

#include "support/system/descriptor.hpp"
#include "support/test.hpp"

namespace baton::test {
namespace {

using PhysicalDevice = DeviceTest;
using PrivateData = DeviceTest;
using DebugUtils = DeviceTest;
using RefusedCommands = DeviceTest;

template <typename Structure>
Structure propertiesOf(VkPhysicalDevice device, VkStructureType type) {
    Structure structure{.sType = type};
    VkPhysicalDeviceProperties2 properties{.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2,
                                           .pNext = &structure};
    vkGetPhysicalDeviceProperties2(device, &properties);
    return structure;
}

std::string uuidText(const uint8_t (&uuid)[VK_UUID_SIZE]) {
    return {std::begin(uuid), std::end(uuid)};
}

TEST_F(PhysicalDevice, IsACpuOfTheNewestVersionThatItCanBe) {
    VkPhysicalDeviceProperties properties;
    vkGetPhysicalDeviceProperties(device.physicalDevice(), &properties);
    const bool hasShaders =
        (device.instance().queueFamilies()[0].queueFlags & VK_QUEUE_COMPUTE_BIT) != 0;

    EXPECT_EQ(VK_API_VERSION_MAJOR(properties.apiVersion), 1U);
    EXPECT_EQ(VK_API_VERSION_MINOR(properties.apiVersion),
              kHasCurrentHeaders && hasShaders ? 4U : 3U);
    EXPECT_EQ(properties.deviceType, VK_PHYSICAL_DEVICE_TYPE_CPU);
    EXPECT_TRUE(contains(properties.deviceName, "Baton"));
    EXPECT_GE(properties.limits.maxMemoryAllocationCount, 4096U);
    EXPECT_GE(properties.limits.minMemoryMapAlignment, 64U);
}

TEST_F(PhysicalDevice, ClaimsNoConformance) {
    const auto driver = propertiesOf<VkPhysicalDeviceDriverProperties>(
        device.physicalDevice(), VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRIVER_PROPERTIES);
    const VkConformanceVersion version = driver.conformanceVersion;

    EXPECT_EQ(version.major + version.minor + version.subminor + version.patch, 0);
    EXPECT_STRNE(driver.driverName, "");
}

TEST_F(PhysicalDevice, PretendsOnlyWhatIsAskedFor) {
    struct Case {
        const char* pretences;
        uint8_t conformance;
        VkPhysicalDeviceType type;
    };
    const Case cases[] = {
        {"conformant", 1, VK_PHYSICAL_DEVICE_TYPE_CPU},
        {"integrated", 0, VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU},
        {" Discrete , conformant,discrete", 1, VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU},
    };
    VkPhysicalDeviceProperties truth;
    vkGetPhysicalDeviceProperties(device.physicalDevice(), &truth);

    for (const Case& each : cases) {
        const Instance other({.settings = {{"BATON_PRETEND", each.pretences}}});
        const auto driver = propertiesOf<VkPhysicalDeviceVulkan12Properties>(
            other.physicalDevice(), VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_PROPERTIES);
        VkPhysicalDeviceProperties properties;
        vkGetPhysicalDeviceProperties(other.physicalDevice(), &properties);

        EXPECT_EQ(driver.conformanceVersion.major, each.conformance) << each.pretences;
        EXPECT_EQ(properties.deviceType, each.type) << each.pretences;
        EXPECT_STREQ(properties.deviceName, truth.deviceName);
        EXPECT_EQ(properties.vendorID, truth.vendorID);
        EXPECT_EQ(uuidText(properties.pipelineCacheUUID), uuidText(truth.pipelineCacheUUID));
    }
}

TEST_F(PhysicalDevice, HasTheSameUuidsInEveryInstance) {
    const Instance other;
    const auto ids = propertiesOf<VkPhysicalDeviceIDProperties>(
        device.physicalDevice(), VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ID_PROPERTIES);
    const auto vulkan11 = propertiesOf<VkPhysicalDeviceVulkan11Properties>(
        other.physicalDevice(), VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_1_PROPERTIES);

    EXPECT_EQ(uuidText(ids.deviceUUID), uuidText(vulkan11.deviceUUID));
    EXPECT_EQ(uuidText(ids.driverUUID), uuidText(vulkan11.driverUUID));
    EXPECT_NE(uuidText(ids.deviceUUID), std::string(VK_UUID_SIZE, '\0'));
    EXPECT_NE(uuidText(ids.driverUUID), std::string(VK_UUID_SIZE, '\0'));
}

TEST_F(PhysicalDevice, AllowsAnyStepBetweenTimelineValues) {
    const auto timeline = propertiesOf<VkPhysicalDeviceTimelineSemaphoreProperties>(
        device.physicalDevice(), VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_TIMELINE_SEMAPHORE_PROPERTIES);

    EXPECT_EQ(timeline.maxTimelineSemaphoreValueDifference, UINT64_MAX);
}

TEST_F(PhysicalDevice, FillsEachFeatureStructureInAChain) {
    VkPhysicalDevicePrivateDataFeatures privateData{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRIVATE_DATA_FEATURES};
    VkPhysicalDeviceSynchronization2Features synchronization{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SYNCHRONIZATION_2_FEATURES,
        .pNext = &privateData};
    VkPhysicalDeviceTimelineSemaphoreFeatures timeline{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_TIMELINE_SEMAPHORE_FEATURES,
        .pNext = &synchronization};
    VkPhysicalDeviceFeatures2 features{.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2,
                                       .pNext = &timeline};
    vkGetPhysicalDeviceFeatures2(device.physicalDevice(), &features);
    VkPhysicalDeviceFeatures plain;
    vkGetPhysicalDeviceFeatures(device.physicalDevice(), &plain);

    EXPECT_TRUE(timeline.timelineSemaphore);
    EXPECT_TRUE(synchronization.synchronization2);
    EXPECT_TRUE(privateData.privateData);
    EXPECT_EQ(timeline.pNext, &synchronization);
    EXPECT_EQ(std::memcmp(&plain, &features.features, sizeof(plain)), 0);
}

TEST_F(PhysicalDevice, GivesTheSameQueueFamiliesBothWays) {
    const std::vector<VkQueueFamilyProperties> plain = device.instance().queueFamilies();
    std::vector<VkQueueFamilyProperties2> extended(
        8, {.sType = VK_STRUCTURE_TYPE_QUEUE_FAMILY_PROPERTIES_2});
    uint32_t count = extended.size();
    vkGetPhysicalDeviceQueueFamilyProperties2(device.physicalDevice(), &count, extended.data());

    ASSERT_EQ(count, plain.size());
    for (uint32_t i = 0; i < count; ++i) {
        EXPECT_EQ(std::memcmp(&plain[i], &extended[i].queueFamilyProperties, sizeof(plain[i])), 0);
    }
}

TEST_F(PhysicalDevice, StopsAtTheEndOfAShortArray) {
    VkExtensionProperties extensions[3] = {};
    uint32_t count = 2;
    EXPECT_EQ(
        vkEnumerateDeviceExtensionProperties(device.physicalDevice(), nullptr, &count, extensions),
        VK_INCOMPLETE);
    EXPECT_EQ(count, 2U);
    EXPECT_STREQ(extensions[2].extensionName, "");

    VkQueueFamilyProperties families[2] = {};
    count = 1;
    vkGetPhysicalDeviceQueueFamilyProperties(device.physicalDevice(), &count, families);
    EXPECT_EQ(count, 1U);
    EXPECT_EQ(families[1].queueCount, 0U);
}

TEST_F(PhysicalDevice, IsAloneInItsGroup) {
    VkPhysicalDeviceGroupProperties group{.sType =
                                              VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_GROUP_PROPERTIES};
    uint32_t count = 1;

    ASSERT_EQ(vkEnumeratePhysicalDeviceGroups(device.instance(), &count, &group), VK_SUCCESS);
    EXPECT_EQ(group.physicalDeviceCount, 1U);
    EXPECT_EQ(group.physicalDevices[0], device.physicalDevice());
}

TEST_F(PhysicalDevice, ListsTheSynchronisationExtensions) {
    std::string names;
    for (const VkExtensionProperties& extension : device.instance().deviceExtensions()) {
        names += std::string(extension.extensionName) + "\n";
    }

    for (const std::string name :
         {"KHR_timeline_semaphore", "KHR_synchronization2", "KHR_external_fence",
          "KHR_external_semaphore", "KHR_external_memory", "KHR_external_fence_fd",
          "KHR_external_semaphore_fd", "KHR_external_memory_fd", "EXT_external_memory_host",
          "EXT_device_fault", "EXT_memory_budget"}) {
        EXPECT_EQ(occurrences(names, "VK_" + name + "\n"), 1U) << name;
    }
}

TEST_F(PhysicalDevice, GivesTheSameQueueBothWays) {
    const VkDeviceQueueInfo2 info{
        .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_INFO_2, .queueFamilyIndex = 1, .queueIndex = 1};
    VkQueue second = VK_NULL_HANDLE;
    vkGetDeviceQueue2(device, &info, &second);

    EXPECT_EQ(second, device.queue(5));
    EXPECT_NE(second, device.queue(4));
}

Owned<VkPrivateDataSlot> createSlot(const Device& device) {
    return device.create(vkCreatePrivateDataSlot, vkDestroyPrivateDataSlot,
                         {.sType = VK_STRUCTURE_TYPE_PRIVATE_DATA_SLOT_CREATE_INFO});
}

struct TypedHandle {
    VkObjectType type;
    const void* handle;

    uint64_t get(VkDevice device, VkPrivateDataSlot slot) const {
        uint64_t data = 99;
        vkGetPrivateData(device, type, reinterpret_cast<uint64_t>(handle), slot, &data);
        return data;
    }

    void set(VkDevice device, VkPrivateDataSlot slot, uint64_t data) const {
        require(vkSetPrivateData(device, type, reinterpret_cast<uint64_t>(handle), slot, data));
    }
};

TEST_F(PrivateData, IsKeptPerObjectAndSlot) {
    const Fence fence(device);
    const Timeline timeline(device);
    const Buffer buffer(device, 16);
    const Commands commands(device);
    const TypedHandle objects[] = {
        {VK_OBJECT_TYPE_DEVICE, device},
        {VK_OBJECT_TYPE_QUEUE, queue},
        {VK_OBJECT_TYPE_FENCE, fence},
        {VK_OBJECT_TYPE_SEMAPHORE, timeline},
        {VK_OBJECT_TYPE_BUFFER, buffer},
        {VK_OBJECT_TYPE_DEVICE_MEMORY, buffer.memory()},
        {VK_OBJECT_TYPE_COMMAND_BUFFER, commands},
        {VK_OBJECT_TYPE_COMMAND_POOL, commands.pool()},
    };
    const Owned<VkPrivateDataSlot> slots[] = {createSlot(device), createSlot(device)};

    uint64_t data = UINT64_MAX;
    for (const auto& slot : slots) {
        for (const TypedHandle& object : objects) {
            EXPECT_EQ(object.get(device, slot), 0U);
            object.set(device, slot, 1);
            object.set(device, slot, data--);
        }
    }

    data = UINT64_MAX;
    for (const auto& slot : slots) {
        for (const TypedHandle& object : objects) {
            EXPECT_EQ(object.get(device, slot), data--);
        }
    }
}

TEST_F(PrivateData, IsNotInheritedThroughAReusedHandle) {
    const Owned<VkPrivateDataSlot> lastingSlot = createSlot(device);
    const TypedHandle lastingObject{VK_OBJECT_TYPE_DEVICE, device};
    const Owned<VkCommandPool> pool = createCommandPool(device);

    for (int life = 0; life < 10; ++life) {
        const Owned<VkPrivateDataSlot> slot = createSlot(device);
        EXPECT_EQ(lastingObject.get(device, slot), 0U);
        lastingObject.set(device, slot, 5);

        const Fence fence(device);
        VkCommandBuffer commands = allocateCommandBuffer(device, pool);
        for (const TypedHandle object : {TypedHandle{VK_OBJECT_TYPE_FENCE, fence},
                                         TypedHandle{VK_OBJECT_TYPE_COMMAND_BUFFER, commands}}) {
            EXPECT_EQ(object.get(device, lastingSlot), 0U);
            object.set(device, lastingSlot, 5);
        }
        vkFreeCommandBuffers(device, pool, 1, &commands);
    }
}

TEST_F(DebugUtils, LabelsMaySpanCommandBuffers) {
    const VkDebugUtilsLabelEXT label{.sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_LABEL_EXT,
                                     .pLabelName = "upload"};
    const Buffer buffer(device, 16);
    Commands opening(device);
    Commands closing(device);

    DEVICE_PROC(device, vkCmdBeginDebugUtilsLabelEXT)(opening, &label);
    DEVICE_PROC(device, vkCmdInsertDebugUtilsLabelEXT)(opening, &label);
    closing.fill(buffer, 3);
    DEVICE_PROC(device, vkCmdEndDebugUtilsLabelEXT)(closing);

    DEVICE_PROC(device, vkQueueBeginDebugUtilsLabelEXT)(queue, &label);
    DEVICE_PROC(device, vkQueueInsertDebugUtilsLabelEXT)(queue, &label);
    queue.submit({.commands = {opening.end()}});
    closing.run(queue);
    DEVICE_PROC(device, vkQueueEndDebugUtilsLabelEXT)(queue);

    EXPECT_TRUE(buffer.holds(3));
}

TEST_F(RefusedCommands, SayTheirNameAndFail) {
    SKIP_UNDER_VALIDATION("the feature is not offered");
    const CapturedStderr log;
    const Buffer buffer(device, 4);
    const VkBufferDeviceAddressInfo info{VK_STRUCTURE_TYPE_BUFFER_DEVICE_ADDRESS_INFO, nullptr,
                                         buffer};

    EXPECT_EQ(vkGetBufferOpaqueCaptureAddress(device, &info), 0U);
    EXPECT_TRUE(contains(log.text(), "vkGetBufferOpaqueCaptureAddress"));
}

}  // namespace
}  // namespace baton::test
