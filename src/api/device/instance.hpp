#pragma once

#include <memory>

#include "api/device/messengers.hpp"
#include "api/device/physical_device.hpp"
#include "base/os/fork.hpp"
#include "base/text/trace_writer.hpp"
#include "inspect/fault_plan.hpp"

namespace baton::api {

class Presentation;

class Instance : public ObjectOf<Instance, VkInstance> {
public:
    // Reads the settings. A bad one is logged, and throws Error{VK_ERROR_INITIALIZATION_FAILED}.
    Instance(const Allocator& allocator, const VkInstanceCreateInfo& info);
    ~Instance();

    const Allocator& allocator() const { return allocator_; }
    const ExtensionSet& extensions() const { return extensions_; }
    // The one that the program asked for.
    uint32_t apiVersion() const { return apiVersion_; }
    const Settings& settings() const { return settings_; }
    PhysicalDevice& physicalDevice() { return physicalDevice_; }
    inspect::FaultPlan& faults() { return faults_; }
    Messengers& messengers() { return messengers_; }
    Presentation& presentation() { return *presentation_; }

    // Null unless a trace is being written. A forked child leaves it to its parent.
    TraceWriter* trace() { return forkMark_.isInherited() ? nullptr : trace_.get(); }

private:
    const ForkMark forkMark_;
    const Allocator allocator_;
    const uint32_t apiVersion_;
    const ExtensionSet extensions_;
    const Settings settings_;
    const std::shared_ptr<TraceWriter> trace_;
    PhysicalDevice physicalDevice_;
    Messengers messengers_;
    const Owned<Presentation> presentation_;
    inspect::FaultPlan faults_;
};

}  // namespace baton::api
