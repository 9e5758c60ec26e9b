#include "guarded_records.hpp"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "guarded_resources.hpp"

namespace baton::test {
namespace {

using shader::RecordHeader;
using shader::Stage;

// One more than a stage ever runs side by side.
constexpr uint32_t kMostRecords = 5;

// No input, buffer or image holds it.
constexpr uint32_t kUnwritten = 0xd15ea5ed;

void expect(bool isKept, const char* promise) {
    if (!isKept) {
        std::fprintf(stderr, "The stage broke this promise: %s.\n", promise);
        std::abort();
    }
}

uint32_t firstOutputRowOf(const shader::StageInterface& interface) {
    uint32_t first = interface.rowCount;
    for (const shader::Row row : interface.outputRows) {
        first = row != 0 ? std::min<uint32_t>(first, row) : first;
    }
    return first;
}

size_t patchBytesOf(const shader::StageInterface& interface) {
    size_t wordCount = 0;
    for (uint32_t slot = 0; slot < shader::kSlotCount; ++slot) {
        if (slot < shader::kSlotTessCoord || slot >= shader::kSlotTessCoord + 3) {
            wordCount = std::max<size_t>(wordCount, interface.inputRows[slot] + 1);
        }
    }
    wordCount += size_t{shader::kMaxPatchVertices - 1} * interface.rowsPerInputVertex;
    return wordCount * sizeof(uint32_t);
}

RecordHeader randomHeader(Stage stage, std::minstd_rand& random) {
    const uint32_t step = stage == Stage::Fragment ? 4 : 1;
    const uint32_t laneCount =
        random() % 2 == 0 ? kMaxLanes : step * (1 + random() % (kMaxLanes / step));
    const LaneMask active = (1U << laneCount) - 1;
    const auto helpers = static_cast<LaneMask>(stage == Stage::Fragment ? random() & ~1U : 0);

    return {.active = active, .live = active & ~helpers, .primitives = nullptr};
}

RecordHeader headerOf(const LaneWords* record) {
    RecordHeader header{};
    std::memcpy(&header, record, sizeof(header));
    return header;
}

}  // namespace

GuardedRecords::GuardedRecords(const shader::StageInterface& interface, Stage stage,
                               std::minstd_rand& random)
    : interface_(interface),
      stage_(stage),
      count_(stage == Stage::Control || stage == Stage::Geometry ? 1 : 1 + random() % kMostRecords),
      firstOutputRow_(firstOutputRowOf(interface)),
      rows_(sizeof(LaneWords) * count_ * interface.rowCount),
      patch_(patchBytesOf(interface)) {
    expect(interface.rowCount <= UINT16_MAX, "every row has a number");
    fillWords(rows_.data(), sizeof(LaneWords) * count_ * interface.rowCount);
    fillWords(patch_.data(), patchBytesOf(interface));

    for (uint32_t index = 0; index < count_; ++index) {
        RecordHeader header = randomHeader(stage, random);
        header.primitives = stage == Stage::Evaluation ? patch_.data() : nullptr;
        std::memcpy(record(index), &header, sizeof(header));

        for (uint32_t row = firstOutputRow_; row < interface.rowCount; ++row) {
            std::ranges::fill(record(index)[row].lane, kUnwritten);
        }
    }
    before_.assign(record(0), record(count_));
}

void GuardedRecords::checkResults(bool hasFinished) const {
    const bool mayDiscard = (interface_.flags & shader::kStageMayDiscard) != 0;

    for (uint32_t index = 0; index < count_; ++index) {
        const LaneWords* before = &before_[size_t{index} * interface_.rowCount];
        const RecordHeader was = headerOf(before);
        const RecordHeader is = headerOf(record(index));

        expect(is.active == was.active && is.primitives == was.primitives,
               "only the live lanes of a header change");
        expect(is.live == (mayDiscard ? is.live & was.live : was.live),
               "lanes only die, and only if the interface says that they may");
        expect(std::memcmp(record(index) + 1, before + 1,
                           sizeof(LaneWords) * (firstOutputRow_ - 1)) == 0,
               "the input rows stay as they are");

        for (uint32_t lane = 0; lane < kMaxLanes && hasFinished; ++lane) {
            if ((is.live >> lane & 1) != 0) {
                checkOutputs(record(index), lane);
            }
        }
    }
}

void GuardedRecords::checkOutputs(const LaneWords* record, uint32_t lane) const {
    uint32_t endRow = interface_.rowCount;

    if (stage_ == Stage::Geometry) {
        const shader::Row countRow = interface_.outputRows[shader::kSlotEmittedCount];
        expect(countRow != 0, "the emitted vertices are counted");
        const uint32_t emitted = record[countRow].lane[lane];
        expect(emitted <= interface_.outputVertexCount, "no more than OutputVertices are emitted");
        endRow -= (interface_.outputVertexCount - emitted) * interface_.rowsPerOutputVertex;
    }
    for (uint32_t row = firstOutputRow_; row < endRow; ++row) {
        expect(record[row].lane[lane] != kUnwritten, "every output of a live lane is written");
    }
}

}  // namespace baton::test
