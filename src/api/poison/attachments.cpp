#include "api/poison/attachments.hpp"

#include "base/poison.hpp"

namespace baton::api {
namespace {

raster::StoredTexel poisonTexel(const format::FormatInfo& format, VkImageAspectFlags aspect) {
    // The tests need a depth that the format can hold. This one hides about half of a scene.
    if (aspect != VK_IMAGE_ASPECT_COLOR_BIT) {
        return raster::storedClearValue(format, {.depthStencil = {0.5F, kPoisonWord & 0xff}});
    }

    const uint32_t word = format.blockBytes < sizeof(uint32_t)
                              ? kPoisonWord & ((1U << 8 * format.blockBytes) - 1)
                              : kPoisonWord;
    return {word, word, word, word};
}

}  // namespace

void poisonDontCares(raster::Attachment& attachment, VkImageAspectFlags aspect,
                     bool isLoadDontCare) {
    if (isLoadDontCare) {
        attachment.load = raster::LoadOp::Clear;
        attachment.clearValue = poisonTexel(*attachment.surface.format, aspect);
    }
    if (attachment.store == raster::StoreOp::Discard) {
        attachment.store = raster::StoreOp::Poison;
    }
}

}  // namespace baton::api
