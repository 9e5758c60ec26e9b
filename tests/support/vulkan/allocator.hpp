#pragma once

#include <vulkan/vulkan_core.h>

#include <cstddef>
#include <functional>
#include <memory>

namespace baton::test {

// Allocation callbacks that count, and fail on request. The running test fails if they are called
// on another thread than the one that made them, are handed a block that is not theirs, or still
// have blocks out when they are destroyed.
class CountingAllocator {
public:
    CountingAllocator();
    ~CountingAllocator();

    const VkAllocationCallbacks* callbacks() const;

    // Requests for memory so far, refused ones included.
    size_t requestCount() const;
    size_t refusalCount() const;
    size_t liveBlockCount() const;
    size_t liveBlockCount(VkSystemAllocationScope scope) const;
    size_t liveBytes() const;

    // Refuses one request: the next if `skipped` is 0, the one after it if 1, and so on.
    void failOne(size_t skipped);

    // Refuses every request from now on.
    void failAll();

    void stopFailing();

private:
    struct State;

    std::unique_ptr<State> state_;
};

// Runs `scenario` with its first allocation refused, then with its second, and so on until a run
// needs no more. Each run must succeed or throw VK_ERROR_OUT_OF_HOST_MEMORY, and free all it took.
// Returns how many runs threw.
size_t failEachAllocation(const std::function<void(const VkAllocationCallbacks*)>& scenario);

}  // namespace baton::test
