#include "cli/demo/pipeline.hpp"

#include <numeric>

namespace baton::cli {
namespace {

enum StageIndex : uint32_t { kUpload, kCompute, kReadback };

constexpr uint32_t kSlotCount = 2;

// What scramble.comp does.
uint32_t scramble(uint32_t word) {
    for (int turn = 0; turn < 8; ++turn) {
        word = (word ^ (word >> 15)) * 0x2C1B3C6DU;
    }
    return word;
}

uint32_t firstWordOf(uint32_t chunk) {
    return 1 + chunk * DemoPipeline::kChunkWords;
}

}  // namespace

DemoPipeline::DemoPipeline(client::Device& device)
    : device_(device),
      stopwatch_(device, kStageCount * kChunkCount),
      inputReady_(device.createTimeline("input ready")) {
    const std::vector<uint32_t> spirv = {
#include "shaders/scramble.comp.inc"
    };
    if (device.instance().runsShaders() && !spirv.empty()) {
        kernel_.emplace(device, spirv);
    }

    // The middle stage chooses first, since it may be able to use only some of the queues.
    stages_[kCompute] = kernel_ ? makeStage("compute", VK_QUEUE_COMPUTE_BIT)
                                : makeStage("copy", VK_QUEUE_TRANSFER_BIT);
    stages_[kUpload] = makeStage("upload", VK_QUEUE_TRANSFER_BIT);
    stages_[kReadback] = makeStage("readback", VK_QUEUE_TRANSFER_BIT);

    for (uint32_t chunk = 0; chunk < kChunkCount; ++chunk) {
        input_.push_back(device.createBuffer("input", kChunkWords));
        output_.push_back(device.createBuffer("output", kChunkWords));
    }
    for (uint32_t slot = 0; slot < kSlotCount; ++slot) {
        raw_.push_back(device.createBuffer("raw", kChunkWords));
        cooked_.push_back(device.createBuffer("cooked", kChunkWords));
    }
}

// In this order no batch waits for a later one, so stages may share a queue.
void DemoPipeline::submitAll() {
    for (uint32_t chunk = 0; chunk < kChunkCount; ++chunk) {
        for (uint32_t stage = 0; stage < kStageCount; ++stage) {
            client::submit(stages_[stage].queue, makeBatch(stage, chunk));
        }
    }
}

uint64_t DemoPipeline::finishedBatchCount() const {
    uint64_t total = 0;
    for (const Stage& stage : stages_) {
        uint64_t count = 0;
        CHECK_VK(vkGetSemaphoreCounterValue(device_.handle(), stage.finished, &count));
        total += count;
    }
    return total;
}

void DemoPipeline::release() {
    for (uint32_t chunk = 0; chunk < kChunkCount; ++chunk) {
        std::iota(input_[chunk].words.begin(), input_[chunk].words.end(), firstWordOf(chunk));
    }
    client::signalFromHost(device_, {inputReady_, 1});
}

void DemoPipeline::waitForChunk(uint32_t chunk) const {
    client::waitFor(device_, {stages_[kReadback].finished, chunk + 1});
}

void DemoPipeline::verify() const {
    for (uint32_t chunk = 0; chunk < kChunkCount; ++chunk) {
        uint32_t input = firstWordOf(chunk);
        for (const uint32_t word : output_[chunk].words) {
            if (word != (kernel_ ? scramble(input) : input)) {
                throw std::runtime_error("word " + std::to_string(input - firstWordOf(chunk)) +
                                         " of chunk " + std::to_string(chunk + 1) + " is wrong");
            }
            ++input;
        }
    }
}

DemoPipeline::Stage DemoPipeline::makeStage(const char* name, VkQueueFlagBits work) {
    return {.name = name,
            .command = work == VK_QUEUE_COMPUTE_BIT ? "vkCmdDispatch" : "vkCmdCopyBuffer",
            .queue = device_.takeQueue(work, name),
            .finished = device_.createTimeline((std::string(name) + " done").c_str())};
}

void DemoPipeline::recordStage(VkCommandBuffer commands, uint32_t stage, uint32_t chunk) const {
    const uint32_t slot = chunk % kSlotCount;

    stopwatch_.start(commands, stage * kChunkCount + chunk);
    if (stage == kUpload) {
        client::copy(commands, input_[chunk], raw_[slot]);
    } else if (stage == kReadback) {
        client::copy(commands, cooked_[slot], output_[chunk]);
        client::releaseToHost(commands);
    } else if (kernel_) {
        kernel_->dispatch(commands, raw_[slot], cooked_[slot]);
    } else {
        client::copy(commands, raw_[slot], cooked_[slot]);
    }
    stopwatch_.stop(commands, stage * kChunkCount + chunk);
}

client::Batch DemoPipeline::makeBatch(uint32_t stage, uint32_t chunk) {
    const std::string name = stages_[stage].name + (" chunk " + std::to_string(chunk + 1));
    client::Batch batch{.signals = {{stages_[stage].finished, chunk + 1}}};
    batch.commands = device_.record(stages_[stage].queue, name, [&](VkCommandBuffer commands) {
        recordStage(commands, stage, chunk);
    });

    if (stage == kUpload) {
        batch.waits.push_back({inputReady_, 1});
    } else {
        batch.waits.push_back({stages_[stage - 1].finished, chunk + 1});
    }
    if (stage != kReadback && chunk >= kSlotCount) {
        batch.waits.push_back({stages_[stage + 1].finished, chunk + 1 - kSlotCount});
    }
    return batch;
}

}  // namespace baton::cli
