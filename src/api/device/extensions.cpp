#include "api/device/extensions.hpp"

#include <array>

#include "api/device/physical_device.hpp"
#include "api/structures.hpp"
#include "base/text/log.hpp"
#include "base/text/short_text.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

ExtensionSet availableExtensions(bool forDevice, bool canRunShaders) {
    ExtensionSet available;

    for (const ExtensionInfo& extension : extensionTable()) {
        if (extension.isForDevice == forDevice && (canRunShaders || !extension.needsShaders)) {
            available.add({extension.id});
        }
    }
    return available;
}

VkResult listExtensions(const ExtensionSet& available, const char* layerName, uint32_t* count,
                        VkExtensionProperties* properties) {
    if (layerName != nullptr) {
        return VK_ERROR_LAYER_NOT_PRESENT;
    }

    std::array<const ExtensionInfo*, kExtensionCount> listed{};
    size_t total = 0;
    for (const ExtensionInfo& extension : extensionTable()) {
        if (available.has(extension.id)) {
            listed[total++] = &extension;
        }
    }

    return enumerate(total, count, properties, [&](VkExtensionProperties& item, uint32_t index) {
        copyText(item.extensionName, listed[index]->name);
        item.specVersion = listed[index]->specVersion;
    });
}

}  // namespace

ExtensionSet availableInstanceExtensions() {
    return availableExtensions(false, false);
}

ExtensionSet availableDeviceExtensions(bool canRunShaders) {
    return availableExtensions(true, canRunShaders);
}

ExtensionSet selectExtensions(const ExtensionSet& available, std::span<const char* const> names) {
    ExtensionSet selected;

    for (const std::string_view name : names) {
        const auto found = std::ranges::find(extensionTable(), name, &ExtensionInfo::name);

        if (found == extensionTable().end() || !available.has(found->id)) {
            logLine("the extension " + quoted(name) + " is not offered");
            throw Error{VK_ERROR_EXTENSION_NOT_PRESENT};
        }
        selected.add({found->id});
    }
    return selected;
}

VkResult EnumerateInstanceExtensionProperties(const char* pLayerName, uint32_t* pPropertyCount,
                                              VkExtensionProperties* pProperties) {
    return listExtensions(availableInstanceExtensions(), pLayerName, pPropertyCount, pProperties);
}

VkResult EnumerateDeviceExtensionProperties(VkPhysicalDevice physicalDevice, const char* pLayerName,
                                            uint32_t* pPropertyCount,
                                            VkExtensionProperties* pProperties) {
    const ExtensionSet& available = PhysicalDevice::from(physicalDevice).extensions();
    return listExtensions(available, pLayerName, pPropertyCount, pProperties);
}

VkResult EnumerateInstanceLayerProperties(uint32_t* pPropertyCount,
                                          VkLayerProperties* /*pProperties*/) {
    *pPropertyCount = 0;
    return VK_SUCCESS;
}

VkResult EnumerateDeviceLayerProperties(VkPhysicalDevice /*physicalDevice*/,
                                        uint32_t* pPropertyCount, VkLayerProperties* pProperties) {
    return EnumerateInstanceLayerProperties(pPropertyCount, pProperties);
}

}  // namespace baton::api
