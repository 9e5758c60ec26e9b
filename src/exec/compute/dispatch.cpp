#include "exec/compute/dispatch.hpp"

#include <algorithm>
#include <cstring>

#include "base/tuning.hpp"
#include "exec/context.hpp"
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

// One execution of a dispatch. Workgroups are handed out in increasing order, so one that waits for
// an earlier one, as in a chained scan, always gets its answer.
class Launch : Immovable {
public:
    Launch(Context& context, const Kernel& kernel, const shader::DispatchArguments& arguments,
           uint64_t groupCount)
        : context_(context),
          kernel_(kernel),
          arguments_(arguments),
          groupCount_(groupCount),
          groupCost_(std::max(kernel.info.workgroupCost, 1U)) {}

    void run() {
        if (!isKnownToBeLong()) {
            runOnThreads<&Launch::workAlone>(0);
        }

        if (groupsLeft() != 0) {
            runOnThreads<&Launch::workWithOthers>(groupsLeft() - 1);
        }

        if (groupsLeft() != 0 && !context_.isStopping()) {
            ShortText cause("the system refused ");
            cause << kernel_.info.scratchBytes << " bytes for the variables of "
                  << kernel_.pipeline->describe().view();
            context_.runtime().lose(cause.view());
        }
    }

private:
    uint64_t groupsLeft() const { return groupCount_ - next_.load(std::memory_order_relaxed); }
    bool hasLoops() const { return kernel_.info.hasLoops != 0; }

    bool isKnownToBeLong() const {
        if (groupCount_ == 1) {
            return false;
        }

        const uint64_t groups = std::min<uint64_t>(groupCount_, UINT32_MAX);
        return groups * groupCost_ >= tuning::kSmallestSharedDispatchCost ||
               kernel_.recentGroupNs.load(std::memory_order_relaxed) >
                   tuning::kLongestLoneDispatchNs / groups;
    }

    // A thread that gets no scratch memory leaves the work to the others.
    template <auto Work>
    void runOnThreads(uint64_t mostHelpers) {
        const auto helpers = static_cast<uint32_t>(std::min<uint64_t>(mostHelpers, UINT32_MAX));

        context_.share(helpers, [this](Scratch& scratch) {
            if (std::byte* memory = scratch.reserve(kernel_.info.scratchBytes)) {
                const shader::DefaultFloatMode floatMode;
                (this->*Work)(memory);
            }
        });
    }

    // Leaves workgroups undone if loops make the dispatch longer than it looked.
    void workAlone(std::byte* scratch) {
        if (groupCount_ == 1 || !hasLoops()) {
            kernel_.function(&arguments_, scratch, 0, groupCount_);
            next_.store(groupCount_, std::memory_order_relaxed);
            return;
        }

        const uint64_t startNs = monotonicNs();
        uint64_t elapsedNs = 0;
        uint64_t done = 0;

        while (done < groupCount_ && elapsedNs <= tuning::kLongestLoneDispatchNs) {
            const uint64_t slice = std::clamp<uint64_t>(done, 1, tuning::kMostLoopingGroupsPerCall);
            const uint64_t end = std::min(done + slice, groupCount_);

            kernel_.function(&arguments_, scratch, done, end);
            done = end;
            elapsedNs = monotonicNs() - startNs;
        }

        context_.noteProgress();
        kernel_.recentGroupNs.store(elapsedNs / done, std::memory_order_relaxed);
        next_.store(done, std::memory_order_relaxed);
    }

    void workWithOthers(std::byte* scratch) {
        Pace pace{coarseMonotonicNs()};
        uint64_t first = next_.load(std::memory_order_relaxed);

        while (first < groupCount_ && !context_.isStopping()) {
            const uint64_t end = first + chunkSize(groupCount_ - first);

            if (next_.compare_exchange_weak(first, end, std::memory_order_relaxed)) {
                runChunk(scratch, first, end, pace);
                first = end;
            }
        }
    }

    // Chunks shrink towards the end, so that the threads finish together.
    uint64_t chunkSize(uint64_t groupsLeft) const {
        const uint64_t shares = tuning::kChunksPerThread * context_.runtime().pool().threadCount();
        const uint64_t worthClaiming =
            std::min(tuning::kSmallestChunkCost / groupCost_, groupCount_ / shares / 2);

        return std::clamp<uint64_t>(std::max(groupsLeft / shares, worthClaiming), 1, groupsLeft);
    }

    struct Pace {
        uint64_t tickNs;
        uint64_t groupsPerCall = 1;
    };

    // Progress is noted once for each tick of the coarse clock, which keeps the threads off each
    // other's cache lines. Slow workgroups run one to a call, so that each of them counts.
    void runChunk(std::byte* scratch, uint64_t first, uint64_t end, Pace& pace) {
        const bool isTimed = first == 0 && hasLoops();
        const uint64_t startNs = isTimed ? monotonicNs() : 0;

        while (first < end && !context_.isStopping()) {
            const uint64_t slice =
                hasLoops() ? pace.groupsPerCall : tuning::kLargestCallCost / groupCost_ + 1;
            const uint64_t sliceEnd = std::min(first + slice, end);

            kernel_.function(&arguments_, scratch, first, sliceEnd);
            first = sliceEnd;

            if (const uint64_t nowNs = coarseMonotonicNs(); nowNs != pace.tickNs) {
                context_.noteProgress();
                pace = {nowNs};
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

    // The pool's own lock orders the workgroups' memory, so this orders nothing.
    alignas(kCacheLineBytes) Atomic<uint64_t> next_{0};
};

void runDispatch(Context& context, const char* command, const Kernel& kernel,
                 const shader::DispatchArguments& arguments) {
    const uint64_t groupCount = countGroups(arguments.groupCount);
    if (groupCount == 0) {
        return;
    }

    const Activity::Announcement announcement(context.activity(), command, kernel.pipeline);
    Launch(context, kernel, arguments, groupCount).run();

    const auto& size = kernel.info.workgroupSize;
    context.countInvocations(groupCount * size[0] * size[1] * size[2]);
}

}  // namespace

void Dispatch::run(Context& context) const {
    runDispatch(context, kName, *kernel, arguments);
}

void DispatchIndirect::run(Context& context) const {
    shader::DispatchArguments counted = arguments;

    std::memcpy(counted.groupCount, groupCount, sizeof(counted.groupCount));
    runDispatch(context, kName, *kernel, counted);
}

}  // namespace baton::exec
