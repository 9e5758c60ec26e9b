#pragma once

#include <array>
#include <optional>
#include <vector>

#include "cli/demo/stopwatch.hpp"
#include "client/kernel.hpp"
#include "client/operations.hpp"

namespace baton::cli {

// Passes chunks of data through three stages, each on its own queue if the device has enough:
//
//     input[chunk] -upload-> raw[slot] -compute-> cooked[slot] -readback-> output[chunk]
//
// There are only two slots, so a stage waits both for its input and for room for its output.
// Each stage has a timeline semaphore that counts the chunks it has finished.
class DemoPipeline {
public:
    static constexpr uint32_t kChunkCount = 8;
    static constexpr uint32_t kChunkWords = 1 << 18;
    static constexpr uint32_t kStageCount = 3;

    struct Stage {
        const char* name;
        const char* command;
        client::Queue queue;
        VkSemaphore finished;
    };

    explicit DemoPipeline(client::Device& device);

    const std::array<Stage, kStageCount>& stages() const { return stages_; }

    // Submits every batch. None can start before release().
    void submitAll();
    uint64_t finishedBatchCount() const;

    // Writes the input, and only then signals the semaphore that the uploads wait for.
    void release();
    void waitForChunk(uint32_t chunk) const;

    // Throws unless the output is what the host computes.
    void verify() const;

    // For each stage in turn, when each of its chunks ran. Empty without timestamps.
    std::vector<Interval> intervals() const { return stopwatch_.read(); }

private:
    Stage makeStage(const char* name, VkQueueFlagBits work);
    void recordStage(VkCommandBuffer commands, uint32_t stage, uint32_t chunk) const;
    client::Batch makeBatch(uint32_t stage, uint32_t chunk);

    client::Device& device_;
    std::optional<client::Kernel> kernel_;
    Stopwatch stopwatch_;
    VkSemaphore inputReady_;
    std::array<Stage, kStageCount> stages_{};
    std::vector<client::Buffer> input_;
    std::vector<client::Buffer> raw_;
    std::vector<client::Buffer> cooked_;
    std::vector<client::Buffer> output_;
};

}  // namespace baton::cli
