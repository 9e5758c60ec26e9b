// How a value differs between the lanes of a subgroup.
#pragma once

#include <array>
#include <span>

#include "compiler/ir/ir.hpp"

namespace baton::compiler::analysis {

using LaneOffsets = std::array<int32_t, ir::kMaxLanes>;

// A value that is not varying is held as one scalar, the value of lane 0, even when that lane is
// inactive. Each other lane's is that plus a constant, in wrapping arithmetic. The constants need
// not be evenly spaced, which covers `id % 4` and `id ^ 1` as well as `id * 4`.
struct Shape {
    static Shape varying() { return {.isVarying = true}; }

    bool isUniform() const { return !isVarying && offsets == LaneOffsets{}; }

    // Between two lanes that differ. Zero if that is unknown, or none do.
    uint32_t leastDistance() const;

    bool operator==(const Shape&) const = default;

    bool isVarying = false;
    uint8_t knownBits = 0;  // How many of lane 0's low bits are known, up to 32.
    uint32_t lowBits = 0;
    LaneOffsets offsets = {};
};

Shape shapeOfConstant(const ir::Node& constant);
Shape shapeOfLaneIndex(uint32_t laneCount);

// The shape of a value that is, in all lanes alike, one of the two.
Shape meet(const Shape& a, const Shape& b);

Shape shapeOfPure(const ir::Node& node, std::span<const Shape* const> operands, uint32_t laneCount);

}  // namespace baton::compiler::analysis
