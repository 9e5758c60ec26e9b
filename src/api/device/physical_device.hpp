#pragma once

#include "api/device/capability_sets.hpp"
#include "api/memory/heap.hpp"
#include "api/object.hpp"
#include "base/os/host.hpp"
#include "base/settings.hpp"

namespace baton::api {

class Instance;

class PhysicalDevice : public ObjectOf<PhysicalDevice, VkPhysicalDevice> {
public:
    PhysicalDevice(Instance& instance, const Settings& settings);

    Instance& instance() { return instance_; }
    const Settings& settings() const { return settings_; }
    const HostResources& host() const { return host_; }
    Heap& heap() { return heap_; }

    // If not, every queue family offers transfers only.
    bool canRunShaders() const { return canRunShaders_; }

    const ExtensionSet& extensions() const { return extensions_; }
    const FeatureSet& features() const { return features_; }
    VkDeviceSize largestAllocationBytes() const;

private:
    Instance& instance_;
    const Settings& settings_;
    const HostResources host_;
    const bool canRunShaders_ = false;
    const ExtensionSet extensions_;
    const FeatureSet features_;
    Heap heap_;
};

}  // namespace baton::api
