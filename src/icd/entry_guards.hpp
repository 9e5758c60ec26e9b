#pragma once

// What the generated entry points put around the API layer: injected faults on the way in, and
// exceptions turned into results on the way out.

#include "api/commands/command_buffer.hpp"
#include "api/device/device.hpp"
#include "api/sync/queue.hpp"
#include "inspect/fault_plan.hpp"

namespace baton::icd {

// Each gives the error that this call must return, having caused its effects, or VK_SUCCESS.
VkResult injectFault(inspect::CommandId command);
VkResult injectFault(inspect::FaultPlan& plan, api::Device* device, inspect::CommandId command);

inline VkResult injectFault(VkInstance instance, inspect::CommandId command) {
    return injectFault(api::Instance::from(instance).faults(), nullptr, command);
}

inline VkResult injectFault(VkPhysicalDevice physicalDevice, inspect::CommandId command) {
    return injectFault(api::PhysicalDevice::from(physicalDevice).instance().handle(), command);
}

inline VkResult injectFault(VkDevice handle, inspect::CommandId command) {
    api::Device& device = api::Device::from(handle);
    return device.faults().isActive() ? injectFault(device.faults(), &device, command) : VK_SUCCESS;
}

inline VkResult injectFault(VkQueue queue, inspect::CommandId command) {
    return injectFault(api::Queue::from(queue).device().handle(), command);
}

inline VkResult injectFault(VkCommandBuffer commandBuffer, inspect::CommandId command) {
    return injectFault(api::CommandBuffer::from(commandBuffer).device().handle(), command);
}

// The one handler of every command that needs a kind of queue that the device does not have.
[[noreturn]] void refuseCommand(const char* name);

// These three are called from a catch block.
VkResult resultOfException();
void failRecording(VkCommandBuffer commandBuffer);
void logException(const char* command);

}  // namespace baton::icd
