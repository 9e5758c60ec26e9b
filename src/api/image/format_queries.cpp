// The device supports no image format.

#include "generated/prototypes.hpp"

namespace baton::api {

void GetPhysicalDeviceFormatProperties(VkPhysicalDevice, VkFormat,
                                       VkFormatProperties* pProperties) {
    *pProperties = {};
}

void GetPhysicalDeviceFormatProperties2(VkPhysicalDevice, VkFormat,
                                        VkFormatProperties2* pProperties) {
    pProperties->formatProperties = {};
}

VkResult GetPhysicalDeviceImageFormatProperties(VkPhysicalDevice, VkFormat, VkImageType,
                                                VkImageTiling, VkImageUsageFlags,
                                                VkImageCreateFlags,
                                                VkImageFormatProperties* pProperties) {
    *pProperties = {};
    return VK_ERROR_FORMAT_NOT_SUPPORTED;
}

VkResult GetPhysicalDeviceImageFormatProperties2(VkPhysicalDevice,
                                                 const VkPhysicalDeviceImageFormatInfo2*,
                                                 VkImageFormatProperties2* pProperties) {
    pProperties->imageFormatProperties = {};
    return VK_ERROR_FORMAT_NOT_SUPPORTED;
}

void GetPhysicalDeviceSparseImageFormatProperties(VkPhysicalDevice, VkFormat, VkImageType,
                                                  VkSampleCountFlagBits, VkImageUsageFlags,
                                                  VkImageTiling, uint32_t* pCount,
                                                  VkSparseImageFormatProperties*) {
    *pCount = 0;
}

void GetPhysicalDeviceSparseImageFormatProperties2(VkPhysicalDevice,
                                                   const VkPhysicalDeviceSparseImageFormatInfo2*,
                                                   uint32_t* pCount,
                                                   VkSparseImageFormatProperties2*) {
    *pCount = 0;
}

}  // namespace baton::api
