#include "queue/batch_ring.hpp"

#include <algorithm>
#include <functional>

#include "base/tuning.hpp"

namespace baton::queue {

struct alignas(kCacheLineBytes) BatchRing::Block {
    Block* older;
    size_t capacityBytes;

    std::byte* begin() { return reinterpret_cast<std::byte*>(this + 1); }
    std::byte* end() { return begin() + capacityBytes; }

    bool holds(const std::byte* position) {
        return std::greater_equal<>()(position, begin()) && std::less<>()(position, end());
    }
};

void BatchRing::makeRoom(size_t bytes, const Batch* oldestInUse) {
    const auto* oldest = reinterpret_cast<const std::byte*>(oldestInUse);
    const size_t neededBytes = bytes + kCacheLineBytes;

    if (block_ == nullptr || !block_->holds(oldest) || !reuse(neededBytes, oldest)) {
        grow(neededBytes);
    }
}

bool BatchRing::reuse(size_t bytes, const std::byte* oldest) {
    freeFrom(std::exchange(block_->older, nullptr));

    const bool hasWrapped = oldest > write_;
    const auto roomAhead = static_cast<size_t>((hasWrapped ? oldest : block_->end()) - write_);
    const auto roomAtStart = static_cast<size_t>(oldest - block_->begin());

    if (roomAhead >= bytes) {
        limit_ = write_ + roomAhead;
        return true;
    }
    if (!hasWrapped && roomAtStart >= bytes) {
        moveTo(block_->begin(), block_->begin() + roomAtStart);
        return true;
    }
    return false;
}

void BatchRing::grow(size_t bytes) {
    // A submission is stored in one piece, so twice its size always fits in a drained ring.
    const size_t doubled = block_ != nullptr ? 2 * block_->capacityBytes : 0;
    const size_t capacity = std::max({tuning::kFirstBatchRingBytes, doubled, 2 * bytes});

    void* memory = allocator_.allocate(sizeof(Block) + capacity, alignof(Block));
    block_ = new (memory) Block{block_, capacity};
    moveTo(block_->begin(), block_->end());
}

void BatchRing::moveTo(std::byte* write, std::byte* limit) {
    if (write_ != nullptr) {
        new (write_) Batch{reinterpret_cast<Batch*>(write)};
    }

    write_ = write;
    limit_ = limit;
}

void BatchRing::freeFrom(Block* block) {
    while (block != nullptr) {
        allocator_.free(std::exchange(block, block->older));
    }
}

}  // namespace baton::queue
