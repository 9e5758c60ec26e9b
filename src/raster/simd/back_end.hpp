// From the bins of one tile to its pixels in memory.
#pragma once

#include "raster/simd/coverage.hpp"
#include "raster/simd/fragments.hpp"
#include "raster/simd/tile_transfer.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

// Calls `action` with the index of each attachment in the set.
template <class Action>
BATON_SIMD_INLINE void forEachAttachment(AttachmentSet set, const Action& action) {
    for (; set != 0; set &= set - 1) {
        action(firstLane(set));
    }
}

template <class Object>
BATON_SIMD_INLINE void prefetchWhole(const Object* object) {
    const auto* bytes = reinterpret_cast<const std::byte*>(object);

#pragma GCC unroll 8
    for (size_t offset = 0; offset < sizeof(Object); offset += kCacheLineBytes) {
        __builtin_prefetch(bytes + offset);
    }
}

// Another thread has most likely written all this, so it is fetched ahead: the primitives of the
// next block, and the job and the list of the one after.
BATON_SIMD_INLINE void prefetch(const BinBlock& block) {
    if (const auto* later = static_cast<const BinBlock*>(block.next)) {
        prefetchWhole(later->job);
        for (uint32_t index = 3; index < later->count; index += 8) {
            __builtin_prefetch(&later->primitives[index]);
        }
    }
    for (const Primitive* primitive : std::span(block.primitives.data(), block.count)) {
        __builtin_prefetch(primitive);
        __builtin_prefetch(&primitive->weightSlopes);
    }
}

// Primitives are covered and tested as they come, but their quads wait in a queue. That fills
// records with the quads of several primitives, and lets opaque quads hide earlier ones unshaded.
class TileRenderer {
public:
    TileRenderer(Worker& worker, TileMemory& memory, const TileTask& task)
        : tile_(worker, memory, task), pass_(worker.pass), task_(task), queue_(memory.queue) {
        queue_.clear();
    }

    void run() {
        if (task_.starts) {
            uncleared_ = changed_ = pass_.cleared;
        }

        const OrderedNode* own = task_.blocks;
        const OrderedNode* wide = task_.wideBlocks;
        while ((own != nullptr || wide != nullptr) && !tile_.worker.host.isStopping()) {
            const bool isWide = own == nullptr || (wide != nullptr && wide->order < own->order);
            const OrderedNode*& block = isWide ? wide : own;

            if (block->next != nullptr) {
                prefetch(static_cast<const BinBlock&>(*block->next));
            }
            drawBlock(static_cast<const BinBlock&>(*block), isWide);
            block = block->next;
        }

        turnTo(nullptr);
        drainQueue();
        store();
    }

private:
    // The queued quads of one draw.
    struct Run {
        const Job* job;
        uint32_t first;
    };

    void need(AttachmentSet attachments) {
        forEachAttachment(attachments & ~loaded_, [&](uint32_t index) {
            const Attachment& attachment = pass_.attachment(index);

            if ((uncleared_ >> index & 1) == 0) {
                loadPlanes(tile_, attachment.surface, tile_.planeOf(index, 0));
            } else {
                fillPlanes(tile_, index, attachment.clearValue);
            }
        });
        loaded_ |= attachments;
    }

    void store() {
        const AttachmentSet poisoned = task_.ends ? pass_.poisonedAtEnd : 0;
        const AttachmentSet stored = (changed_ & ~(task_.ends ? pass_.discarded : 0)) | poisoned;
        const AttachmentSet resolved = task_.ends ? pass_.resolved : 0;

        need((stored & ~poisoned) | resolved);
        forEachAttachment(resolved, [&](uint32_t index) { resolve(tile_, index); });

        const uint32_t poison = pass_.target->poisonWord;
        forEachAttachment(poisoned, [&](uint32_t index) {
            fillPlanes(tile_, index, {poison, poison, poison, poison});
        });
        forEachAttachment(stored, [&](uint32_t index) {
            storePlanes(tile_, pass_.attachment(index).surface, tile_.planeOf(index, 0));
        });
    }

    // The lists of wide blocks are those of every tile.
    bool isHere(const Primitive& primitive) const {
        return !tile_.partOf(primitive.bounds).isEmpty() &&
               (pass_.present == 0 || primitive.layer() == tile_.layer);
    }

    void drawBlock(const BinBlock& block, bool isWide) {
        uint32_t count = 0;
        for (const Primitive* primitive : std::span(block.primitives.data(), block.count)) {
            primitives_.list[count] = primitive;
            count += !isWide || isHere(*primitive) ? 1 : 0;
        }
        if (count == 0) {
            return;
        }

        if (block.job != job_) {
            turnTo(block.job);
        }
        if (!job_->isClear()) {
            return draw(count);
        }
        for (const Primitive* primitive : std::span(primitives_.list.data(), count)) {
            fillRect(tile_, job_->clear->attachment, job_->clear->value,
                     tile_.partOf(primitive->bounds));
        }
    }

    // Fetches the varyings, which the queue will want soon. Returns the flags that any primitive
    // has.
    uint32_t lookAhead(const Plan& plan) const {
        const bool shades = plan.shades;
        uint32_t flags = 0;

        for (const Primitive* primitive : std::span(primitives_.list.data(), primitives_.count)) {
            flags |= primitive->flags;
            if (shades) {
                __builtin_prefetch(primitive->varyings[0]);
                __builtin_prefetch(primitive->varyings[1]);
                __builtin_prefetch(primitive->varyings[2]);
            }
        }
        return flags;
    }

    // Only an opaque draw gains by a long wait.
    bool shouldDrain() const {
        return queue_.count >
                   (mayHide_ ? QuadQueue::kCapacity - kMostQuadsPerCover : kTileQuads / 4) ||
               queue_.primitiveCount > QuadQueue::kPrimitiveCapacity - TilePrimitives::kCapacity;
    }

    // A draw's primitives all have as many corners.
    void draw(uint32_t count) {
        const Plan& plan = *job_->plan;
        const Primitive* const some = primitives_.list[0];
        const CoverFunction cover = (some->flags & Primitive::kHasFourCorners) != 0
                                        ? coverFunctionFor<4>(plan)
                                        : coverFunctionFor<3>(plan);

        primitives_.count = count;
        for (uint32_t lane = 0; lane < kLanes; ++lane) {
            primitives_.list[count + lane] = some;
        }
        primitives_.areCut = (lookAhead(plan) & Primitive::kIsCut) != 0;

        for (uint32_t next = 0; next < count;) {
            if (shouldDrain()) {
                drainQueue();
                startRun();
            }
            next = cover(tile_, plan, primitives_, next, counts_);
        }
    }

    void turnTo(const Job* job) {
        if (job_ != nullptr && !job_->isClear()) {
            finishDraw(*job_);
        }

        job_ = job;
        if (job == nullptr) {
            return;
        }

        const AttachmentSet cleared = job->isClear() ? 1U << job->clear->attachment : 0;
        need(job->isClear() ? cleared : job->plan->used);
        changed_ |= job->isClear() ? cleared : job->plan->written;

        if (job->isClear() || runCount_ == runs_.size()) {
            drainQueue();
        }
        if (!job->isClear()) {
            startRun();
        }
    }

    // The next draw's tests must see what this one's late tests write.
    void finishDraw(const Job& job) {
        Worker& worker = tile_.worker;

        worker.turnTo(job);
        worker.tally.add(kFragmentInvocations,
                         job.plan->program->fragment().exists() ? counts_.fragments : 0);
        worker.tally.add(kSamplesPassed, job.plan->countsLate ? 0 : counts_.passedSamples);
        counts_.fragments = 0;
        counts_.passedSamples = 0;

        if (job.plan->testsLate()) {
            drainQueue();
        }
    }

    void startRun() {
        prefetchWhole(job_->resources);
        runs_[runCount_++] = {job_, queue_.count};
        mayHide_ |= job_->plan->hides;
    }

    void dropHiddenQuads() {
        HiddenQuadDropper dropper(queue_);

        for (uint32_t run = runCount_; run-- > 0;) {
            runs_[run].first = dropper.goBackTo(runs_[run].first, *runs_[run].job->plan);
        }
    }

    void drainQueue() {
        // With fewer quads than the tile has, few can be hidden.
        if (mayHide_ && queue_.count > kTileQuads + kTileQuads / 8) {
            dropHiddenQuads();
        }

        for (uint32_t run = 0; run < runCount_; ++run) {
            const uint32_t end = run + 1 < runCount_ ? runs_[run + 1].first : queue_.count;

            if (runs_[run].first < end) {
                tile_.worker.turnTo(*runs_[run].job);
                QuadShader(tile_, *runs_[run].job).shade(runs_[run].first, end);
            }
        }

        runCount_ = 0;
        queue_.clear();
        mayHide_ = false;
    }

    const Tile tile_;
    const Pass& pass_;
    const TileTask& task_;
    QuadQueue& queue_;

    // An attachment is loaded, or cleared, when it is first needed.
    AttachmentSet uncleared_ = 0;
    AttachmentSet loaded_ = 0;
    AttachmentSet changed_ = 0;

    const Job* job_ = nullptr;
    TilePrimitives primitives_;
    CoverageCounts counts_;
    bool mayHide_ = false;
    uint32_t runCount_ = 0;
    std::array<Run, 256> runs_;
};

inline void drawTile(Worker& worker, TileMemory& memory, const TileTask& task) {
    TileRenderer(worker, memory, task).run();
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
