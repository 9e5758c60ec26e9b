// Fences and semaphores. In each constructor `next` extends the create info.
#pragma once

#include "support/vulkan/device.hpp"

namespace baton::test {

inline constexpr uint64_t kMillisecondNs = 1'000'000;

// The timeout of a wait that should succeed: ample on a loaded machine, yet a hang ends.
inline constexpr uint64_t kPatienceNs = 30'000 * kMillisecondNs;

class Fence : public Owned<VkFence> {
public:
    explicit Fence(const Device& device, VkFenceCreateFlags flags = 0, const void* next = nullptr);

    [[nodiscard]] VkResult wait(uint64_t timeoutNs = kPatienceNs) const;
    [[nodiscard]] VkResult status() const;
    void reset() const;
};

class BinarySemaphore : public Owned<VkSemaphore> {
public:
    explicit BinarySemaphore(const Device& device, const void* next = nullptr);

    operator Point() const { return {.semaphore = handle()}; }
};

class Timeline : public Owned<VkSemaphore> {
public:
    explicit Timeline(const Device& device, uint64_t initialValue = 0, const void* next = nullptr);

    Point at(uint64_t value) const { return {.semaphore = handle(), .value = value}; }

    [[nodiscard]] VkResult wait(uint64_t value, uint64_t timeoutNs = kPatienceNs) const;
    uint64_t value() const;
    void signal(uint64_t value) const;
};

enum class WaitFor { kAll, kAny };

[[nodiscard]] VkResult waitForFences(VkDevice device, WaitFor mode,
                                     const std::vector<VkFence>& fences,
                                     uint64_t timeoutNs = kPatienceNs);
[[nodiscard]] VkResult waitForPoints(VkDevice device, WaitFor mode,
                                     const std::vector<Point>& points,
                                     uint64_t timeoutNs = kPatienceNs);

}  // namespace baton::test
