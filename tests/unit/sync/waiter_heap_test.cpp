#include "sync/waiter_heap.hpp"

#include <gtest/gtest.h>

#include <set>
#include <vector>

#include "base/basics.hpp"

namespace baton::sync {
namespace {

TEST(WaiterHeap, AgreesWithASortedSet) {
    std::vector<WaitNode> nodes(200);
    std::set<std::pair<uint64_t, WaitNode*>> reference;
    WaiterHeap heap;
    Random random(2);

    for (int step = 0; step < 50000; ++step) {
        const bool takesLowest = heap.lowest() != nullptr && random.below(4) == 0;
        WaitNode& node = takesLowest ? *heap.lowest() : nodes[random.below(nodes.size())];

        if (reference.erase({node.wanted, &node}) != 0) {
            heap.remove(node);
        } else {
            node.wanted = random.below(50);
            reference.emplace(node.wanted, &node);
            heap.insert(node);
        }

        ASSERT_EQ(heap.lowest() == nullptr, reference.empty());
        if (!reference.empty()) {
            ASSERT_EQ(heap.lowest()->wanted, reference.begin()->first);
        }
    }
}

}  // namespace
}  // namespace baton::sync
