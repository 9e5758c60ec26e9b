#include "frame_threads.hpp"

#include "support/vulkan/controls.hpp"

namespace baton::test {
namespace {

constexpr size_t kQueuesPerLoop = 2;
constexpr uint32_t kStepsPerRound = 150;

}  // namespace

void* presentFeatures() {
    static VkPhysicalDevicePresentIdFeaturesKHR ids{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_ID_FEATURES_KHR};
    static VkPhysicalDevicePresentWaitFeaturesKHR waits{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_WAIT_FEATURES_KHR, &ids};
    static VkPhysicalDeviceSwapchainMaintenance1FeaturesEXT fences{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SWAPCHAIN_MAINTENANCE_1_FEATURES_EXT, &waits};

    return &fences;
}

FrameThreads::FrameThreads(const Device& device, const FramePainter& painter,
                           std::span<const Queue> queues, uint64_t seed, bool expectsLoss)
    : device_(device), expectsLoss_(expectsLoss) {
    const size_t count = painter.canDraw() ? queues.size() / kQueuesPerLoop : 0;

    for (size_t i = 0; i < count; ++i) {
        players_.emplace_back(device, painter, queues.subspan(i * kQueuesPerLoop, kQueuesPerLoop),
                              i, seed * count + i);
    }
    for (size_t i = 0; i < count; ++i) {
        threads_.emplace_back([this, i](const std::stop_token& stop) { play(i, stop); });
    }
}

void FrameThreads::play(size_t index, const std::stop_token& stop) {
    try {
        playUntilDoneOrLost(players_[index], stop);
    } catch (const std::exception& error) {
        if (!hasFailed_.test_and_set()) {
            error_ = "frame loop " + std::to_string(index) + ": " + error.what() + "\n" +
                     Controls(device_).hangReport();
        }

        // Its objects may still be in use.
        Controls(device_).loseDevice();
    }
}

void FrameThreads::playUntilDoneOrLost(FramePlayer& player, const std::stop_token& stop) const {
    try {
        for (uint32_t step = 0; step < kStepsPerRound || (expectsLoss_ && !stop.stop_requested());
             ++step) {
            player.step();
        }
        player.finish();
    } catch (const VulkanError& error) {
        if (!expectsLoss_ || error.result() != VK_ERROR_DEVICE_LOST) {
            throw;
        }
        player.finishAfterLoss();
    }
}

std::string FrameThreads::finish(FrameCounts& counts) {
    threads_.clear();
    for (const FramePlayer& player : players_) {
        const FrameCounts& own = player.counts();

        counts.presents += own.presents;
        counts.swapchains += own.swapchains;
        counts.reads += own.reads;
        counts.lostPresents += own.lostPresents;
    }
    return error_;
}

}  // namespace baton::test
