#pragma once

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

// The device needs at least the program's number of queues. It ends up idle, or lost.
Verdict run(const Device& device, const Program& program, Payloads payloads = Payloads::kLocal);

}  // namespace baton::test::workload
