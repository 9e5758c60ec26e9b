#include "sync/spin.hpp"

#include <gtest/gtest.h>

namespace baton::sync {
namespace {

// Only a lower bound, which no load on the machine can break.
TEST(SpinPolicy, OutlastsASlowWakeUpOnceSleepsKeepBeingBrief) {
    SpinPolicy policy(2);
    uint64_t lastSpinNs = 0;

    for (uint32_t wait = 0; wait < 4 * tuning::kSkipsBeforeLongSpins; ++wait) {
        const uint64_t startNs = monotonicNs();
        bool hasPolled = false;

        policy.spinUntil([&] {
            hasPolled = true;
            return false;
        });
        lastSpinNs = hasPolled ? monotonicNs() - startNs : lastSpinNs;
        policy.noteSleep(2 * tuning::kSpinNs);
    }

    EXPECT_GE(lastSpinNs, tuning::kLongSpinNs);
}

TEST(SpinPolicy, NeverSpinsOnOneCpu) {
    SpinPolicy policy(1);
    policy.noteSleep(0);

    EXPECT_FALSE(policy.spinUntil([] { return true; }));
}

}  // namespace
}  // namespace baton::sync
