#pragma once

#include <cstddef>

#include "base/allocator.hpp"
#include "base/basics.hpp"

namespace baton {

// Bump allocation for trivially destructible data that is discarded all at once.
class Arena : Immovable {
public:
    explicit Arena(const Allocator& allocator) : allocator_(allocator) {}
    ~Arena() { release(); }

    // `alignment` is at most a cache line. Throws Error{VK_ERROR_OUT_OF_HOST_MEMORY}.
    void* allocate(size_t bytes, size_t alignment);

    // Discards the contents and keeps the memory.
    void rewind();

    // Frees the memory that holds nothing.
    void trim();

    // Discards the contents and frees the memory.
    void release();

private:
    struct Block;

    void advance(size_t bytes);
    Block*& firstUnusedBlock();

    Allocator allocator_;
    Block* first_ = nullptr;
    Block* current_ = nullptr;
    size_t usedBytes_ = 0;
};

}  // namespace baton
