// Runs a compiled graphics stage on records, without the rasteriser.
#pragma once

#include <gtest/gtest.h>

#include <bit>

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
Words vertexGlsl(const std::string& source);
Words fragmentGlsl(const std::string& source);

// Every lane starts active and live, and every row full of rubbish.
class StageRun : public Kernel {
public:
    StageRun(const Words& spirv, const shader::CompileOptions& options);

    const shader::StageInterface& interface() const { return loaded_.interface(); }
    std::vector<uint32_t> inputSlots() const;
    std::vector<uint32_t> outputSlots() const;

    // Bit n of these masks is lane n.
    void setLanes(uint32_t active, uint32_t live);
    uint32_t liveLanes() const;

    template <typename Formula>
    void setInput(uint32_t slot, const Formula& valueOf) {
        for (uint32_t lane = 0; lane < kStageLanes; ++lane) {
            word(interface().inputRows[slot], lane) = std::bit_cast<uint32_t>(valueOf(lane));
        }
    }

    void run(const std::vector<Words*>& buffers = {});

    template <typename Value = uint32_t>
    Value output(uint32_t slot, uint32_t lane) const {
        return std::bit_cast<Value>(word(interface().outputRows[slot], lane));
    }

    // In the live lanes.
    template <typename Formula>
    void expectOutput(uint32_t slot, const Formula& valueOf) const {
        for (uint32_t lane = 0; lane < kStageLanes; ++lane) {
            if ((liveLanes() >> lane & 1) != 0) {
                ASSERT_EQ(output<decltype(valueOf(lane))>(slot, lane), valueOf(lane))
                    << "slot " << slot << ", lane " << lane;
            }
        }
    }

    shader::StageArguments arguments;

private:
    shader::RecordHeader& header(uint32_t record) const;
    uint32_t& word(shader::Row row, uint32_t lane) const;

    GuardedMemory records_;
};

// Checks the stage at each width, and once without the analysis.
void forEachStageForm(shader::Stage stage, const Words& spirv,
                      const std::function<void(StageRun&)>& check);
void checkVertex(const std::string& source, const std::function<void(StageRun&)>& check);
void checkFragment(const std::string& source, const std::function<void(StageRun&)>& check);

}  // namespace baton::test
