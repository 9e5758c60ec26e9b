#include "check/objects/memory.hpp"

#include "format/aspects.hpp"

namespace baton::check {
namespace {

#define BATON_LAYOUT(name)            \
    std::pair {                       \
        VK_IMAGE_LAYOUT_##name, #name \
    }

constexpr std::pair<VkImageLayout, const char*> kLayoutNames[] = {
    BATON_LAYOUT(UNDEFINED),
    BATON_LAYOUT(GENERAL),
    BATON_LAYOUT(COLOR_ATTACHMENT_OPTIMAL),
    BATON_LAYOUT(DEPTH_STENCIL_ATTACHMENT_OPTIMAL),
    BATON_LAYOUT(DEPTH_STENCIL_READ_ONLY_OPTIMAL),
    BATON_LAYOUT(SHADER_READ_ONLY_OPTIMAL),
    BATON_LAYOUT(TRANSFER_SRC_OPTIMAL),
    BATON_LAYOUT(TRANSFER_DST_OPTIMAL),
    BATON_LAYOUT(PREINITIALIZED),
    BATON_LAYOUT(DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL),
    BATON_LAYOUT(DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL),
    BATON_LAYOUT(DEPTH_ATTACHMENT_OPTIMAL),
    BATON_LAYOUT(DEPTH_READ_ONLY_OPTIMAL),
    BATON_LAYOUT(STENCIL_ATTACHMENT_OPTIMAL),
    BATON_LAYOUT(STENCIL_READ_ONLY_OPTIMAL),
    BATON_LAYOUT(READ_ONLY_OPTIMAL),
    BATON_LAYOUT(ATTACHMENT_OPTIMAL),
    BATON_LAYOUT(PRESENT_SRC_KHR),
};

#undef BATON_LAYOUT

VkImageLayout genericLayout(VkImageLayout layout, VkImageAspectFlags aspect) {
    const bool isStencil = aspect == VK_IMAGE_ASPECT_STENCIL_BIT;
    switch (layout) {
        case VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL:
        case VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL:
        case VK_IMAGE_LAYOUT_DEPTH_ATTACHMENT_OPTIMAL:
        case VK_IMAGE_LAYOUT_STENCIL_ATTACHMENT_OPTIMAL:
            return VK_IMAGE_LAYOUT_ATTACHMENT_OPTIMAL;
        case VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL:
        case VK_IMAGE_LAYOUT_DEPTH_STENCIL_READ_ONLY_OPTIMAL:
        case VK_IMAGE_LAYOUT_DEPTH_READ_ONLY_OPTIMAL:
        case VK_IMAGE_LAYOUT_STENCIL_READ_ONLY_OPTIMAL:
            return VK_IMAGE_LAYOUT_READ_ONLY_OPTIMAL;
        case VK_IMAGE_LAYOUT_DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL:
            return isStencil ? VK_IMAGE_LAYOUT_ATTACHMENT_OPTIMAL
                             : VK_IMAGE_LAYOUT_READ_ONLY_OPTIMAL;
        case VK_IMAGE_LAYOUT_DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL:
            return isStencil ? VK_IMAGE_LAYOUT_READ_ONLY_OPTIMAL
                             : VK_IMAGE_LAYOUT_ATTACHMENT_OPTIMAL;
        default:
            return layout;
    }
}

}  // namespace

bool isSameLayout(VkImageLayout first, VkImageLayout second, VkImageAspectFlags aspect) {
    return genericLayout(first, aspect) == genericLayout(second, aspect);
}

bool isReadOnlyLayout(VkImageLayout layout, VkImageAspectFlags aspect) {
    return genericLayout(layout, aspect) == VK_IMAGE_LAYOUT_READ_ONLY_OPTIMAL;
}

std::string layoutText(VkImageLayout layout) {
    for (const auto& [known, name] : kLayoutNames) {
        if (known == layout) {
            return name;
        }
    }
    return "layout " + std::to_string(layout);
}

void Allocation::noteMapped(Range range) {
    const Ranges fresh = subtract(only(range), everMapped);
    everMapped = unite(everMapped, fresh);
    for (size_t i = 0; written && i < fresh.size(); ++i) {
        written->insert(fresh[i]);
    }
}

void Allocation::noteSparselyBound(Range range) {
    sparselyBound = unite(sparselyBound, only(range));
    bound = unite(bound, only(range));
    if (written) {
        written->insert(range);
    }
}

void Resource::bind(const std::shared_ptr<Allocation>& memory, uint64_t address) {
    backing = memory;
    span = Range{address, address + sizeBytes} & memory->span;
    memory->resources.push_back(this);
    memory->bound = unite(memory->bound, only(span));

    if (initialLayout) {
        layouts.assign(only(span), {*initialLayout, nullptr});
    }
    if (memory->written && !isOpaque()) {
        for (const Range& mapped : intersect(only(span), memory->everMapped)) {
            memory->written->insert(mapped);
        }
    }
}

void Resource::unbind() {
    if (allocation() != nullptr) {
        std::erase(allocation()->resources, this);
    }
}

Range Resource::part(VkDeviceSize offset, VkDeviceSize size) const {
    const uint64_t begin = span.begin + std::min(offset, span.size());
    return {begin, begin + std::min(size, span.end - begin)};
}

Ranges Resource::subresources(const VkImageSubresourceRange& range) const {
    const format::ImageShape& shape = image->shape();
    const uint64_t endLevel =
        std::min<uint64_t>(uint64_t{range.baseMipLevel} + range.levelCount, shape.levelCount);

    // A view may show slices of a 3D image as layers, but they are one subresource.
    const bool isVolume = shape.extent.depth > 1;
    const uint64_t firstLayer = isVolume ? 0 : range.baseArrayLayer;
    const uint64_t endLayer = std::min<uint64_t>(firstLayer + range.layerCount, shape.layerCount);

    Ranges ranges;
    for (const VkImageAspectFlags aspect : format::kEachAspect) {
        if ((aspect & format::storedAspects(*shape.format, range.aspectMask)) == 0) {
            continue;
        }
        for (uint32_t index = range.baseMipLevel; index < endLevel; ++index) {
            const format::LevelDescriptor& level = image->level(aspect, index);
            const uint64_t start = span.begin + level.offsetBytes;
            const uint64_t layerBytes = image->layerBytes(level);
            append(ranges,
                   Range{start + firstLayer * layerBytes, start + endLayer * layerBytes} & span);
        }
    }
    return ranges;
}

Ranges Resource::transitioned(const VkImageSubresourceRange& range) const {
    if (!isTransitionedBySlice) {
        return subresources(range);
    }

    const uint64_t endLevel = std::min<uint64_t>(uint64_t{range.baseMipLevel} + range.levelCount,
                                                 image->shape().levelCount);
    Ranges ranges;
    for (uint32_t index = range.baseMipLevel; index < endLevel; ++index) {
        const format::LevelDescriptor& level = image->level(aspectAt(span.begin), index);
        const uint64_t start = span.begin + level.offsetBytes;
        const uint64_t first = range.baseArrayLayer;
        const uint64_t end = std::min<uint64_t>(first + range.layerCount, level.slices);
        append(ranges,
               {start + first * level.slicePitchBytes, start + end * level.slicePitchBytes});
    }
    return ranges;
}

Ranges Resource::box(const VkImageSubresourceLayers& layers, VkOffset3D offset,
                     VkExtent3D extent) const {
    const format::ImageShape& shape = image->shape();
    Ranges ranges;
    for (const VkImageAspectFlags aspect : format::kEachAspect) {
        if ((aspect & format::storedAspects(*shape.format, layers.aspectMask)) == 0 ||
            layers.mipLevel >= shape.levelCount) {
            continue;
        }
        const format::FormatInfo& format = format::aspectFormat(*shape.format, aspect);
        const format::LevelDescriptor& level = image->level(aspect, layers.mipLevel);
        const auto blocks = [](uint64_t first, uint64_t count, uint32_t limit, uint32_t side) {
            const uint64_t end = std::min<uint64_t>(first + count, limit);
            return Range{first / side, divideRoundingUp(end, side)};
        };

        const Range columns =
            blocks(std::max(offset.x, 0), extent.width, level.width, format.blockWidth);
        const Range rows =
            blocks(std::max(offset.y, 0), extent.height, level.height, format.blockHeight);
        const uint64_t firstSlice = uint64_t{layers.baseArrayLayer} + std::max(offset.z, 0);
        const uint64_t endSlice = std::min<uint64_t>(
            firstSlice + std::max(layers.layerCount, extent.depth), level.slices);

        for (uint64_t slice = firstSlice * shape.samples; slice < endSlice * shape.samples;
             ++slice) {
            for (uint64_t row = rows.begin; row < rows.end; ++row) {
                const uint64_t start = span.begin + level.offsetBytes +
                                       slice * level.slicePitchBytes + row * level.rowPitchBytes;
                append(ranges, Range{start + columns.begin * format.blockBytes,
                                     start + columns.end * format.blockBytes} &
                                   span);
            }
        }
    }
    return ranges;
}

VkImageAspectFlags Resource::aspectAt(uint64_t address) const {
    const VkImageAspectFlags stored = format::storedAspects(*image->shape().format, ~0U);
    VkImageAspectFlags found = 0;
    for (const VkImageAspectFlags aspect : format::kEachAspect) {
        if ((aspect & stored) != 0 &&
            (found == 0 || address >= span.begin + image->level(aspect, 0).offsetBytes)) {
            found = aspect;
        }
    }
    return found;
}

bool Resource::isBetweenTexels(Range range) const {
    const Position at = positionOf(range.begin);
    return range.size() < 2 * format::kImageAlignmentBytes &&
           (at.x >= at.size.width || at.slice >= at.size.slices);
}

// Each call scans a part, so that a resource that is often discarded costs little.
bool Resource::isWhollyWritten() {
    constexpr uint64_t kScanBytes = 4 * kMiB;
    const Allocation& memory = *allocation();
    if (std::exchange(discardsSeen_, memory.discardCount) != memory.discardCount) {
        writtenUntil_ = 0;
    }

    const uint64_t start = std::max(writtenUntil_, span.begin);
    const Range next{start, std::min(start + kScanBytes, span.end)};
    const auto isPadding = [this](Range range) { return image && isBetweenTexels(range); };
    if (memory.written->hasAll(next) ||
        (image && memory.written->hasAny(next) &&
         std::ranges::all_of(memory.written->missingFrom(next), isPadding))) {
        writtenUntil_ = next.end;
    }
    return writtenUntil_ == span.end;
}

Resource::Position Resource::positionOf(uint64_t address) const {
    const format::ImageShape& shape = image->shape();
    const VkImageAspectFlags aspect = aspectAt(address);
    uint64_t offset = address - span.begin;
    uint32_t index = shape.levelCount - 1;
    while (index > 0 && image->level(aspect, index).offsetBytes > offset) {
        --index;
    }

    const format::FormatInfo& format = format::aspectFormat(*shape.format, aspect);
    const format::LevelDescriptor& level = image->level(aspect, index);
    offset -= level.offsetBytes;
    return {level, index, offset / level.slicePitchBytes / shape.samples,
            offset % level.rowPitchBytes / format.blockBytes * format.blockWidth,
            offset % level.slicePitchBytes / level.rowPitchBytes * format.blockHeight};
}

std::string Resource::describePart(Range range) const {
    using std::to_string;
    if (!image) {
        return "bytes " + to_string(range.begin - span.begin) + " to " +
               to_string(range.end - span.begin - 1);
    }

    const format::ImageShape& shape = image->shape();
    const Position at = positionOf(range.begin);
    std::string text = "level " + to_string(at.level) +
                       (shape.extent.depth > 1 ? ", slice " : ", layer ") + to_string(at.slice);
    if (!shape.format->isColor()) {
        text.insert(0,
                    aspectAt(range.begin) == VK_IMAGE_ASPECT_DEPTH_BIT ? "depth, " : "stencil, ");
    }
    if (at.x != 0 || at.y != 0) {
        text += ", from texel (" + to_string(at.x) + ", " + to_string(at.y) + ")";
    }
    return text;
}

}  // namespace baton::check
