// The three exported symbols, and the rules for which name gives which function.

#include <vulkan/vk_icd.h>

#include <algorithm>
#include <atomic>

#include "api/device/device.hpp"
#include "api/newer/structures.hpp"
#include "generated/prototypes.hpp"
#include "icd/entry_table.hpp"

#define BATON_EXPORT extern "C" [[gnu::visibility("default")]] VKAPI_ATTR

namespace baton::icd {
namespace {

constexpr uint32_t kNewestLoaderInterface = 7;
constexpr uint32_t kOldestLoaderThatChecksVersions = 5;

// A program that opens the driver itself does not negotiate.
constinit std::atomic<uint32_t> loaderInterface = kNewestLoaderInterface;

const Entry* findEntry(std::span<const Entry> table, const char* name) {
    if (name == nullptr) {
        return nullptr;
    }

    const auto found = std::ranges::lower_bound(table, std::string_view(name), {}, &Entry::name);
    return found != table.end() && found->name == name ? &*found : nullptr;
}

PFN_vkVoidFunction addressIfEnabled(const Entry* entry, const api::ExtensionSet& enabled,
                                    const Settings& settings) {
    if (entry == nullptr || !entry->isEnabled(enabled)) {
        return nullptr;
    }
    return entry->checkedAddress != nullptr && settings.checks.any() ? entry->checkedAddress()
                                                                     : entry->address();
}

// No device exists yet to say which extensions it enables, so all that are available count.
PFN_vkVoidFunction resolveForInstance(VkInstance handle, const Entry* entry) {
    api::Instance& instance = api::Instance::from(handle);
    return addressIfEnabled(entry, instance.extensions() | instance.physicalDevice().extensions(),
                            instance.settings());
}

// An old loader knows only Vulkan 1.0, and leaves it to the driver to refuse a later version.
VKAPI_ATTR VkResult VKAPI_CALL createInstanceForOldLoader(const VkInstanceCreateInfo* pCreateInfo,
                                                          const VkAllocationCallbacks* pAllocator,
                                                          VkInstance* pInstance) {
    const VkApplicationInfo* application = pCreateInfo->pApplicationInfo;

    if (application != nullptr && application->apiVersion >= VK_API_VERSION_1_1) {
        return VK_ERROR_INCOMPATIBLE_DRIVER;
    }

    const PFN_vkVoidFunction create = findEntry(entryTable(), "vkCreateInstance")->address();
    return reinterpret_cast<PFN_vkCreateInstance>(create)(pCreateInfo, pAllocator, pInstance);
}

PFN_vkVoidFunction resolveWithoutInstance(const char* name) {
    const std::string_view wanted = name != nullptr ? name : "";

    if (wanted == "vk_icdNegotiateLoaderICDInterfaceVersion") {
        return addressOf<&vk_icdNegotiateLoaderICDInterfaceVersion>();
    }
    if (wanted == "vk_icdGetPhysicalDeviceProcAddr") {
        return addressOf<&vk_icdGetPhysicalDeviceProcAddr>();
    }
    if (wanted == "vkCreateInstance" && loaderInterface < kOldestLoaderThatChecksVersions) {
        return addressOf<&createInstanceForOldLoader>();
    }

    const Entry* entry = findEntry(entryTable(), name);
    const bool needsNone =
        entry != nullptr && (entry->level == Level::Global || wanted == "vkGetInstanceProcAddr");
    return needsNone ? entry->address() : nullptr;
}

}  // namespace
}  // namespace baton::icd

namespace baton::api {

PFN_vkVoidFunction GetInstanceProcAddr(VkInstance instance, const char* pName) {
    if (instance == VK_NULL_HANDLE) {
        return icd::resolveWithoutInstance(pName);
    }

    const icd::Entry* entry = icd::findEntry(icd::entryTable(), pName);
    if (entry == nullptr || entry->level == icd::Level::Global) {
        return nullptr;
    }
    return icd::resolveForInstance(instance, entry);
}

// Core commands above the program's apiVersion resolve too, unless maintenance5 forbids that.
PFN_vkVoidFunction GetDeviceProcAddr(VkDevice device, const char* pName) {
    const icd::Entry* entry = icd::findEntry(icd::entryTable(), pName);

    if (entry == nullptr) {
        entry = icd::findEntry(icd::controlTable(), pName);
    }
    if (entry == nullptr || entry->level != icd::Level::Device) {
        return nullptr;
    }

    const uint32_t version = Device::from(device).physicalDevice().instance().apiVersion();
    if (entry->minorVersion > VK_API_VERSION_MINOR(version) &&
        hidesNewerCommands(Device::from(device).features())) {
        return nullptr;
    }
    return icd::addressIfEnabled(entry, Device::from(device).extensions(),
                                 Device::from(device).settings());
}

}  // namespace baton::api

BATON_EXPORT VkResult VKAPI_CALL vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t* pVersion) {
    *pVersion = std::min(*pVersion, baton::icd::kNewestLoaderInterface);
    baton::icd::loaderInterface = *pVersion;
    return VK_SUCCESS;
}

BATON_EXPORT PFN_vkVoidFunction VKAPI_CALL vk_icdGetInstanceProcAddr(VkInstance instance,
                                                                     const char* pName) {
    return baton::api::GetInstanceProcAddr(instance, pName);
}

BATON_EXPORT PFN_vkVoidFunction VKAPI_CALL vk_icdGetPhysicalDeviceProcAddr(VkInstance instance,
                                                                           const char* pName) {
    using namespace baton::icd;
    const Entry* entry = findEntry(entryTable(), pName);

    if (entry == nullptr || entry->level != Level::PhysicalDevice) {
        return nullptr;
    }
    return instance != VK_NULL_HANDLE ? resolveForInstance(instance, entry) : entry->address();
}
