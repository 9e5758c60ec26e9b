#include "support/workload/runner.hpp"

#include <algorithm>
#include <map>
#include <thread>

#include "support/system/timing.hpp"
#include "support/vulkan/commands.hpp"
#include "support/vulkan/controls.hpp"
#include "support/vulkan/sharing.hpp"

namespace baton::test::workload {
namespace {

constexpr VkDeviceSize kSlotBytes = kSlotWords * sizeof(uint32_t);

void demand(bool condition, const char* complaint) {
    if (!condition) {
        throw std::runtime_error(complaint);
    }
}

// The objects that a program's threads share.
struct Stage {
    Stage(const Device& owner, const Program& program, Payloads payloads)
        : device(owner),
          buffer(owner, program.shape.slotCount * kSlotBytes, VK_BUFFER_USAGE_VERTEX_BUFFER_BIT),
          idleFence(owner) {
        const auto isShared = [&](size_t i) { return payloads == Payloads::kShared && i % 2 == 0; };

        for (size_t i = 0; i < program.fenceCount; ++i) {
            fences.emplace_back(device, 0, isShared(i) ? &kExportableFence : nullptr);
            exportIf(isShared(i), fences.back());
        }
        for (size_t i = 0; i < program.binaryCount; ++i) {
            binaries.emplace_back(device, isShared(i) ? &kExportableSemaphore : nullptr);
            exportIf(isShared(i), binaries.back());
        }
        for (size_t i = 0; i < program.initialValues.size(); ++i) {
            timelines.emplace_back(device, program.initialValues[i],
                                   isShared(i) ? &kExportableSemaphore : nullptr);
            exportIf(isShared(i), timelines.back());
        }
    }

    template <typename Handle>
    static void exportIf(bool isShared, const Owned<Handle>& object) {
        if (isShared) {
            exportFd(object);
        }
    }

    std::span<uint32_t> slot(uint32_t index) const {
        return buffer.words().subspan(index * kSlotWords, kSlotWords);
    }

    void check(uint32_t index, uint32_t value) const {
        demand(std::ranges::count(slot(index), value) == kSlotWords, "a slot holds wrong data");
    }

    Point pointOf(const TimelineValue& wanted) const {
        return timelines[wanted.timeline].at(wanted.value);
    }

    const Device& device;
    Buffer buffer;
    std::vector<Fence> fences;
    std::vector<BinarySemaphore> binaries;
    std::vector<Timeline> timelines;

    // Never submitted.
    Fence idleFence;
};

// One thread's part in a program.
class Player {
public:
    Player(const Stage& stage, const Copier& copier)
        : stage_(stage), device_(stage.device), copier_(copier) {}

    void assign(const Step& step) { steps_.push_back(&step); }
    const Verdict& verdict() const { return verdict_; }

    void play(const Program& program) {
        size_t next = 0;
        try {
            for (; next < steps_.size(); ++next) {
                perform(*steps_[next], next + 1 < steps_.size() ? steps_[next + 1] : nullptr);
            }
        } catch (const std::exception& error) {
            const auto* failedCall = dynamic_cast<const VulkanError*>(&error);
            if (failedCall != nullptr && failedCall->result() == VK_ERROR_DEVICE_LOST) {
                sawLoss = true;
                return;
            }

            verdict_.error = "step " + std::to_string(steps_[next] - program.steps.data()) + ": " +
                             error.what() + "\n" + Controls(device_).hangReport();

            // The other threads may be waiting for this one.
            Controls(device_).loseDevice();
        }
    }

    bool sawLoss = false;

private:
    void perform(const Step& step, const Step* following) {
        switch (step.kind) {
            case Step::Kind::kBatch:
                submit(step, following);
                break;
            case Step::Kind::kHost:
                wait(step);
                touchOnHost(step);
                break;
            case Step::Kind::kLoss:
                Controls(device_).loseDevice();
                break;
        }

        verdict_.operationCount += 1 + step.accesses.size() + step.timelineWaits.size() +
                                   step.binaryWaits.size() + step.binarySignals.size() +
                                   step.fenceWaits.size() + step.idleQueues.size();
    }

    void submit(const Step& step, const Step* following) {
        const Queue& queue = device_.queue(step.queue);
        Batch& batch = batches_.emplace_back();
        for (const TimelineValue& wanted : step.timelineWaits) {
            batch.waits.push_back(stage_.pointOf(wanted));
        }
        for (const uint32_t binary : step.binaryWaits) {
            batch.waits.push_back(stage_.binaries[binary]);
        }
        if (!step.accesses.empty()) {
            batch.commands.push_back(record(step, queue.family()));
        }
        for (const uint32_t binary : step.binarySignals) {
            batch.signals.push_back(stage_.binaries[binary]);
        }
        batch.signals.push_back(stage_.pointOf(step.signal));

        const bool sharesCall = following != nullptr && following->kind == Step::Kind::kBatch &&
                                following->queue == step.queue && !step.fence;
        if (!sharesCall) {
            VkFence fence = step.fence ? stage_.fences[*step.fence].handle() : VK_NULL_HANDLE;
            require(step.usesSubmit2 ? queue.trySubmit2(batches_, fence)
                                     : queue.trySubmit1(batches_, fence));
            batches_.clear();
        }
    }

    VkCommandBuffer record(const Step& step, uint32_t family) {
        Owned<VkCommandPool>& pool = pools_[family];
        if (pool.handle() == VK_NULL_HANDLE) {
            pool = createCommandPool(device_, family);
        }

        const VkCommandBufferBeginInfo info{.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
        VkCommandBuffer commands = allocateCommandBuffer(device_, pool);
        require(vkBeginCommandBuffer(commands, &info));

        recordBarrier(commands, VK_PIPELINE_STAGE_2_HOST_BIT, VK_PIPELINE_STAGE_2_TRANSFER_BIT);
        for (const Access& access : step.accesses) {
            recordAccess(commands, step.queue, access);
        }
        recordBarrier(commands, VK_PIPELINE_STAGE_2_TRANSFER_BIT, VK_PIPELINE_STAGE_2_HOST_BIT);

        require(vkEndCommandBuffer(commands));
        return commands;
    }

    void recordAccess(VkCommandBuffer commands, uint32_t queue, const Access& access) const {
        const VkBufferCopy region{access.sourceSlot * kSlotBytes, access.slot * kSlotBytes,
                                  kSlotBytes};
        if (access.kind == Access::Kind::kFill) {
            vkCmdFillBuffer(commands, stage_.buffer, region.dstOffset, kSlotBytes, access.value);
        } else if (access.kind == Access::Kind::kUpdate) {
            const std::vector<uint32_t> data(kSlotWords, access.value);
            vkCmdUpdateBuffer(commands, stage_.buffer, region.dstOffset, kSlotBytes, data.data());
        } else if (access.kind == Access::Kind::kCopy) {
            if (!copier_ || !copier_(commands, queue, stage_.buffer, region)) {
                vkCmdCopyBuffer(commands, stage_.buffer, stage_.buffer, 1, &region);
            }
        } else {
            recordBarrier(commands, VK_PIPELINE_STAGE_2_TRANSFER_BIT,
                          VK_PIPELINE_STAGE_2_TRANSFER_BIT);
        }
    }

    void wait(const Step& step) const {
        std::vector<VkFence> fences;
        fences.reserve(step.fenceWaits.size());
        for (const uint32_t fence : step.fenceWaits) {
            fences.push_back(stage_.fences[fence]);
        }

        std::vector<Point> points;
        points.reserve(step.timelineWaits.size());
        for (const TimelineValue& wanted : step.timelineWaits) {
            points.push_back(stage_.pointOf(wanted));
        }

        if (step.waitStyle == WaitStyle::kAll) {
            waitForAll(fences, points);
        } else if (step.waitStyle == WaitStyle::kAny) {
            waitAmongDecoys(fences, points);
        } else {
            poll(step);
        }
        for (const uint32_t queue : step.idleQueues) {
            device_.queue(queue).waitIdle();
        }
    }

    void waitForAll(const std::vector<VkFence>& fences, const std::vector<Point>& points) const {
        if (!fences.empty()) {
            require(waitForFences(device_, WaitFor::kAll, fences));
        }
        if (!points.empty()) {
            require(waitForPoints(device_, WaitFor::kAll, points));
        }
    }

    void waitAmongDecoys(const std::vector<VkFence>& fences,
                         const std::vector<Point>& points) const {
        for (VkFence fence : fences) {
            require(waitForFences(device_, WaitFor::kAny, {stage_.idleFence, fence}));
        }

        for (const Point& point : points) {
            std::vector<Point> any(point.value % 3 == 0 ? stage_.timelines.size() : 1);
            for (size_t i = 0; i < any.size(); ++i) {
                any[i] = stage_.timelines[i].at(UINT64_MAX);
            }
            any.push_back(point);
            require(waitForPoints(device_, WaitFor::kAny, any));
        }
    }

    void poll(const Step& step) const {
        for (const uint32_t fence : step.fenceWaits) {
            VkResult status = VK_NOT_READY;
            const auto isOver = [&] {
                status = stage_.fences[fence].status();
                return status != VK_NOT_READY;
            };
            demand(eventually(isOver), "a polled fence never signalled");
            require(status);
        }

        for (const TimelineValue& wanted : step.timelineWaits) {
            const Timeline& timeline = stage_.timelines[wanted.timeline];
            demand(eventually([&] { return timeline.value() >= wanted.value; }),
                   "a polled timeline never reached its value");
        }
    }

    void touchOnHost(const Step& step) const {
        for (const Access& access : step.accesses) {
            if (access.kind == Access::Kind::kCheck) {
                stage_.check(access.slot, access.value);
            } else {
                std::ranges::fill(stage_.slot(access.slot), access.value);
            }
        }

        // After the data, since reading a timeline is itself a way to wait for it.
        for (const TimelineValue& implied : step.impliedValues) {
            demand(stage_.timelines[implied.timeline].value() >= implied.value,
                   "signals were seen out of order");
        }
        stage_.timelines[step.signal.timeline].signal(step.signal.value);
    }

    const Stage& stage_;
    const Device& device_;
    const Copier& copier_;
    std::vector<const Step*> steps_;
    std::map<uint32_t, Owned<VkCommandPool>> pools_;
    std::vector<Batch> batches_;
    Verdict verdict_;
};

void checkEnding(const Stage& stage, const Program& program, bool sawLoss) {
    const VkResult idle = vkDeviceWaitIdle(stage.device);
    if (program.shape.losesDevice) {
        demand(idle == VK_ERROR_DEVICE_LOST, "the device did not stay lost");
        return;
    }

    demand(idle == VK_SUCCESS && !sawLoss, "the device was lost");
    for (uint32_t slot = 0; slot < program.shape.slotCount; ++slot) {
        stage.check(slot, program.finalSlots[slot]);
    }
    for (size_t i = 0; i < stage.timelines.size(); ++i) {
        demand(stage.timelines[i].value() == program.finalValues[i], "a timeline ended wrong");
    }
    for (const Fence& fence : stage.fences) {
        demand(fence.status() == VK_SUCCESS, "a fence ended unsignalled");
    }
}

}  // namespace

Verdict run(const Device& device, const Program& program, Payloads payloads, const Copier& copier,
            const std::function<void()>& beforeIdle) {
    const Stage stage(device, program, payloads);
    std::vector<Player> players;
    players.reserve(program.shape.threadCount);
    for (uint32_t i = 0; i < program.shape.threadCount; ++i) {
        players.emplace_back(stage, copier);
    }
    for (const Step& step : program.steps) {
        players[step.thread].assign(step);
    }

    std::vector<std::jthread> threads;
    threads.reserve(players.size());
    for (Player& player : players) {
        threads.emplace_back([&] { player.play(program); });
    }
    threads.clear();

    if (beforeIdle) {
        beforeIdle();
    }

    Verdict verdict;
    bool sawLoss = false;
    for (const Player& player : players) {
        verdict.error += player.verdict().error;
        verdict.operationCount += player.verdict().operationCount;
        sawLoss |= player.sawLoss;
    }

    try {
        checkEnding(stage, program, sawLoss);
    } catch (const std::exception& error) {
        verdict.error = verdict.error.empty() ? error.what() : verdict.error;
    }
    return verdict;
}

}  // namespace baton::test::workload
