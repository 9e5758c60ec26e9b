#include "raster/bins.hpp"

namespace baton::raster {
namespace {

OrderedNode* merge(OrderedNode* first, OrderedNode* second) {
    OrderedNode* merged = nullptr;
    OrderedNode** tail = &merged;

    while (first != nullptr && second != nullptr) {
        OrderedNode*& earlier = first->order < second->order ? first : second;
        *tail = earlier;
        tail = &earlier->next;
        earlier = earlier->next;
    }
    *tail = first != nullptr ? first : second;
    return merged;
}

// Takes the blocks from the front for as long as each is earlier than the last, and reverses them.
OrderedNode* takeRun(OrderedNode*& list) {
    OrderedNode* run = nullptr;

    while (list != nullptr && (run == nullptr || list->order < run->order)) {
        OrderedNode* block = list;
        __builtin_prefetch(block->ahead);
        list = block->next;
        block->next = run;
        run = block;
    }
    return run;
}

bool isTiny(const Job& job) {
    return uint64_t{job.range.count} * job.range.instanceCount <= kMostTinyDrawIndices &&
           !job.isClear() && !job.isStaged();
}

}  // namespace

void OrderedList::push(OrderedNode& node) {
    const OrderedNode* carried = &node;

    for (Atomic<const OrderedNode*>& recent : recent_) {
        const OrderedNode* older = recent.load(std::memory_order_relaxed);
        recent.store(std::exchange(carried, older), std::memory_order_relaxed);
    }
    node.ahead = carried;
    node.next = newest_.exchange(&node, std::memory_order_relaxed);
}

// A merge sort of the runs that are in the list already: one, if one thread filled it.
const OrderedNode* OrderedList::takeInOrder() {
    OrderedNode* list = newest_.load(std::memory_order_relaxed);
    newest_.store(nullptr, std::memory_order_relaxed);

    for (const Atomic<const OrderedNode*>& recent : recent_) {
        __builtin_prefetch(recent.load(std::memory_order_relaxed));
    }

    // Entry n holds 2^n runs, or none.
    std::array<OrderedNode*, 32> merged{};
    size_t usedLevels = 0;

    while (list != nullptr) {
        OrderedNode* run = takeRun(list);
        size_t level = 0;

        for (; merged[level] != nullptr; ++level) {
            run = merge(std::exchange(merged[level], nullptr), run);
        }
        merged[level] = run;
        usedLevels = std::max(usedLevels, level + 1);
    }

    for (size_t level = 0; level < usedLevels; ++level) {
        list = merge(merged[level], list);
    }
    return list;
}

void Bins::reserve(uint32_t tileCount) {
    const size_t bytes = tileCount * sizeof(Bin);

    if (tiles_.size() < bytes) {
        tiles_ = Mapping::anonymous(alignUp(bytes, pageBytes()));
    }
    if (tiles_.size() < bytes) {
        throw OutOfPages{};
    }
}

void Binner::startJob(const Job& job) {
    cost_ = cost();
    job_ = &job;
    primitiveBytes_ =
        job.isClear() || !job.plan->shades ? kUnshadedPrimitiveBytes : sizeof(Primitive);
    blockCapacity_ = isTiny(job) ? BinBlock::kShortCapacity : BinBlock::kCapacity;
    openWide_ = nullptr;
    ++epoch_;
}

uint64_t Binner::cost() {
    const uint32_t blockCost = job_ == nullptr || job_->isClear() ? 1 : job_->plan->fragmentCost;

    cost_ += std::min<uint64_t>(std::exchange(pixels_, 0) / kMaxLanes, UINT32_MAX) * blockCost;
    return cost_;
}

void Binner::addToSeveral(const Primitive& primitive, Primitive::Bounds bounds, uint32_t layer) {
    const uint32_t firstColumn = bounds.left >> kTileBits;
    const uint32_t firstRow = bounds.top >> kTileBits;
    const uint32_t lastColumn = (bounds.right - 1U) >> kTileBits;
    const uint32_t lastRow = (bounds.bottom - 1U) >> kTileBits;

    if ((lastColumn - firstColumn + 1) * (lastRow - firstRow + 1) > kMostTilesPerPrimitive) {
        addToWide(primitive);
        return;
    }

    for (uint32_t row = firstRow; row <= lastRow; ++row) {
        for (uint32_t column = firstColumn; column <= lastColumn; ++column) {
            addTo(pass_.tileAt(column, row, layer & layerMask_), primitive);
        }
    }
}

// The new epoch closes the tiles' blocks, so that later primitives sort after this one.
void Binner::addToWide(const Primitive& primitive) {
    if (openWide_ == nullptr || openWide_->isFull()) {
        openWide_ = &pushBlock(bins_.wide());
        ++epoch_;
    }
    openWide_->primitives[openWide_->count++] = &primitive;
}

BinBlock& Binner::pushBlock(OrderedList& list) {
    const size_t unusedBytes = (BinBlock::kCapacity - blockCapacity_) * sizeof(uintptr_t);
    auto& block = *reinterpret_cast<BinBlock*>(memory_.allocate(sizeof(BinBlock) - unusedBytes));

    prefetchBytesAhead(&block);
    block.count = 0;
    block.capacity = blockCapacity_;
    push(list, block);
    openWide_ = nullptr;
    return block;
}

void Binner::push(OrderedList& list, OrderedNode& node) {
    node.order = nextOrder_++;
    node.job = job_;

    __builtin_prefetch(&list, 1);
    pending_[pendingCount_++] = {&list, &node};
    if (pendingCount_ == pending_.size()) {
        publish();
    }
}

void Binner::publish() {
    for (const PendingPush& each : std::span(pending_.data(), std::exchange(pendingCount_, 0))) {
        each.list->push(*each.node);
    }
}

}  // namespace baton::raster
