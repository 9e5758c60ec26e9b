// A target, cut into tiles.
#pragma once

#include "raster/target.hpp"

namespace baton::raster {

// A tile holds each word of each sample of each attachment in a plane of its own. A plane is 16
// rows of 16 blocks, a block is 2 by 2 quads, and a quad is 2 by 2 pixels. So a block is one vector
// of 16 lanes, in the order of a fragment stage's record.
inline constexpr uint32_t kBlocksAcross = kTileExtent / 4;
inline constexpr uint32_t kTileQuads = kTileExtent * kTileExtent / 4;

// The padding keeps a pixel's planes out of each other's cache sets.
inline constexpr uint32_t kPlaneWords = kTileExtent * kTileExtent + 5 * kMaxLanes;

// Where a sample lies in its pixel, in subpixels.
struct SampleOffset {
    int32_t x;
    int32_t y;
};

constexpr SampleOffset sampleOffset(uint32_t samples, uint32_t sample) {
    constexpr SampleOffset kStandard[kMaxSamples] = {{96, 32}, {224, 96}, {32, 160}, {160, 224}};

    return samples == 1 ? SampleOffset{128, 128} : kStandard[sample];
}

struct Pass {
    Pass() = default;
    explicit Pass(const Target& source);

    const Attachment& attachment(uint32_t index) const { return target->attachments[index]; }
    bool has(uint32_t index) const { return (present >> index & 1) != 0; }
    uint32_t tileCount() const { return columns * rows * tileLayers; }

    // Of numbers, or of vectors of them.
    template <typename Word>
    [[gnu::always_inline]] Word tileAt(Word column, Word row, Word layer) const {
        return (layer * rows + row - firstRow) * columns + column - firstColumn;
    }

    const Target* target = nullptr;

    // The target's, cut down to what every attachment has.
    Rect area{};
    uint32_t layerCount = 0;

    // Zero if there is no attachment. Then all layers share their tiles.
    uint32_t samples = 0;
    uint32_t tileLayers = 0;
    uint32_t firstColumn = 0;
    uint32_t firstRow = 0;
    uint32_t columns = 0;
    uint32_t rows = 0;

    AttachmentSet present = 0;
    AttachmentSet cleared = 0;
    AttachmentSet resolved = 0;
    AttachmentSet discarded = 0;
    AttachmentSet poisonedAtEnd = 0;

    // Of sample 0. The other samples follow.
    std::array<uint32_t, kAttachmentCount> firstPlanes{};
    uint32_t planeCount = 0;

private:
    void add(uint32_t index);
    void shrinkTo(const Surface& surface);
};

}  // namespace baton::raster
