// Random valid programs against the reference model of support/workload.

#include "support/test.hpp"
#include "support/workload/runner.hpp"

namespace baton::test {
namespace {

workload::Shape shapeFor(uint32_t seed) {
    return {.threadCount = 1 + seed % 8,
            .queueCount = 1 + seed / 2 % 6,
            .stepCount = 300,
            .slotCount = 4U << (seed % 5),
            .timelineCount = 1U << (seed % 7)};
}

class RandomPrograms : public DeviceTest {
protected:
    void SetUp() override {
        SKIP_UNDER_VALIDATION("layer 1.3.239 stalls on timelines that several queues signal");
    }
};

TEST_F(RandomPrograms, MatchTheModel) {
    for (uint32_t seed = 0; seed < 24; ++seed) {
        ASSERT_EQ(workload::run(device, workload::generate(shapeFor(seed), seed)).error, "")
            << "seed " << seed;
    }
}

TEST_F(RandomPrograms, MatchTheModelWithSharedPayloads) {
    for (uint32_t seed = 100; seed < 112; ++seed) {
        const workload::Program program = workload::generate(shapeFor(seed), seed);
        ASSERT_EQ(workload::run(device, program, workload::Payloads::kShared).error, "")
            << "seed " << seed;
    }
}

TEST_F(RandomPrograms, EndCleanlyWhenTheDeviceIsLost) {
    for (uint32_t seed = 200; seed < 216; ++seed) {
        workload::Shape shape = shapeFor(seed);
        shape.losesDevice = true;
        ASSERT_EQ(workload::run(Device(device.instance()), workload::generate(shape, seed)).error,
                  "")
            << "seed " << seed;
    }
}

TEST_F(RandomPrograms, FailTheModelOnceTheirWaitsAreRemoved) {
    SKIP_UNDER_SANITIZER("the program races on purpose");

    workload::Program program = workload::generate(shapeFor(7), 7);
    for (workload::Step& step : program.steps) {
        if (step.kind == workload::Step::Kind::kHost) {
            step.timelineWaits.clear();
        }
    }

    EXPECT_NE(workload::run(device, program).error, "");
}

}  // namespace
}  // namespace baton::test
