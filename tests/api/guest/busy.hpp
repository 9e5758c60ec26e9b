#pragma once

#include "support/test.hpp"

namespace baton::test {

// Makes the driver start every thread that transfers can make it start.
inline void useEveryQueue(const Device& device) {
    const Buffer buffer(device, 8 << 20);
    for (const Queue& queue : device.queues()) {
        Commands(device, {.family = queue.family()}).fill(buffer, 1).run(queue);
    }
}

}  // namespace baton::test
