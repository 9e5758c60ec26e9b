#include "exec/shuffle_window.hpp"

#include <gtest/gtest.h>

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

}  // namespace
}  // namespace baton::exec
