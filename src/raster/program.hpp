// The compiled stages of a pipeline, and how the outputs of one reach the inputs of the next.
#pragma once

#include <span>

#include "shader/graphics_stage.hpp"

namespace baton {
class Named;
}

namespace baton::raster {

using shader::Row;

struct Stage {
    // Null if the pipeline lacks the stage.
    shader::StageFunction function = nullptr;
    shader::KernelInfo info;
    shader::StageInterface interface;

    // Otherwise its ViewIndex is the device's index, which is zero.
    bool seesView = true;

    bool exists() const { return function != nullptr; }
    bool has(shader::StageFlag flag) const { return (interface.flags & flag) != 0; }
    Row input(uint32_t slot) const { return interface.inputRows[slot]; }
    Row output(uint32_t slot) const { return interface.outputRows[slot]; }
};

inline constexpr Stage kNoStage;

// They outlive the program.
struct ProgramStages {
    const Stage* vertex = &kNoStage;
    const Stage* control = &kNoStage;
    const Stage* evaluation = &kNoStage;
    const Stage* geometry = &kNoStage;
    const Stage* fragment = &kNoStage;
};

// Up to four values that are interpolated alike. A shaded vertex keeps four words for each group.
struct VaryingGroup {
    // The InterpolationFlags that make a difference.
    uint8_t interpolation;
    uint8_t count;
    // Zero where the fragment stage reads what no stage wrote.
    std::array<Row, 4> outputs;
    std::array<Row, 4> inputs;
};

// Every location and distance, and a part-filled group for each kind of interpolation.
inline constexpr uint32_t kMaxVaryingGroups = shader::kMaxLocations + 4 + 8;

class Program {
public:
    Program() = default;
    Program(const ProgramStages& stages, const Named* pipeline);

    const Stage& vertex() const { return *stages_.vertex; }
    const Stage& control() const { return *stages_.control; }
    const Stage& evaluation() const { return *stages_.evaluation; }
    const Stage& geometry() const { return *stages_.geometry; }
    const Stage& fragment() const { return *stages_.fragment; }
    const Named* pipeline() const { return pipeline_; }

    // The stage whose vertices are rasterised.
    const Stage& last() const { return *last_; }
    bool tessellates() const { return evaluation().exists(); }
    bool hasFeedback() const { return hasFeedback_; }
    size_t stageScratchBytes() const;

    // What the two tessellation stages declare between them.
    shader::TessellationModes tessellation() const { return tessellation_; }

    std::span<const VaryingGroup> varyings() const { return {groups_.data(), groupCount_}; }
    uint32_t varyingBytes() const { return groupCount_ * 4 * sizeof(uint32_t); }
    bool hasBuiltInFragmentInputs() const { return hasBuiltInFragmentInputs_; }

    // Where among a vertex's words the fragment input `slot` is.
    uint32_t wordOf(uint32_t slot) const { return words_[slot]; }

    // The rows of the clip distances, then those of the cull distances.
    std::span<const Row> distanceRows() const { return {distanceRows_.data(), distanceCount_}; }
    uint32_t clipDistanceCount() const { return clipDistanceCount_; }

private:
    void addVarying(uint32_t slot, uint8_t interpolation);
    void addDistances(uint32_t firstSlot);

    ProgramStages stages_;
    const Stage* last_ = &kNoStage;
    const Named* pipeline_ = nullptr;
    shader::TessellationModes tessellation_;
    bool hasFeedback_ = false;

    uint32_t groupCount_ = 0;
    bool hasBuiltInFragmentInputs_ = false;
    std::array<VaryingGroup, kMaxVaryingGroups> groups_{};
    std::array<uint8_t, shader::kSlotPointSize> words_{};

    uint32_t clipDistanceCount_ = 0;
    uint32_t distanceCount_ = 0;
    std::array<Row, 2 * shader::kMaxClipAndCullDistances> distanceRows_{};
};

}  // namespace baton::raster
