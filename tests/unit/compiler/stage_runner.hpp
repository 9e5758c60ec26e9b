// Runs a compiled graphics stage on records, without the rasteriser.
#pragma once

#include <gtest/gtest.h>

#include <bit>

#include "glsl/glsl.hpp"
#include "guarded_memory.hpp"
#include "kernel_runner.hpp"

namespace baton::test {

// Lanes are counted through all the records.
inline constexpr uint32_t kRecordCount = 2;
inline constexpr uint32_t kStageLanes = kRecordCount * kMaxLanes;

constexpr uint32_t slotAt(uint32_t location, uint32_t component = 0) {
    return 4 * location + component;
}

// The source follows a #version line and the extensions that the tests use.
Words stageGlsl(GlslStage stage, const std::string& source);
Words vertexGlsl(const std::string& source);
Words fragmentGlsl(const std::string& source);

// Every lane starts active and live, and every row full of rubbish.
class StageRun : public Kernel {
public:
    StageRun(const Words& spirv, const shader::CompileOptions& options,
             uint32_t recordCount = kRecordCount);

    const shader::StageInterface& interface() const { return loaded_.interface(); }
    std::vector<uint32_t> inputSlots() const;
    std::vector<uint32_t> outputSlots() const;

    void setLanesOf(uint32_t record, LaneMask active, LaneMask live);
    LaneMask liveLanesOf(uint32_t record) const { return header(record).live; }

    // Of the first two records. Bit n of these masks is lane n.
    void setLanes(uint32_t active, uint32_t live);
    uint32_t liveLanes() const;

    template <typename Formula>
    void setInput(uint32_t slot, const Formula& valueOf, uint32_t vertex = 0) {
        const uint32_t row =
            rowOf(interface().inputRows[slot], vertex * interface().rowsPerInputVertex);
        for (uint32_t lane = 0; lane < recordCount_ * kMaxLanes; ++lane) {
            word(row, lane) = std::bit_cast<uint32_t>(valueOf(lane));
        }
    }

    // For an evaluation stage.
    void setPatch(uint32_t record, const Words& words) { header(record).primitives = words.data(); }

    void run(const std::vector<Words*>& buffers = {}) { runLast(recordCount_, buffers); }
    void runLast(uint32_t recordCount, const std::vector<Words*>& buffers);

    template <typename Value = uint32_t>
    Value output(uint32_t slot, uint32_t lane, uint32_t vertex = 0) const {
        const uint32_t row =
            rowOf(interface().outputRows[slot], vertex * interface().rowsPerOutputVertex);
        return std::bit_cast<Value>(word(row, lane));
    }

    // In the live lanes.
    template <typename Formula>
    void expectOutput(uint32_t slot, const Formula& valueOf, uint32_t vertex = 0) const {
        for (uint32_t lane = 0; lane < kStageLanes; ++lane) {
            if ((liveLanes() >> lane & 1) != 0) {
                ASSERT_EQ(output<decltype(valueOf(lane))>(slot, lane, vertex), valueOf(lane))
                    << "slot " << slot << ", lane " << lane << ", vertex " << vertex;
            }
        }
    }

    shader::StageArguments arguments;

private:
    shader::RecordHeader& header(uint32_t record) const;
    static uint32_t rowOf(shader::Row first, uint32_t further);
    uint32_t& word(uint32_t row, uint32_t lane) const;

    uint32_t recordCount_;
    GuardedMemory records_;
};

// Checks the stage at each width, and once without the analysis.
void forEachStageForm(shader::Stage stage, const Words& spirv,
                      const std::function<void(StageRun&)>& check);
void checkVertex(const std::string& source, const std::function<void(StageRun&)>& check);
void checkFragment(const std::string& source, const std::function<void(StageRun&)>& check);

}  // namespace baton::test
