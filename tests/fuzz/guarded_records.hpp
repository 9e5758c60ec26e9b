#pragma once

#include <random>
#include <vector>

#include "guarded_memory.hpp"
#include "shader/compiler_module.hpp"
#include "shader/graphics_stage.hpp"

namespace baton::test {

// One call's worth of records for a graphics stage, with random lanes. They end at a page that
// faults, and so does an evaluation stage's patch. A breach of shader/graphics_stage.hpp aborts.
class GuardedRecords {
public:
    GuardedRecords(const shader::StageInterface& interface, shader::Stage stage,
                   std::minstd_rand& random);

    LaneWords* rows() const { return reinterpret_cast<LaneWords*>(rows_.data()); }
    uint32_t count() const { return count_; }

    // The outputs of a call that was stopped hold anything.
    void checkResults(bool hasFinished) const;

private:
    LaneWords* record(uint32_t index) const { return rows() + size_t{index} * interface_.rowCount; }
    void checkOutputs(const LaneWords* record, uint32_t lane) const;

    const shader::StageInterface& interface_;
    const shader::Stage stage_;
    const uint32_t count_;
    const uint32_t firstOutputRow_;
    GuardedMemory rows_;
    GuardedMemory patch_;
    std::vector<LaneWords> before_;
};

}  // namespace baton::test
