#include "api/poison/ownership.hpp"

#include "api/poison/subresources.hpp"
#include "exec/poison/poison_commands.hpp"

namespace baton::api {
namespace {

using OwnershipAction = exec::ChangeOwnership::Action;

bool tracksOwnership(CommandBuffer& commandBuffer) {
    const Settings& settings = commandBuffer.device().settings();

    return settings.poisons(Poison::Ownership) &&
           commandBuffer.family() < settings.queueFamilies.size() &&
           settings.queueFamilies[commandBuffer.family()].kind == QueueKind::Transfer;
}

void recordOwnership(CommandBuffer& commandBuffer, OwnershipAction action,
                     exec::OwnershipLedger* ledger, std::span<std::byte> bytes) {
    if (ledger != nullptr && tracksOwnership(commandBuffer)) {
        commandBuffer.stream().append(
            exec::ChangeOwnership{action, commandBuffer.family(), ledger, bytes});
    }
}

}  // namespace

void noteUse(CommandBuffer& commandBuffer, const Buffer& buffer, VkDeviceSize offset,
             VkDeviceSize bytes) {
    recordOwnership(commandBuffer, OwnershipAction::Use, buffer.ledger(),
                    {buffer.address(offset), bytes});
}

// What lies between the rows is not used, and may be another family's.
void noteUse(CommandBuffer& commandBuffer, const Buffer& buffer, const exec::BoxCopy& box,
             const exec::BoxPlace& place) {
    if (buffer.ledger() == nullptr || !tracksOwnership(commandBuffer)) {
        return;
    }

    const size_t rowsAtOnce = place.rowPitchBytes == box.rowBytes ? box.rows : 1;
    for (size_t slice = 0; slice < box.slices; ++slice) {
        for (size_t row = 0; row < box.rows; row += rowsAtOnce) {
            std::byte* start =
                place.start + slice * place.slicePitchBytes + row * place.rowPitchBytes;
            recordOwnership(commandBuffer, OwnershipAction::Use, buffer.ledger(),
                            {start, rowsAtOnce * box.rowBytes});
        }
    }
}

void noteUse(CommandBuffer& commandBuffer, const Image& image,
             const VkImageSubresourceLayers& layers) {
    if (image.ledger() == nullptr) {
        return;
    }

    forEachSubresourceSpan(
        image, {layers.aspectMask, layers.mipLevel, 1, layers.baseArrayLayer, layers.layerCount},
        [&](std::span<std::byte> bytes) {
            recordOwnership(commandBuffer, OwnershipAction::Use, image.ledger(), bytes);
        });
}

void noteTransfer(CommandBuffer& commandBuffer, exec::OwnershipLedger* ledger,
                  std::span<std::byte> bytes, uint32_t sourceFamily, uint32_t destinationFamily) {
    if (sourceFamily != destinationFamily) {
        const bool releases = sourceFamily == commandBuffer.family();
        recordOwnership(commandBuffer,
                        releases ? OwnershipAction::Release : OwnershipAction::Acquire, ledger,
                        bytes);
    }
}

void endUses(CommandBuffer& commandBuffer) {
    exec::CommandStream& stream = commandBuffer.stream();

    if (!tracksOwnership(commandBuffer)) {
        return;
    }

    // Without a use there is nothing to end, and the shuffle can go on into the next buffer.
    for (const exec::Command* command = stream.first(); command != nullptr;
         command = command->next) {
        if (command->type == &exec::kCommandType<exec::ChangeOwnership>) {
            stream.append(exec::LeaveOwnedBytes{command});
            return;
        }
    }
}

}  // namespace baton::api
