// The lists that lead each tile to its primitives, in the order of the draws.
//
// Threads fill blocks of their own and push them on a tile's list in any order. Each block is
// numbered by its chunk and by its place there, so sorting gives the same order whatever the
// threads did. The lists are read only after Host::share has returned, so the pushes order nothing.
#pragma once

#include "base/os/mapping.hpp"
#include "raster/job.hpp"
#include "raster/primitive.hpp"

namespace baton::raster {

struct OrderedNode {
    OrderedNode* next;
    // One that comes a few further on, or anything. Walking the list, it is fetched early.
    const OrderedNode* ahead;
    uint64_t order;
    const Job* job;
};

// All zero bits are an empty list.
class OrderedList {
public:
    void push(OrderedNode& node);
    bool isEmpty() const { return newest_.load(std::memory_order_relaxed) == nullptr; }

    // Leaves it empty.
    const OrderedNode* takeInOrder();

private:
    Atomic<OrderedNode*> newest_{nullptr};

    // The last few that were pushed. They are only hints, so threads may lose each other's.
    std::array<Atomic<const OrderedNode*>, 4> recent_{};
};

// A short one is allocated without the rest of its array.
struct BinBlock : OrderedNode {
    static constexpr uint32_t kCapacity = 27;
    static constexpr uint32_t kShortCapacity = 3;

    bool isFull() const { return count == capacity; }

    uint32_t count;
    uint32_t capacity;
    std::array<const Primitive*, kCapacity> primitives;
};

struct alignas(kCacheLineBytes) Bin {
    OrderedList blocks;
    // The number of the last pass that did its load operations in this tile.
    uint64_t startedPass;
};

// Every bin is empty between flushes.
class Bins {
public:
    // Throws OutOfPages.
    void reserve(uint32_t tileCount);

    Bin& ofTile(uint32_t tile) { return reinterpret_cast<Bin*>(tiles_.data())[tile]; }

    // For the primitives that touch many tiles.
    OrderedList& wide() { return wide_; }

    // For transform feedback.
    OrderedList& captured() { return captured_; }

private:
    Mapping tiles_;
    OrderedList wide_;
    OrderedList captured_;
};

// One thread's way into the bins. Its blocks are all in their lists once it is destroyed. What
// allocates throws OutOfPages.
class Binner : Immovable {
public:
    // What a primitive costs, however small it is.
    static constexpr uint32_t kPixelsForSetUp = 16;

    Binner(const Pass& pass, Bins& bins, Pages& pages)
        : pass_(pass), bins_(bins), memory_(pages), layerMask_(pass.present != 0 ? ~0U : 0U) {}

    ~Binner() { publish(); }

    void startChunk(uint32_t number) { nextOrder_ = uint64_t{number} << 32; }
    void startJob(const Job& job);

    PageCursor& memory() { return memory_; }

    // What each primitive of the job takes.
    size_t primitiveBytes() const { return primitiveBytes_; }

    Primitive& newPrimitive() {
        return *reinterpret_cast<Primitive*>(memory_.allocate(primitiveBytes_));
    }

    // The tile that has this pixel. Of numbers, or of vectors of them.
    template <typename Word>
    [[gnu::always_inline]] Word tileOf(Word x, Word y, Word layer) const {
        return pass_.tileAt(x >> kTileBits, y >> kTileBits, layer & layerMask_);
    }

    // The bounds are the primitive's own, which the caller has at hand.
    void add(const Primitive& primitive, Primitive::Bounds bounds, uint32_t layer) {
        countPixels(uint64_t{1} * (bounds.right - bounds.left) * (bounds.bottom - bounds.top) +
                    kPixelsForSetUp);

        if (((bounds.left ^ (bounds.right - 1U)) | (bounds.top ^ (bounds.bottom - 1U))) <
            kTileExtent) {
            addTo(tileOf<uint32_t>(bounds.left, bounds.top, layer), primitive);
        } else {
            addToSeveral(primitive, bounds, layer);
        }
    }

    // The steps of add(), for a caller that has worked out the rest for many primitives at once.
    void countPixels(uint64_t count) { pixels_ += count; }
    void addToSeveral(const Primitive& primitive, Primitive::Bounds bounds, uint32_t layer);

    void addTo(uint32_t tile, const Primitive& primitive) {
        // Hashed, so that the tiles of a column do not share a slot.
        OpenBlock& open = open_[(tile * 0x9E3779B1U >> 23) % open_.size()];

        if (open.tile != tile || open.epoch != epoch_ || open.block->isFull()) [[unlikely]] {
            open = {&pushBlock(bins_.ofTile(tile).blocks), tile, epoch_};
        }
        open.block->primitives[open.block->count++] = &primitive;
    }

    void addCaptured(OrderedNode& node) { push(bins_.captured(), node); }

    // Of drawing all that it has added.
    uint64_t cost();

private:
    // A block that may still grow, if its epoch is the current one.
    struct OpenBlock {
        BinBlock* block;
        uint32_t tile;
        uint32_t epoch;
    };

    struct PendingPush {
        OrderedList* list;
        OrderedNode* node;
    };

    void addToWide(const Primitive& primitive);
    BinBlock& pushBlock(OrderedList& list);
    void push(OrderedList& list, OrderedNode& node);
    void publish();

    const Pass& pass_;
    Bins& bins_;
    PageCursor memory_;
    const uint32_t layerMask_;

    const Job* job_ = nullptr;
    size_t primitiveBytes_ = 0;
    uint32_t blockCapacity_ = 0;
    uint64_t nextOrder_ = 0;
    uint32_t epoch_ = 0;
    uint64_t pixels_ = 0;
    uint64_t cost_ = 0;

    // Set while it is the newest block.
    BinBlock* openWide_ = nullptr;
    std::array<OpenBlock, 512> open_{};

    // An atomic push waits for all the stores of primitives before it, so they come in bursts.
    uint32_t pendingCount_ = 0;
    std::array<PendingPush, 64> pending_;
};

}  // namespace baton::raster
