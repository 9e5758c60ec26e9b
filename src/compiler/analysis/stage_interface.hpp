#pragma once

#include "compiler/ir/ir.hpp"

namespace baton::compiler::analysis {

// Adds what only the optimised code can tell: a row for each slot that it still uses, and the flags
// for its effects.
void completeInterface(const ir::Function& function, shader::StageInterface& interface);

}  // namespace baton::compiler::analysis
