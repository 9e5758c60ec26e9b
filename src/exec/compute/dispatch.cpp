#include "exec/compute/dispatch.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <optional>

#include "base/tuning.hpp"
#include "exec/context.hpp"
#include "shader/code_blob.hpp"
#include "shader/float_mode.hpp"

namespace baton::exec {
namespace {

// The counts of an indirect dispatch may be anything. No dispatch of this size ever ends.
constexpr uint64_t kMostGroups = uint64_t{1} << 62;

uint64_t countGroups(const uint32_t (&counts)[3]) {
    uint64_t total = 0;
    const bool overflows =
        __builtin_mul_overflow(uint64_t{counts[0]} * counts[1], uint64_t{counts[2]}, &total);

    return overflows ? kMostGroups : std::min(total, kMostGroups);
}

// Consecutive workgroups, which threads claim from the front. The pool's own lock orders the
// workgroups' memory, so this orders nothing.
struct alignas(kCacheLineBytes) GroupRange {
    Atomic<uint64_t> next;
    uint64_t end;
};

// One execution of a dispatch.
//
// Each thread starts on a range of its own, the same in every dispatch of that size, and so finds
// its data in its own cache. Then it helps with the others. The queue's thread takes the ranges in
// order, so a workgroup that waits for an earlier one, as in a chained scan, gets its answer.
class Launch : Immovable {
public:
    Launch(Context& context, const Kernel& kernel, const shader::DispatchArguments& arguments,
           uint64_t groupCount)
        : context_(context),
          kernel_(kernel),
          arguments_(arguments),
          groupCount_(groupCount),
          groupCost_(std::max(kernel.info.workgroupCost, 1U)) {
        if (!kernel.treatment.isPlain()) {
            walk_.emplace(kernel.treatment, groupCount);
        }
    }

    void run() {
        uint64_t done = 0;

        if (kernel_.faster != nullptr) {
            faster_.store(kernel_.faster->find(arguments_), std::memory_order_relaxed);
            notedUntilNs_.store(coarseMonotonicNs(), std::memory_order_relaxed);
        }

        if (!isKnownToBeLong()) {
            runOnThreads(0, [&](Scratch& scratch) { done = workAlone(scratch); });
        }
        if (done < groupCount_) {
            shareFrom(done);
        }

        if (isAwaitingFasterCode()) {
            noteTime(coarseMonotonicNs());
        }
    }

private:
    struct Pace {
        uint64_t tickNs;
        uint64_t groupsPerCall = 1;
    };

    bool hasLoops() const { return kernel_.info.hasLoops != 0; }

    bool isAwaitingFasterCode() const {
        return kernel_.faster != nullptr && faster_.load(std::memory_order_relaxed) == nullptr;
    }

    // Counting the ticks of the coarse clock is right on average, even for short dispatches. A long
    // one changes to the faster code on its way.
    void noteTime(uint64_t nowNs) {
        uint64_t notedNs = notedUntilNs_.load(std::memory_order_relaxed);

        if (notedNs < nowNs &&
            notedUntilNs_.compare_exchange_strong(notedNs, nowNs, std::memory_order_relaxed)) {
            kernel_.faster->noteTime(arguments_, nowNs - notedNs);
            if (const shader::LoadedKernel* code = kernel_.faster->find(arguments_)) {
                faster_.store(code, std::memory_order_release);
            }
        }
    }

    void runGroups(Scratch& scratch, uint64_t first, uint64_t end) {
        const shader::LoadedKernel* faster = faster_.load(std::memory_order_acquire);
        const shader::KernelFunction function =
            faster != nullptr ? faster->function() : kernel_.function;
        const shader::KernelInfo& info = faster != nullptr ? faster->info() : kernel_.info;
        std::byte* memory = scratch.reserve(info.scratchBytes);

        if (memory == nullptr) [[unlikely]] {
            loseForWantOf(info.scratchBytes);
        } else if (walk_) [[unlikely]] {
            walk_->run(function, info, arguments_, memory, first, end);
        } else {
            function(&arguments_, memory, first, end);
        }
    }

    bool isKnownToBeLong() const {
        if (groupCount_ == 1) {
            return false;
        }

        const uint64_t groups = std::min<uint64_t>(groupCount_, UINT32_MAX);
        return groups * groupCost_ >= tuning::kSmallestSharedDispatchCost ||
               kernel_.recentGroupNs.load(std::memory_order_relaxed) >
                   tuning::kLongestLoneDispatchNs / groups;
    }

    // Calls `work(scratch)` on each thread that comes.
    template <typename Work>
    void runOnThreads(uint32_t mostHelpers, const Work& work) {
        context_.share(mostHelpers, [&](Scratch& scratch) {
            const shader::DefaultFloatMode floatMode;
            work(scratch);
        });
    }

    void loseForWantOf(uint64_t scratchBytes) {
        ShortText cause("the system refused ");

        cause << scratchBytes << " bytes for the variables of "
              << kernel_.pipeline->describe().view();
        context_.runtime().lose(cause.view());
    }

    // Returns how many workgroups it ran: not all, if loops make them longer than they looked.
    uint64_t workAlone(Scratch& scratch) {
        if (groupCount_ == 1 || !hasLoops()) {
            runGroups(scratch, 0, groupCount_);
            return groupCount_;
        }

        const uint64_t startNs = monotonicNs();
        uint64_t elapsedNs = 0;
        uint64_t done = 0;

        do {
            const uint64_t slice = std::clamp<uint64_t>(done, 1, tuning::kMostLoopingGroupsPerCall);
            const uint64_t end = std::min(done + slice, groupCount_);

            runGroups(scratch, done, end);
            done = end;
            elapsedNs = monotonicNs() - startNs;
        } while (done < groupCount_ && elapsedNs <= tuning::kLongestLoneDispatchNs);

        context_.noteProgress();
        kernel_.recentGroupNs.store(elapsedNs / done, std::memory_order_relaxed);
        return done;
    }

    void shareFrom(uint64_t first) {
        const uint64_t groups = groupCount_ - first;
        const uint64_t threads =
            std::min<uint64_t>(context_.runtime().pool().threadCount(), groups);
        const size_t rangeCount = std::min<size_t>(threads, tuning::kMostGroupRanges);
        const uint64_t groupsPerRange = divideRoundingUp(groups, rangeCount);
        const uint64_t smallestChunk = std::min(tuning::kSmallestChunkCost / groupCost_,
                                                groups / threads / tuning::kChunksPerRange / 2);

        std::array<GroupRange, tuning::kMostGroupRanges> ranges;
        for (size_t i = 0; i < rangeCount; ++i) {
            ranges[i].next.store(first, std::memory_order_relaxed);
            ranges[i].end = first = std::min(first + groupsPerRange, groupCount_);
        }

        runOnThreads(threads - 1, [&](Scratch& scratch) {
            Pace pace{coarseMonotonicNs()};

            for (size_t i = 0; i < rangeCount; ++i) {
                drain(ranges[(scratch.threadIndex() + i) % rangeCount], smallestChunk, scratch,
                      pace);
            }
        });
    }

    // Chunks shrink towards the end, so that the threads finish together.
    void drain(GroupRange& range, uint64_t smallestChunk, Scratch& scratch, Pace& pace) {
        uint64_t first = range.next.load(std::memory_order_relaxed);

        while (first < range.end && !context_.isStopping()) {
            const uint64_t share = divideRoundingUp(range.end - first, tuning::kChunksPerRange);
            const uint64_t end = std::min(first + std::max(share, smallestChunk), range.end);

            if (range.next.compare_exchange_weak(first, end, std::memory_order_relaxed)) {
                runChunk(scratch, first, end, pace);
                first = end;
            }
        }
    }

    // Progress is noted once for each tick of the coarse clock, which keeps the threads off each
    // other's cache lines. Slow workgroups run one to a call, so that each of them counts.
    void runChunk(Scratch& scratch, uint64_t first, uint64_t end, Pace& pace) {
        const bool isTimed = first == 0 && hasLoops();
        const uint64_t startNs = isTimed ? monotonicNs() : 0;

        while (first < end && !context_.isStopping()) {
            const uint64_t slice =
                hasLoops() ? pace.groupsPerCall : tuning::kLargestCallCost / groupCost_ + 1;
            const uint64_t sliceEnd = std::min(first + slice, end);

            runGroups(scratch, first, sliceEnd);
            first = sliceEnd;

            if (const uint64_t nowNs = coarseMonotonicNs(); nowNs != pace.tickNs) {
                context_.noteProgress();
                pace = {nowNs};
                if (isAwaitingFasterCode()) {
                    noteTime(nowNs);
                }
            } else {
                pace.groupsPerCall =
                    std::min(pace.groupsPerCall * 2, tuning::kMostLoopingGroupsPerCall);
            }
        }

        if (isTimed) {
            kernel_.recentGroupNs.store((monotonicNs() - startNs) / end, std::memory_order_relaxed);
        }
    }

    Context& context_;
    const Kernel& kernel_;
    const shader::DispatchArguments& arguments_;
    const uint64_t groupCount_;
    const uint64_t groupCost_;
    std::optional<GroupWalk> walk_;
    Atomic<const shader::LoadedKernel*> faster_{nullptr};
    Atomic<uint64_t> notedUntilNs_{0};
};

void runDispatch(Context& context, const char* command, const Kernel& kernel,
                 const shader::DispatchArguments& arguments) {
    const uint64_t groupCount = countGroups(arguments.groupCount);
    if (groupCount == 0 || context.skipsWork()) {
        return;
    }

    const Activity::Announcement announcement(context.activity(), command, kernel.pipeline);
    Launch(context, kernel, arguments, groupCount).run();

    const auto& size = kernel.info.workgroupSize;
    context.statistics()[kComputeInvocations] += groupCount * size[0] * size[1] * size[2];
}

}  // namespace

void Dispatch::run(Context& context) const {
    runDispatch(context, kName, *kernel, arguments);
}

void DispatchIndirect::run(Context& context) const {
    shader::DispatchArguments counted = arguments;
    constexpr size_t kBytes = sizeof(counted.groupCount);

    std::memcpy(counted.groupCount, context.fetchedArguments().find(groupCount, kBytes), kBytes);
    runDispatch(context, kName, *kernel, counted);
}

}  // namespace baton::exec
