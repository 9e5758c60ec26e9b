#pragma once

#include "compiler/analysis/divergence.hpp"

namespace baton::compiler::passes {

// Joins loads, and stores, of neighbouring parts of one array element, such as `a[i].x` and
// `a[i].y`. Apart, each would be a gather or a strided access of its own. It also removes every
// LaneFence, since the code generator keeps the order of what is left. The facts stay true.
void mergeAccesses(ir::Function& function, const analysis::Divergence& facts);

}  // namespace baton::compiler::passes
