#include "cli/demo/stopwatch.hpp"

#include <algorithm>

namespace baton::cli {

Stopwatch::Stopwatch(client::Device& device, uint32_t intervalCount)
    : device_(device), queryCount_(2 * intervalCount) {
    if (!std::ranges::all_of(device.instance().families(),
                             [](const auto& family) { return family.timestampValidBits == 64; })) {
        return;
    }

    pool_ = device.create(vkCreateQueryPool, vkDestroyQueryPool,
                          {.sType = VK_STRUCTURE_TYPE_QUERY_POOL_CREATE_INFO,
                           .queryType = VK_QUERY_TYPE_TIMESTAMP,
                           .queryCount = queryCount_},
                          "vkCreateQueryPool");
    vkResetQueryPool(device.handle(), pool_, 0, queryCount_);
}

void Stopwatch::start(VkCommandBuffer commands, uint32_t interval) const {
    stamp(commands, VK_PIPELINE_STAGE_2_TOP_OF_PIPE_BIT, 2 * interval);
}

void Stopwatch::stop(VkCommandBuffer commands, uint32_t interval) const {
    stamp(commands, VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT, 2 * interval + 1);
}

std::vector<Interval> Stopwatch::read() const {
    if (pool_ == VK_NULL_HANDLE) {
        return {};
    }

    std::vector<uint64_t> ticks(queryCount_);
    CHECK_VK(vkGetQueryPoolResults(device_.handle(), pool_, 0, queryCount_,
                                   std::span(ticks).size_bytes(), ticks.data(), sizeof(uint64_t),
                                   VK_QUERY_RESULT_64_BIT | VK_QUERY_RESULT_WAIT_BIT));

    VkPhysicalDeviceProperties properties;
    vkGetPhysicalDeviceProperties(device_.instance().physicalDevice(), &properties);
    const uint64_t origin = std::ranges::min(ticks);
    const auto toMs = [&](uint64_t tick) {
        return static_cast<double>(tick - origin) * properties.limits.timestampPeriod / 1e6;
    };

    std::vector<Interval> intervals;
    for (size_t query = 0; query < ticks.size(); query += 2) {
        intervals.push_back({toMs(ticks[query]), toMs(ticks[query + 1])});
    }
    return intervals;
}

void Stopwatch::stamp(VkCommandBuffer commands, VkPipelineStageFlags2 stage, uint32_t query) const {
    if (pool_ != VK_NULL_HANDLE) {
        vkCmdWriteTimestamp2(commands, stage, pool_, query);
    }
}

}  // namespace baton::cli
