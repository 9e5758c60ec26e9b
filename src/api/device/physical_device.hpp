#pragma once

#include "api/device/capability_sets.hpp"
#include "api/memory/memory_model.hpp"
#include "api/object.hpp"
#include "api/pipeline/compiler_module.hpp"
#include "api/pipeline/disk_cache.hpp"
#include "base/os/host.hpp"
#include "base/settings.hpp"

namespace baton::api {

class Instance;

struct GlobalPriority {
    VkQueueGlobalPriorityKHR name;
    int niceStep;
};

inline constexpr GlobalPriority kGlobalPriorities[] = {
    {VK_QUEUE_GLOBAL_PRIORITY_LOW_KHR, 5},
    {VK_QUEUE_GLOBAL_PRIORITY_MEDIUM_KHR, 0},
    {VK_QUEUE_GLOBAL_PRIORITY_HIGH_KHR, -5},
    {VK_QUEUE_GLOBAL_PRIORITY_REALTIME_KHR, -10},
};

class PhysicalDevice : public ObjectOf<PhysicalDevice, VkPhysicalDevice> {
public:
    PhysicalDevice(Instance& instance, const Settings& settings);

    Instance& instance() { return instance_; }
    const Settings& settings() const { return settings_; }
    const HostResources& host() const { return host_; }
    MemoryModel& memory() { return memory_; }

    // If not, every queue family offers transfers only.
    bool canRunShaders() const { return compiler_.isPresent(); }
    const CompilerModule& compiler() const { return compiler_; }
    const DiskCache& diskCache() const { return diskCache_; }

    // In 32-bit lanes. It is also the size of a subgroup.
    uint32_t vectorWidth() const;

    VkQueueFamilyProperties describeFamily(uint32_t index) const;

    const ExtensionSet& extensions() const { return extensions_; }
    const FeatureSet& features() const { return features_; }
    VkDeviceSize largestAllocationBytes() const;

private:
    VkQueueFlags flagsOf(QueueKind kind) const;
    bool bindsSparsely() const;

    Instance& instance_;
    const Settings& settings_;
    const HostResources host_;
    const CompilerModule compiler_;
    const DiskCache diskCache_;
    mutable std::atomic_flag hasExplainedNoCompute_;
    const ExtensionSet extensions_;
    const FeatureSet features_;
    MemoryModel memory_;
};

}  // namespace baton::api
