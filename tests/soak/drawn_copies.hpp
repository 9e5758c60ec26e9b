#pragma once

#include <atomic>
#include <vector>

#include "drawing/drawing.hpp"

namespace baton::test {

// A workload::Copier for graphics queues. A slot's words are drawn as points into the queue's own
// target, which is then copied to the other slot.
class DrawnCopies {
public:
    explicit DrawnCopies(const Device& device);

    bool operator()(VkCommandBuffer commands, uint32_t queue, VkBuffer buffer,
                    const VkBufferCopy& region);

    // How many were recorded since the last call.
    uint64_t takeCount() { return count_.exchange(0); }

private:
    Bindings bindings_;
    std::vector<Target> targets_;
    Owned<VkPipeline> pipeline_;
    std::atomic<uint64_t> count_ = 0;
};

}  // namespace baton::test
