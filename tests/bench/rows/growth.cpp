// The cost of one batch, waiter, object or command, at a usual count and at ten times that.

#include <semaphore.h>

#include <algorithm>
#include <atomic>
#include <numeric>
#include <random>
#include <thread>

#include "bench/harness/fills.hpp"
#include "bench/harness/row.hpp"
#include "bench/rows/rows.hpp"

namespace baton::bench {
namespace {

// The first batch holds all the others back until they are submitted.
class PendingBatches : public Workload {
public:
    explicit PendingBatches(size_t count) : fills_(gpu_, count) {}

    void run(benchmark::State& state) override {
        for (auto _ : state) {
            ++gate_.value;
            for (size_t index = 0; index < fills_.size(); ++index) {
                ++done_.value;
                gpu_.submit({.commands = fills_[index], .wait = gate_, .signal = done_});
            }

            gpu_.signal(gate_);
            gpu_.wait(done_);
            fills_.verify();
        }
        setOperations(state, fills_.size());
    }

private:
    Gpu gpu_;
    Fills fills_;
    Point gate_{gpu_.makeTimeline()};
    Point done_{gpu_.makeTimeline()};
};

// Creates signalled fences, waits for all of them, and destroys them.
class LiveObjects : public Workload {
public:
    explicit LiveObjects(size_t count) : fences_(count) {}

    void run(benchmark::State& state) override {
        const VkFenceCreateInfo info{.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO,
                                     .flags = VK_FENCE_CREATE_SIGNALED_BIT};

        for (auto _ : state) {
            for (VkFence& fence : fences_) {
                check(vkCreateFence(gpu_.device(), &info, nullptr, &fence));
            }
            check(vkWaitForFences(gpu_.device(), fences_.size(), fences_.data(), VK_TRUE, 0));
            for (VkFence fence : fences_) {
                vkDestroyFence(gpu_.device(), fence, nullptr);
            }
        }
        setOperations(state, fences_.size());
    }

private:
    Gpu gpu_;
    std::vector<VkFence> fences_;
};

// Records fills into one command buffer, and runs it.
class RecordedCommands : public Workload {
public:
    explicit RecordedCommands(size_t count) : buffer_(gpu_.makeBuffer(count * sizeof(uint32_t))) {}

    void run(benchmark::State& state) override {
        const auto recordFills = [this](VkCommandBuffer commands) {
            for (VkDeviceSize offset = 0; offset < buffer_.sizeBytes; offset += sizeof(uint32_t)) {
                vkCmdFillBuffer(commands, buffer_.handle, offset, sizeof(uint32_t),
                                Fills::kPattern);
            }
        };

        for (auto _ : state) {
            commands_ = gpu_.record(recordFills, commands_);
            gpu_.run(commands_);
            Fills::verifyAndClear(buffer_);
        }
        setOperations(state, buffer_.as<uint32_t>().size());
    }

private:
    Gpu gpu_;
    Buffer buffer_;
    VkCommandBuffer commands_ = VK_NULL_HANDLE;
};

// One sleeper to a futex word; std::counting_semaphore spins and yields first.
class Turnstile {
public:
    Turnstile() { sem_init(&semaphore_, 0, 0); }
    ~Turnstile() { sem_destroy(&semaphore_); }
    Turnstile(const Turnstile&) = delete;
    Turnstile& operator=(const Turnstile&) = delete;

    void admit() { sem_post(&semaphore_); }

    void enter() {
        while (sem_wait(&semaphore_) != 0) {
        }
    }

private:
    sem_t semaphore_{};
};

enum class Arrival { Ascending, Descending, Random };

// Values 1 to count, in the order in which their waiters arrive.
std::vector<uint64_t> arrivalOrder(size_t count, Arrival arrival) {
    std::vector<uint64_t> values(count);
    std::iota(values.begin(), values.end(), 1);

    if (arrival == Arrival::Descending) {
        std::reverse(values.begin(), values.end());
    } else if (arrival == Arrival::Random) {
        std::shuffle(values.begin(), values.end(), std::mt19937(1));
    }
    return values;
}

// Threads arrive one after another, each for a value of its own, and are released one at a time.
// Without the driver, each sleeps on a turnstile instead: the kernel's own cost grows too.
class ManyWaiters : public Workload {
public:
    ManyWaiters(size_t count, Arrival arrival, bool usesDriver)
        : usesDriver_(usesDriver), arrivals_(count + 1), releases_(count + 1) {
        const std::vector<uint64_t> values = arrivalOrder(count, arrival);
        for (size_t place = 0; place < count; ++place) {
            threads_.emplace_back([this, place, value = values[place]] { serve(place, value); });
        }
    }

    ~ManyWaiters() override {
        stopping_ = true;
        for (Turnstile& turnstile : arrivals_) {
            turnstile.admit();
        }
    }

    void run(benchmark::State& state) override {
        for (auto _ : state) {
            arrivals_.front().admit();
            arrivals_.back().enter();

            for (uint64_t value = 1; value <= threads_.size(); ++value) {
                release(value);
                woken_.enter();
                expect(lastWoken_ == value, "the wrong waiter woke");
            }
            base_ += threads_.size();
        }
        setOperations(state, threads_.size());
    }

private:
    void release(uint64_t value) {
        if (usesDriver_) {
            gpu_.signal({timeline_, base_ + value});
        } else {
            releases_[value].admit();
        }
    }

    void serve(size_t place, uint64_t value) {
        for (arrivals_[place].enter(); !stopping_; arrivals_[place].enter()) {
            const Point awaited{timeline_, base_ + value};
            arrivals_[place + 1].admit();

            if (usesDriver_) {
                gpu_.wait(awaited);
            } else {
                releases_[value].enter();
            }

            lastWoken_ = value;
            woken_.admit();
        }
    }

    bool usesDriver_;
    Gpu gpu_;
    VkSemaphore timeline_ = gpu_.makeTimeline();
    uint64_t base_ = 0;
    std::vector<Turnstile> arrivals_;
    std::vector<Turnstile> releases_;
    Turnstile woken_;
    std::atomic<uint64_t> lastWoken_ = 0;
    std::atomic<bool> stopping_ = false;
    std::vector<std::jthread> threads_;
};

template <class W, class... Arguments>
void addGrowthPair(const std::string& name, size_t count, Arguments... arguments) {
    addRow<W>("growth/" + name + "/1x", count, arguments...);
    addRow<W>("growth/" + name + "/10x", 10 * count, arguments...);
}

}  // namespace

void addGrowthRows() {
    addGrowthPair<PendingBatches>("batches", 1000);
    addGrowthPair<LiveObjects>("objects", 1000);
    addGrowthPair<RecordedCommands>("commands", 10'000);
    addGrowthPair<ManyWaiters>("waiters_ascending", 50, Arrival::Ascending, true);
    addGrowthPair<ManyWaiters>("waiters_descending", 50, Arrival::Descending, true);
    addGrowthPair<ManyWaiters>("waiters_random", 50, Arrival::Random, true);
    addGrowthPair<ManyWaiters>("waiters_floor", 50, Arrival::Random, false);
}

}  // namespace baton::bench
