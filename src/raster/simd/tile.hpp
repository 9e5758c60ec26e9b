// A tile's planes, and the ways in which vectors reach them.
#pragma once

#include "raster/routines.hpp"
#include "raster/simd/quads.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

// A place is the index in a plane of a quad's first word.
BATON_SIMD_INLINE uint32_t placeOfBlock(uint32_t column, uint32_t row) {
    return (row * kBlocksAcross + column) * kMaxLanes;
}

BATON_SIMD_INLINE uint32_t placeOfQuad(uint32_t column, uint32_t row) {
    return placeOfBlock(column / 2, row / 2) + row % 2 * 8 + column % 2 * 4;
}

// The pixel that has a word of a plane.
BATON_SIMD_INLINE Ints columnOfWord(Ints word) {
    return (word & 1) | (word >> 1 & 2) | (word >> 2 & 0x3c);
}

BATON_SIMD_INLINE Ints rowOfWord(Ints word) {
    return (word >> 1 & 1) | (word >> 2 & 2) | (word >> 6 & 0x3c);
}

// The pixels of a part of a block, from its corner. Each has x in its low half and y in its high.
BATON_SIMD_INLINE Words pixelsOfPart(uint32_t part) {
    const Ints words = laneIndices() + static_cast<int32_t>(part * kLanes);
    return joinHalves(as<Words>(columnOfWord(words)), as<Words>(rowOfWord(words)));
}

// One primitive's block, in a word. From the lowest, its bytes are the block's x in the tile, the
// primitive, y, and the block's number. These work on a word, or on a vector of them.
struct BlockEntry {
    // For primitive 0. Adding it to another entry moves that by as many blocks.
    template <class Word>
    [[gnu::always_inline]] static constexpr Word at(Word column, Word row) {
        return column << 2 | row << 18 | (row * kBlocksAcross + column) << 24;
    }

    template <class Word>
    [[gnu::always_inline]] static Word ofPrimitive(Word index) {
        return index << 8;
    }

    template <class Word>
    [[gnu::always_inline]] static Word primitive(Word entry) {
        return entry >> 8 & 0xff;
    }

    // As pixelsOfPart() has them.
    template <class Word>
    [[gnu::always_inline]] static Word pixel(Word entry) {
        return entry & 0x00ff00ff;
    }

    template <class Word>
    [[gnu::always_inline]] static Word place(Word entry) {
        return (entry >> 24) * kMaxLanes;
    }
};

// A rectangle of a tile, as the lanes that it has of each block.
class BlockMasks {
public:
    [[gnu::always_inline]] explicit BlockMasks(const Rect& rect)
        : firstColumn(rect.left / 4),
          firstRow(rect.top / 4),
          endColumn((rect.right + 3) / 4),
          endRow((rect.bottom + 3) / 4),
          columns_(bitsBetween(rect.left, rect.right)),
          rows_(bitsBetween(rect.top, rect.bottom)) {}

    [[gnu::always_inline]] LaneMask ofColumn(uint32_t column) const {
        return kColumnLanes[columns_ >> (4 * column) & 15];
    }

    [[gnu::always_inline]] LaneMask ofRow(uint32_t row) const {
        return kRowLanes[rows_ >> (4 * row) & 15];
    }

    const uint32_t firstColumn;
    const uint32_t firstRow;
    const uint32_t endColumn;
    const uint32_t endRow;

private:
    using Table = std::array<uint16_t, 16>;

    static constexpr auto kTableOf = [](std::array<uint16_t, 4> lanesOfLine) {
        Table table{};
        for (uint32_t lines = 0; lines < table.size(); ++lines) {
            for (uint32_t line = 0; line < 4; ++line) {
                table[lines] |= (lines >> line & 1) * lanesOfLine[line];
            }
        }
        return table;
    };
    static constexpr Table kColumnLanes = kTableOf({0x0505, 0x0a0a, 0x5050, 0xa0a0});
    static constexpr Table kRowLanes = kTableOf({0x0033, 0x00cc, 0x3300, 0xcc00});

    // `end` is above `start`.
    [[gnu::always_inline]] static uint64_t bitsBetween(int32_t start, int32_t end) {
        return ~uint64_t{0} >> (64 - (end - start)) << start;
    }

    uint64_t columns_;
    uint64_t rows_;
};

// A vector that is part of one block.
struct BlockAccess {
    [[gnu::always_inline]] Words load(const uint32_t* plane) const {
        return loadVector(plane + place);
    }

    // A whole vector is stored, since a later load could not take its value from a masked store.
    [[gnu::always_inline]] void store(uint32_t* plane, Words values, LaneMask lanes) const {
        storeVector(plane + place, select(lanes, values, load(plane)));
    }

    uint32_t place;
};

struct Tile {
    Tile(Worker& tileWorker, TileMemory& tileMemory, const TileTask& task)
        : worker(tileWorker),
          pass(tileWorker.pass),
          memory(tileMemory),
          left(task.left),
          top(task.top),
          layer(task.layer),
          area(partOf(pass.area.left, pass.area.top, pass.area.right, pass.area.bottom)) {}

    // What lies in the tile of a rectangle of the framebuffer, counted from the tile's corner.
    [[gnu::always_inline]] Rect partOf(int32_t fromX, int32_t fromY, int32_t toX,
                                       int32_t toY) const {
        constexpr auto kExtent = static_cast<int32_t>(kTileExtent);
        return {greater(fromX - left, 0), greater(fromY - top, 0), lesser(toX - left, kExtent),
                lesser(toY - top, kExtent)};
    }

    [[gnu::always_inline]] Rect partOf(Primitive::Bounds bounds) const {
        return partOf(bounds.left, bounds.top, bounds.right, bounds.bottom);
    }

    uint32_t* plane(uint32_t index) const {
        return reinterpret_cast<uint32_t*>(&memory + 1) + size_t{index} * kPlaneWords;
    }

    // The plane of the sample's first word. Its other words follow, then the next sample.
    uint32_t* planeOf(uint32_t attachment, uint32_t sample, uint32_t texelWords = 1) const {
        return plane(pass.firstPlanes[attachment] + sample * texelWords);
    }

    Worker& worker;
    const Pass& pass;
    TileMemory& memory;
    const int32_t left;
    const int32_t top;
    const uint32_t layer;
    const Rect area;
};

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
