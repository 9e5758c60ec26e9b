// Many batches, or many bytes, for one wait.

#include <algorithm>
#include <numeric>

#include "bench/harness/fills.hpp"
#include "bench/harness/machine.hpp"
#include "bench/harness/row.hpp"
#include "bench/rows/rows.hpp"

namespace baton::bench {
namespace {

class SubmitStream : public Workload {
public:
    void run(benchmark::State& state) override {
        const size_t last = fills_.size() - 1;

        for (auto _ : state) {
            for (size_t index = 0; index < last; ++index) {
                gpu_.submit({.commands = fills_[index]});
            }
            gpu_.run(fills_[last]);
            fills_.verify();
        }
        setOperations(state, fills_.size());
    }

private:
    Gpu gpu_;
    Fills fills_{gpu_, 1000};
};

// Each batch waits for the one before it, on the queue before it. All are submitted first.
class QueueRing : public Workload {
public:
    explicit QueueRing(uint32_t queueCount)
        : queueCount_(queueCount), gpu_({.queueCount = queueCount}) {}

    void run(benchmark::State& state) override {
        for (auto _ : state) {
            const Point gate{timeline_, ++value_};
            for (uint32_t hop = 0; hop < fills_.size(); ++hop, ++value_) {
                gpu_.submit({.commands = fills_[hop],
                             .wait = {timeline_, value_},
                             .signal = {timeline_, value_ + 1},
                             .queueIndex = hop % queueCount_});
            }

            const Stopwatch stopwatch;
            gpu_.signal(gate);
            gpu_.wait({timeline_, value_});
            state.SetIterationTime(stopwatch.seconds());

            fills_.verify();
        }
        setOperations(state, fills_.size());
        sampleSpinFloor(state);
    }

private:
    uint32_t queueCount_;
    Gpu gpu_;
    Fills fills_{gpu_, 1024};
    VkSemaphore timeline_ = gpu_.makeTimeline();
    uint64_t value_ = 0;
};

class LargeTransfer : public Workload {
public:
    explicit LargeTransfer(bool copies) {
        const std::span<uint32_t> expected = source_.as<uint32_t>();
        if (copies) {
            std::iota(expected.begin(), expected.end(), 1);
        } else {
            std::fill(expected.begin(), expected.end(), Fills::kPattern);
        }

        commands_ = gpu_.record([&](VkCommandBuffer commands) {
            const VkBufferCopy region{.size = kBytes};
            if (copies) {
                vkCmdCopyBuffer(commands, source_.handle, target_.handle, 1, &region);
            } else {
                vkCmdFillBuffer(commands, target_.handle, 0, kBytes, Fills::kPattern);
            }
        });
    }

    void run(benchmark::State& state) override {
        const std::span<uint32_t> expected = source_.as<uint32_t>();
        const std::span<uint32_t> actual = target_.as<uint32_t>();
        std::fill(actual.begin(), actual.end(), 0);

        for (auto _ : state) {
            actual.back() = 0;
            gpu_.run(commands_);
            expect(actual.back() == expected.back(), "the transfer did not run");
        }
        expect(std::equal(actual.begin(), actual.end(), expected.begin()), "the transfer is wrong");
    }

private:
    static constexpr VkDeviceSize kBytes = 64 << 20;

    Gpu gpu_;
    Buffer source_ = gpu_.makeBuffer(kBytes);
    Buffer target_ = gpu_.makeBuffer(kBytes);
    VkCommandBuffer commands_ = VK_NULL_HANDLE;
};

}  // namespace

void addThroughputRows() {
    addRow<SubmitStream>("stream");
    addStopwatchRow<QueueRing>("queues/hop", 2);
    addStopwatchRow<QueueRing>("queues/ring", 16);
    addRow<LargeTransfer>("transfer/copy", true);
    addRow<LargeTransfer>("transfer/fill", false);
}

}  // namespace baton::bench
