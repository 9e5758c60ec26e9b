// The rules of the specification's "Command Function Pointers", for every command in vk.xml.

#include <algorithm>
#include <cstring>

#include "direct_driver.hpp"
#include "support/registry.hpp"

namespace baton::test {
namespace {

using ProcAddress = DirectDriverTest;

std::vector<const char*> namesOf(const std::vector<VkExtensionProperties>& extensions) {
    std::vector<const char*> names;
    names.reserve(extensions.size());
    for (const VkExtensionProperties& extension : extensions) {
        names.push_back(extension.extensionName);
    }
    return names;
}

bool belongsTo(const RegisteredCommand& command, const std::vector<const char*>& extensions) {
    const auto same = [](const char* left, const char* right) { return !std::strcmp(left, right); };
    return std::ranges::find_first_of(command.extensions, extensions, same) !=
           command.extensions.end();
}

bool isCore(const RegisteredCommand& command) {
    return command.coreVersion != 0 &&
           command.coreVersion <= VK_MAKE_API_VERSION(0, 1, kHasCurrentHeaders ? 4 : 3, 0);
}

// Such a command needs each of its extensions at once, as vkCmdPushDescriptorSetWithTemplateKHR
// does, or any one of them. Either way, it needs at least one.
bool isShared(const RegisteredCommand& command) {
    return command.extensions.size() > 1;
}

// vk.xml lists these under an extension that Baton offers, on condition of one that it may not.
bool isConditional(const RegisteredCommand& command) {
    constexpr std::string_view kNames[] = {"vkCmdBindDescriptorBufferEmbeddedSamplers2EXT",
                                           "vkCmdPushDescriptorSet2KHR",
                                           "vkCmdPushDescriptorSetWithTemplate2KHR",
                                           "vkCmdSetDescriptorBufferOffsets2EXT",
                                           "vkCmdWriteBufferMarker2AMD",
                                           "vkGetQueueCheckpointData2NV"};

    return isShared(command) || std::ranges::count(kNames, command.name) != 0;
}

TEST_F(ProcAddress, WithoutAnInstanceGivesOnlyGlobalCommands) {
    for (const RegisteredCommand& command : registeredCommands()) {
        const bool expected = command.level == Level::kGlobal ||
                              std::string_view(command.name) == "vkGetInstanceProcAddr";
        EXPECT_EQ(instanceProc(nullptr, command.name) != nullptr, expected) << command.name;
    }
}

TEST_F(ProcAddress, AnInstanceGivesCoreEnabledAndAvailableCommands) {
    const std::vector<VkExtensionProperties> offered = instanceExtensions();

    for (const std::vector<const char*>& enabled : {namesOf(offered), namesOf({})}) {
        ASSERT_EQ(createInstance(VK_API_VERSION_1_3, enabled), VK_SUCCESS);
        const std::vector<VkExtensionProperties> available = deviceExtensions();
        const std::vector<const char*> availableNames = namesOf(available);

        for (const RegisteredCommand& command : registeredCommands()) {
            const bool expected = command.level != Level::kGlobal &&
                                  (isCore(command) || belongsTo(command, enabled) ||
                                   belongsTo(command, availableNames));
            if (!expected || !isConditional(command)) {
                EXPECT_EQ(instanceProc(instance, command.name) != nullptr, expected)
                    << command.name << " with " << enabled.size() << " instance extensions";
            }
        }
    }
}

TEST_F(ProcAddress, ADeviceGivesCoreCommandsAndThoseOfEachEnabledExtension) {
    ASSERT_EQ(createInstance(VK_API_VERSION_1_3), VK_SUCCESS);
    const std::vector<VkExtensionProperties> available = deviceExtensions();

    for (const char* extension : namesOf(available)) {
        ASSERT_EQ(createDevice({extension}), VK_SUCCESS) << extension;

        for (const RegisteredCommand& command : registeredCommands()) {
            const bool expected = command.level == Level::kDevice &&
                                  (isCore(command) || belongsTo(command, {extension}));
            if (!expected || !isConditional(command)) {
                EXPECT_EQ(deviceProc(command.name) != nullptr, expected)
                    << command.name << " with only " << extension;
            }
        }
    }
}

TEST_F(ProcAddress, ADeviceGivesTheCommandsOfAnInstanceExtension) {
    ASSERT_EQ(createInstance(VK_API_VERSION_1_3, {VK_EXT_DEBUG_UTILS_EXTENSION_NAME}), VK_SUCCESS);
    ASSERT_EQ(createDevice(), VK_SUCCESS);

    EXPECT_NE(deviceProc("vkCmdBeginDebugUtilsLabelEXT"), nullptr);
    EXPECT_NE(deviceProc("vkSetDebugUtilsObjectNameEXT"), nullptr);
    EXPECT_EQ(deviceProc("vkCreateDebugUtilsMessengerEXT"), nullptr);
}

TEST_F(ProcAddress, AVulkan10ProgramGetsItsCoreAndItsAliases) {
    ASSERT_EQ(createInstance(VK_API_VERSION_1_0, {"VK_KHR_get_physical_device_properties2"}),
              VK_SUCCESS);
    ASSERT_EQ(createDevice({"VK_KHR_timeline_semaphore"}), VK_SUCCESS);

    for (const RegisteredCommand& command : registeredCommands()) {
        if (command.level == Level::kDevice && command.coreVersion == VK_API_VERSION_1_0) {
            EXPECT_NE(deviceProc(command.name), nullptr) << command.name;
        }
    }
    EXPECT_NE(deviceProc("vkWaitSemaphoresKHR"), nullptr);
    EXPECT_EQ(deviceProc("vkQueueSubmit2KHR"), nullptr);
}

TEST_F(ProcAddress, ThePhysicalDeviceLookupGivesOnlyPhysicalDeviceCommands) {
    const std::vector<VkExtensionProperties> offered = instanceExtensions();
    ASSERT_EQ(createInstance(VK_API_VERSION_1_3, namesOf(offered)), VK_SUCCESS);

    for (const RegisteredCommand& command : registeredCommands()) {
        const PFN_vkVoidFunction expected = command.level == Level::kPhysicalDevice
                                                ? instanceProc(instance, command.name)
                                                : nullptr;
        EXPECT_EQ(physicalDeviceProc(instance, command.name), expected) << command.name;
    }
}

TEST_F(ProcAddress, UnknownNamesGiveNull) {
    ASSERT_EQ(createInstance(VK_API_VERSION_1_3), VK_SUCCESS);
    ASSERT_EQ(createDevice(), VK_SUCCESS);

    for (const char* name : {"", "vk", "vkQueueSubmi", "vkQueueSubmit3", "vkqueuesubmit", "zzz"}) {
        EXPECT_EQ(instanceProc(nullptr, name), nullptr) << name;
        EXPECT_EQ(instanceProc(instance, name), nullptr) << name;
        EXPECT_EQ(physicalDeviceProc(instance, name), nullptr) << name;
        EXPECT_EQ(deviceProc(name), nullptr) << name;
    }
}

TEST_F(ProcAddress, TheControlsNeedNoExtension) {
    ASSERT_EQ(createInstance(VK_API_VERSION_1_0), VK_SUCCESS);
    ASSERT_EQ(createDevice(), VK_SUCCESS);

    for (const char* name : {"vkLoseDeviceBATON", "vkPauseQueueBATON", "vkResumeQueueBATON",
                             "vkStepQueueBATON", "vkArmFaultBATON", "vkGetHangReportBATON"}) {
        EXPECT_NE(deviceProc(name), nullptr) << name;
    }
}

}  // namespace
}  // namespace baton::test
