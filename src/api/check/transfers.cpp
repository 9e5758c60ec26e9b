// Copies, blits, resolves and clears.
#include "api/check/image_boxes.hpp"
#include "api/check/recorder.hpp"
#include "api/image/boxes.hpp"
#include "format/format_info.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

using check::Ranges;
using check::Touch;
namespace stage = exec::stage;

// One side of a transfer.
struct TransferSide {
    std::shared_ptr<check::Resource> resource;
    std::optional<VkImageLayout> layout;
};

// One command's regions.
class TransferRecorder : public Recorder {
public:
    TransferRecorder(VkCommandBuffer commandBuffer, const char* name, check::Stages stages)
        : Recorder(commandBuffer, name), stages_(stages) {}

    TransferSide side(VkBuffer buffer) { return {resource(buffer), std::nullopt}; }
    TransferSide side(VkImage image, VkImageLayout layout) { return {resource(image), layout}; }

    void fill(const TransferSide& to, Ranges ranges) { copy({}, {}, to, std::move(ranges)); }

    void copy(const TransferSide& from, Ranges source, const TransferSide& to, Ranges destination) {
        auto& [in, out] = regions_.emplace_back(
            read(from.resource, std::move(source), stages_, VK_ACCESS_2_TRANSFER_READ_BIT),
            write(to.resource, std::move(destination), stages_, VK_ACCESS_2_TRANSFER_WRITE_BIT));
        in.layout = from.layout;
        out.layout = to.layout;
    }

    void finish() {
        command([regions = std::move(regions_)](check::Replay& replay) {
            for (const auto& [source, destination] : regions) {
                replay.copy(source, destination);
            }
        });
    }

private:
    const check::Stages stages_;
    std::vector<std::pair<Touch, Touch>> regions_;
};

template <typename Region>
void checkBufferCopy(VkCommandBuffer commandBuffer, const char* name, VkBuffer source,
                     VkBuffer destination, std::span<const Region> regions) {
    TransferRecorder recorder(commandBuffer, name, stage::kCopy);
    const TransferSide from = recorder.side(source);
    const TransferSide to = recorder.side(destination);
    for (const Region& region : regions) {
        recorder.copy(from, rangesOf(from.resource->part(region.srcOffset, region.size)), to,
                      rangesOf(to.resource->part(region.dstOffset, region.size)));
    }
    recorder.finish();
}

template <typename Region>
Ranges rowsInBuffer(const check::Resource& buffer, const Image& image, const Region& region) {
    const VkImageAspectFlags aspect = region.imageSubresource.aspectMask;
    const exec::BoxCopy box =
        boxInImage(image, region.imageSubresource, aspect, region.imageOffset, region.imageExtent);
    const exec::BoxPlace place =
        placeInBytes(nullptr, format::aspectFormat(*image.shape().format, aspect),
                     region.imageExtent, {region.bufferRowLength, region.bufferImageHeight});

    Ranges rows;
    for (uint64_t slice = 0; slice < box.slices; ++slice) {
        const uint64_t start = region.bufferOffset + slice * place.slicePitchBytes;

        for (uint64_t row = 0; row < box.rows; ++row) {
            append(rows, buffer.part(start + row * place.rowPitchBytes, box.rowBytes));
        }
    }
    return rows;
}

enum class CopyDirection { ToImage, ToBuffer };

template <typename Region>
void checkBufferImageCopy(VkCommandBuffer commandBuffer, const char* name, CopyDirection direction,
                          VkBuffer bufferHandle, VkImage imageHandle, VkImageLayout layout,
                          std::span<const Region> regions) {
    TransferRecorder recorder(commandBuffer, name, stage::kCopy);
    const TransferSide buffer = recorder.side(bufferHandle);
    const TransferSide image = recorder.side(imageHandle, layout);
    for (const Region& region : regions) {
        Ranges rows = rowsInBuffer(*buffer.resource, Image::from(imageHandle), region);
        Ranges box =
            image.resource->box(region.imageSubresource, region.imageOffset, region.imageExtent);
        if (direction == CopyDirection::ToImage) {
            recorder.copy(buffer, std::move(rows), image, std::move(box));
        } else {
            recorder.copy(image, std::move(box), buffer, std::move(rows));
        }
    }
    recorder.finish();
}

template <typename Region>
struct ImagePair {
    VkImage srcImage;
    VkImageLayout srcImageLayout;
    VkImage dstImage;
    VkImageLayout dstImageLayout;
    uint32_t regionCount;
    const Region* pRegions;
};

template <typename Info>
void checkImageTransfer(VkCommandBuffer commandBuffer, const char* name, check::Stages stages,
                        const Info& info) {
    TransferRecorder recorder(commandBuffer, name, stages);
    const TransferSide from = recorder.side(info.srcImage, info.srcImageLayout);
    const TransferSide to = recorder.side(info.dstImage, info.dstImageLayout);
    for (const auto& region : std::span(info.pRegions, info.regionCount)) {
        auto [source, destination] = boxesOf(*from.resource, *to.resource, region);
        recorder.copy(from, std::move(source), to, std::move(destination));
    }
    recorder.finish();
}

void checkImageClear(VkCommandBuffer commandBuffer, const char* name, VkImage handle,
                     VkImageLayout layout, std::span<const VkImageSubresourceRange> ranges) {
    TransferRecorder recorder(commandBuffer, name, stage::kClear);
    const TransferSide image = recorder.side(handle, layout);
    for (const VkImageSubresourceRange& range : ranges) {
        recorder.fill(image, image.resource->subresources(range));
    }
    recorder.finish();
}

// A barrier that names either stage orders these, as for the schedules.
void checkBufferFill(VkCommandBuffer commandBuffer, const char* name, VkBuffer handle,
                     VkDeviceSize offset, VkDeviceSize size) {
    TransferRecorder recorder(commandBuffer, name, stage::kClear | stage::kCopy);
    const TransferSide buffer = recorder.side(handle);
    check::Range range = buffer.resource->part(offset, size);
    range.end -= range.size() % sizeof(uint32_t);
    recorder.fill(buffer, rangesOf(range));
    recorder.finish();
}

}  // namespace

namespace checked {

void CmdCopyBuffer(VkCommandBuffer commandBuffer, VkBuffer source, VkBuffer destination,
                   uint32_t count, const VkBufferCopy* pRegions) {
    api::CmdCopyBuffer(commandBuffer, source, destination, count, pRegions);
    checkBufferCopy(commandBuffer, __func__, source, destination, std::span(pRegions, count));
}

void CmdCopyBuffer2(VkCommandBuffer commandBuffer, const VkCopyBufferInfo2* pInfo) {
    api::CmdCopyBuffer2(commandBuffer, pInfo);
    checkBufferCopy(commandBuffer, __func__, pInfo->srcBuffer, pInfo->dstBuffer,
                    std::span(pInfo->pRegions, pInfo->regionCount));
}

void CmdUpdateBuffer(VkCommandBuffer commandBuffer, VkBuffer buffer, VkDeviceSize offset,
                     VkDeviceSize size, const void* pData) {
    api::CmdUpdateBuffer(commandBuffer, buffer, offset, size, pData);
    checkBufferFill(commandBuffer, __func__, buffer, offset, size);
}

void CmdFillBuffer(VkCommandBuffer commandBuffer, VkBuffer buffer, VkDeviceSize offset,
                   VkDeviceSize size, uint32_t data) {
    api::CmdFillBuffer(commandBuffer, buffer, offset, size, data);
    checkBufferFill(commandBuffer, __func__, buffer, offset, size);
}

void CmdCopyBufferToImage(VkCommandBuffer commandBuffer, VkBuffer buffer, VkImage image,
                          VkImageLayout layout, uint32_t count, const VkBufferImageCopy* pRegions) {
    api::CmdCopyBufferToImage(commandBuffer, buffer, image, layout, count, pRegions);
    checkBufferImageCopy(commandBuffer, __func__, CopyDirection::ToImage, buffer, image, layout,
                         std::span(pRegions, count));
}

void CmdCopyBufferToImage2(VkCommandBuffer commandBuffer, const VkCopyBufferToImageInfo2* pInfo) {
    api::CmdCopyBufferToImage2(commandBuffer, pInfo);
    checkBufferImageCopy(commandBuffer, __func__, CopyDirection::ToImage, pInfo->srcBuffer,
                         pInfo->dstImage, pInfo->dstImageLayout,
                         std::span(pInfo->pRegions, pInfo->regionCount));
}

void CmdCopyImageToBuffer(VkCommandBuffer commandBuffer, VkImage image, VkImageLayout layout,
                          VkBuffer buffer, uint32_t count, const VkBufferImageCopy* pRegions) {
    api::CmdCopyImageToBuffer(commandBuffer, image, layout, buffer, count, pRegions);
    checkBufferImageCopy(commandBuffer, __func__, CopyDirection::ToBuffer, buffer, image, layout,
                         std::span(pRegions, count));
}

void CmdCopyImageToBuffer2(VkCommandBuffer commandBuffer, const VkCopyImageToBufferInfo2* pInfo) {
    api::CmdCopyImageToBuffer2(commandBuffer, pInfo);
    checkBufferImageCopy(commandBuffer, __func__, CopyDirection::ToBuffer, pInfo->dstBuffer,
                         pInfo->srcImage, pInfo->srcImageLayout,
                         std::span(pInfo->pRegions, pInfo->regionCount));
}

void CmdCopyImage(VkCommandBuffer commandBuffer, VkImage source, VkImageLayout sourceLayout,
                  VkImage destination, VkImageLayout destinationLayout, uint32_t count,
                  const VkImageCopy* pRegions) {
    api::CmdCopyImage(commandBuffer, source, sourceLayout, destination, destinationLayout, count,
                      pRegions);
    checkImageTransfer(commandBuffer, __func__, stage::kCopy,
                       ImagePair<VkImageCopy>{source, sourceLayout, destination, destinationLayout,
                                              count, pRegions});
}

void CmdCopyImage2(VkCommandBuffer commandBuffer, const VkCopyImageInfo2* pInfo) {
    api::CmdCopyImage2(commandBuffer, pInfo);
    checkImageTransfer(commandBuffer, __func__, stage::kCopy, *pInfo);
}

void CmdBlitImage(VkCommandBuffer commandBuffer, VkImage source, VkImageLayout sourceLayout,
                  VkImage destination, VkImageLayout destinationLayout, uint32_t count,
                  const VkImageBlit* pRegions, VkFilter filter) {
    api::CmdBlitImage(commandBuffer, source, sourceLayout, destination, destinationLayout, count,
                      pRegions, filter);
    checkImageTransfer(commandBuffer, __func__, stage::kBlit,
                       ImagePair<VkImageBlit>{source, sourceLayout, destination, destinationLayout,
                                              count, pRegions});
}

void CmdBlitImage2(VkCommandBuffer commandBuffer, const VkBlitImageInfo2* pInfo) {
    api::CmdBlitImage2(commandBuffer, pInfo);
    checkImageTransfer(commandBuffer, __func__, stage::kBlit, *pInfo);
}

void CmdResolveImage(VkCommandBuffer commandBuffer, VkImage source, VkImageLayout sourceLayout,
                     VkImage destination, VkImageLayout destinationLayout, uint32_t count,
                     const VkImageResolve* pRegions) {
    api::CmdResolveImage(commandBuffer, source, sourceLayout, destination, destinationLayout, count,
                         pRegions);
    checkImageTransfer(commandBuffer, __func__, stage::kResolve,
                       ImagePair<VkImageResolve>{source, sourceLayout, destination,
                                                 destinationLayout, count, pRegions});
}

void CmdResolveImage2(VkCommandBuffer commandBuffer, const VkResolveImageInfo2* pInfo) {
    api::CmdResolveImage2(commandBuffer, pInfo);
    checkImageTransfer(commandBuffer, __func__, stage::kResolve, *pInfo);
}

void CmdClearColorImage(VkCommandBuffer commandBuffer, VkImage image, VkImageLayout layout,
                        const VkClearColorValue* pColor, uint32_t count,
                        const VkImageSubresourceRange* pRanges) {
    api::CmdClearColorImage(commandBuffer, image, layout, pColor, count, pRanges);
    checkImageClear(commandBuffer, __func__, image, layout, {pRanges, count});
}

void CmdClearDepthStencilImage(VkCommandBuffer commandBuffer, VkImage image, VkImageLayout layout,
                               const VkClearDepthStencilValue* pValue, uint32_t count,
                               const VkImageSubresourceRange* pRanges) {
    api::CmdClearDepthStencilImage(commandBuffer, image, layout, pValue, count, pRanges);
    checkImageClear(commandBuffer, __func__, image, layout, {pRanges, count});
}

}  // namespace checked
}  // namespace baton::api
