#include "base/arena.hpp"

#include <algorithm>

#include "base/atomic.hpp"

namespace baton {
namespace {

// Most command buffers are tiny, so blocks start small and double.
constexpr size_t kFirstBlockBytes = 512;
constexpr size_t kLargestDoubledBlockBytes = 256 * kKiB;

}  // namespace

struct alignas(kCacheLineBytes) Arena::Block {
    Block* next;
    size_t capacityBytes;

    std::byte* data() { return reinterpret_cast<std::byte*>(this + 1); }
};

void* Arena::allocate(size_t bytes, size_t alignment) {
    size_t offset = alignUp(usedBytes_, alignment);

    if (current_ == nullptr || offset + bytes > current_->capacityBytes) {
        advance(bytes);
        offset = 0;
    }

    usedBytes_ = offset + bytes;
    return current_->data() + offset;
}

void Arena::advance(size_t bytes) {
    Block*& next = firstUnusedBlock();

    // Dropping blocks that are too small keeps an arena that is rewound often from growing.
    while (next != nullptr && next->capacityBytes < bytes) {
        allocator_.free(std::exchange(next, next->next));
    }

    if (next == nullptr) {
        const size_t doubled = current_ != nullptr ? 2 * current_->capacityBytes : kFirstBlockBytes;
        const size_t capacity = std::max(bytes, std::min(doubled, kLargestDoubledBlockBytes));
        void* memory = allocator_.allocate(sizeof(Block) + capacity, alignof(Block));
        next = new (memory) Block{nullptr, capacity};
    }

    current_ = next;
}

Arena::Block*& Arena::firstUnusedBlock() {
    return current_ != nullptr ? current_->next : first_;
}

void Arena::rewind() {
    current_ = nullptr;
    usedBytes_ = 0;
}

void Arena::trim() {
    Block*& unused = firstUnusedBlock();

    while (unused != nullptr) {
        allocator_.free(std::exchange(unused, unused->next));
    }
}

void Arena::release() {
    rewind();
    trim();
}

}  // namespace baton
