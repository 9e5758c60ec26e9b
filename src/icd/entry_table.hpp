#pragma once

#include <span>
#include <string_view>

#include "api/device/capability_sets.hpp"

namespace baton::icd {

// What a command is dispatched on. Queues and command buffers count as their device.
enum class Level { Global, Instance, PhysicalDevice, Device };

struct Entry {
    std::string_view name;
    Level level;
    PFN_vkVoidFunction (*address)();
    bool (*isEnabled)(const api::ExtensionSet& enabled);

    // In its place when the checker is on. Null if there is no need.
    PFN_vkVoidFunction (*checkedAddress)() = nullptr;

    // Of the Vulkan version whose core has this name. Zero for an extension's.
    uint32_t minorVersion = 0;
};

// The cast is no constant expression, so a table holds this function in its place.
template <auto Function>
PFN_vkVoidFunction addressOf() {
    return reinterpret_cast<PFN_vkVoidFunction>(Function);
}

// Every Vulkan command that the driver knows, sorted by name. Generated from vk.xml.
std::span<const Entry> entryTable();

// The functions of <baton/baton.h>, sorted by name.
std::span<const Entry> controlTable();

}  // namespace baton::icd
