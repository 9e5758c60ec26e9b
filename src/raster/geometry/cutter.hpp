// Cuts the waiting jobs into numbered chunks, which threads take in turn.
#pragma once

#include <mutex>

#include "raster/geometry/indices.hpp"
#include "raster/geometry/patches.hpp"

namespace baton::raster {

// Where a draw is cut depends on that draw alone, so its vertices share subgroups in the same way
// in every run.
struct Piece {
    enum class Kind : uint8_t {
        Clear,
        // Some whole instances of a draw, or a part of one.
        Indices,
        // The same, which go as far as the store of patches.
        Control,
        // Some whole patches of the store, or a range of one's primitives.
        Evaluation,
    };

    Kind kind;
    const Job* job;

    uint32_t firstInstance;
    uint32_t instanceCount;
    IndexCursor start;
    uint32_t endPosition;

    const PatchStore* patches;
    uint32_t firstPatchIndex;
    uint32_t patchCount;
    uint32_t firstPrimitive;
    uint32_t endPrimitive;
};

struct Chunk {
    uint32_t number;
    uint32_t pieceCount;
    std::array<Piece, kSmallPiecePrimitives / kPieceOverhead> pieces;
};

// Some pieces need the results of earlier ones. The cutter then pauses until it is told that all
// the chunks that it gave out have finished.
class Cutter : Immovable {
public:
    // False if nothing is left, or if it has paused. Throws OutOfPages.
    bool take(Chunk& chunk);

    // No chunk may be in progress during these.
    void start(const Job* first);
    void resume();
    bool isDone() const { return job_ == nullptr && patchJob_ == nullptr; }

private:
    // Each returns the piece's size, in primitives.
    uint32_t cut(Piece& piece);
    uint32_t cutIndices(Piece& piece);
    uint32_t cutControl(Piece& piece);
    uint32_t cutEvaluation(Piece& piece);

    void turnTo(const Job* job);

    std::mutex mutex_;
    uint32_t nextNumber_ = 0;
    bool isPaused_ = false;

    const Job* job_ = nullptr;
    uint32_t instance_ = 0;
    IndexCursor cursor_;

    // The job whose patches are in the store, if any are.
    const Job* patchJob_ = nullptr;
    PatchStore patches_;
    uint32_t storedCount_ = 0;
    bool isEvaluating_ = false;
    uint32_t nextPatch_ = 0;
    uint32_t nextPrimitive_ = 0;
};

}  // namespace baton::raster
