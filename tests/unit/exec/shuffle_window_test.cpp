#include "exec/shuffle_window.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <vector>

namespace baton::exec {
namespace {

using Barriers = std::vector<std::pair<Stages, Stages>>;

// Whether any seed runs the second of two commands first.
bool canSwap(Stages firstStages, const Barriers& barriers, Stages secondStages) {
    const CommandType types[] = {{"first", Ordering::ByStage, firstStages},
                                 {"second", Ordering::ByStage, secondStages}};
    const Command first{&types[0]};
    const Command second{&types[1]};
    ShuffleWindow window;
    bool swapped = false;

    for (uint64_t seed = 0; seed < 32; ++seed) {
        window.reseed(seed);
        window.add({&first});
        for (const auto& [before, after] : barriers) {
            window.addBarrier(before, after);
        }
        window.add({&second});

        const Command* last = nullptr;
        window.drain([&](ShuffleWindow::Entry entry) { last = entry.command; });
        swapped |= last == &first;
    }
    return swapped;
}

TEST(ShuffleWindow, OnlyABarrierWithBothStagesOrdersCommands) {
    using namespace stage;

    EXPECT_TRUE(canSwap(kCopy, {}, kCopy));
    EXPECT_TRUE(canSwap(kCopy, {{kCompute, kCompute}}, kCompute));
    EXPECT_TRUE(canSwap(kCopy, {{kCopy, kCopy}}, kCompute));
    EXPECT_FALSE(canSwap(kCopy, {{kCopy, kCompute}}, kCompute));
}

TEST(ShuffleWindow, BarriersChainThroughAStageThatHoldsNoCommand) {
    using namespace stage;

    EXPECT_FALSE(canSwap(kCopy, {{kCopy, kOther}, {kOther, kCompute}}, kCompute));
    EXPECT_TRUE(canSwap(kCopy, {{kOther, kCompute}, {kCopy, kOther}}, kCompute));
    EXPECT_TRUE(canSwap(kCopy, {{kCopy, kClear}, {kOther, kCompute}}, kCompute));
}

// The slots of twelve commands in the order in which they run. A barrier parts each copy from the
// next.
std::vector<int> orderWithin(uint64_t seed, uint64_t& allowance,
                             std::optional<ShuffleWindow::Swap>& last) {
    const Command command{};
    ShuffleWindow window;
    window.reseed(seed);

    for (int i = 0; i < 12; ++i) {
        window.add({&command}, {.worksIn = i % 3 == 0 ? stage::kCopy : stage::kCompute});
        window.addBarrier(stage::kCopy, stage::kCopy);
    }

    std::vector<int> order;
    window.shuffle();
    last = window.limitSwaps(allowance);
    window.drain([&](ShuffleWindow::Entry entry) { order.push_back(entry.slot); });
    return order;
}

TEST(ShuffleWindow, EachLimitAddsTheOneLegalSwapThatItNames) {
    for (uint64_t seed = 0; seed < 16; ++seed) {
        std::vector<int> expected(12);
        std::iota(expected.begin(), expected.end(), 0);
        uint64_t left = 0;

        for (uint64_t limit = 0; left == 0; ++limit) {
            std::optional<ShuffleWindow::Swap> last;
            left = limit;
            const std::vector<int> order = orderWithin(seed, left, last);

            if (last) {
                const auto overtaken = std::ranges::find(expected, last->overtaken.slot);
                ASSERT_EQ(overtaken[1], last->overtaker.slot);
                ASSERT_FALSE(overtaken[0] % 3 == 0 && overtaken[1] % 3 == 0);
                std::swap(overtaken[0], overtaken[1]);
            }
            ASSERT_EQ(order, expected) << "seed " << seed << ", limit " << limit;
        }
        EXPECT_FALSE(std::ranges::is_sorted(expected));
    }
}

}  // namespace
}  // namespace baton::exec
