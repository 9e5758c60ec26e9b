#pragma once

#include "compiler/analysis/divergence.hpp"

namespace baton::compiler::analysis {

// How many vectors of lanes a graphics stage should run side by side: 1, 2 or 4. More than one
// pays where a loop's operations mostly wait for one another. The stage's interface must be
// complete, and it must be unable to see its subgroup.
uint32_t chooseVectorCount(const ir::Function& function, const Divergence& facts);

}  // namespace baton::compiler::analysis
