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

}  // namespace baton::api
