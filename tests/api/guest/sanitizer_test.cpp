// A program that is built with a sanitizer, on a driver that is not.

#include "support/system/child.hpp"
#include "support/test.hpp"

namespace baton::test {
namespace {

class SanitizedClient : public testing::Test {
protected:
    void SetUp() override {
        SKIP_UNDER_SANITIZER("this build of the driver is not an ordinary one");
    }

    static Outcome run(const std::string& sanitizer, const std::string& behaviour) {
        return runProgram({builtFile("tests/baton_" + sanitizer + "_client"), behaviour});
    }
};

TEST_F(SanitizedClient, GetsNoFalseReport) {
    for (const char* sanitizer : {"thread", "leak"}) {
        const Outcome outcome = run(sanitizer, "correct");
        EXPECT_TRUE(outcome.succeeded()) << outcome;
        EXPECT_EQ(outcome.err, "");
    }
}

TEST_F(SanitizedClient, StillHearsOfItsOwnRace) {
    SKIP_UNDER_SCHEDULE("a schedule orders the queues, and so the threads that wait for them");
    const Outcome outcome = run("thread", "race");

    EXPECT_TRUE(contains(outcome.err, "ThreadSanitizer: data race"));
    EXPECT_TRUE(contains(outcome.err, "plainData"));
}

TEST_F(SanitizedClient, StillHearsOfItsOwnLeak) {
    EXPECT_TRUE(contains(run("leak", "leak").err, "LeakSanitizer: detected memory leaks"));
}

}  // namespace
}  // namespace baton::test
