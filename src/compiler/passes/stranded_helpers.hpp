#pragma once

#include "compiler/analysis/divergence.hpp"

namespace baton::compiler::passes {

// Gives helper lanes a way out of the loops that they could keep alive alone, such as one that
// waits for an atomic which they never make.
//
// Such a loop starts with a test of IsStranded, which holds if no live lane is in the loop and the
// subgroup's helpers have spent ir::kHelperAllowance. Those lanes then end. Where no derivative or
// subgroup operation follows, the first trip costs it all. Returns whether anything changed.
bool releaseStrandedHelpers(ir::Function& function, const analysis::Divergence& facts);

}  // namespace baton::compiler::passes
