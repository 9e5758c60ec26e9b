#pragma once

#include "base/allocator.hpp"
#include "queue/batch.hpp"

namespace baton::queue {

// The storage of one queue's batches, as its submitting thread sees it. It is a ring that moves to
// a larger block when it is full, because waiting for room would deadlock behind a batch whose
// signal is yet to be submitted. There is always room for a redirect at the write position.
class BatchRing : Immovable {
public:
    explicit BatchRing(const Allocator& allocator) : allocator_(allocator) {}
    ~BatchRing() { freeFrom(block_); }

    bool hasRoom(size_t bytes) const {
        return static_cast<size_t>(limit_ - write_) >= bytes + kCacheLineBytes;
    }

    // Makes hasRoom(bytes) true, reusing the storage before `oldestInUse`. Nobody may be reading
    // that storage. On failure it throws, with no effect.
    void makeRoom(size_t bytes, const Batch* oldestInUse);

    Batch* writePosition() const { return reinterpret_cast<Batch*>(write_); }

    Batch& append(const BatchShape& shape) {
        Batch* batch = new (write_) Batch{nullptr, shape};
        write_ += Batch::bytesFor(shape);
        return *batch;
    }

private:
    struct Block;

    bool reuse(size_t bytes, const std::byte* oldest);
    void grow(size_t bytes);
    void moveTo(std::byte* write, std::byte* limit);
    void freeFrom(Block* block);

    std::byte* write_ = nullptr;
    std::byte* limit_ = nullptr;
    Block* block_ = nullptr;
    Allocator allocator_;
};

}  // namespace baton::queue
