#pragma once

#include "support/system/child.hpp"
#include "support/test.hpp"

namespace baton::test {

// For a test that changes its process for good. It gives the child's standard error.
inline std::string expectSuccessInChild(const std::function<void()>& body) {
    const Outcome outcome = runInChild(body);

    EXPECT_TRUE(outcome.succeeded()) << outcome;
    return outcome.err;
}

}  // namespace baton::test
