// Turns a piece of a draw into the vertices to shade and the primitives that join them.
#pragma once

#include "raster/geometry/cutter.hpp"

namespace baton::raster {

// With a vector to spare, since vector code reads past the counts.
inline constexpr uint32_t kMaxPiecePrimitives = kLargePiecePrimitives + 2 * kMaxLanes;
inline constexpr uint32_t kMaxPieceVertices = 3 * kMaxPiecePrimitives;

// Primitives, whose vertices are numbered from zero. It needs no initialisation.
struct PrimitiveList {
    enum class Form : uint8_t {
        // As Topology::cornersOf() gives them, with room for three.
        Corners,
        // As Topology::vertexOf() gives them.
        AllVertices,
    };

    void start(Form form, uint32_t verticesOfEach) {
        count = 0;
        vertexCount = verticesOfEach;
        stride = form == Form::Corners ? 3 : verticesOfEach;
    }

    const uint16_t* verticesOf(uint32_t primitive) const { return &vertices[primitive * stride]; }

    // The caller fills in the vertices.
    uint16_t* add(uint32_t id, bool continuesStrip) {
        ids[count] = id;
        continuesStrips[count] = continuesStrip;
        return &vertices[count++ * stride];
    }

    // Adds a vector's worth of primitives past the count, for vector code to read.
    void pad() { std::fill_n(&vertices[count * stride], 3 * kMaxLanes, uint16_t{0}); }

    uint32_t count;
    uint32_t vertexCount;
    uint32_t stride;
    std::array<uint16_t, kMaxPieceVertices> vertices;
    std::array<uint32_t, kMaxPiecePrimitives> ids;
    // Only for lines.
    std::array<bool, kMaxPiecePrimitives> continuesStrips;
};

// Where each vertex was last put, by the low bits of its index.
class PlaceTable {
public:
    // Finds the places of one instance's vertices. A copy of it stays in registers.
    struct Finder {
        // A new index gets place `count`, which it raises. Without the branch every index would
        // be stored, and the CPU guesses worse at which store a load must wait for.
        uint64_t find(uint32_t index, uint64_t& count, uint32_t* indicesOfPlaces) const {
            uint64_t& entry = entries[index % kEntryCount];
            const uint64_t key = uint64_t{index} << 32 | firstSerial;

            if (entry - key < kMaxPieceVertices) [[likely]] {
                return entry - key;
            }
            entry = key + count;
            indicesOfPlaces[count] = index;
            return count++;
        }

        uint64_t* entries;
        uint32_t firstSerial;
    };

    // Forgets every vertex, mostly without clearing anything.
    Finder start() {
        if (firstSerial_ >= kLastSerial) {
            entries_.fill(0);
            firstSerial_ = 0;
        }
        firstSerial_ += kMaxPieceVertices;
        return {entries_.data(), firstSerial_};
    }

private:
    static constexpr uint32_t kEntryCount = 2048;
    static constexpr uint32_t kLastSerial = 1U << 31;

    // An index, and below it its place plus the first serial of its instance.
    std::array<uint64_t, kEntryCount> entries_;
    uint32_t firstSerial_ = kLastSerial;
};

// Its arrays need no initialisation.
class Assembly {
public:
    void assemble(const Piece& piece, PrimitiveList::Form form, LocalTally& tally);

    uint32_t vertexCount;
    // With the draw's offsets added. Past the count, they repeat the last for a vector.
    std::array<uint32_t, kMaxPieceVertices> vertexIndices;
    std::array<uint32_t, kMaxPieceVertices> instanceIndices;

    PrimitiveList primitives;

private:
    template <typename Indices>
    void addInstance(const Piece& piece, PrimitiveList::Form form, const Indices& indices,
                     LocalTally& tally);

    PlaceTable places_;
};

}  // namespace baton::raster
