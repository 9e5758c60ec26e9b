// The newer forms of commands, as adapters onto the older ones.

#include "api/commands/command_buffer.hpp"
#include "api/graphics/recording.hpp"
#include "api/image/image.hpp"
#include "api/structures.hpp"
#include "generated/prototypes.hpp"

#ifdef VK_KHR_maintenance8

namespace baton::api {
namespace {

// The checker's form of an older command, if it is on.
template <typename Command>
Command* formFor(Device& device, Command* plain, Command* withChecks) {
    return device.checks() != nullptr ? withChecks : plain;
}

template <typename Command>
Command* formFor(VkCommandBuffer commandBuffer, Command* plain, Command* withChecks) {
    return formFor(CommandBuffer::from(commandBuffer).device(), plain, withChecks);
}

template <typename Action>
void forEachBindPoint(VkShaderStageFlags stages, const Action& action) {
    if ((stages & VK_SHADER_STAGE_ALL_GRAPHICS) != 0) {
        action(VK_PIPELINE_BIND_POINT_GRAPHICS);
    }
    if ((stages & VK_SHADER_STAGE_COMPUTE_BIT) != 0) {
        action(VK_PIPELINE_BIND_POINT_COMPUTE);
    }
}

}  // namespace

VkResult MapMemory2KHR(VkDevice device, const VkMemoryMapInfo* pInfo, void** ppData) {
    return formFor(Device::from(device), &MapMemory, &checked::MapMemory)(
        device, pInfo->memory, pInfo->offset, pInfo->size, pInfo->flags, ppData);
}

VkResult UnmapMemory2KHR(VkDevice device, const VkMemoryUnmapInfo* pInfo) {
    formFor(Device::from(device), &UnmapMemory, &checked::UnmapMemory)(device, pInfo->memory);
    return VK_SUCCESS;
}

void GetImageSubresourceLayout2EXT(VkDevice device, VkImage image,
                                   const VkImageSubresource2* pSubresource,
                                   VkSubresourceLayout2* pLayout) {
    GetImageSubresourceLayout(device, image, &pSubresource->imageSubresource,
                              &pLayout->subresourceLayout);

    if (auto* whole = findInChain<VkSubresourceHostMemcpySize>(
            pLayout->pNext, VK_STRUCTURE_TYPE_SUBRESOURCE_HOST_MEMCPY_SIZE)) {
        whole->size = pLayout->subresourceLayout.size;
    }
}

// An image without memory holds nothing but its layout.
void GetDeviceImageSubresourceLayoutKHR(VkDevice handle, const VkDeviceImageSubresourceInfo* pInfo,
                                        VkSubresourceLayout2* pLayout) {
    Device& device = Device::from(handle);
    Image image(device, device.allocator(), *pInfo->pCreateInfo);

    GetImageSubresourceLayout2EXT(handle, image.handle(), pInfo->pSubresource, pLayout);
}

void GetRenderingAreaGranularityKHR(VkDevice device, const VkRenderingAreaInfo* /*pInfo*/,
                                    VkExtent2D* pGranularity) {
    GetRenderAreaGranularity(device, VK_NULL_HANDLE, pGranularity);
}

void CmdBindIndexBuffer2KHR(VkCommandBuffer commandBuffer, VkBuffer buffer, VkDeviceSize offset,
                            VkDeviceSize size, VkIndexType indexType) {
    formFor(commandBuffer, &CmdBindIndexBuffer, &checked::CmdBindIndexBuffer)(commandBuffer, buffer,
                                                                              offset, indexType);
    CommandBuffer::from(commandBuffer).graphics().bindIndexBuffer(buffer, offset, size, indexType);
}

void CmdBindDescriptorSets2KHR(VkCommandBuffer commandBuffer,
                               const VkBindDescriptorSetsInfo* pInfo) {
    forEachBindPoint(pInfo->stageFlags, [&](VkPipelineBindPoint bindPoint) {
        formFor(commandBuffer, &CmdBindDescriptorSets, &checked::CmdBindDescriptorSets)(
            commandBuffer, bindPoint, pInfo->layout, pInfo->firstSet, pInfo->descriptorSetCount,
            pInfo->pDescriptorSets, pInfo->dynamicOffsetCount, pInfo->pDynamicOffsets);
    });
}

void CmdPushConstants2KHR(VkCommandBuffer commandBuffer, const VkPushConstantsInfo* pInfo) {
    CmdPushConstants(commandBuffer, pInfo->layout, pInfo->stageFlags, pInfo->offset, pInfo->size,
                     pInfo->pValues);
}

void CmdPushDescriptorSet2KHR(VkCommandBuffer commandBuffer, const VkPushDescriptorSetInfo* pInfo) {
    forEachBindPoint(pInfo->stageFlags, [&](VkPipelineBindPoint bindPoint) {
        formFor(commandBuffer, &CmdPushDescriptorSetKHR, &checked::CmdPushDescriptorSetKHR)(
            commandBuffer, bindPoint, pInfo->layout, pInfo->set, pInfo->descriptorWriteCount,
            pInfo->pDescriptorWrites);
    });
}

void CmdPushDescriptorSetWithTemplate2KHR(VkCommandBuffer commandBuffer,
                                          const VkPushDescriptorSetWithTemplateInfo* pInfo) {
    formFor(commandBuffer, &CmdPushDescriptorSetWithTemplateKHR,
            &checked::CmdPushDescriptorSetWithTemplateKHR)(
        commandBuffer, pInfo->descriptorUpdateTemplate, pInfo->layout, pInfo->set, pInfo->pData);
}

// A draw's pipeline must have been made with the same locations, so those are the ones that count.
void CmdSetRenderingAttachmentLocationsKHR(VkCommandBuffer /*commandBuffer*/,
                                           const VkRenderingAttachmentLocationInfo* /*pInfo*/) {}

// An input attachment is read through its descriptor, whatever its index.
void CmdSetRenderingInputAttachmentIndicesKHR(
    VkCommandBuffer /*commandBuffer*/, const VkRenderingInputAttachmentIndexInfo* /*pInfo*/) {}

}  // namespace baton::api

#endif
