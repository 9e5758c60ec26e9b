#include "api/poison/subresources.hpp"

#include <algorithm>

#include "format/aspects.hpp"

namespace baton::api {

void forEachSubresourceSpan(const Image& image, const VkImageSubresourceRange& range,
                            FunctionRef<void(std::span<std::byte>)> visit) {
    const format::ImageShape& shape = image.shape();
    if (range.baseMipLevel >= shape.levelCount || range.baseArrayLayer >= shape.layerCount) {
        return;
    }

    const uint32_t levelCount = std::min(range.levelCount, shape.levelCount - range.baseMipLevel);
    const uint32_t layerCount = image.layersFrom(range.baseArrayLayer, range.layerCount);

    for (const VkImageAspectFlags aspect : format::kEachAspect) {
        if ((format::storedAspects(*shape.format, range.aspectMask) & aspect) == 0) {
            continue;
        }

        for (uint32_t index = 0; index < levelCount; ++index) {
            const auto& level = image.layout().level(aspect, range.baseMipLevel + index);
            const size_t layerBytes = image.layout().layerBytes(level);

            visit({image.data() + level.offsetBytes + range.baseArrayLayer * layerBytes,
                   layerCount * layerBytes});
        }
    }
}

void forEachTransitionedSpan(const Image& image, const VkImageSubresourceRange& range,
                             FunctionRef<void(std::span<std::byte>)> visit) {
    if (!image.isTransitionedBySlice()) {
        return forEachSubresourceSpan(image, range, visit);
    }

    uint32_t levelIndex = range.baseMipLevel;
    VkImageSubresourceRange whole = range;
    whole.baseArrayLayer = 0;

    forEachSubresourceSpan(image, whole, [&](std::span<std::byte> bytes) {
        const auto& level = image.layout().level(VK_IMAGE_ASPECT_COLOR_BIT, levelIndex++);
        const size_t first = std::min(range.baseArrayLayer, level.slices);
        const size_t count = std::min<size_t>(range.layerCount, level.slices - first);

        visit(bytes.subspan(first * level.slicePitchBytes, count * level.slicePitchBytes));
    });
}

}  // namespace baton::api
