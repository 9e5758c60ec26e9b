// What the rest of the driver asks of the structures that Vulkan 1.3.239's headers lack. This
// folder holds the tests of their version.
#pragma once

#include <vulkan/vulkan_core.h>

#include <span>

#include "api/device/capability_sets.hpp"

namespace baton::api {

// Vulkan 1.4 with current headers. It demands shaders of a device.
uint32_t newestApiVersion();

void addNewerFeatures(FeatureSet& features, bool canRunShaders);
void setNewerProperties(Properties& properties);

// The flags of a VkPipelineCreateFlags2CreateInfo, which replace the create info's own.
VkPipelineCreateFlags pipelineFlagsIn(const void* chain, VkPipelineCreateFlags ownFlags);

// The same for a VkBufferUsageFlags2CreateInfo.
VkBufferUsageFlags bufferUsageIn(const void* chain, VkBufferUsageFlags ownUsage);

// Those of a VkRenderingAttachmentLocationInfo. Empty if each attachment has its own index.
std::span<const uint32_t> colorLocationsIn(const void* chain);

// Whether vkGetDeviceProcAddr must not give core commands above the program's version.
bool hidesNewerCommands(const FeatureSet& enabled);

// Whether an indexed draw may come before any index buffer is bound.
bool allowsNoIndexBuffer(const FeatureSet& enabled);

// Whether an attachment in this layout may be read within its pass of dynamic rendering.
bool allowsLocalRead(const FeatureSet& enabled, VkImageLayout layout);

// The usage and the format feature of images that the host copies. Zero with older headers.
VkImageUsageFlags hostTransferUsage();
VkFormatFeatureFlags2 hostTransferFeature();

// Fills in a VkHostImageCopyDevicePerformanceQuery.
void reportHostCopyPerformance(void* chain);

// With it, only optimal images need ownership transfers, and barriers can name a volume's slices.
bool hasMaintenance9(const FeatureSet& enabled);

// Fills in a VkQueueFamilyOwnershipTransferPropertiesKHR.
void reportOwnershipTransfers(void* chain);

// Fills in a VkBindMemoryStatus.
void reportBindResult(const void* chain, VkResult result);

}  // namespace baton::api
