#pragma once

#include <atomic>
#include <cstdlib>
#include <new>
#include <utility>

#include "base/basics.hpp"
#include "base/sanitizer.hpp"

namespace baton {

// Keeps freed malloc blocks of one size for reuse. Without it, a program that makes and destroys
// thousands of objects at a time has the C library return their pages to the kernel and fault them
// in again, at ten times the cost of the objects.
//
// Thread-safe, and never blocks: a thread that finds it busy goes to malloc. It stands aside under
// a sanitizer, which needs to see every free.
class BlockCache : Immovable {
public:
    ~BlockCache() {
        while (first_ != nullptr) {
            std::free(std::exchange(first_, first_->next));
        }
    }

    // Null if there is none.
    void* take() {
        if (!tryLock()) {
            return nullptr;
        }

        Block* block = first_;
        first_ = block != nullptr ? block->next : nullptr;
        unlock();
        return block;
    }

    void give(void* memory) {
        if (isSanitized() || !tryLock()) {
            std::free(memory);
            return;
        }

        first_ = new (memory) Block{first_};
        unlock();
    }

private:
    struct Block {
        Block* next;
    };

    bool tryLock() { return !busy_.exchange(true, std::memory_order_acquire); }
    void unlock() { busy_.store(false, std::memory_order_release); }

    std::atomic<bool> busy_ = false;
    Block* first_ = nullptr;
};

}  // namespace baton
