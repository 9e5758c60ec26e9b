#include "api/device/physical_device.hpp"

#include "api/device/extensions.hpp"
#include "api/device/features.hpp"
#include "api/device/instance.hpp"
#include "api/newer/structures.hpp"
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
      features_(availableFeatures(canRunShaders(), bindsSparsely())),
      memory_(settings.memory,
              settings.heapBytes.value_or(host_.usableMemoryBytes / 2 / kMiB * kMiB)) {}

VkDeviceSize PhysicalDevice::largestAllocationBytes() const {
    constexpr VkDeviceSize kLeastAllowed = 1024 * kMiB;
    return std::max(memory_.largestHeapBytes(), kLeastAllowed);
}

uint32_t PhysicalDevice::vectorWidth() const {
    return settings_.vectorWidth.value_or(shader::nativeVectorWidth());
}

VkQueueFlags PhysicalDevice::flagsOf(QueueKind kind) const {
    if (kind == QueueKind::Sparse) {
        return VK_QUEUE_SPARSE_BINDING_BIT;
    }
    if (kind == QueueKind::Transfer || !canRunShaders()) {
        return VK_QUEUE_TRANSFER_BIT;
    }

    const VkQueueFlags draws = VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_SPARSE_BINDING_BIT;
    return VK_QUEUE_TRANSFER_BIT | VK_QUEUE_COMPUTE_BIT | (kind == QueueKind::Graphics ? draws : 0);
}

bool PhysicalDevice::bindsSparsely() const {
    return std::ranges::any_of(settings_.queueFamilies, [this](const QueueFamilySetting& family) {
        return (flagsOf(family.kind) & VK_QUEUE_SPARSE_BINDING_BIT) != 0;
    });
}

VkQueueFamilyProperties PhysicalDevice::describeFamily(uint32_t index) const {
    const QueueFamilySetting& family = settings_.queueFamilies[index];
    const bool shouldCompute =
        family.kind == QueueKind::Graphics || family.kind == QueueKind::Compute;

    // A program that finds no compute family gives up without a further call.
    if (shouldCompute && !canRunShaders() && !hasExplainedNoCompute_.test_and_set()) {
        logLine(compiler_.whyAbsent());
    }

    // Zero lets a copy engine move only whole mip levels.
    const uint32_t granularity = !shouldCompute && memory_.isDiscrete() ? 0 : 1;

    return {
        .queueFlags = flagsOf(family.kind),
        .queueCount = family.queueCount,
        .timestampValidBits = family.kind == QueueKind::Sparse ? 0U : 64U,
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
        reportOwnershipTransfers(item.pNext);

        if (auto* global = findInChain<VkQueueFamilyGlobalPriorityPropertiesKHR>(
                item.pNext, VK_STRUCTURE_TYPE_QUEUE_FAMILY_GLOBAL_PRIORITY_PROPERTIES_KHR)) {
            global->priorityCount = std::size(kGlobalPriorities);
            std::ranges::transform(kGlobalPriorities, global->priorities, &GlobalPriority::name);
        }
    };
    enumerate(device.settings().queueFamilies.size(), pCount, pProperties, describe);
}

}  // namespace baton::api
