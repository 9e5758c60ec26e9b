#include <cstdio>

#include "cli/command.hpp"
#include "cli/failure.hpp"
#include "cli/text.hpp"
#include "client/instance.hpp"

namespace baton::cli {
namespace {

void printDevice(const client::Instance& instance) {
    VkPhysicalDeviceDriverProperties driver{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRIVER_PROPERTIES};
    VkPhysicalDeviceSubgroupProperties subgroups{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SUBGROUP_PROPERTIES, .pNext = &driver};
    VkPhysicalDeviceProperties2 all{.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2,
                                    .pNext = &subgroups};
    vkGetPhysicalDeviceProperties2(instance.physicalDevice(), &all);

    const uint32_t version = all.properties.apiVersion;
    std::printf("Device      %s\n", all.properties.deviceName);
    std::printf("Driver      %s %s\n", driver.driverName, driver.driverInfo);
    std::printf("Vulkan      %u.%u.%u\n", VK_API_VERSION_MAJOR(version),
                VK_API_VERSION_MINOR(version), VK_API_VERSION_PATCH(version));
    if (instance.runsShaders()) {
        std::printf("Shaders     %scompute, in subgroups of %u\n",
                    instance.draws() ? "graphics and " : "", subgroups.subgroupSize);
    } else {
        std::puts("Shaders     none: the device has no compute queue");
    }
}

void printHeaps(const client::Instance& instance) {
    VkPhysicalDeviceMemoryProperties memory;
    vkGetPhysicalDeviceMemoryProperties(instance.physicalDevice(), &memory);
    for (uint32_t index = 0; index < memory.memoryHeapCount; ++index) {
        std::printf("Heap %-6u %.1f MiB\n", index,
                    static_cast<double>(memory.memoryHeaps[index].size) / (1 << 20));
    }
}

void printFamilies(const client::Instance& instance) {
    size_t index = 0;
    for (const VkQueueFamilyProperties& family : instance.families()) {
        std::printf("Family %-4zu %s, %s\n", index++, client::describeFamily(family),
                    counted(family.queueCount, "queue").c_str());
    }
}

void printSettings(const SettingValues& settings) {
    std::puts("\nSettings");
    for (const SettingInfo& setting : settingTable()) {
        const std::string name(setting.name);
        const std::string fallback(setting.defaultValue);

        std::string value = fallback.empty() ? "(unset)" : fallback + " (default)";
        if (settings.contains(name)) {
            value = printable(settings.at(name));
        }
        std::printf("  %-22s %s\n", name.c_str(), value.c_str());
    }
}

int showInfo(const Invocation& invocation) {
    const std::string manifest = findManifest();
    if (invocation.has("--manifest")) {
        std::puts(manifest.c_str());
        return kExitSuccess;
    }

    // Looking at the settings must not overwrite a trace or set off a fault.
    SettingValues harmless = invocation.settings;
    for (const char* name : {"BATON_TRACE", "BATON_CALL_COUNTS", "BATON_FRAMES", "BATON_FAULT"}) {
        harmless.erase(name);
    }
    selectBaton(manifest, harmless);

    const client::Instance instance;
    printDevice(instance);
    printHeaps(instance);
    printFamilies(instance);
    std::printf("Manifest    %s\n", printable(manifest).c_str());
    printSettings(invocation.settings);
    return kExitSuccess;
}

}  // namespace

Command infoCommand() {
    return {
        .name = "info",
        .summary = "Show the device, the settings in force and the manifest's path.",
        .description = "Shows the device that a program would get with these settings.",
        .options = {{"--manifest", "", "Print only the manifest's path, for VK_DRIVER_FILES."}},
        .run = showInfo,
    };
}

}  // namespace baton::cli
