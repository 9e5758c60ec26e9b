// Operations across the lanes of a subgroup.
#pragma once

#include "compiler/codegen/vector/lanes.hpp"

namespace baton::compiler::codegen {

// What inactive lanes must hold in a reduction or a scan.
Val identityOf(Lanes& lanes, ir::Op op, ir::Type type);

// Every lane gets the result of its cluster.
Val reduceLanes(Lanes& lanes, ir::Combination combination, ir::Type type, Val value);
Val scanLanes(Lanes& lanes, ir::Op op, ir::Type type, Val value, Val identity, bool isExclusive);

// The sources are in range.
Val shuffleLanes(Lanes& lanes, Val value, Val sources);

}  // namespace baton::compiler::codegen
