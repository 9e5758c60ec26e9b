#include "guarded_run.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <future>

#include "guarded_memory.hpp"
#include "shader/code_blob.hpp"
#include "shader/float_mode.hpp"
#include "shader/limits.hpp"

namespace baton::test {
namespace {

constexpr uint32_t kBufferBytes = 4096;
constexpr uint64_t kMaxScratchToRun = 16 << 20;
constexpr std::chrono::milliseconds kTimeToRun{2};

// Small numbers, so that loops end and indices are often in range, with a few huge ones.
void fillWords(const GuardedMemory& memory, size_t bytes) {
    auto* words = reinterpret_cast<uint32_t*>(memory.data());
    for (uint32_t i = 0; i < bytes / sizeof(uint32_t); ++i) {
        words[i] = i % 7 == 6 ? i * 0x9e3779b1 : i % 5;
    }
}

void runWorkgroups(const shader::LoadedKernel& kernel, const shader::Resources& resources,
                   std::byte* scratch) {
    const shader::DispatchArguments arguments{.resources = resources, .groupCount = {2, 1, 1}};
    kernel.function()(&arguments, scratch, 0, 2);
}

// The second record is partly filled, and has helpers.
void runRecords(const shader::LoadedKernel& kernel, const shader::Resources& resources,
                std::byte* scratch) {
    const size_t rowCount = kernel.interface().rowCount;
    const GuardedMemory records(2 * rowCount * sizeof(LaneWords));
    fillWords(records, 2 * rowCount * sizeof(LaneWords));
    constexpr size_t kPatchBytes =
        sizeof(uint32_t) * shader::kSlotCount * shader::kMaxPatchVertices;
    static const GuardedMemory patch(kPatchBytes);

    auto* headers = reinterpret_cast<shader::RecordHeader*>(records.data());
    headers[0] = {.active = 0xffff, .live = 0xffff, .primitives = patch.data()};
    headers[rowCount] = {.active = 0x0fff, .live = 0x0a71, .primitives = patch.data()};

    const shader::StageArguments arguments{
        .resources = resources,
        .interpolate = [](const shader::RecordHeader*, uint32_t slot, shader::InterpolationSite,
                          LaneWords* words) { std::ranges::fill(words->lane, slot); }};
    kernel.stageFunction()(&arguments, scratch, reinterpret_cast<LaneWords*>(records.data()), 2);
}

void runUntilStopped(const shader::LoadedKernel& kernel, shader::Stage stage,
                     shader::Resources resources) {
    const uint64_t bytes = kernel.info().scratchBytes + shader::kScratchAlignment - 1;
    const GuardedMemory scratch(bytes - bytes % shader::kScratchAlignment);
    std::atomic<uint32_t> stop = 0;
    resources.stop = &stop;

    const auto run = stage == shader::Stage::Compute ? runWorkgroups : runRecords;
    const std::future<void> done = std::async(std::launch::async, [&] {
        const shader::DefaultFloatMode floatMode;
        run(kernel, resources, scratch.data());
    });
    done.wait_for(kTimeToRun);
    stop = 1;
}

}  // namespace

void runGuarded(std::span<const std::byte> blob, shader::Stage stage) {
    shader::LoadedKernel kernel;
    if (kernel.load(blob) != shader::LoadedKernel::Status::Success) {
        std::abort();
    }
    if (kernel.info().scratchBytes > kMaxScratchToRun) {
        return;
    }

    static const GuardedMemory buffer(kBufferBytes);
    static const GuardedMemory pushConstants(shader::kMaxPushConstantBytes);
    fillWords(buffer, kBufferBytes);
    fillWords(pushConstants, shader::kMaxPushConstantBytes);

    std::array<shader::BufferDescriptor, kGuardedDescriptors> set;
    set.fill({buffer.data(), kBufferBytes});
    const std::array<uint32_t, kGuardedDescriptors> dynamicOffsets = {};

    shader::Resources resources{.pushConstants = pushConstants.data()};
    std::ranges::fill(resources.sets, reinterpret_cast<const std::byte*>(set.data()));
    std::ranges::fill(resources.dynamicOffsets, dynamicOffsets.data());
    runUntilStopped(kernel, stage, resources);
}

}  // namespace baton::test
