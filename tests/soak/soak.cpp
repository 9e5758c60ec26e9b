// Runs random programs over 32 threads and 16 queues, with draws, frame loops and random device
// loss, and fails on a hang, a wrong byte or growing memory.

#include <malloc.h>

#include <algorithm>
#include <charconv>
#include <cinttypes>
#include <cstdio>
#include <cstring>
#include <functional>
#include <optional>
#include <span>

#include "drawn_copies.hpp"
#include "frame_threads.hpp"
#include "support/system/process.hpp"
#include "support/system/timing.hpp"
#include "support/workload/runner.hpp"

namespace baton::test {
namespace {

// The last family's queues are the frame loops'.
constexpr const char* kQueues = "graphics:6,compute:6,transfer:4,graphics:6";
constexpr uint32_t kProgramQueues = 16;

constexpr uint64_t kRoundsPerLoss = 8;
constexpr uint64_t kProgressPeriodNs = 10'000'000'000;

// What the later rounds may add to the peak of the first ones: a queue's storage follows its
// deepest backlog, which varies from round to round.
constexpr uint64_t kWarmUpRounds = 32;
constexpr uint64_t kAllowedGrowthBytes = 8 << 20;

class Soak {
public:
    explicit Soak(uint64_t seed) : seed_(seed) {}

    void run(uint64_t wantedOperations) {
        uint64_t reportedNs = startNs_;
        while (operationCount_ < wantedOperations) {
            runRound();
            checkMemory();

            if (nowNs() - reportedNs > kProgressPeriodNs) {
                reportedNs = nowNs();
                report();
            }
        }
        report();
    }

private:
    void runRound() {
        if (!device_) {
            device_.emplace(instance_,
                            Options{.moreFeatures = presentFeatures(), .presents = true});
            drawnCopies_.emplace(*device_);
            painter_.emplace(*device_);
        }

        // Everything about a round follows from its seed, so it can be run again as the first.
        const uint64_t seed = seed_ + roundCount_++;
        const uint64_t dice = (seed * 0x9E3779B97F4A7C15) >> 32;
        const bool losesDevice = dice % kRoundsPerLoss == 0;
        const bool shares = dice % kRoundsPerLoss == 1;
        const workload::Shape shape{.threadCount = 32,
                                    .queueCount = kProgramQueues,
                                    .stepCount = 4000,
                                    .slotCount = 64U << (dice / 8 % 6),
                                    .timelineCount = 16U << (dice / 64 % 4),
                                    .losesDevice = losesDevice};

        const workload::Program program = workload::generate(shape, seed);
        play(program, shares ? workload::Payloads::kShared : workload::Payloads::kLocal, seed);

        if (losesDevice) {
            painter_.reset();
            drawnCopies_.reset();
            device_.reset();
            ++lossCount_;
        }
    }

    void play(const workload::Program& program, workload::Payloads payloads, uint64_t seed) {
        FrameThreads frames(*device_, *painter_,
                            std::span(device_->queues()).subspan(kProgramQueues), seed,
                            program.shape.losesDevice);
        std::string frameError;
        const workload::Verdict verdict =
            workload::run(*device_, program, payloads, std::ref(*drawnCopies_),
                          [&] { frameError = frames.finish(frameCounts_); });

        if (!verdict.error.empty() || !frameError.empty()) {
            throw std::runtime_error("seed " + std::to_string(seed) + ": " + frameError +
                                     verdict.error);
        }
        operationCount_ += verdict.operationCount;
        drawCount_ += drawnCopies_->takeCount();
    }

    void checkMemory() {
        malloc_trim(0);
        const uint64_t bytes = residentBytes();
        peakBytes_ = std::max(peakBytes_, bytes);

        // A sanitizer holds freed memory back, so under one only its own leak check counts.
        if (roundCount_ <= kWarmUpRounds) {
            warmBytes_ = peakBytes_;
        } else if (bytes > warmBytes_ + kAllowedGrowthBytes && !kSanitized) {
            report();
            throw std::runtime_error("memory keeps growing");
        }
    }

    void report() const {
        std::printf("%" PRIu64 " operations, %" PRIu64 " draws, %" PRIu64 " rounds, %" PRIu64
                    " losses, %.1f s; peak resident %.1f MiB (%.1f MiB in warm-up)\n",
                    operationCount_, drawCount_, roundCount_, lossCount_,
                    static_cast<double>(nowNs() - startNs_) / 1e9,
                    static_cast<double>(peakBytes_) / 0x1p20,
                    static_cast<double>(warmBytes_) / 0x1p20);
        std::printf("  %" PRIu64 " presents, %" PRIu64 " swapchains, %" PRIu64
                    " pictures read, %" PRIu64 " presents pending at a loss\n",
                    frameCounts_.presents, frameCounts_.swapchains, frameCounts_.reads,
                    frameCounts_.lostPresents);
        std::fflush(stdout);
    }

    const uint64_t seed_;
    const uint64_t startNs_ = nowNs();
    const Instance instance_{{.settings = {{"BATON_QUEUES", kQueues}}, .presents = true}};
    std::optional<Device> device_;
    std::optional<DrawnCopies> drawnCopies_;
    std::optional<FramePainter> painter_;
    FrameCounts frameCounts_;
    uint64_t operationCount_ = 0;
    uint64_t drawCount_ = 0;
    uint64_t roundCount_ = 0;
    uint64_t lossCount_ = 0;
    uint64_t warmBytes_ = 0;
    uint64_t peakBytes_ = 0;
};

bool parseCount(const char* text, uint64_t& count) {
    const char* end = text + std::strlen(text);
    const auto [stop, error] = std::from_chars(text, end, count);
    return error == std::errc() && stop == end;
}

}  // namespace
}  // namespace baton::test

int main(int argc, char** argv) {
    using namespace baton::test;

    uint64_t operations = 0;
    uint64_t seed = 0;
    if (argc < 2 || argc > 3 || !parseCount(argv[1], operations) ||
        (argc == 3 && !parseCount(argv[2], seed))) {
        std::fputs("Usage: baton_soak OPERATIONS [SEED]\n", stderr);
        return 2;
    }

    try {
        selectDriver();
        Soak(seed).run(operations);
    } catch (const std::exception& error) {
        std::fprintf(stderr, "baton_soak: %s\n", error.what());
        return 1;
    }
    return 0;
}
