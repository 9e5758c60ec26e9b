// Takes a piece of a draw through its stages, to primitives in bins.
#pragma once

#include "raster/routines.hpp"

namespace baton::raster {

// The scratch memory of the front end. Its arrays need no initialisation. The records of the staged
// draws follow it.
struct GeometryMemory {
    // What a draw of this program needs beyond the structure.
    static size_t stagedBytes(const Program& program);

    RecordBuffer records;
    Assembly assembly;
    ShadedVertices shaded;

    PatchMesh mesh;
    // Each vertex of the mesh among those that are being evaluated, and the reverse.
    std::array<uint16_t, PatchMesh::kMaxVertices> evaluatedOfMesh;
    std::array<uint16_t, kMaxStagedVertices> meshOfEvaluated;
    PrimitiveList evaluated;
    PrimitiveList emitted;
};

// Throws OutOfPages.
void binPiece(const Routines& routines, Worker& worker, GeometryMemory& memory, Binner& binner,
              const Piece& piece);

}  // namespace baton::raster
