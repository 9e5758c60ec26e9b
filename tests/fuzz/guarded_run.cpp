#include "guarded_run.hpp"

#include <sys/time.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>

#include "guarded_records.hpp"
#include "guarded_resources.hpp"
#include "shader/code_blob.hpp"
#include "shader/float_mode.hpp"

namespace baton::test {
namespace {

constexpr uint64_t kMaxScratchToRun = 16 << 20;
constexpr int kTimeToRunUs = 4000;

// Raises the stop flag after some CPU time, so that a busy machine cuts no run short.
class RunTimer {
public:
    RunTimer() {
        flag = 0;
        std::signal(SIGPROF, [](int) { flag = 1; });
        set(kTimeToRunUs);
    }

    ~RunTimer() { set(0); }

    static inline std::atomic<uint32_t> flag = 0;

private:
    static void set(int microseconds) {
        const itimerval timer{.it_value = {.tv_usec = microseconds}};
        setitimer(ITIMER_PROF, &timer, nullptr);
    }
};

void runWorkgroups(const shader::LoadedKernel& kernel, const shader::Resources& resources,
                   std::byte* scratch) {
    const shader::DispatchArguments arguments{.resources = resources, .groupCount = {2, 1, 1}};
    const RunTimer timer;
    kernel.function()(&arguments, scratch, 0, 2);
}

void interpolate(const shader::RecordHeader* /*record*/, uint32_t slot,
                 shader::InterpolationSite /*site*/, LaneWords* words) {
    if (slot >= shader::kSlotCount) {
        std::abort();
    }
    std::ranges::fill(words->lane, slot);
}

void runRecords(const shader::LoadedKernel& kernel, shader::Stage stage,
                const shader::Resources& resources, std::byte* scratch, std::minstd_rand& random) {
    const GuardedRecords records(kernel.interface(), stage, random);
    const bool interpolates = (kernel.interface().flags & shader::kStageInterpolates) != 0;
    const shader::StageArguments arguments{
        .resources = resources,
        .viewIndex = static_cast<uint32_t>(random() % 4),
        .patchVertexCount = static_cast<uint32_t>(1 + random() % shader::kMaxPatchVertices),
        .interpolate = interpolates ? interpolate : nullptr};

    const RunTimer timer;
    kernel.stageFunction()(&arguments, scratch, records.rows(), records.count());
    records.checkResults(RunTimer::flag == 0);
}

}  // namespace

bool runGuarded(std::span<const std::byte> blob, shader::Stage stage,
                const format::FormatInfo* imageFormat, std::minstd_rand& random) {
    shader::LoadedKernel kernel;
    if (kernel.load(blob) != shader::LoadedKernel::Status::Success) {
        std::abort();
    }
    if (kernel.info().scratchBytes > kMaxScratchToRun) {
        return false;
    }

    const GuardedResources guarded(kernel.info(), imageFormat);
    shader::Resources resources = guarded.resources();
    resources.stop = &RunTimer::flag;

    const uint64_t bytes = kernel.info().scratchBytes + shader::kScratchAlignment - 1;
    const GuardedMemory scratch(bytes - bytes % shader::kScratchAlignment);
    const shader::DefaultFloatMode floatMode;
    if (stage == shader::Stage::Compute) {
        runWorkgroups(kernel, resources, scratch.data());
    } else {
        runRecords(kernel, stage, resources, scratch.data(), random);
    }
    return true;
}

}  // namespace baton::test
