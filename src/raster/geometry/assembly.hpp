// Turns a piece of a draw into the vertices to shade and the primitives that join them.
#pragma once

#include "raster/geometry/cutter.hpp"

namespace baton::raster {

// With a vector to spare, since vector code reads past the counts.
inline constexpr uint32_t kMaxPiecePrimitives = kLargePiecePrimitives + 2 * kMaxLanes;
inline constexpr uint32_t kMaxPieceVertices = 3 * kMaxPiecePrimitives;

// It needs no initialisation. Past their counts, the arrays repeat their last element for a vector.
class Assembly {
public:
    void assemble(const Piece& piece, LocalTally& tally);

    uint32_t vertexCount;
    // With the draw's offsets added.
    std::array<uint32_t, kMaxPieceVertices> vertexIndices;
    std::array<uint32_t, kMaxPieceVertices> instanceIndices;

    uint32_t cornerCount;
    uint32_t primitiveCount;
    // Each primitive's vertices, as places in the arrays above.
    std::array<std::array<uint16_t, 3>, kMaxPiecePrimitives> corners;
    std::array<uint32_t, kMaxPiecePrimitives> primitiveIds;

private:
    template <typename Indices>
    void addInstance(const Piece& piece, const Indices& indices, uint32_t instance,
                     LocalTally& tally);
    void pad();

    // Where a vertex was last put, by the low bits of its index. An entry counts only if that place
    // holds the vertex, so the table is never cleared.
    std::array<uint16_t, 4096> places_;
};

}  // namespace baton::raster
