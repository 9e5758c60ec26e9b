#include "support/system/waiter.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include "support/result.hpp"
#include "support/system/process.hpp"
#include "support/system/timing.hpp"

namespace baton::test {

Waiter::Waiter(std::function<VkResult()> call)
    : thread_([this, call = std::move(call)] {
          threadId_ = gettid();
          try {
              result_ = call();
          } catch (const VulkanError& error) {
              result_ = error.result();
          }
          returned_ = true;
      }) {
    EXPECT_TRUE(eventually([this] {
        return returned_ || threadStatus(threadId_, "State").starts_with("S");
    })) << "the call neither sleeps nor returns";
}

Waiter::~Waiter() {
    if (thread_.joinable()) {
        thread_.join();
    }
}

bool Waiter::staysBlocked() const {
    sleepMs(10);
    return !returned_;
}

VkResult Waiter::result() {
    thread_.join();
    return result_;
}

}  // namespace baton::test
