#include "raster/pass.hpp"

#include <bit>

namespace baton::raster {

Pass::Pass(const Target& source)
    : target(&source),
      area(source.area),
      layerCount(source.viewMask != 0 ? std::bit_width(source.viewMask) : source.layerCount) {
    for (uint32_t index = 0; index < kAttachmentCount; ++index) {
        add(index);
    }
    if (area.isEmpty() || layerCount == 0) {
        return;
    }

    tileLayers = present != 0 ? layerCount : 1;
    firstColumn = area.left >> kTileBits;
    firstRow = area.top >> kTileBits;
    columns = divideRoundingUp(area.right, kTileExtent) - firstColumn;
    rows = divideRoundingUp(area.bottom, kTileExtent) - firstRow;
}

// An attachment with another number of samples than the first is left out, as no draw may use it.
void Pass::add(uint32_t index) {
    const Attachment& added = attachment(index);
    const AttachmentSet bit = 1U << index;

    if (!added.surface.exists() || (samples != 0 && added.surface.samples != samples)) {
        return;
    }

    samples = added.surface.samples;
    present |= bit;
    cleared |= added.load != LoadOp::Load ? bit : 0;
    discarded |= added.store == StoreOp::Discard ? bit : 0;
    poisonedAtEnd |= added.store == StoreOp::Poison ? bit : 0;
    firstPlanes[index] = planeCount;
    planeCount += samples * added.surface.texelWords();
    shrinkTo(added.surface);

    if (added.resolveSurface.exists() && samples > 1) {
        resolved |= bit;
        shrinkTo(added.resolveSurface);
    }
}

void Pass::shrinkTo(const Surface& surface) {
    area = area.within(Rect::of({{0, 0}, {surface.width, surface.height}}));
    layerCount = std::min(layerCount, surface.layerCount);
}

}  // namespace baton::raster
