#pragma once

#include <vector>

#include "client/device.hpp"

namespace baton::cli {

struct Interval {
    double startMs = 0;
    double endMs = 0;
};

// Times command buffers with timestamp queries, if every queue has them.
class Stopwatch {
public:
    Stopwatch(client::Device& device, uint32_t intervalCount);

    void start(VkCommandBuffer commands, uint32_t interval) const;
    void stop(VkCommandBuffer commands, uint32_t interval) const;

    // Measured from the earliest start. Empty without timestamps.
    std::vector<Interval> read() const;

private:
    void stamp(VkCommandBuffer commands, VkPipelineStageFlags2 stage, uint32_t query) const;

    client::Device& device_;
    uint32_t queryCount_;
    VkQueryPool pool_ = VK_NULL_HANDLE;
};

}  // namespace baton::cli
