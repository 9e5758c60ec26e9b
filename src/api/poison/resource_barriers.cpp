#include "api/poison/resource_barriers.hpp"

#include "api/commands/placement.hpp"
#include "api/memory/read_only_import.hpp"
#include "api/poison/ownership.hpp"
#include "api/poison/subresources.hpp"
#include "exec/poison/poison_commands.hpp"

namespace baton::api {
namespace {

exec::Placement placementOfTransition(BarrierSite site, VkPipelineStageFlags2 source,
                                      VkPipelineStageFlags2 destination) {
    // A render pass may make a transition of its own, which must come after this one.
    return {
        .worksIn = exec::stage::kOther,
        .follows = site == BarrierSite::EventWait ? exec::stage::kAll : exec::stagesBefore(source),
        .precedes = exec::stagesAfter(destination) | exec::stage::kColorOutput};
}

std::span<const std::span<std::byte>> storeSpans(exec::CommandStream& stream, const Image& image,
                                                 const VkImageSubresourceRange& range) {
    size_t count = 0;
    forEachTransitionedSpan(image, range, [&](std::span<std::byte>) { ++count; });

    const auto spans = stream.allocate<std::span<std::byte>>(count);
    count = 0;
    forEachTransitionedSpan(image, range,
                            [&](std::span<std::byte> bytes) { spans[count++] = bytes; });
    return spans;
}

template <typename Barrier>
void recordTransition(CommandBuffer& commandBuffer, const Barrier& barrier,
                      exec::Placement placement) {
    const Image& image = Image::from(barrier.image);
    const bool discards = barrier.oldLayout == VK_IMAGE_LAYOUT_UNDEFINED &&
                          !ReadOnlyImport::anyOverlaps({image.data(), image.layout().sizeBytes()});

    if (barrier.oldLayout == barrier.newLayout || !(discards || isShuffled(commandBuffer))) {
        return;
    }

    // An ownership transfer makes its one transition at the release, and the acquire repeats it.
    if (barrier.srcQueueFamilyIndex != barrier.dstQueueFamilyIndex) {
        placement.follows = exec::stage::kAll;
    }
    placement.subject = &image;

    exec::TransitionLayout transition;
    if (discards) {
        transition.discarded = storeSpans(commandBuffer.stream(), image, barrier.subresourceRange);
    }
    appendPlaced(commandBuffer, placement, transition);
}

template <typename Barrier>
void recordImageBarrier(CommandBuffer& commandBuffer, const Barrier& barrier,
                        const exec::Placement& placement) {
    const Image& image = Image::from(barrier.image);

    if (commandBuffer.device().settings().poisons(Poison::Layout)) {
        recordTransition(commandBuffer, barrier, placement);
    }
    forEachTransitionedSpan(image, barrier.subresourceRange, [&](std::span<std::byte> bytes) {
        noteTransfer(commandBuffer, image.ledger(), bytes, barrier.srcQueueFamilyIndex,
                     barrier.dstQueueFamilyIndex);
    });
}

template <typename Barrier>
void recordBufferBarriers(CommandBuffer& commandBuffer, std::span<const Barrier> barriers) {
    for (const Barrier& barrier : barriers) {
        const Buffer& buffer = Buffer::from(barrier.buffer);

        noteTransfer(
            commandBuffer, buffer.ledger(),
            {buffer.address(barrier.offset), buffer.rangeBytes(barrier.offset, barrier.size)},
            barrier.srcQueueFamilyIndex, barrier.dstQueueFamilyIndex);
    }
}

bool poisonsAtBarriers(CommandBuffer& commandBuffer) {
    const Settings& settings = commandBuffer.device().settings();
    return settings.poisons(Poison::Layout) || settings.poisons(Poison::Ownership);
}

}  // namespace

void recordResourceBarriers(CommandBuffer& commandBuffer, BarrierSite site,
                            const VkDependencyInfo& info) {
    if (!poisonsAtBarriers(commandBuffer)) {
        return;
    }

    recordBufferBarriers(commandBuffer,
                         std::span(info.pBufferMemoryBarriers, info.bufferMemoryBarrierCount));
    for (const auto& barrier : std::span(info.pImageMemoryBarriers, info.imageMemoryBarrierCount)) {
        recordImageBarrier(commandBuffer, barrier,
                           placementOfTransition(site, barrier.srcStageMask, barrier.dstStageMask));
    }
}

void recordResourceBarriers(CommandBuffer& commandBuffer, BarrierSite site,
                            VkPipelineStageFlags source, VkPipelineStageFlags destination,
                            std::span<const VkBufferMemoryBarrier> buffers,
                            std::span<const VkImageMemoryBarrier> images) {
    if (!poisonsAtBarriers(commandBuffer)) {
        return;
    }

    recordBufferBarriers(commandBuffer, buffers);
    for (const VkImageMemoryBarrier& barrier : images) {
        recordImageBarrier(commandBuffer, barrier,
                           placementOfTransition(site, source, destination));
    }
}

}  // namespace baton::api
