// Copies and layout transitions that the host makes itself, on the calling thread.

#include "api/image/boxes.hpp"
#include "api/memory/read_only_import.hpp"
#include "api/poison/subresources.hpp"
#include "base/poison.hpp"
#include "generated/prototypes.hpp"

#ifdef VK_KHR_maintenance8

namespace baton::api {
namespace {

// The copy goes from the host's memory to the image.
template <typename Region>
exec::BoxCopy boxFromHost(const Image& image, const Region& region, VkHostImageCopyFlags flags) {
    const VkImageAspectFlags aspect = region.imageSubresource.aspectMask;
    auto* bytes = const_cast<std::byte*>(static_cast<const std::byte*>(region.pHostPointer));
    exec::BoxCopy box =
        boxInImage(image, region.imageSubresource, aspect, region.imageOffset, region.imageExtent);

    if ((flags & VK_HOST_IMAGE_COPY_MEMCPY_EXT) != 0) {
        box.source = {bytes, box.destination.rowPitchBytes, box.destination.slicePitchBytes};
    } else {
        box.source =
            placeInBytes(bytes, format::aspectFormat(*image.shape().format, aspect),
                         region.imageExtent, {region.memoryRowLength, region.memoryImageHeight});
    }
    return box;
}

// The host reaches the device's own bytes here, so a mapping of them is stale until invalidated.
template <typename Write>
VkResult writeImage(VkDevice handle, const char* call, const Image& image, const Write& write) {
    Device& device = Device::from(handle);

    if (isReadOnlyImport({image.data(), image.layout().sizeBytes()})) {
        device.refuse(call + (": " + describeReadOnlyWrite(image)), VK_ERROR_MEMORY_MAP_FAILED);
    }

    write();
    device.nonCoherentCopies().onCommandsFinished();
    return VK_SUCCESS;
}

}  // namespace

VkResult CopyMemoryToImageEXT(VkDevice device, const VkCopyMemoryToImageInfo* pInfo) {
    const Image& image = Image::from(pInfo->dstImage);

    return writeImage(device, "vkCopyMemoryToImage", image, [&] {
        for (const VkMemoryToImageCopy& region : std::span(pInfo->pRegions, pInfo->regionCount)) {
            exec::copyBoxHere(boxFromHost(image, region, pInfo->flags));
        }
    });
}

VkResult CopyImageToMemoryEXT(VkDevice /*device*/, const VkCopyImageToMemoryInfo* pInfo) {
    for (const VkImageToMemoryCopy& region : std::span(pInfo->pRegions, pInfo->regionCount)) {
        exec::BoxCopy box = boxFromHost(Image::from(pInfo->srcImage), region, pInfo->flags);

        std::swap(box.source, box.destination);
        exec::copyBoxHere(box);
    }
    return VK_SUCCESS;
}

VkResult CopyImageToImageEXT(VkDevice device, const VkCopyImageToImageInfo* pInfo) {
    const Image& destination = Image::from(pInfo->dstImage);

    return writeImage(device, "vkCopyImageToImage", destination, [&] {
        for (const VkImageCopy2& region : std::span(pInfo->pRegions, pInfo->regionCount)) {
            forEachBox(Image::from(pInfo->srcImage), destination, region, exec::copyBoxHere);
        }
    });
}

// Images have one layout, so all that is left of a transition is what it may discard.
VkResult TransitionImageLayoutEXT(VkDevice device, uint32_t transitionCount,
                                  const VkHostImageLayoutTransitionInfo* pTransitions) {
    if (!Device::from(device).settings().poisons(Poison::Layout)) {
        return VK_SUCCESS;
    }

    const auto discard = [](std::span<std::byte> bytes) {
        if (!ReadOnlyImport::anyOverlaps(bytes)) {
            poisonBytes(bytes.data(), bytes.size());
        }
    };
    for (const auto& transition : std::span(pTransitions, transitionCount)) {
        if (transition.oldLayout == VK_IMAGE_LAYOUT_UNDEFINED) {
            forEachTransitionedSpan(Image::from(transition.image), transition.subresourceRange,
                                    discard);
        }
    }
    return VK_SUCCESS;
}

}  // namespace baton::api

#endif
