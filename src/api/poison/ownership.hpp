// Records what exec::OwnershipLedger needs to know. Each does nothing unless BATON_POISON has
// `ownership` and the command buffer's family offers only transfers.
#pragma once

#include "api/commands/command_buffer.hpp"
#include "api/image/image.hpp"
#include "api/memory/buffer.hpp"
#include "exec/image/box_copy.hpp"

namespace baton::api {

// Before the transfer command that makes the use.
void noteUse(CommandBuffer& commandBuffer, const Buffer& buffer, VkDeviceSize offset,
             VkDeviceSize bytes);
void noteUse(CommandBuffer& commandBuffer, const Buffer& buffer, const exec::BoxCopy& box,
             const exec::BoxPlace& place);
void noteUse(CommandBuffer& commandBuffer, const Image& image,
             const VkImageSubresourceLayers& layers);

// For a barrier, whether or not it is an ownership transfer.
void noteTransfer(CommandBuffer& commandBuffer, exec::OwnershipLedger* ledger,
                  std::span<std::byte> bytes, uint32_t sourceFamily, uint32_t destinationFamily);

// At the end of a recording.
void endUses(CommandBuffer& commandBuffer);

}  // namespace baton::api
