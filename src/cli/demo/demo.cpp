#include <algorithm>
#include <chrono>
#include <cstdio>

#include "cli/command.hpp"
#include "cli/demo/picture.hpp"
#include "cli/demo/pipeline.hpp"
#include "cli/failure.hpp"

namespace baton::cli {
namespace {

constexpr uint32_t kChunks = DemoPipeline::kChunkCount;

template <typename Action>
double millisecondsOf(const Action& action) {
    const auto start = std::chrono::steady_clock::now();
    action();
    return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start)
        .count();
}

void printStages(const client::Device& device, const DemoPipeline& pipeline) {
    VkPhysicalDeviceProperties properties;
    vkGetPhysicalDeviceProperties(device.instance().physicalDevice(), &properties);
    std::printf("%u chunks of %zu MiB pass through three stages on %s:\n\n", kChunks,
                DemoPipeline::kChunkWords * sizeof(uint32_t) >> 20, properties.deviceName);

    for (const DemoPipeline::Stage& stage : pipeline.stages()) {
        std::printf("  %-9s %-16s on queue %u of family %u (%s)\n", stage.name, stage.command,
                    stage.queue.index, stage.queue.family,
                    client::describeFamily(device.instance().families()[stage.queue.family]));
    }
}

void printWaits(std::span<const double> waitsMs) {
    std::printf("\nThe host's wait for each chunk:\n\n  chunk   ");
    for (size_t chunk = 1; chunk <= waitsMs.size(); ++chunk) {
        std::printf("%8zu", chunk);
    }
    std::printf("\n  ms      ");
    for (const double waitMs : waitsMs) {
        std::printf("%8.3f", waitMs);
    }
    std::puts("");
}

void printTimeline(const DemoPipeline& pipeline) {
    constexpr size_t kColumns = 64;

    const std::vector<Interval> intervals = pipeline.intervals();
    if (intervals.empty()) {
        return;
    }

    const double totalMs = std::ranges::max(intervals, {}, &Interval::endMs).endMs;
    const auto column = [&](double ms) {
        return std::min(static_cast<size_t>(ms / std::max(totalMs, 1e-6) * kColumns), kColumns - 1);
    };
    std::printf("\nWhen each chunk ran, by the queues' timestamps, over %.2f ms:\n\n", totalMs);

    auto interval = intervals.begin();
    for (const DemoPipeline::Stage& stage : pipeline.stages()) {
        std::string row(kColumns, '.');
        for (uint32_t chunk = 0; chunk < kChunks; ++chunk, ++interval) {
            for (size_t at = column(interval->startMs); at <= column(interval->endMs); ++at) {
                row[at] = static_cast<char>('1' + chunk);
            }
        }
        std::printf("  %-9s %s\n", stage.name, row.c_str());
    }
}

int runDemo(const Invocation& invocation) {
    selectBaton(findManifest(), invocation.settings);
    client::Device device;
    if (const std::optional<std::string> path = invocation.text("--picture")) {
        makePicture(device, *path);
        return kExitSuccess;
    }

    DemoPipeline pipeline(device);
    printStages(device, pipeline);

    const double submitMs = millisecondsOf([&] { pipeline.submitAll(); });
    if (pipeline.finishedBatchCount() != 0) {
        throw std::runtime_error("a batch ran before the value that it waits for was signalled");
    }
    std::printf("\nAll %u batches were recorded and submitted in %.2f ms, before any signal.\n",
                kChunks * DemoPipeline::kStageCount, submitMs);

    pipeline.release();
    std::array<double, kChunks> waitsMs{};
    for (uint32_t chunk = 0; chunk < kChunks; ++chunk) {
        waitsMs[chunk] = millisecondsOf([&] { pipeline.waitForChunk(chunk); });
    }
    std::puts("Then the host wrote the input, and signalled the first timeline semaphore.");
    printWaits(waitsMs);
    printTimeline(pipeline);

    pipeline.verify();
    std::printf("\nAll %u words are correct.\n", kChunks * DemoPipeline::kChunkWords);
    return kExitSuccess;
}

}  // namespace

Command demoCommand() {
    return {
        .name = "demo",
        .summary = "Run a small pipeline across several queues, and check its data.",
        .description =
            "Passes data through upload, compute and readback on separate queues, all submitted "
            "before any timeline value is signalled. Prints what ran where and how long the waits "
            "took, and checks the result. Without shaders the middle stage is a copy.",
        .options = {{"--picture", "FILE",
                     "Render a frame across the queues instead, and write it as PNG."}},
        .run = runDemo,
    };
}

}  // namespace baton::cli
