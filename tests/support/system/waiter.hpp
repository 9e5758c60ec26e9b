#pragma once

#include <sys/types.h>
#include <vulkan/vulkan_core.h>

#include <atomic>
#include <functional>
#include <thread>

namespace baton::test {

// Makes a blocking call on a thread of its own. The constructor returns once the call has gone to
// sleep, or has returned.
class Waiter {
public:
    explicit Waiter(std::function<VkResult()> call);
    ~Waiter();

    pid_t threadId() const { return threadId_; }

    // Gives the call a moment in which to return wrongly.
    bool staysBlocked() const;

    [[nodiscard]] VkResult result();

private:
    std::atomic<pid_t> threadId_ = 0;
    std::atomic<bool> returned_ = false;
    VkResult result_ = VK_ERROR_UNKNOWN;
    std::thread thread_;
};

}  // namespace baton::test
