#include "raster/program.hpp"

namespace baton::raster {
namespace {

// A stage with a Sample input runs for each sample, and all its inputs are then at the sample.
uint8_t interpolationThatCounts(uint8_t flags) {
    if ((flags & shader::kInterpolateFlat) != 0) {
        return shader::kInterpolateFlat;
    }
    return flags & (shader::kInterpolateLinearly | shader::kInterpolateAtCentroid);
}

}  // namespace

Program::Program(const Stage& vertex, const Stage& fragment, const Named* pipeline)
    : vertex_(vertex), fragment_(fragment), pipeline_(pipeline) {
    for (uint32_t slot = 0; slot < shader::kLocationSlots; ++slot) {
        addVarying(slot, interpolationThatCounts(fragment.interface.interpolation[slot]));
    }
    for (uint32_t i = 0; i < shader::kMaxClipAndCullDistances; ++i) {
        addVarying(shader::kSlotClipDistance + i, 0);
        addVarying(shader::kSlotCullDistance + i, 0);
    }
    for (uint32_t slot = shader::kLocationSlots; slot < shader::kSlotCount; ++slot) {
        hasBuiltInFragmentInputs_ |= fragment.input(slot) != 0;
    }

    addDistances(shader::kSlotClipDistance);
    clipDistanceCount_ = distanceCount_;
    addDistances(shader::kSlotCullDistance);
}

void Program::addVarying(uint32_t slot, uint8_t interpolation) {
    if (fragment_.input(slot) == 0) {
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
    group.outputs[group.count] = vertex_.output(slot);
    group.inputs[group.count] = fragment_.input(slot);
    words_[slot] = static_cast<uint8_t>(4 * index + group.count++);
    hasCentroidInputs_ |= (interpolation & shader::kInterpolateAtCentroid) != 0;
}

void Program::addDistances(uint32_t firstSlot) {
    for (uint32_t i = 0; i < shader::kMaxClipAndCullDistances; ++i) {
        if (const Row row = vertex_.output(firstSlot + i)) {
            distanceRows_[distanceCount_++] = row;
        }
    }
}

}  // namespace baton::raster
