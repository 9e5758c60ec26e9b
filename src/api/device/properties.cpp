#include <cstring>

#include "api/device/limits.hpp"
#include "api/device/physical_device.hpp"
#include "api/structures.hpp"
#include "base/os/mapping.hpp"
#include "generated/prototypes.hpp"
#include "sync/external/shared_page.hpp"

namespace baton::api {
namespace {

void setUuid(uint8_t (&uuid)[VK_UUID_SIZE], const char (&prefix)[13], uint32_t version) {
    std::memcpy(uuid, prefix, sizeof(prefix) - 1);
    std::memcpy(uuid + sizeof(prefix) - 1, &version, sizeof(version));
}

// Baton has no registered vendor or driver id, and no certified conformance version, so those
// stay zero.
void setIdentity(Properties& properties) {
    properties.core.apiVersion = kApiVersion;
    properties.core.driverVersion =
        VK_MAKE_API_VERSION(0, BATON_VERSION_MAJOR, BATON_VERSION_MINOR, BATON_VERSION_PATCH);
    properties.core.deviceType = VK_PHYSICAL_DEVICE_TYPE_CPU;
    copyText(properties.core.deviceName, "Baton");
    copyText(properties.driverName, "Baton");
    copyText(properties.driverInfo, BATON_VERSION);

    setUuid(properties.deviceUUID, "Baton device", 1);
    setUuid(properties.driverUUID, "Baton driver", sync::kSharedLayoutVersion);
    setUuid(properties.core.pipelineCacheUUID, "Baton caches", properties.core.driverVersion);
}

// As with the limits, these are the least that the specification allows.
void setGraphicsProperties(Properties& properties) {
    properties.maxMultiviewViewCount = 6;
    properties.maxMultiviewInstanceIndex = (1U << 27) - 1;
    properties.supportedDepthResolveModes = VK_RESOLVE_MODE_SAMPLE_ZERO_BIT;
    properties.supportedStencilResolveModes = VK_RESOLVE_MODE_SAMPLE_ZERO_BIT;
    properties.framebufferIntegerColorSampleCounts = VK_SAMPLE_COUNT_1_BIT;
}

void setImageProperties(Properties& properties) {
    const VkDeviceSize texelAlignment = properties.core.limits.minTexelBufferOffsetAlignment;

    properties.storageTexelBufferOffsetAlignmentBytes = texelAlignment;
    properties.uniformTexelBufferOffsetAlignmentBytes = texelAlignment;
    properties.filterMinmaxSingleComponentFormats = VK_TRUE;
    properties.filterMinmaxImageComponentMapping = VK_TRUE;
}

Properties propertiesOf(PhysicalDevice& device) {
    Properties properties{};

    properties.core.limits = deviceLimits();
    properties.maxTimelineSemaphoreValueDifference = UINT64_MAX;
    properties.maxMemoryAllocationSize = device.largestAllocationBytes();
    properties.maxBufferSize = device.largestAllocationBytes();
    properties.minImportedHostPointerAlignment = pageBytes();

    setIdentity(properties);
    setGraphicsProperties(properties);
    setImageProperties(properties);
    return properties;
}

}  // namespace

void GetPhysicalDeviceProperties(VkPhysicalDevice physicalDevice,
                                 VkPhysicalDeviceProperties* pProperties) {
    *pProperties = propertiesOf(PhysicalDevice::from(physicalDevice)).core;
}

void GetPhysicalDeviceProperties2(VkPhysicalDevice physicalDevice,
                                  VkPhysicalDeviceProperties2* pProperties) {
    const Properties properties = propertiesOf(PhysicalDevice::from(physicalDevice));

    pProperties->properties = properties.core;
    for (auto* link = static_cast<VkBaseOutStructure*>(pProperties->pNext); link != nullptr;
         link = link->pNext) {
        copyProperties(properties, *link);
    }
}

VkResult GetPhysicalDeviceToolProperties(VkPhysicalDevice /*physicalDevice*/, uint32_t* pToolCount,
                                         VkPhysicalDeviceToolProperties* /*pToolProperties*/) {
    *pToolCount = 0;
    return VK_SUCCESS;
}

}  // namespace baton::api
