#include "sync/waiter_heap.hpp"

#include <utility>

namespace baton::sync {
namespace {

// The `sibling` and `before` of a root mean nothing.
WaitNode* meld(WaitNode* low, WaitNode* high) {
    if (low == nullptr || high == nullptr) {
        return low != nullptr ? low : high;
    }
    if (high->wanted < low->wanted) {
        std::swap(low, high);
    }

    high->before = low;
    high->sibling = std::exchange(low->child, high);
    if (high->sibling != nullptr) {
        high->sibling->before = high;
    }
    return low;
}

// Pairs from the left, then folds from the right, which is what bounds the cost.
WaitNode* meldSiblings(WaitNode* first) {
    WaitNode* pairs = nullptr;

    while (first != nullptr) {
        WaitNode* second = first->sibling;
        WaitNode* rest = second != nullptr ? second->sibling : nullptr;
        WaitNode* pair = meld(first, second);
        pair->sibling = std::exchange(pairs, pair);
        first = rest;
    }

    WaitNode* root = nullptr;
    while (pairs != nullptr) {
        root = meld(root, std::exchange(pairs, pairs->sibling));
    }
    return root;
}

}  // namespace

void WaiterHeap::insert(WaitNode& node) {
    node.child = nullptr;
    root_ = meld(root_, &node);
}

void WaiterHeap::remove(WaitNode& node) {
    if (&node == root_) {
        root_ = meldSiblings(node.child);
        return;
    }

    (node.before->child == &node ? node.before->child : node.before->sibling) = node.sibling;
    if (node.sibling != nullptr) {
        node.sibling->before = node.before;
    }
    root_ = meld(root_, meldSiblings(node.child));
}

}  // namespace baton::sync
