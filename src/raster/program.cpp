#include "raster/program.hpp"

#include <algorithm>

namespace baton::raster {
namespace {

// A stage with a Sample input runs for each sample, and all its inputs are then at the sample.
uint8_t interpolationThatCounts(uint8_t flags) {
    if ((flags & shader::kInterpolateFlat) != 0) {
        return shader::kInterpolateFlat;
    }
    return flags & (shader::kInterpolateLinearly | shader::kInterpolateAtCentroid);
}

template <typename Mode>
Mode declared(Mode first, Mode second) {
    return first != Mode{} ? first : second;
}

shader::TessellationModes merge(const shader::TessellationModes& first,
                                const shader::TessellationModes& second) {
    return {declared(first.domain, second.domain), declared(first.spacing, second.spacing),
            declared(first.order, second.order), declared(first.makesPoints, second.makesPoints)};
}

}  // namespace

Program::Program(const ProgramStages& stages, const Named* pipeline)
    : stages_(stages),
      pipeline_(pipeline),
      tessellation_(merge(stages.control->interface.tessellation,
                          stages.evaluation->interface.tessellation)) {
    for (const Stage* stage : {stages.vertex, stages.evaluation, stages.geometry}) {
        last_ = stage->exists() ? stage : last_;
    }
    hasFeedback_ = last().interface.feedback.strideBytes != shader::FeedbackLayout().strideBytes;

    for (uint32_t slot = 0; slot < shader::kLocationSlots; ++slot) {
        addVarying(slot, interpolationThatCounts(fragment().interface.interpolation[slot]));
    }
    for (uint32_t i = 0; i < shader::kMaxClipAndCullDistances; ++i) {
        addVarying(shader::kSlotClipDistance + i, 0);
        addVarying(shader::kSlotCullDistance + i, 0);
    }
    for (uint32_t slot = shader::kLocationSlots; slot < shader::kSlotCount; ++slot) {
        hasBuiltInFragmentInputs_ |= fragment().input(slot) != 0;
    }

    addDistances(shader::kSlotClipDistance);
    clipDistanceCount_ = distanceCount_;
    addDistances(shader::kSlotCullDistance);
}

size_t Program::stageScratchBytes() const {
    return std::max({vertex().info.scratchBytes, control().info.scratchBytes,
                     evaluation().info.scratchBytes, geometry().info.scratchBytes,
                     fragment().info.scratchBytes});
}

void Program::addVarying(uint32_t slot, uint8_t interpolation) {
    if (fragment().input(slot) == 0) {
        return;
    }

    uint32_t index = 0;
    while (index < groupCount_ &&
           (groups_[index].interpolation != interpolation || groups_[index].count == 4)) {
        ++index;
    }
    groupCount_ += index == groupCount_ ? 1 : 0;

    VaryingGroup& group = groups_[index];
    group.interpolation = interpolation;
    group.outputs[group.count] = last().output(slot);
    group.inputs[group.count] = fragment().input(slot);
    words_[slot] = static_cast<uint8_t>(4 * index + group.count++);
}

void Program::addDistances(uint32_t firstSlot) {
    for (uint32_t i = 0; i < shader::kMaxClipAndCullDistances; ++i) {
        if (const Row row = last().output(firstSlot + i)) {
            distanceRows_[distanceCount_++] = row;
        }
    }
}

}  // namespace baton::raster
