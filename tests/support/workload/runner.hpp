#pragma once

#include <functional>
#include <string>

#include "support/vulkan/device.hpp"
#include "support/workload/program.hpp"

namespace baton::test::workload {

struct Verdict {
    // How the device first departed from the model, or empty.
    std::string error;

    // Batches, commands, waits, signals and host accesses that were issued.
    uint64_t operationCount = 0;
};

// kShared exports every other fence and semaphore, so that waits mix both kinds of payload.
enum class Payloads { kLocal, kShared };

inline constexpr size_t kSlotWords = 64;

// Another way to record a copy for a queue. It must be ordered as a transfer would be, and returns
// false to leave the copy to vkCmdCopyBuffer. The buffer can hold vertices.
using Copier = std::function<bool(VkCommandBuffer, uint32_t queue, VkBuffer, const VkBufferCopy&)>;

// The device needs at least the program's number of queues. It ends up idle, or lost. Whoever
// uses its other queues meanwhile must stop in `beforeIdle`, which follows the program's last step.
Verdict run(const Device& device, const Program& program, Payloads payloads = Payloads::kLocal,
            const Copier& copier = {}, const std::function<void()>& beforeIdle = {});

}  // namespace baton::test::workload
