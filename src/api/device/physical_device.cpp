#include "api/device/physical_device.hpp"

#include "api/device/extensions.hpp"
#include "api/device/features.hpp"
#include "api/device/instance.hpp"
#include "api/structures.hpp"
#include "base/text/log.hpp"
#include "generated/prototypes.hpp"
#include "shader/host_cpu.hpp"

namespace baton::api {

// By default the heap is half of the memory, which leaves the rest to the program itself.
PhysicalDevice::PhysicalDevice(Instance& instance, const Settings& settings)
    : ObjectOf("VkPhysicalDevice"),
      instance_(instance),
      settings_(settings),
      host_(readHostResources()),
      diskCache_(settings, compiler_),
      extensions_(availableDeviceExtensions(canRunShaders())),
      features_(availableFeatures(canRunShaders())),
      memory_(settings.memory,
              settings.heapBytes.value_or(host_.usableMemoryBytes / 2 / kMiB * kMiB)) {}

VkDeviceSize PhysicalDevice::largestAllocationBytes() const {
    constexpr VkDeviceSize kLeastAllowed = 1024 * kMiB;
    return std::max(memory_.largestHeapBytes(), kLeastAllowed);
}

uint32_t PhysicalDevice::vectorWidth() const {
    return settings_.vectorWidth.value_or(shader::nativeVectorWidth());
}

VkQueueFamilyProperties PhysicalDevice::describeFamily(uint32_t index) const {
    const QueueFamilySetting& family = settings_.queueFamilies[index];
    const bool shouldCompute = family.kind != QueueKind::Transfer;
    const bool computes = shouldCompute && canRunShaders();

    // A program that finds no compute family gives up without a further call.
    if (shouldCompute && !computes && !hasExplainedNoCompute_.test_and_set()) {
        logLine(compiler_.whyAbsent());
    }

    VkQueueFlags flags = VK_QUEUE_TRANSFER_BIT;
    if (computes) {
        flags |= VK_QUEUE_COMPUTE_BIT;
    }
    if (computes && family.kind == QueueKind::Graphics) {
        flags |= VK_QUEUE_GRAPHICS_BIT;
    }

    // Zero lets a copy engine move only whole mip levels.
    const uint32_t granularity = !shouldCompute && memory_.isDiscrete() ? 0 : 1;

    return {
        .queueFlags = flags,
        .queueCount = family.queueCount,
        .timestampValidBits = 64,
        .minImageTransferGranularity = {granularity, granularity, granularity},
    };
}

VkResult EnumeratePhysicalDevices(VkInstance instance, uint32_t* pPhysicalDeviceCount,
                                  VkPhysicalDevice* pPhysicalDevices) {
    return enumerate(1, pPhysicalDeviceCount, pPhysicalDevices, [&](VkPhysicalDevice& item, auto) {
        item = Instance::from(instance).physicalDevice().handle();
    });
}

VkResult EnumeratePhysicalDeviceGroups(VkInstance instance, uint32_t* pGroupCount,
                                       VkPhysicalDeviceGroupProperties* pGroups) {
    return enumerate(1, pGroupCount, pGroups, [&](VkPhysicalDeviceGroupProperties& group, auto) {
        group = {group.sType, group.pNext, 1, {Instance::from(instance).physicalDevice().handle()}};
    });
}

void GetPhysicalDeviceQueueFamilyProperties(VkPhysicalDevice physicalDevice, uint32_t* pCount,
                                            VkQueueFamilyProperties* pProperties) {
    const PhysicalDevice& device = PhysicalDevice::from(physicalDevice);

    enumerate(device.settings().queueFamilies.size(), pCount, pProperties,
              [&](VkQueueFamilyProperties& item, uint32_t i) { item = device.describeFamily(i); });
}

void GetPhysicalDeviceQueueFamilyProperties2(VkPhysicalDevice physicalDevice, uint32_t* pCount,
                                             VkQueueFamilyProperties2* pProperties) {
    const PhysicalDevice& device = PhysicalDevice::from(physicalDevice);

    const auto describe = [&](VkQueueFamilyProperties2& item, uint32_t index) {
        item.queueFamilyProperties = device.describeFamily(index);

        if (auto* global = findInChain<VkQueueFamilyGlobalPriorityPropertiesKHR>(
                item.pNext, VK_STRUCTURE_TYPE_QUEUE_FAMILY_GLOBAL_PRIORITY_PROPERTIES_KHR)) {
            global->priorityCount = std::size(kGlobalPriorities);
            std::ranges::transform(kGlobalPriorities, global->priorities, &GlobalPriority::name);
        }
    };
    enumerate(device.settings().queueFamilies.size(), pCount, pProperties, describe);
}

}  // namespace baton::api
