// Operations across the lanes of a subgroup.
#pragma once

#include "compiler/codegen/vector/lanes.hpp"

namespace baton::compiler::codegen {

// Every lane gets the result of its cluster.
Val reduceLanes(Lanes& lanes, ir::Combination combination, ir::Type type, Val value, Val mask);
Val scanLanes(Lanes& lanes, ir::Op op, ir::Type type, Val value, Val mask, bool isExclusive);

// The sources are in range.
Val shuffleLanes(Lanes& lanes, Val value, Val sources);

}  // namespace baton::compiler::codegen
