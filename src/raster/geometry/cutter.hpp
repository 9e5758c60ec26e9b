// Cuts the waiting jobs into numbered chunks, which threads take in turn.
#pragma once

#include <mutex>

#include "raster/geometry/topology.hpp"
#include "raster/job.hpp"

namespace baton::raster {

// A place in one instance of a draw.
struct IndexCursor {
    uint32_t position = 0;
    // Just after the last restart.
    uint32_t runStart = 0;
    uint32_t primitiveId = 0;

    // Moves to `end`, and calls `visit(runStart, firstPrimitive, endPrimitive, firstId)` for the
    // primitives of each run whose last index it passes. Returns how many indices were no restart.
    template <typename Indices, typename Visit>
    uint32_t advance(const Indices& indices, const Topology& topology, uint32_t end,
                     const Visit& visit) {
        uint32_t vertexCount = 0;

        while (position < end) {
            const uint32_t runEnd = indices.endOfRun(position, end);
            const uint32_t first = topology.primitivesIn(position - runStart);
            const uint32_t last = topology.primitivesIn(runEnd - runStart);

            visit(runStart, first, last, primitiveId);
            primitiveId += last - first;
            vertexCount += runEnd - position;
            position = runEnd;

            if (runEnd < end) {
                runStart = ++position;
            }
        }
        return vertexCount;
    }
};

// Some whole instances of a draw, a part of one, or a clear. Where a draw is cut depends on that
// draw alone, so its vertices share subgroups in the same way in every run.
struct Piece {
    const Job* job;
    uint32_t firstInstance;
    uint32_t instanceCount;
    IndexCursor start;
    uint32_t endPosition;
};

struct Chunk {
    uint32_t number;
    uint32_t pieceCount;
    std::array<Piece, kSmallPiecePrimitives / kPieceOverhead> pieces;
};

class Cutter : Immovable {
public:
    // No thread may be in take() during these two.
    void start(const Job* first);
    bool isDone() const { return job_ == nullptr; }

    // False if nothing is left.
    bool take(Chunk& chunk);

private:
    // Returns the piece's size, in primitives.
    uint32_t cut(Piece& piece);
    void turnTo(const Job* job);

    std::mutex mutex_;
    uint32_t nextNumber_ = 0;
    const Job* job_ = nullptr;
    uint32_t instance_ = 0;
    IndexCursor cursor_;
};

}  // namespace baton::raster
