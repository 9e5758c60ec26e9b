#include "raster/geometry/cutter.hpp"

namespace baton::raster {
namespace {

// Each dash of a stippled line is a primitive of its own.
constexpr uint32_t kDashesPerLine = 512;

// What a geometry stage and a stipple may make of one primitive.
uint32_t amplificationOf(const Plan& plan) {
    const shader::StageInterface& geometry = plan.program->geometry().interface;
    const uint32_t emitted = std::max(geometry.invocationCount * geometry.outputVertexCount, 1U);

    return plan.state->stipplesLines ? emitted * kDashesPerLine : emitted;
}

uint32_t primitivesPerPiece(const Job& job, const Topology& topology) {
    const Program& program = *job.plan->program;

    if (program.tessellates()) {
        return kMaxStagedVertices / shader::kMaxPatchVertices;
    }
    if (job.isStaged() || job.plan->state->stipplesLines) {
        return std::clamp(kMostAmplifiedPrimitives / amplificationOf(*job.plan), 1U,
                          kMaxStagedVertices / topology.vertexCount);
    }

    const uint64_t indices = uint64_t{job.range.count} * job.range.instanceCount;
    const bool isLarge = indices >= kLeastLargePieces * kLargePiecePrimitives * topology.step;
    return isLarge ? kLargePiecePrimitives : kSmallPiecePrimitives;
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

void Cutter::resume() {
    if (!std::exchange(isPaused_, false) || patchJob_ == nullptr) {
        return;
    }

    isEvaluating_ = !isEvaluating_ && storedCount_ != 0;
    nextPatch_ = 0;
    if (!isEvaluating_) {
        patchJob_ = nullptr;
        storedCount_ = 0;
    }
}

bool Cutter::take(Chunk& chunk) {
    const std::lock_guard lock(mutex_);
    uint32_t primitives = 0;

    chunk.number = nextNumber_++;
    chunk.pieceCount = 0;
    while (!isDone() && !isPaused_ && primitives < kSmallPiecePrimitives) {
        primitives += kPieceOverhead + cut(chunk.pieces[chunk.pieceCount++]);
    }
    return chunk.pieceCount != 0;
}

uint32_t Cutter::cut(Piece& piece) {
    if (isEvaluating_) {
        return cutEvaluation(piece);
    }

    const Job& job = *job_;
    if (job.isClear()) {
        piece = {Piece::Kind::Clear, &job};
        turnTo(job.next);
        return job.clear->layerCount;
    }
    if (job.plan->program->tessellates()) {
        return cutControl(piece);
    }
    return cutIndices(piece) * amplificationOf(*job.plan);
}

uint32_t Cutter::cutIndices(Piece& piece) {
    const Job& job = *job_;
    const Topology topology = topologyOf(job);
    const uint32_t most = primitivesPerPiece(job, topology) * topology.step;

    piece = {Piece::Kind::Indices, &job, instance_, 1, cursor_, job.range.count};

    if (job.range.count <= most) {
        piece.instanceCount = std::min(most / job.range.count, job.range.instanceCount - instance_);
    } else {
        // The stipple's counter runs on along a strip.
        isPaused_ =
            job.plan->state->stipplesLines && topology.cornerCount == 2 && topology.step == 1;
    }

    if (job.range.count - cursor_.position > most) {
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
    return (piece.endPosition - piece.start.position) / topology.step * piece.instanceCount;
}

uint32_t Cutter::cutControl(Piece& piece) {
    if (patchJob_ == nullptr) {
        patches_.prepareFor(*job_->plan->program);
        patchJob_ = job_;
    }

    const uint32_t patchCount = cutIndices(piece);
    piece.kind = Piece::Kind::Control;
    piece.patches = &patches_;
    piece.firstPatchIndex = storedCount_;
    piece.patchCount = patchCount;
    storedCount_ += patchCount;

    isPaused_ = job_ != patchJob_ ||
                storedCount_ + kMaxStagedVertices / shader::kMaxPatchVertices > patches_.capacity();
    return patchCount * kPieceOverhead;
}

uint32_t Cutter::cutEvaluation(Piece& piece) {
    const uint32_t amplification = amplificationOf(*patchJob_->plan);
    const uint32_t most =
        std::clamp(kMostAmplifiedPrimitives / amplification, 1U, kLargePiecePrimitives);
    uint32_t primitives = 0;

    piece = {.kind = Piece::Kind::Evaluation,
             .job = patchJob_,
             .patches = &patches_,
             .firstPatchIndex = nextPatch_,
             .firstPrimitive = nextPrimitive_,
             .endPrimitive = nextPrimitive_ + most};

    if (patches_[nextPatch_].mostPrimitives > most) {
        primitives = most;
        piece.patchCount = 1;
        nextPrimitive_ =
            piece.endPrimitive < patches_[nextPatch_].mostPrimitives ? piece.endPrimitive : 0;
        nextPatch_ += nextPrimitive_ == 0 ? 1 : 0;
    } else {
        while (nextPatch_ < storedCount_ &&
               primitives + patches_[nextPatch_].mostPrimitives <= most) {
            primitives += patches_[nextPatch_++].mostPrimitives;
            ++piece.patchCount;
        }
    }

    isPaused_ = nextPatch_ == storedCount_;
    return primitives * amplification;
}

}  // namespace baton::raster
