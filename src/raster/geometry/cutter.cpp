#include "raster/geometry/cutter.hpp"

#include "raster/geometry/indices.hpp"

namespace baton::raster {
namespace {

uint32_t indicesPerPiece(const DrawRange& range, const Topology& topology) {
    const uint64_t indices = uint64_t{range.count} * range.instanceCount;
    const bool isLarge = indices >= kLeastLargePieces * kLargePiecePrimitives * topology.step;

    return (isLarge ? kLargePiecePrimitives : kSmallPiecePrimitives) * topology.step;
}

}  // namespace

void Cutter::start(const Job* first) {
    nextNumber_ = 0;
    turnTo(first);
}

void Cutter::turnTo(const Job* job) {
    job_ = job;
    instance_ = 0;
    cursor_ = {};
}

bool Cutter::take(Chunk& chunk) {
    const std::lock_guard lock(mutex_);
    uint32_t primitives = 0;

    chunk.number = nextNumber_++;
    chunk.pieceCount = 0;
    while (job_ != nullptr && primitives < kSmallPiecePrimitives) {
        primitives += kPieceOverhead + cut(chunk.pieces[chunk.pieceCount++]);
    }
    return chunk.pieceCount != 0;
}

uint32_t Cutter::cut(Piece& piece) {
    const Job& job = *job_;
    piece = {&job, instance_, 1, cursor_, job.range.count};

    if (job.isClear()) {
        turnTo(job.next);
        return job.clear->layerCount;
    }

    const Topology topology = Topology::of(job.plan->state->topology);
    const uint32_t most = indicesPerPiece(job.range, topology);

    if (job.range.count <= most) {
        piece.instanceCount = std::min(most / job.range.count, job.range.instanceCount - instance_);
    } else if (job.range.count - cursor_.position > most) {
        piece.endPosition = cursor_.position + most;
        withIndices(job, [&](const auto& indices) {
            cursor_.advance(indices, topology, piece.endPosition, [](auto...) {});
        });
        return most / topology.step;
    }

    cursor_ = {};
    instance_ += piece.instanceCount;
    if (instance_ == job.range.instanceCount) {
        turnTo(job.next);
    }
    return (piece.endPosition - piece.start.position) * piece.instanceCount / topology.step;
}

}  // namespace baton::raster
