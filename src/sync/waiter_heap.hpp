#pragma once

#include <cstdint>

#include "base/futex.hpp"

namespace baton::sync {

// One sleeping thread's interest in one counter. It lives on that thread's stack.
struct WaitNode {
    uint64_t wanted = 0;
    // Zero while the thread should go on sleeping.
    FutexWord* woken = nullptr;
    // Clearing this is a signaller's last touch of the node and of `woken`.
    Atomic<bool> linked{false};

    WaitNode* child = nullptr;
    WaitNode* sibling = nullptr;
    // The parent of a first child, otherwise the previous sibling.
    WaitNode* before = nullptr;
};

// A pairing heap by wanted value: insertion takes constant time in any order of arrival, removal
// logarithmic time, and neither allocates. Not thread-safe.
class WaiterHeap {
public:
    WaitNode* lowest() const { return root_; }

    void insert(WaitNode& node);
    void remove(WaitNode& node);

private:
    WaitNode* root_ = nullptr;
};

}  // namespace baton::sync
