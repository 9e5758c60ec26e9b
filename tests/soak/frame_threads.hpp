#pragma once

#include <atomic>
#include <deque>
#include <span>
#include <string>
#include <thread>
#include <vector>

#include "frame_player.hpp"

namespace baton::test {

// The chain of features that the frame loops need, for Options::moreFeatures.
void* presentFeatures();

// One round's frame loops, each with a thread and two of the queues. The instance must have no
// other headless surface.
class FrameThreads {
public:
    // If the device is going to be lost, they go on until it is.
    FrameThreads(const Device& device, const FramePainter& painter, std::span<const Queue> queues,
                 uint64_t seed, bool expectsLoss);

    // Waits for the loops, and adds to the counts. Gives what went wrong, or nothing.
    std::string finish(FrameCounts& counts);

private:
    void play(size_t index, const std::stop_token& stop);
    void playUntilDoneOrLost(FramePlayer& player, const std::stop_token& stop) const;

    const Device& device_;
    const bool expectsLoss_;
    std::deque<FramePlayer> players_;
    // Only the first error is kept, since it loses the device for the others.
    std::atomic_flag hasFailed_;
    std::string error_;
    std::vector<std::jthread> threads_;
};

}  // namespace baton::test
